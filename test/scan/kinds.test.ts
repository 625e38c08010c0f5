import * as b from 'bintool';
import { describe, expect, it } from 'vitest';
import { Output } from '../../src/render/output.js';
import { NO_COLOUR } from '../../src/render/palette.js';
import { Table } from '../../src/render/table.js';
import { ascii, hex, ksy } from '../helpers.js';
import { expectSameCompiled, outputsOfArray } from './outputs.js';

const { array, bytes, choice, struct, sized, u8, i8, u16 } = b;
const sign = (test) => choice(test, { true: u8, false: i8 });
const Tree = struct({
  v: u8,
  under: array(
    b.lazy(() => Tree),
    u8,
  ),
});
const inWindow = (fields) => sized(u8, struct(fields));

/** An element, its bytes, and its JSON as worked out by hand. */
const ELEMENTS = {
  _remaining: [
    inWindow({ a: u8, c: bytes((s) => s._remaining - 1), d: u8 }),
    '04 01 aabb 02',
    { a: 1, c: 'aabb', d: 2 },
  ],
  _offset: [
    inWindow({ a: u16, c: bytes((s) => s._offset - 1), d: u8 }),
    '05 0100 aa 02 00',
    { a: 1, c: 'aa', d: 2 },
  ],
  _start: [
    inWindow({ a: u8, c: struct({ x: u8, y: bytes((s) => s._start) }) }),
    '05 01 02 aa bbcc',
    { a: 1, c: { x: 2, y: 'aa' } },
  ],
  _index: [
    array(struct({ v: sign((s) => s._index === 1) }), 3),
    'ff ff ff',
    [{ v: -1 }, { v: 255 }, { v: -1 }],
  ],
  _parent: [
    struct({ n: u8, c: struct({ n: u8, v: bytes((s) => s._parent.n) }) }),
    '02 01 aabb',
    { n: 2, c: { n: 1, v: 'aabb' } },
  ],
  'the place of a struct': [
    inWindow({ a: u8, head: struct({ a: u8 }), v: sign((s) => s.head._offset === 1) }),
    '03 00 01 c8',
    { a: 0, head: { a: 1 }, v: 200 },
  ],
  'a fixed byte order': [
    struct({ a: b.endian('big', struct({ n: u16, v: bytes(u16) })), c: u16 }),
    '0102 0001 aa 0102',
    { a: { n: 258, v: 'aa' }, c: 513 },
  ],
  'a chosen byte order': [
    struct({ k: u8, n: b.endian((s) => (s.k ? 'big' : 'little'), u16) }),
    '01 0102',
    { k: 1, n: 258 },
  ],
  optional: [
    inWindow({ a: b.optional(u16), c: b.optional(u16), d: b.optional(u8) }),
    '03 0100 07',
    { a: 1, d: 7 },
  ],
  varints: [
    b.tuple([b.uleb128, b.sleb128, b.string(b.uleb128)]),
    'e58e26 c0bb78 026869',
    [624485, -123456, 'hi'],
  ],
  text: [
    struct({ a: b.cstring(), c: b.string(4), d: b.string(3, { pad: 32 }), e: b.cstring({ length: u8 }) }),
    '6100 62007878 632020 016400',
    { a: 'a', c: 'b', d: 'c', e: 'd' },
  ],
  'an array with a marker': [array(u16, { marker: [0xff] }), '0100 0200 ff', [1, 2]],
  'an array with a last element': [
    array(struct({ v: u8 }), { until: (each) => each.v === 0 }),
    '05 00',
    [{ v: 5 }, { v: 0 }],
  ],
  'a tree': [
    Tree,
    '01 02 0200 0301 0400',
    {
      v: 1,
      under: [
        { v: 2, under: [] },
        { v: 3, under: [{ v: 4, under: [] }] },
      ],
    },
  ],
  bits: [
    struct({ a: b.uint(3), c: b.when('a', b.uint(2)), d: array(b.bit, 3), e: b.flags(u8, { on: 1 }) }),
    '3d 03',
    { a: 1, c: 3, d: [1, 0, 1], e: { on: true, _other: 2 } },
  ],
  filler: [
    struct({
      a: b.padding(1),
      c: b.padded(u8, 2),
      d: b.padding(1),
      e: b.align(3, { base: 'struct' }),
      f: struct({}),
    }),
    '00 0100 07 0000',
    { c: 1, d: '07', f: {} },
  ],
  'values that can fail': [
    struct({
      m: b.magic('AB'),
      e: b.enumeration(u8, { x: 1 }, { strict: true }),
      v: b.validated(u8, (v) => v < 5),
    }),
    `${ascii('AB')} 01 04`,
    { m: 'AB', e: 'x', v: 4 },
  ],
  'a look ahead': [choice(u8, { 1: u16, 2: b.nothing }, u8), '0102', 513],
  'checksums and rules': [
    struct({
      sum: b.checksum(u8, b.sum, { over: 'a..c' }),
      a: b.rule(u8, (a, s) => a < s.c, 'rises'),
      c: u8,
      twice: b.derived(u8, 'a', (s) => s.a * 2),
    }),
    '05 02 03 04',
    { sum: 5, a: 2, c: 3, twice: 4 },
  ],
  'a struct of a stated size': [struct({ a: bytes(u8) }, { size: 4 }), '01aa 0000', { a: 'aa' }],
};

