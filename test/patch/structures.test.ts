// The structures that people describe, resized and built. Expected bytes are worked out from each layout.
import * as b from 'bintool';
import { describe, expect, it } from 'vitest';
import { edited, errorOf, hex, ksy, toHex, workspace } from '../helpers.js';

const ini =
  (...lines) =>
  (file) =>
    file.load('ini', lines.join('\n'));
const kindOf = (type) => (typeof type === 'string' ? b.open(hex(''), type).layout.root : type);
const tight = (text) => text.replace(/\s/g, '');

/** An edit gives these bytes, and so does building from an export of them, and from the old export edited alike. */
function expectEdit(type, before, lines, after, { builds = true } = {}) {
  expect(edited(type, before, ini(...[lines].flat()))).toBe(tight(after));
  expect(b.open(hex(after), type).check()).toEqual([]);
  for (const bytes of builds ? [before, after] : [])
    expect(toHex(b.encode(kindOf(type), JSON.parse(b.open(hex(bytes), type).export('json'))))).toBe(
      tight(bytes),
    );
}
const refusal = (type, bytes, ...lines) => errorOf(() => edited(type, bytes, ini(...lines))).message;

describe('a body before a footer', () => {
  const withFooter = (body) => b.struct({ body, tail: b.u16 });
  it.each([
    ['_remaining', withFooter(b.string((s) => s._remaining - 2))],
    ['linked(rest)', withFooter(b.string(b.linked(b.rest, { plus: -2 })))],
    ['a window', withFooter(b.sized(b.linked(b.rest, { plus: -2 }), b.string()))],
    ['_io.size', ksy('seq: [{id: body, type: str, size: _io.size - 2}, {id: tail, type: u2}]')],
  ])('resizes with %s', (_name, type) => {
    expectEdit(type, '616263 0102', 'body = abcde', '6162636465 0102');
    expectEdit(type, '616263 0102', 'body = ""', '0102');
  });

  it.each([
    b.struct({ body: b.string(b.linked(b.rest, { plus: -2 })), tail: b.at(-2, b.u16, { base: 'end' }) }),
    ksy('seq: [{id: body, type: str, size: _io.size - 2}]\ninstances: {tail: {pos: _io.size - 2, type: u2}}'),
    ksy(
      'seq: [{id: body, type: str, size: _io.size - 2}, {id: tail, type: u2}]\ninstances: {again: {pos: _io.size - 2, type: u2}}',
    ),
  ])('can be followed by one that is found from the end: %#', (type) =>
    expectEdit(type, '6162 0102', 'body = abc', '616263 0102'),
  );

  it('can be an array', () => {
    const size = b.linked(b.rest, { plus: -2 });
    expectEdit(withFooter(b.array(b.u16, size)), '0100 0102', 'append body = 2', '0100 0200 0102');
    expectEdit(withFooter(b.array(b.cstring(), size)), '6100 0102', 'append body = b', '6100 6200 0102');
  });

  it('can be in a window with a length, old or new', () => {
    const type = b.array(b.sized(b.u8, withFooter(b.string((s) => s._remaining - 2))));
    expectEdit(
      type,
      '03 61 0102',
      ['[0].body = ab', 'append _ = {"body":"c","tail":3}'],
      '04 6162 0102 03 63 0300',
    );
  });
});

describe('a size from a function', () => {
  const Image = b.struct({ w: b.u8, h: b.u8, pixels: b.bytes((s) => s.w * s.h) });

  it('may change with what the function reads', () =>
    expectEdit(Image, '0102 aabb', ['w = 2', 'pixels = 01020304'], '0202 01020304'));

  it('is not had by guessing which field should change', () => {
    expect(refusal(Image, '0101 aa', 'pixels = aabb')).toMatch(
      /pixels at 0x2: its size would go from 1 to 2, but it comes from a function that would give 1;/,
    );
    expect(errorOf(() => b.encode(Image, { w: 1, h: 1, pixels: 'aabb' })).message).toMatch(
      /expected a size of 1, found 2/,
    );
  });

  it('may read a length that the patch works out', () => {
    const type = b.struct({ n: b.u8, name: b.string('n'), mask: b.bytes((s) => Math.ceil(s.n / 2)) });
    expectEdit(type, '02 6162 ff', ['name = abc', 'mask = 0102'], '03 616263 0102');
  });
});

