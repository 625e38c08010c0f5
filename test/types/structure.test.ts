import * as b from 'bintool';
import { describe, expect, it } from 'vitest';
import { edited, errorOf, expectCodec, hex, toHex } from '../helpers.js';

describe('structs and arrays', () => {
  it.each([
    [b.tuple([b.u8, b.cstring()]), '016100', [1, 'a']],
    [
      b.array(b.u8, [2, 3]),
      '010203040506',
      [
        [1, 2, 3],
        [4, 5, 6],
      ],
    ],
    [b.array(b.u16, b.u8), '02 0100 0200', [1, 2]],
    [b.array(b.cstring()), '6100 626300', ['a', 'bc']],
    [b.array(b.u8, { until: (n) => n > 9 }), '01020a', [1, 2, 10]],
    [b.array(b.u8, { marker: [0xff, 0xff] }), '01ff02ffff', [1, 255, 2]],
    [
      b.struct({ w: b.u8, h: b.u8, p: b.array(b.u8, (s) => s.w * s.h) }),
      '01020708',
      { w: 1, h: 2, p: [7, 8] },
    ],
    [
      b.struct({ n: b.u8, d: b.bytes(b.linked('n', { times: 2, plus: -2 })) }),
      '020708',
      { n: 2, d: hex('0708') },
    ],
    [b.struct({ a: b.u8 }, { size: 3 }), '010000', { a: 1 }],
    [b.struct({ a: b.u8, p: b.align(4), c: b.u8 }), '0100000002', { a: 1, c: 2 }],
    [b.struct({ p: b.padding(2), c: b.u8 }), '00ee02', { p: hex('00ee'), c: 2 }],
    [b.tuple([b.padded(b.cstring(), 4), b.u8]), '6100000002', ['a', 2]],
    [b.struct({ a: b.u8, twice: b.computed((s) => s.a * 2) }), '04', { a: 4, twice: 8 }],
    [b.struct({ v: b.u8, x: b.when((s) => s.v > 1, b.u8) }), '01', { v: 1 }],
    [b.struct({ k: b.u8, x: b.choice('k', { 1: b.u8, 2: b.u16 }, b.bytes()) }), '020100', { k: 2, x: 1 }],
    [b.choice(b.u8, { 1: b.struct({ k: b.u8, a: b.u8 }), 2: b.struct({ k: b.u8 }) }), '0107', { k: 1, a: 7 }],
    [b.tuple([b.sized(b.u8, b.array(b.u8)), b.u8]), '02010209', [[1, 2], 9]],
    [
      b.struct({ n: b.u8, rows: b.array(b.struct({ cells: b.array(b.u8, 'n') }), 2) }),
      '010708',
      { n: 1, rows: [{ cells: [7] }, { cells: [8] }] },
    ],
  ])('%#: reads and writes %2$s', expectCodec);

  it('aligns as C does', () => {
    const fields = { a: b.u16, c: b.u8, d: b.u16, e: b.u8 };
    const document = b.open(new Uint8Array(8), b.struct(fields, { align: true }));
    expect(Object.keys(fields).map((name) => document.field(name).offset)).toEqual([0, 2, 4, 6]);
    expect([true, 4, false].map((align) => b.struct({ a: b.u8, c: b.f64 }, { align }).size)).toEqual([
      16, 12, 9,
    ]);
  });

  it('gives optional members their default where the data ends', () => {
    const type = b.struct({ a: b.u8, c: b.optional(b.u8, 7), d: b.optional(b.u16) });
    expect(b.decode(type, hex('01'))).toEqual({ a: 1, c: 7 });
    expect(b.decode(type, hex('01020300'))).toEqual({ a: 1, c: 2, d: 3 });
    expect(edited(type, '01', (d) => d.set('d', 5))).toBe('01070500');
    expect(edited(type, '01', (d) => d.load('json', d.export('json')))).toBe('01');
  });

  it('validates on reading, writing and patching', () => {
    const type = b.struct({ n: b.validated(b.u8, (n) => n % 2 === 0, 'an even number') });
    for (const work of [
      () => b.decode(type, hex('01')),
      () => b.encode(type, { n: 1 }),
      () => b.open(hex('02'), type).set('n', 1),
    ])
      expect(errorOf(work).message).toMatch(/^n at 0x0: expected an even number, found 1/);
  });

  it('recurs', () => {
    const Tree = b.struct({
      value: b.u8,
      children: b.array(
        b.lazy(() => Tree),
        b.u8,
      ),
    });
    expectCodec(Tree, '01 01 02 00', { value: 1, children: [{ value: 2, children: [] }] });
  });

  it('does not let a window be read past', () =>
    expect(errorOf(() => b.decode(b.struct({ w: b.sized(1, b.u16), z: b.u8 }), hex('0102'))).message).toMatch(
      /^w at 0x0: expected 2 bytes for u16, found 1 \(its window ends/,
    ));

  it('is not harmed by field names', () => {
    const type = b.struct({ ['__proto__']: b.struct({ polluted: b.u8 }), constructor: b.u8, 'a b"];': b.u8 });
    const value = JSON.parse('{"__proto__": {"polluted": 1}, "constructor": 2, "a b\\"];": 3}');
    expect(JSON.stringify(b.decode(b.array(type), hex('010203')))).toBe(JSON.stringify([value]));
    expect(toHex(b.encode(b.array(type), [value]))).toBe('010203');
    for (const format of ['ini', 'csv', 'json'])
      expect(edited(type, '000000', (d) => d.load(format, b.open(hex('010203'), type).export(format)))).toBe(
        '010203',
      );
    expect({}.polluted).toBeUndefined();
  });

  it('names the mistake in a layout', () => {
    expect(errorOf(() => b.struct({ a: b.string })).message).toMatch(/"a" must be a type, found a function/);
    expect(errorOf(() => b.struct({ 1: b.u8 })).message).toMatch(/cannot be named 1/);
    expect(
      errorOf(() => b.decode(b.struct({ count: b.u8, a: b.bytes('cuont') }), hex('00'))).message,
    ).toMatch(/did you mean "count"/);
  });
});

describe('computed fields', () => {
  const shownAs = (get, store) =>
    b.struct({ n: b.u8, view: b.computed((s) => get(s.n), { set: (value) => ({ n: store(value) }) }) });

  it.each([
    ['false', Boolean, (value) => (value ? 1 : 0), '00'],
    ['0x10', (n) => n - 1, (value) => value + 1, '11'],
    ['0x10', (n) => BigInt(n - 1), (value) => value + 1n, '11'],
    ['2a', (n) => Uint8Array.of(n), (value) => value[0], '2a'],
    ['aaa', (n) => 'a'.repeat(n), (value) => value.length, '03'],
  ])('read the text %s as the type of their value', (text, get, store, bytes) =>
    expect(edited(shownAs(get, store), '07', (d) => d.set('view', text))).toBe(bytes),
  );

  it('refuse a value of another type', () =>
    expect(
      errorOf(() =>
        b
          .open(
            hex('07'),
            shownAs(String, (value) => value.length),
          )
          .set('view', null),
      ).message,
    ).toBe('view at 0x0: expected text, found null'));

  it.each([
    [new Error('too odd'), 'too odd'],
    [new TypeError('a slip'), "the layout's function failed: a slip"],
  ])('tell a refusal from a slip: %s', (error, reason) => {
    const type = shownAs(() => {
      throw error;
    });
    expect(errorOf(() => b.decode(type, hex('07'))).reason).toBe(reason);
  });
});

describe('pointers', () => {
  const at = (type, bytes, path = 'inner.p') =>
    b
      .open(hex(bytes), b.struct({ skip: b.u8, inner: b.struct({ k: b.u8, p: type }) }, { name: 'top' }))
      .get(path);

  it.each([
    [{}, 0xa3],
    [{ base: 'field' }, 0xa5],
    [{ base: 'struct' }, 0xa4],
    [{ base: 'top' }, 0xa3],
    [{ base: (s) => s.k }, 0xa6],
  ])('count from %o', (options, value) =>
    expect(at(b.pointer(b.u8, b.u8, options), '00 03 03 a3 a4 a5 a6')).toBe(value),
  );

  it('go backwards, and show what they store', () => {
    expect(at(b.pointer(b.i8, b.u8, { base: 'field' }), '77 00 fe')).toBe(0x77);
    expect(at(b.pointer(b.i8, b.u8, { base: 'field' }), '77 00 fe', 'inner.p@raw')).toBe(-2);
  });

  it('are laid out by encode', () => {
    const type = b.struct({
      a: b.pointer(b.u64, b.u16, { endian: 'big', align: 4 }),
      none: b.pointer(b.u8, b.u8),
      where: b.u8,
      s: b.at('where', b.cstring()),
    });
    expectCodec(type, '0c00000000000000 00 0e 0000 0102 6100', { a: 0x102, none: null, where: 14, s: 'a' });
  });

  it('are checked against their window', () => {
    const type = b.struct({ file: b.sized(2, b.struct({ p: b.pointer(b.u8, b.u8) })), more: b.bytes() });
    expect(b.decode(type, hex('0107ffff')).file.p).toBe(7);
    expect(errorOf(() => b.decode(type, hex('0307ffff'))).message).toMatch(
      /file.p at 0x0: expected an offset inside the data \(0x0 to 0x2\), found one that leads to 0x3/,
    );
  });

  it('name what they lead back to', () => {
    const Link = b.struct({
      n: b.u8,
      next: b.pointer(
        b.u8,
        b.lazy(() => Link),
      ),
    });
    expectCodec(b.struct({ head: b.pointer(b.u8, Link) }), '01 0703 0801', {
      head: { n: 7, next: { n: 8, next: { $ref: 'head' } } },
    });
  });

  it('can be cross-references, which paths go through and patches can re-aim', () => {
    const Bone = b.struct({
      n: b.u8,
      parent: b.pointer(
        b.u8,
        b.lazy(() => Bone),
        { ref: true },
      ),
    });
    const type = b.struct({ count: b.u8, bones: b.array(Bone, 'count') });
    expectCodec(type, '02 0703 0800', {
      count: 2,
      bones: [
        { n: 7, parent: { $ref: 'bones[1]' } },
        { n: 8, parent: null },
      ],
    });
    expect(b.open(hex('0207030800'), type).get('bones[0].parent.n')).toBe(8);
    expect(
      edited(type, '0207030800', (d) => d.load('ini', 'bones[0].parent = null\nbones[1].parent = bones[0]')),
    ).toBe('0207000801');
  });

  it('name targets ahead and behind, and the offset of one that is nowhere', () => {
    const Item = b.struct({
      n: b.u8,
      link: b.pointer(
        b.u8,
        b.lazy(() => Item),
        { ref: true, loose: true },
      ),
    });
    const { items } = b.decode(
      b.struct({ pad: b.u8, items: b.array(Item, 4) }),
      hex('00 0a03 0b07 0c04 0d01'),
    );
    expect(items.map(({ link }) => link.$ref)).toEqual(['items[1]', 'items[3]', '0x4', 'items[0]']);
  });

  it('name a target by its first own path, in rows as in values', () => {
    const Item = b.struct({ n: b.u8 });
    const [own, link] = [b.pointer(b.u8, Item), b.pointer(b.u8, Item, { ref: true })];
    const type = b.struct({
      first: own,
      toFirst: link,
      second: own,
      secondAgain: own,
      // No field is at home where this leads, so the pointer in it is no own path.
      stray: b.pointer(b.u8, b.struct({ own }), { ref: true }),
      third: own,
      links: b.array(link, 2),
    });
    const document = b.open(hex('08 08 09 09 0b 0a 090a 010203 0a'), type);
    const links = [{ $ref: 'second' }, { $ref: 'third' }];
    expect(document.get().links).toEqual(links);
    expect(
      document
        .rows()
        .slice(-2)
        .map(({ value }) => value),
    ).toEqual(links);
  });

  it('list a shared target once in CSV and INI, and under each path in JSON', () => {
    const Name = b.pointer(b.u8, b.cstring());
    const document = b.open(hex('0202 616200'), b.struct({ x: Name, y: Name }));
    expect(JSON.parse(document.export('json'))).toEqual({ x: 'ab', y: 'ab' });
    expect(
      document
        .export('csv')
        .trim()
        .split('\n')
        .map((row) => row.split(',')[1]),
    ).toEqual(['access', 'x']);
    expect(document.set('y', 'cd').changes).toMatchObject([{ path: 'y', offset: 2, shared: ['x'] }]);
  });
});
