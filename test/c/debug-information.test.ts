// The values are those of the initialisers in fixtures/records.h.
import fs from 'node:fs';
import { join } from 'node:path';
import { cType, decode, open } from 'bintool';
import { expect, it } from 'vitest';
import { expectLossless, hex, root, workspace } from '../helpers.js';

const OBJECT = join(root, 'test/fixtures/records.o');

it('gives the variables of an object file', () => {
  const document = open(fs.readFileSync(OBJECT), OBJECT);
  expect(document.get('first')).toMatchObject({ mode: 'FAST', low: 5, high: 100, gain: 1.5, more: [7, -8] });
  expect([
    document.get('first.pairs[1][0].c'),
    document.get('calls'),
    document.get('["next::calls"]'),
  ]).toEqual([99, 3, 3]);
  expectLossless(document);
});

it('gives a type by its name', () =>
  expect(decode(cType(OBJECT, { type: 'struct pair' }), hex('0100 0200 03 00'))).toEqual({
    a: 1,
    b: 2,
    c: 3,
  }));

it('is known by its content, and works in every command', () => {
  const space = workspace({ app: fs.readFileSync(OBJECT) });
  const run = (...args) => space.run([...args, '-l', 'app']);
  expect(run('patch', 'app', '--set', 'first.high=1', '-o', 'new').status).toBe(0);
  expect(run('diff', 'app', 'new').out).toMatch(/^~ first.high.*100 → 1\n$/);
  expect(run('dump', 'app').out).toMatch(/zeroed +│ has no bytes in the file: it lies in .bss/);
  expect(run('hex', 'app').out).toContain('first.mode');
  expect(run('view', 'app').out).toContain('FAST');
  expect(run('check', 'app').status).toBe(0);
  expect(space.run(['layouts', 'app']).out).toContain('first.pairs[*][*].a');
});
