import zlib from 'node:zlib';
import * as b from 'bintool';
import { describe, expect, it } from 'vitest';
import { edited, errorOf, hex, toHex } from '../helpers.js';

const Record = b.struct({
  a: b.u8,
  c: b.i8,
  x: b.f32be,
  wide: b.u64be,
  mode: b.enumeration(b.u8, { off: 0, on: 1 }),
  f: b.flags(b.u8, { p: 1, q: 2 }),
});
const BYTES = '0a 01 3f800000 0000000000000001 00 01';
const after = (ini, path, options) => {
  const document = b.open(hex(BYTES), Record);
  document.load('ini', ini, options);
  return document.get(path);
};

describe('a patch', () => {
  it('applies all or nothing, and reports every bad line', () => {
    const document = b.open(hex(BYTES), Record);
    const { problems } = errorOf(() => document.load('ini', 'a = 1\nc = 300\nnonsense\nmoed = on'));
    expect(problems.map(({ line, reason }) => [line, reason])).toEqual([
      [2, '300 is out of range: expected -128 to 127'],
      [3, 'expected PATH = VALUE, found "nonsense"'],
      [4, 'no such field; did you mean "mode"?'],
    ]);
    expect(document.changes()).toEqual([]);
  });

  it('wraps or clamps only when asked', () =>
    expect(['wrap', 'clamp'].map((overflow) => after('a = 300', 'a', { overflow }))).toEqual([44, 255]));

  it.each([
    ['a += 5', 'a', 15],
    ['a-=5', 'a', 5],
    ['a *= 1.5', 'a', 15],
    ['a /= 3', 'a', 3],
    ['a |= 0x81', 'a', 0x8b],
    ['a &= -3', 'a', 8],
    ['c ^= 0x80', 'c', -127],
    ['a >>= 1', 'a', 5],
    ['wide <<= 63', 'wide', 2n ** 63n],
    ['x *= -2.5', 'x', -2.5],
    ['mode += 1', 'mode', 'on'],
    ['f |= 2', 'f', { p: true, q: true }],
  ])('works out %s', (line, path, value) => expect(after(line, path)).toEqual(value));

  it('holds arithmetic to the overflow rule', () => {
    expect(errorOf(() => after('a *= 30', 'a')).message).toMatch(/300 is out of range/);
    expect(after('a *= 30', 'a', { overflow: 'wrap' })).toBe(44);
  });

  it('names both edits that disagree', () => {
    expect(errorOf(() => after('f.p = false\nf@raw = 3', 'f')).message).toMatch(
      /:2: f@raw at 0xf: 0x03 disagrees with f.p = false \(ini values:1\)/,
    );
    expect(errorOf(() => after('a = 10\na = 11', 'a')).message).toMatch(
      /is given twice: as 11 here, and as 10 on line 1/,
    );
    expect(after('a = 11\na = 0xb', 'a')).toBe(11);
  });

  it('must read back', () => {
    const type = b.struct({ n: b.u8, data: b.bytes((s) => s.n), tail: b.u8 });
    expect(errorOf(() => edited(type, '02010203', (d) => d.set('n', 9))).message).toMatch(
      /data at 0x1: would no longer read/,
    );
    expect(errorOf(() => edited(type, '02010203', (d) => d.set('n', 1))).message).toMatch(
      /tail at 0x3: would be read from 0x2/,
    );
    expect(edited(type, '02010203', (d) => d.set('n@raw', 1))).toBe('01010203');
  });

  it('works in a file that is broken elsewhere', () =>
    expect(
      edited(b.struct({ n: b.u8, m: b.magic('A'), p: b.pointer(b.u8, b.u8) }), '0142ff', (d) =>
        d.set('n', 2),
      ),
    ).toBe('0242ff'));

  it('takes partial JSON, with paths as keys and exact integers', () => {
    const document = b.open(hex(BYTES), Record);
    document.load('json', '{ // a comment\n"wide": 18446744073709551615, "f.q": true, }');
    expect(toHex(document.bytes())).toBe('0a013f800000ffffffffffffffff0003');
    expect(errorOf(() => document.load('json', '{\n"f": {\n"z": 1}}')).line).toBe(3);
  });
});