describe.each(Object.entries(ELEMENTS))('compiled code for %s', (_name, [element, stored, value]) => {
  const type = struct({ rows: array(element) });
  const data = hex(stored.repeat(5));

  it('gives the right value', () => {
    const document = b.open(data, type, { compileAfter: 0 });
    expect(JSON.parse(document.export('json')).rows).toEqual(Array(5).fill(value));
    expect(document.root.window.session.compiled.taken).toBe(5);
  });

  it('runs in every output', () => {
    const { check, last, sheet, ...others } = expectSameCompiled(data, type, outputsOfArray('rows'));
    for (const [name, count] of Object.entries(others)) expect(count, name).toBeGreaterThanOrEqual(5);
  });

  it('finds the last element', () => {
    const document = b.open(data, type, { compileAfter: 0 });
    expect(JSON.parse(document.export('json', { select: 'rows[4]' }))).toEqual(value);
    expect(document.root.window.session.compiled.skipped).toBeGreaterThanOrEqual(element.size ? 0 : 4);
  });

  it('leaves what is cut off or damaged to nodes', () => {
    for (let at = 0; at < data.length / 5; at++) {
      const keepGoing = at % 2 === 0;
      expectSameCompiled(data.subarray(0, data.length - at - 1), type, outputsOfArray('rows'), { keepGoing });
      expectSameCompiled(data.with(data.length / 5 + at, 3), type, outputsOfArray('rows'), { keepGoing });
    }
  });
});

it('gives a function the index of a scanned element, and fields from outside it', () => {
  const type = struct({
    head: struct({ n: u8 }),
    rows: array(struct({ v: sign((s) => s._index === s.head.n) })),
  });
  const document = b.open(hex('02 ffffffff'), type, { compileAfter: 0 });
  expect(document.export('ndjson', { records: 'rows' })).toBe('{"v":-1}\n{"v":-1}\n{"v":255}\n{"v":-1}\n');
  expect(document.root.window.session.compiled.taken).toBe(4);
});

it('does not carry a field from outside over to the next array', () => {
  const type = array(struct({ n: u8, rows: array(bytes('n'), 2), where: b.at(0, u8) }));
  const scanned = expectSameCompiled(hex('01 aa bb 02 cccc dddd 01 ee ff'), type);
  expect(scanned.json).toBe(6);
});

it('scans elements that lie across pages, and leaves only very large ones to nodes', () => {
  const sizes = [40_000, 40_000, 3, 300_000, 5, 3_000_000, 7];
  const data = b.encode(
    array(b.string(b.u32)),
    sizes.map((size) => 'x'.repeat(size)),
  );
  const provider = { size: data.length, read: (at, length) => data.slice(at, at + length) };
  expect(expectSameCompiled(provider, array(b.string(b.u32))).csv).toBe(6);
  const texts = Buffer.from(sizes.map((size) => `${'y'.repeat(size)}\0`).join(''));
  expect(
    expectSameCompiled(
      { size: texts.length, read: (at, length) => texts.subarray(at, at + length) },
      array(b.cstring()),
    ).csv,
  ).toBe(6);
});

it('writes the rows after the first two thousand as a grid with colours would lay them out', () => {
  const record = struct({
    a: b.i32,
    größe: u8,
    d: b.uint(3),
    e: b.uint(5),
    f: bytes(9),
    g: b.string(2),
    h: b.f32,
  });
  const data = Uint8Array.from({ length: 21 * 500 }, (_, i) => (i * i * 31 + (i >> 3)) % 251);
  const { root } = b.open(data, struct({ rows: array(record) }));
  const drawn = (palette) =>
    Output.collect((out) => {
      const table = new Table(out, { all: true, palette });
      table.show(root, [root]);
      table.end();
    }).toString();
  expect(drawn(NO_COLOUR)).toBe(drawn({ ...NO_COLOUR }));
});

it('scans a .ksy', () => {
  const layout = ksy(`
seq: [{ id: unit, type: u1 }, { id: rows, type: row, repeat: eos }]
types:
  row:
    seq:
      - { id: kind, type: u1, enum: kinds }
      - { id: n, type: u1 }
      - { id: body, size: n * _root.unit, type: { switch-on: kind, cases: { 'kinds::word': u2 } } }
      - { id: name, type: strz, if: n > 1 }
enums: { kinds: { 1: word } }`);
  const scanned = expectSameCompiled(
    hex('02 0101 0500 0202 aabbccdd 6100'),
    layout,
    outputsOfArray('rows', ['body']),
  );
  expect(scanned).toMatchObject({ json: 2, csv: 2, check: 2, columns: 2 });
});
