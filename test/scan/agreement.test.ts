import fs from 'node:fs';
import { join } from 'node:path';
import * as b from 'bintool';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { SAMPLES } from '../fixtures/samples.js';
import { corpus, corpusFiles, hasCorpus, holds } from '../helpers.js';
import { dependentLayouts, inlineLayouts, ruledLayouts, withValues } from '../random-layouts.js';
import { differencesFrom, expectSameCompiled, OUTPUTS, outputsOfArray } from './outputs.js';

const total = (counts) => Object.values(counts).reduce((sum, count) => sum + count, 0);

describe('compiled code agrees with nodes', () => {
  const outputs = outputsOfArray('rows');

  it('on random layouts, of which it takes every element', () =>
    holds(60, withValues(inlineLayouts, 4), ([{ type, write }, values]) => {
      const { csv, ini, table } = expectSameCompiled(
        Buffer.concat(values.map(write)),
        b.struct({ rows: b.array(type) }),
        outputs,
      );
      expect([csv, ini, table]).toEqual([4, 4, 4]);
    }));

  it.each([
    ['fields that depend on others', dependentLayouts],
    ['rules, pointers and streams', ruledLayouts],
  ])('on %s, whole, damaged and cut off', (_name, layouts) => {
    let scanned = 0;
    holds(
      50,
      withValues(layouts, 3),
      fc.nat(),
      fc.nat(255),
      fc.boolean(),
      ([{ type }, rows], place, byte, keepGoing) => {
        const whole = b.struct({ rows: b.array(type, 3) });
        const bytes = b.encode(whole, { rows });
        const at = place % bytes.length;
        const options = { keepGoing, limits: { empty: 500 } };
        const all = { ...outputs, ...differencesFrom(bytes) };
        scanned += total(expectSameCompiled(bytes.with(at, byte), whole, all, options));
        expectSameCompiled(bytes.subarray(0, at), whole, outputs, options);
      },
    );
    expect(scanned).toBeGreaterThan(300);
  });

  it.each(Object.keys(SAMPLES))('on a sample of %s, and on half of it', (name) => {
    const bytes = SAMPLES[name]();
    expectSameCompiled(bytes, name);
    expectSameCompiled(bytes.subarray(0, bytes.length >> 1), name, OUTPUTS, { keepGoing: true });
  });

  it('on packets, of which it takes every one', () => {
    const count = b.open(SAMPLES.pcap()).get('packets').length;
    const scanned = expectSameCompiled(
      SAMPLES.pcap(),
      'pcap',
      outputsOfArray('packets', ['data.payload.source', 'seconds']),
    );
    expect(scanned).toMatchObject({
      json: count,
      csv: count,
      ini: count,
      table: count,
      check: count,
      columns: count,
    });
  });
});

describe.skipIf(!hasCorpus)('compiled code agrees with nodes on the corpus', () => {
  const read = (...parts) => fs.readFileSync(join(corpus, ...parts));
  const files = ['common', 'wii'].flatMap((folder) => corpusFiles(folder).map((name) => join(folder, name)));

  it.each(files.filter((name) => !name.endsWith('.json')))(
    '%s',
    (name) => {
      const { gaps, ndjson, ...outputs } = OUTPUTS;
      expectSameCompiled(read(name), name.endsWith('.bson') ? 'bson' : undefined, outputs, {
        keepGoing: true,
      });
    },
    120_000,
  );

  it('the .ksy suite', () => {
    const options = { searchPath: [join(corpus, 'ksy/formats/ks_path')], keepGoing: true };
    let scanned = 0;
    for (const file of corpusFiles('ksy/spec')) {
      const { id, data } = parse(String(read('ksy/spec', file)), { schema: 'failsafe' });
      const text = String(read('ksy/formats', `${id}.ksy`));
      if (!text.includes('repeat') || /custom|my_|opaque/.test(text)) continue;
      const bytes = read('ksy/src', data);
      for (const length of [bytes.length, bytes.length >> 1])
        scanned += total(
          expectSameCompiled(
            bytes.subarray(0, length),
            join(corpus, 'ksy/formats', `${id}.ksy`),
            OUTPUTS,
            options,
          ),
        );
    }
    expect(scanned).toBeGreaterThan(1000);
  }, 120_000);
});

it('gives both headings to a column that is a value in early elements and a struct in a late one', () => {
  const { array, choice, open, struct, u8 } = b;
  const Element = struct({ type: u8, body: choice('type', { 1: struct({ x: u8 }) }, u8) });
  const data = Uint8Array.from({ length: 400 }, (_, i) => +(i >= 398));
  const heading = (columns) =>
    open(data, array(Element)).export('csv', { records: '', columns }).split('\n')[0];
  expect(heading(['body'])).toBe('element,body,body.x');
  expect(heading(['type', 'body.x'])).toBe('element,type,body.x');
});