describe('resizing', () => {
  const List = b.struct({
    n: b.u8,
    items: b.array(b.struct({ id: b.u8, name: b.string(3) }), 'n'),
    end: b.u8,
  });
  const LIST = '03 016100ee 026200ee 036300ee 2a';

  it('appends, inserts and removes, by the indices that the file had', () => {
    expect(edited(List, LIST, (d) => d.append('items', { id: 4 }))).toBe(
      '04016100ee026200ee036300ee040000002a',
    );
    expect(
      edited(List, LIST, (d) =>
        d.load('ini', 'remove items[0]\nremove items[1]\ninsert items[2] = {"name": "z"}\nitems[2].id = 9'),
      ),
    ).toBe('02007a0000096300ee2a');
  });

  it('keeps the bytes of elements that JSON only moves', () =>
    expect(
      edited(List, LIST, (d) =>
        d.set('items', [
          { id: 1, name: 'a' },
          { id: 3, name: 'c' },
        ]),
      ),
    ).toBe('02016100ee036300ee2a'));

  it('removes nothing for a short list of partial elements', () =>
    expect(edited(List, LIST, (d) => d.set('items', [{ id: 7 }]))).toBe('03076100ee026200ee036300ee2a'));

  it('updates lengths, padding and every pointer across the change, and moves uncovered bytes', () => {
    const type = b.struct({
      total: b.extent(b.u8),
      far: b.pointer(b.u8, b.struct({ back: b.pointer(b.i8, b.u8, { base: 'field' }) })),
      name: b.string(b.u8),
      pad: b.align(4),
    });
    expect(edited(type, '08 07 0161 dead be f9', (d) => d.set('name', 'abc'))).toBe(
      '0c0b036162630000deadbef5',
    );
  });

  it('lets a varint grow with its length', () => {
    const type = b.struct({ p: b.pointer(b.u8, b.u8), s: b.string(b.uleb128) });
    expect(edited(type, '020007', (d) => d.set('s', 'a'.repeat(128)))).toBe(`838001${'61'.repeat(128)}07`);
  });

  it('uses the spare room of a fixed size', () => {
    const type = b.tuple([b.sized(4, b.cstring()), b.u8]);
    expect(edited(type, '610000002a', (d) => d.set('[0]', 'abc'))).toBe('616263002a');
    expect(errorOf(() => edited(type, '610000002a', (d) => d.set('[0]', 'abcd'))).message).toMatch(
      /fixed size of 4 bytes, with no room for 3 more/,
    );
  });

  it('switches an optional field and a choice', () => {
    const type = b.struct({
      has: b.bool,
      extra: b.when('has', b.u16),
      k: b.u8,
      body: b.choice('k', { 1: b.u8, 2: b.cstring(), 3: b.i8 }),
      end: b.u8,
    });
    expect(edited(type, '0001ff2a', (d) => d.load('ini', 'has = yes\nextra = 5'))).toBe('01050001ff2a');
    expect(
      edited(type, '01050001ff2a', (d) =>
        d.load('ini', d.export('ini').replace('has = true', 'has = false')),
      ),
    ).toBe('0001ff2a');
    expect(edited(type, '0001ff2a', (d) => d.load('ini', 'k = 2\nbody = hi'))).toBe('00026869002a');
    expect(edited(type, '0001ff2a', (d) => d.set('k', 3))).toBe('0003ff2a');
    expect(errorOf(() => edited(type, '0001ff2a', (d) => d.set('k', 2))).message).toMatch(
      /body at 0x2: would become a cstring.*give its new value/,
    );
  });

  it('gives a null pointer a target, and relocates one where that is allowed', () => {
    const type = b.struct({
      a: b.pointer(b.u8, b.cstring(), { relocate: true }),
      c: b.pointer(b.u8, b.cstring()),
    });
    expect(edited(type, '02006100', (d) => d.set('c', 'z'))).toBe('020461007a00');
    expect(edited(type, '020461007a00', (d) => d.set('a', 'ab'))).toBe('060461007a00616200');
  });

  it('accepts a size from a function when the patch changes what it reads', () => {
    const type = b.struct({ n: b.u8, data: b.bytes((s) => s.n * 2), end: b.u8 });
    expect(edited(type, '01aabb2a', (d) => d.load('ini', 'n = 2\ndata = 01020304'))).toBe('02010203042a');
  });

  it.each([
    [
      'a size from a function',
      b.struct({ n: b.u8, s: b.bytes((s) => s.n * 2) }),
      '01aabb',
      '00',
      /^s at 0x1: its size would go from 2 to 1, but it comes from a function/,
    ],
    [
      'an offset that no longer fits',
      b.struct({ p: b.pointer(b.u8, b.u8), s: b.cstring() }),
      '020007',
      'a'.repeat(300),
      /^p@raw at 0x0: would have to be 302 for p, and holds only 0 to 255/,
    ],
    [
      'a size in whole units',
      b.struct({ n: b.u8, s: b.bytes(b.linked('n', { times: 2 })) }),
      '01aabb',
      '00',
      /stored in units of 2/,
    ],
    [
      'a length that two fields share',
      b.struct({ n: b.u8, s: b.bytes('n'), t: b.bytes('n') }),
      '01aabb',
      '0000',
      /^n at 0x0: would have to be 1 for t and 2 for s/,
    ],
    [
      'a fixed position',
      b.struct({ s: b.cstring(), t: b.at(2, b.u8) }),
      '610007',
      'ab',
      /^t at .*its position is fixed/,
    ],
    [
      'a position from a function',
      b.struct({ s: b.cstring(), t: b.at(() => 2, b.u8) }),
      '610007',
      'ab',
      /^t at 0x2: would be read from 0x2, but its bytes would be at 0x3/,
    ],
    [
      'a pointer into the field',
      b.struct({ p: b.pointer(b.u8, b.u8), s: b.cstring() }),
      '02616200',
      'x',
      /^p at 0x0: leads into s/,
    ],
    [
      'uncovered bytes like an offset',
      b.struct({ p: b.pointer(b.u16, b.u8), s: b.cstring() }),
      '06006100060007',
      'ab',
      /^at 0x4: no field covers these bytes/,
    ],
    [
      'an immovable layout',
      b.immovable(b.struct({ s: b.cstring() }), 'it has addresses'),
      '6100',
      'ab',
      /^s at 0x0: cannot change its size: it has addresses/,
    ],
  ])('refuses to break %s', (_what, type, bytes, value, message) => {
    const document = b.open(hex(bytes), type);
    expect(errorOf(() => document.set('s', value)).message).toMatch(message);
    expect(document.changes()).toEqual([]);
  });
});