describe('padding', () => {
  const after = (pad) => b.struct({ n: b.u8, s: b.string('n'), pad, x: b.u8 });
  const inKsy = (pad, more = '') =>
    ksy(`seq: [{id: n, type: u1}, {id: s, type: str, size: n}, {${pad}}, {id: x, type: u1}]\n${more}`);

  it.each([
    ['its position', after(b.padding((s) => -s._offset & 3))],
    ['its place in the struct', after(b.padding((s) => -(s._offset - s._start) & 3))],
    ['a length', after(b.padding((s) => 3 - (s.n % 4)))],
    ['a text', after(b.padding((s) => 3 - (s.s.length % 4)))],
    ['_io.pos', inKsy('id: gap, size: (4 - _io.pos) % 4')],
    ['a remainder', inKsy('id: gap, size: 3 - n % 4')],
    ['a mask', inKsy('id: gap, size: (3 - n) & 3')],
    ['an instance', inKsy('id: gap, size: spare', 'instances: {spare: {value: (4 - _io.pos) % 4}}')],
  ])('follows %s', (_name, type) => {
    expectEdit(type, '02 6869 00 07', 's = hello', '05 68656c6c6f 0000 07');
    expectEdit(type, '02 6869 00 07', 's = abc', '03 616263 07');
    const values = { ...b.open(hex('02 6869 00 07'), type).get(), s: 'hello' };
    expect(b.encode(kindOf(type), values)).toEqual(hex('05 68656c6c6f 0000 07'));
  });

  it.each([
    ['when()', after(b.when((s) => s.n % 2 === 1, b.padding(1)))],
    ['if', inKsy('id: pad, size: 1, if: n % 2 == 1')],
  ])('comes and goes with %s', (_name, type) => {
    expectEdit(type, '02 6869 07', 's = abc', '03 616263 00 07');
    expectEdit(type, '03 616263 00 07', 's = hi', '02 6869 07');
    const exported = (file) => file.load('ini', file.export('ini').replace('s = abc', 's = hi'));
    expect(edited(type, '03 616263 00 07', exported)).toBe('02686907');
  });

  it('may be given by hand, but only rightly', () => {
    const type = inKsy('id: pad, size: (4 - _io.pos) % 4');
    expect(edited(type, '02 6869 00 07', ini('s = hello', 'pad = 0000'))).toBe('0568656c6c6f000007');
    expect(refusal(type, '02 6869 00 07', 's = hello', 'pad = 000000')).toMatch(/pad .*from 1 to 3/);
  });

  it('is not what a .ksy calls data', () =>
    expect(refusal(inKsy('id: rest, size: n % 4'), '02 6869 aabb 07', 's = a')).toMatch(
      /^rest .*would be read/,
    ));

  it('keeps what follows at a fixed place, and a length in its units', () => {
    const sector = b.struct({
      s: b.cstring(),
      pad: b.padding((s) => 4 - s._offset, { fill: 0xff }),
      x: b.u8,
      again: b.at(4, b.u8),
    });
    expectEdit(sector, '6100 ffff 07', 's = ab', '616200 ff 07');
    const words = b.sized(
      b.linked(b.u8, { times: 4 }),
      b.struct({ s: b.cstring(), pad: b.padding((s) => -s._offset & 3) }),
    );
    expectEdit(words, '01 6100 0000', 's = abcd', '02 6162636400 000000');
  });

  it('follows in every element at once', () => {
    const type = b.array(b.struct({ s: b.cstring(), pad: b.padding((s) => -s._offset & 3) }));
    expectEdit(type, '61000000'.repeat(40), '[*].s = abcd', '6162636400000000'.repeat(40));
  });

  it('follows a field that is set', () =>
    expectEdit(
      b.struct({ n: b.u8, gap: b.padding((s) => s.n * 2), x: b.u8 }),
      '01 0000 07',
      'n = 2',
      '02 00000000 07',
    ));

  it('keeps a stored length through an export', () => {
    const space = workspace({
      'in.bin': hex('02 0000 07'),
      'l.ts': `import { struct, u8, padding } from 'bintool'; export default struct({ n: u8, gap: padding('n'), x: u8 });`,
    });
    for (const format of ['--json', '--ini']) {
      space.write('values', space.run(['export', format, 'in.bin', '-l', 'l.ts']).out);
      expect(toHex(space.run(['build', format, 'values', '-l', 'l.ts']).bytes)).toBe('02000007');
    }
  });
});

