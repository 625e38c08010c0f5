// A patch passes over the elements that only move, and gives what it would by visiting them.
import * as b from 'bintool';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { dependentLayouts, withValues } from '../random-layouts.js';
import { hex, holds, toHex } from '../helpers.js';

const { array, bytes, choice, struct, u16, u8 } = b;

it('gives the same file as visiting every element, on random layouts', () => {
  let taken = 0;
  holds(
    40,
    withValues(dependentLayouts, 8),
    fc.nat(7),
    fc.nat(7),
    fc.nat(2),
    ([{ type }, rows], i, j, kind) => {
      const layout = struct({ rows: array(type, u8), sum: b.checksum(u8, b.sum) });
      const [skipping, visiting] = [0, Infinity].map((compileAfter) => {
        const file = b.open(b.encode(layout, { rows }), layout, { compileAfter });
        try {
          file[['remove', 'insert', 'set'][kind]](`rows[${i}]`, ...(kind === 0 ? [] : [rows[j]]));
          return toHex(file.bytes());
        } catch (error) {
          if (!(error instanceof b.BintoolError)) throw error;
          return undefined;
        }
      });
      expect(skipping).toBe(visiting);
      if (skipping) taken++;
    },
  );
  expect(taken).toBeGreaterThan(20);
});

it('does not look into an element that only moves', () => {
  const seen = new Set();
  const body = b.sized(
    'size',
    b.validated(u8, (value) => !!seen.add(value)),
  );
  const rows = Array.from({ length: 200 }, (_, i) => `01${toHex([i])}`);
  const file = b.open(hex(rows.join('')), array(struct({ size: u8, body })));
  file.remove('[7]');
  expect(toHex(file.bytes())).toBe(rows.toSpliced(7, 1).join(''));
  expect(seen.size).toBeLessThan(10);
});

it('renews a checksum around an edit of every element that passes some filters', () => {
  const layout = struct({ rows: array(struct({ id: u8, n: u8 }), 200), sum: b.checksum(u16, b.sum) });
  const rows = (n) => Array.from({ length: 200 }, (_, id) => ({ id, n: id > 9 && id < 20 ? n : 0 }));
  const file = b.open(b.encode(layout, { rows: rows(0) }), layout);
  file.set('rows[id>9][id<20].n', 3);
  expect(file.get()).toEqual({ rows: rows(3), sum: (199 * 200) / 2 + 30 });
});

it('holds each case of a choice to its typical one, where the layout promises that', () => {
  const make = (key) => (key === 2 ? bytes('size') : bytes(key));
  const layout = struct({ key: u8, size: u8, body: choice('key', make, 0, { likeTypical: true }) });
  expect(b.decode(layout, hex('01 09 aa')).body).toEqual(hex('aa'));
  expect(() => b.decode(layout, hex('02 01 aa'))).toThrow('reads size, unlike its typical one');
});

it('keeps an extent through a field right', () => {
  const Block = struct({ size: b.extent(u8, { through: 'body' }), body: b.cstring(), tail: b.cstring() });
  const file = b.open(b.encode(Block, { body: 'a', tail: 'b' }), Block);
  file.set('', { body: 'aa', tail: 'bbb' });
  expect(toHex(file.bytes())).toBe('0461610062626200');
});

it('reports a text without its padding, in an edit of every element', () => {
  const file = b.open(hex('610000'.repeat(100)), array(struct({ name: b.string(3) })));
  expect(file.set('[*].name', 'b').changes[99]).toMatchObject({ old: '"a"', new: '"b"' });
});