it('adds a pointer target after an array that grows at the end of the file', () => {
  const items = b.array(b.pointer(b.u8, b.u8), 'count');
  const type = b.struct({ count: b.u8, items: b.pointer(b.u8, items) });
  expect(edited(type, '01 02 00', (document) => document.set('items', [0xaa, 0xbb]))).toBe('02020405aabb');
});

it('switches optional fields in neighbouring elements, and drops elements in the same patch', () => {
  const maybe = (type) => b.struct({ k: b.u8, x: b.when((s) => s.k > 5, type) });
  const type = b.struct({ items: b.array(maybe(maybe(b.u8)), b.u8) });
  const both = [
    { k: 9, x: { k: 9, x: 1 } },
    { k: 9, x: { k: 2 } },
  ];
  expect(edited(type, '02 01 01', (document) => document.set('items', both))).toBe('020909010902');
  expect(edited(type, '02 0901 0902', (document) => document.set('items', [{ k: 1 }]))).toBe('0101');
});

it('switches a choice to a case whose new value would also fit the old one', () => {
  const type = b.struct({ k: b.u8, body: b.choice('k', { 0: b.u24be }, b.bytes(b.u16be)), last: b.u8 });
  const values = '{"k": 1, "body": "0305", "last": 2}';
  expect(edited(type, '00 00000d 01', (document) => document.load('json', values))).toBe('010002030502');
});

it('computes a checksum inside a stream that the patch adds', () => {
  const item = b.compressed(b.zlib, b.struct({ x: b.u8, y: b.u8, sum: b.checksum(b.u8, b.sum) }));
  const after = edited(b.array(item, b.u8), '00', (document) => document.append('', { x: 1, y: 2 }));
  expect([...zlib.inflateSync(hex(after).subarray(1))]).toEqual([1, 2, 3]);
});