describe('declared filler', () => {
  const area = b.struct({ s: b.cstring(), free: b.padding(b.rest, { fill: 0xff }) });

  it.each([
    ['padding(rest)', b.sized(6, area)],
    ['sized', b.sized(6, b.struct({ s: b.cstring() }), { fill: 0xff })],
    ['struct', b.struct({ s: b.cstring() }, { size: 6, fill: 0xff })],
  ])('is room to grow into, and takes what is freed: %s', (_name, window) => {
    const type = b.struct({ area: window, x: b.u8 });
    expectEdit(type, '616200ffffff 07', 'area.s = abcde', '616263646500 07');
    expectEdit(type, '616200ffffff 07', 'area.s = ""', '00ffffffffff 07');
    expect(refusal(type, '616200ffffff 07', 'area.s = abcdef')).toMatch(
      /area at 0x0: has a fixed size of 6 bytes, with no room/,
    );
  });

  it('keeps other bytes in it where they are', () => {
    expectEdit(b.sized(6, area), '6100ffff12ff', 's = abc', '6162630012ff');
    expect(refusal(b.sized(6, area), '6100ffff12ff', 's = abcd')).toMatch(/no room/);
  });

  it('keeps the size of a file while it lasts', () => {
    expectEdit(area, '6100ffff', 's = ab', '616200ff', { builds: false });
    expect(b.open(hex('6100ffff'), area).set('s', 'abcd').warnings).toEqual([
      expect.stringMatching(/file grows by 1 byte/),
    ]);
  });
});

describe('a table of sizes', () => {
  const named = (size) =>
    b.struct({ n: b.u8, sizes: b.array(b.u8, 'n'), names: b.array(b.string(size), 'n') });
  const head = 'seq: [{id: n, type: u1}, {id: sizes, type: u1, repeat: expr, repeat-expr: n}, ';

  describe.each([
    ['a function', named((s) => s.sizes[s._index])],
    ['a path', named('sizes[_index]')],
    ['a .ksy', ksy(`${head}{id: names, type: str, size: 'sizes[_index]', repeat: expr, repeat-expr: n}]`)],
  ])('read by %s', (_name, type) => {
    const before = '02 0201 6162 63';
    it('follows a resize', () => expectEdit(type, before, 'names[0] = xyz', '02 0301 78797a 63'));
    it('follows elements that come and go', () => {
      expectEdit(type, before, 'append names = q', '03 020101 6162 63 71');
      expectEdit(type, before, 'insert names[1] = qrs', '03 020301 6162 717273 63');
      expectEdit(type, before, 'remove names[0]', '01 01 63');
      expectEdit(type, before, ['append sizes = 1', 'append names = q'], '03 020101 6162 63 71');
    });
    it('follows an edited export', () => {
      const json = '{"n":2,"sizes":[2,1],"names":["a","bcd","e"]}';
      expect(edited(type, before, (file) => file.load('json', json))).toBe(tight('03 010301 61 626364 65'));
    });
    it('is built, stale or left out', () => {
      for (const sizes of [undefined, [9, 9]])
        expect(b.encode(kindOf(type), { sizes, names: ['ab', 'c'] })).toEqual(hex(before));
    });
    it('does not overrule a size that is asked for', () => {
      expect(refusal(type, before, 'sizes[0] = 2', 'names[0] = xyz')).toMatch(/names\[0\].*from 2 to 3/);
      expect(refusal(type, before, 'append sizes = 5', 'append names = q')).toMatch(
        /sizes\[2\].*would not read back/,
      );
    });
    it('refuses a size that does not fit', () =>
      expect(refusal(type, before, `names[0] = ${'x'.repeat(300)}`)).toMatch(/sizes\[0\].*300.*0 to 255/));
  });

  it('can hold varints, which grow', () => {
    const type = b.struct({ sizes: b.array(b.uleb128, 2), names: b.array(b.string('sizes[_index]'), 2) });
    expectEdit(type, '0101 61 62', `names[0] = ${'a'.repeat(200)}`, `c80101 ${'61'.repeat(200)} 62`);
  });

  it('can measure streams, under a checksum', () => {
    const type = b.struct({
      sizes: b.array(b.u8, 2),
      sum: b.checksum(b.u8, b.sum),
      parts: b.array(b.sized('sizes[_index]', b.compressed(b.zlib, b.string())), 2),
    });
    const file = b.open(b.encode(type, { parts: ['a', 'b'] }), type);
    file.set('parts[0]', 'a longer text');
    expect(file.bytes()).toEqual(b.encode(type, { parts: ['a longer text', 'b'] }));
    expect(file.bytes().length).toBe(3 + file.bytes()[0] + file.bytes()[1]);
  });

  it('of structs must be edited with its array', () => {
    const type = b.struct({
      entries: b.array(b.struct({ id: b.u8, size: b.u8 }), b.u8),
      data: b.array(b.bytes('entries[_index].size'), b.u8),
    });
    expectEdit(type, '02 0701 0802 02 aa bbcc', 'data[0] = 010203', '02 0703 0802 02 010203 bbcc');
    expect(refusal(type, '02 0701 0802 02 aa bbcc', 'remove data[0]')).toMatch(/goes with entries/);
    expectEdit(
      type,
      '01 0701 01 aa',
      ['append entries = {"id":8}', 'append data = bbcc'],
      '02 0701 0802 02 aa bbcc',
    );
  });

  it('of checksums gains an entry with its array', () => {
    const type = b.struct({
      n: b.u8,
      sums: b.array(b.checksum(b.u8, b.sum, { over: 'blocks[_index]' }), 'n'),
      blocks: b.array(b.bytes(2), 'n'),
    });
    expectEdit(type, '01 03 0102', 'insert blocks[0] = 0405', '02 0903 0405 0102');
    expect(b.encode(type, { blocks: ['0102'] })).toEqual(hex('01 03 0102'));
  });
});

describe('a table of offsets', () => {
  const inKsy =
    ksy(`seq: [{id: n, type: u1}, {id: offs, type: u1, repeat: expr, repeat-expr: n}, {id: names, type: 'name(offs[_index])', repeat: expr, repeat-expr: n}]
types: {name: {params: [{id: o, type: u1}], instances: {text: {pos: o, type: strz}}}}`);
  const inTs = b.struct({
    n: b.u8,
    offs: b.array(b.u8, 'n'),
    names: b.array(b.struct({ text: b.at('offs[_index]', b.cstring()) }), 'n'),
  });

  it.each([
    ['a parameter', inKsy],
    ['a path', inTs],
  ])('follows through %s', (_name, type) => {
    const before = '02 0306 616200 6300';
    expectEdit(type, before, 'names[0].text = abc', '02 0307 61626300 6300');
    expectEdit(type, before, 'append names = {"text":"d"}', '03 040709 616200 6300 6400');
    expectEdit(type, before, 'insert names[0] = {"text":"d"}', '03 040609 6400 616200 6300');
    expectEdit(type, before, 'remove names[0]', '01 02 6300');
    const names = [{ text: 'abc' }, { text: 'c' }];
    for (const offs of [undefined, [3, 6]])
      expect(b.encode(kindOf(type), { offs, names })).toEqual(hex('02 0307 61626300 6300'));
  });

  const based = (text) => b.struct({ base: b.u8, items: b.array(b.struct({ at: b.u8, text }), b.u8) });
  it.each([
    ['a sum', based(b.at((s) => s.base + s.at, b.cstring()))],
    ['a sum the other way round', based(b.at((s) => s.at + s.base, b.cstring()))],
    ['a base', based(b.at('at', b.cstring(), { base: (s) => s.base }))],
    [
      'a .ksy',
      ksy(`seq: [{id: base, type: u1}, {id: n, type: u1}, {id: items, type: item, repeat: expr, repeat-expr: n}]
types: {item: {seq: [{id: at, type: u1}], instances: {text: {pos: _parent.base + at, type: strz}}}}`),
    ],
  ])('counts from a stored base in %s', (_name, type) => {
    expectEdit(type, '04 02 00 01 00 6300', 'items[0].text = ab', '04 02 00 03 616200 6300');
    expectEdit(type, '04 02 00 02 6100 6300', 'append items = {"text":"d"}', '05 03 00 02 04 6100 6300 6400');
    expectEdit(type, '04 02 00 02 6100 6300', 'remove items[0]', '03 01 00 6300');
  });

  const distance = (s) => s.offs[s._index + 1] - s.offs[s._index];
  const table = (item) =>
    b.struct({ n: b.u8, offs: b.array(b.u8, b.linked('n', { plus: 1 })), names: b.array(item, 'n') });

  it('gives sizes as the next offset less this one', () => {
    const type = table(b.string(distance));
    expectEdit(type, '02 000203 6162 63', 'names[0] = x', '02 000102 78 63');
    expectEdit(type, '02 000203 6162 63', 'insert names[0] = xyz', '03 00030506 78797a 6162 63');
    expectEdit(type, '02 000203 6162 63', 'remove names[0]', '01 0001 63');
  });

  it('gives positions and sizes at once', () => {
    const type = table(b.at('offs[_index]', b.string(distance)));
    const before = '02 040607 6162 63';
    expectEdit(type, before, 'names[0] = x', '02 040506 78 63');
    expectEdit(type, before, 'append names = de', '03 0507080a 6162 63 6465');
    expectEdit(type, before, 'insert names[1] = de', '03 0507090a 6162 6465 63');
    expectEdit(type, before, 'remove names[0]', '01 0304 63');
    expect(b.encode(type, { names: ['ab', 'c'] })).toEqual(hex(before));
  });

  it('needs no entry for the end of the last element', () => {
    const size = (s) => (s._index + 1 < s.n ? s.offs[s._index + 1] - s.offs[s._index] : s._remaining);
    const type = b.struct({
      n: b.u8,
      offs: b.array(b.u8, 'n'),
      names: b.array(b.at('offs[_index]', b.string(size)), 'n'),
    });
    expectEdit(type, '02 0305 6162 63', 'append names = q', '03 040607 6162 63 71');
    expectEdit(type, '02 0305 6162 63', 'remove names[1]', '01 02 6162');
  });

  it.each(['seq', 'instances'])(
    'follows where each element of a .ksy is given its index, under %s',
    (where) => {
      const names = 'type: name(_index), repeat: expr, repeat-expr: n';
      const type =
        ksy(`seq: [{id: n, type: u1}, {id: offs, type: u1, repeat: expr, repeat-expr: n + 1}${where === 'seq' ? `, {id: names, ${names}}]` : `]\ninstances: {names: {${names}}}`}
types: {name: {params: [{id: i, type: u1}], instances: {text: {pos: '_root.offs[i]', size: '_parent.offs[i + 1] - _parent.offs[i]', type: str}}}}`);
      const before = '02 040607 6162 63';
      expectEdit(type, before, 'names[0].text = x', '02 040506 78 63');
      expectEdit(type, before, 'insert names[1] = {"text":"de"}', '03 0507090a 6162 6465 63');
      expectEdit(type, before, 'remove names[0]', '01 0304 63');
      expect(b.encode(kindOf(type), { names: [{ text: 'ab' }, { text: 'c' }] })).toEqual(hex(before));
    },
  );

  it('is not mistaken for the index into it', () => {
    const type = b.struct({
      pick: b.u8,
      offs: b.array(b.u8, 4),
      lead: b.cstring(),
      text: b.at((s) => s.offs[s.pick], b.cstring()),
    });
    expect(edited(type, '00 0708090a 6100 6200', ini('lead = ab'))).toBe(tight('00 0808090a 616200 6200'));
  });
});

describe('an array of bit fields', () => {
  it('gains and loses whole bytes', () => {
    const type = b.struct({ s: b.array(b.uint(12)) });
    expectEdit(type, '123456', ['append s = 0x789', 'append s = 0xabc'], '123456789abc');
    expectEdit(type, '123456789abc', ['remove s[1]', 'remove s[2]'], '123abc');
    expect(refusal(type, '123456', 'append s = 1')).toMatch(/^s /);
  });

  it('is packed anew where a count says how many there are', () => {
    const counted = (element) => b.struct({ n: b.u8, s: b.array(element, 'n'), x: b.u8 });
    expectEdit(counted(b.uint(4)), '03 1230 07', 'append s = 4', '04 1234 07');
    expectEdit(
      counted(b.uint(4)),
      '03 1230 07',
      ['insert s[0] = 9', 'insert s[0] = 8', 's[2] = 15'],
      '05 9812f0 07',
    );
    expectEdit(counted(b.uint(4, { bitOrder: 'lsb' })), '03 2103 07', 'remove s[0]', '02 32 07');
    const inKsy = ksy(
      'seq: [{id: n, type: u1}, {id: s, type: b4, repeat: expr, repeat-expr: n}, {id: x, type: u1}]',
    );
    expectEdit(inKsy, '02 12 07', 'append s = 3', '03 1230 07');
  });

  it('leaves the bits of the next field alone', () => {
    const type = b.struct({ n: b.u8, s: b.array(b.uint(4), 'n'), x: b.uint(4) });
    expect(refusal(type, '01 17', 'append s = 2', 'append s = 3')).toMatch(/shares a byte/);
    expect(refusal(type, '01 10', 'append s = 2')).toMatch(/^x /);
  });
});

describe('a target that nothing leads to any more', () => {
  const name = b.pointer(b.u8, b.cstring());
  const list = b.struct({ names: b.array(name, b.u8) });

  it('goes with its element, or its pointer', () => {
    expectEdit(list, '02 0306 616200 6300', 'remove names[0]', '01 02 6300');
    expectEdit(list, '02 0306 616200 6300', 'names[0] = null', '02 0003 6300');
  });

  it('takes its own targets and its alignment along', () => {
    const type = b.struct({ a: b.pointer(b.u8, b.struct({ name }), { align: 4 }), c: b.u8 });
    expectEdit(type, '04 07 0000 05 6100', 'a = null', '00 07');
  });

  it('stays while something else leads there, wholly or in part', () => {
    expectEdit(list, '02 0303 616200', 'remove names[0]', '01 02 616200', { builds: false });
    expectEdit(list, '02 0304 616200', 'remove names[0]', '01 02 6200', { builds: false });
    const Item = b.struct({ name });
    const referred = b.struct({
      item: b.pointer(b.u8, Item),
      same: b.pointer(b.u8, Item, { ref: true }),
      lead: b.cstring(),
    });
    expect(edited(referred, '03 03 00 04 6100', ini('item = null', 'lead = x'))).toBe(
      tight('00 04 7800 05 6100'),
    );
  });

  it('stays where an element only looked at it', () => {
    const type = b.struct({
      at: b.u8,
      items: b.array(b.struct({ v: b.u8, shared: b.at('at', b.u8) }), b.u8),
    });
    expect(edited(b.sized(4, type), '03 01 05 09', ini('remove items[0]'))).toMatch(/09/);
  });

  it('goes although a list shows it under another path', () => {
    const Part = b.struct({ back: b.offset(b.i8, { base: 'field', to: 'start' }), name });
    const type = b.struct({
      table: b.array(b.pointer(b.u8, Part, { ref: true }), b.u8),
      parts: b.gather('table[*]'),
    });
    expect(edited(type, '02 0307 fd056100 f9096200', ini('remove table[0]'))).toBe(tight('01 02 fe046200'));
  });

  it('stays at a fixed place', () => {
    const type = b.struct({ lead: b.u8, items: b.array(b.struct({ v: b.u8, first: b.at(0, b.u8) }), b.u8) });
    expect(edited(type, '07 01 05', ini('remove items[0]'))).toBe('0700');
  });

  it('is blanked where bytes cannot move', () => {
    const type = b.immovable(b.struct({ a: name, c: name }), 'it has other offsets');
    expect(edited(type, '02 05 616200 6300', ini('a = null'))).toBe(tight('00 05 000000 6300'));
  });
});

describe('a new target', () => {
  const name = b.pointer(b.u8, b.cstring());

  it('is no part of a struct that only ends where it starts', () =>
    expectEdit(
      b.struct({ h: b.struct({ size: b.extent(b.u8), name }) }),
      '0200',
      'h.name = ab',
      '0202 616200',
    ));

  const local = b.pointer(b.u8, b.cstring(), { base: 'struct' });
  const Part = b.struct({ size: b.extent(b.u8, { withTargets: true }), a: local, c: local });
  const Parts = b.struct({
    size: b.extent(b.u8, { withTargets: true }),
    parts: b.array(b.pointer(b.u8, Part), 2),
  });

  it('lands in the container that owns it, and not in the last one', () => {
    expectEdit(Parts, '0b 0308 0503006100 030000', 'parts[0].c = b', '0d 030a 07030561006200 030000');
    expectEdit(Parts, '09 0306 030000 030000', 'parts[0].a = b', '0b 0308 0503006200 030000');
  });

  it('uses the spare room of a fixed window', () => {
    const type = b.sized(8, b.struct({ a: name, c: name }), { fill: 0xff });
    expectEdit(type, '02 00 616200 ffffff', 'c = x', '02 05 616200 7800 ff');
    expect(refusal(type, '02 00 616200 ffffff', 'c = xyz')).toMatch(/no room/);
  });

  it('joins its like where they lie outside', () => {
    const Model = b.struct({ size: b.extent(b.u8), data: b.pointer(b.u8, b.u8), a: name, c: name });
    expect(edited(Model, '05 04 05 00 09 6100', ini('c = b'))).toBe(tight('05 04 05 07 09 6100 6200'));
  });
});

describe('a character table', () => {
  const table =
    '# letters\r\n00= \r\n0A=A\r\n0B=B\r\n0C=AB\r\n0D=BC\r\n8001=勇\r\n3D==\r\n*FE\r\n/FF\r\n(1F00h)start\r\n';
  const space = workspace({
    'game/font.tbl': table,
    'game/l.ts': `import { cstring, string, struct } from 'bintool';
      export default struct({ text: cstring({ encoding: 'font.tbl' }), name: string(4, { encoding: './font.tbl' }) });`,
    'game/l.ksy': 'meta: {id: l, encoding: font.tbl}\nseq: [{id: text, type: str, terminator: 0xff}]',
    'in.bin': hex('0a00 8001 fe 3d 77 ff 0b0affff'),
  });
  const text = b.cstring({ encoding: space.path('game/font.tbl') });

  it('is found beside its layout', () => {
    expect(JSON.parse(space.run(['export', 'in.bin', '-l', 'game/l.ts']).out)).toEqual({
      text: 'A 勇\n=<$77>',
      name: 'BA',
    });
    expect(
      toHex(
        space.run(['patch', 'in.bin', '-l', 'game/l.ts', '--set', 'text=勇', '--set', 'name=A', '-o', '-'])
          .bytes,
      ),
    ).toBe('8001ff0affffff');
    expect(b.open(hex('0a0cff'), space.path('game/l.ksy')).get()).toEqual({ text: 'AAB' });
  });

  it.each([
    ['AB', '0cff'],
    ['ABC', '0a0dff'],
    ['<$77> \n', '7700feff'],
    ['<$0b>', '0bff'],
  ])('stores %j in the fewest bytes', (value, bytes) =>
    expect(edited(text, 'ff', (file) => file.set('', value))).toBe(bytes),
  );

  it('names a character that it lacks, and a line that it cannot read', () => {
    expect(errorOf(() => b.encode(text, 'ABz')).message).toMatch(/font\.tbl has no character "z"/);
    expect(errorOf(() => b.string(1, { encoding: space.write('bad.tbl', '0A=A\nA=B') })).message).toMatch(
      /bad\.tbl:2: expected HEX=text/,
    );
    expect(errorOf(() => b.string(1, { encoding: 'none.tbl' })).message).toMatch(
      /cannot find the character table/,
    );
  });
});
