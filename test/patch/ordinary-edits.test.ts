// Edits and builds whose result is plain to see, though the way to it is not.
import * as b from 'bintool';
import { describe, expect, it } from 'vitest';
import { edited, hex, toHex, workspace } from '../helpers.js';

const { array, at, bytes, cstring, encode, struct, u8 } = b;

it('gives a choice a new value that has a locked field', () => {
  const Packet = struct({ version: b.locked(u8, 'it is fixed'), tail: b.locked(array(u8, 1), 'so is this') });
  const Frame = struct({
    type: u8,
    body: b.choice('type', { 1: struct({ tag: u8, packet: Packet }), 2: Packet }),
  });
  const untag = (d) => d.set('', { type: 2, body: { version: 4, tail: [7] } });
  expect(edited(Frame, '01 64 04 07', untag)).toBe('020407');
  expect(() => edited(Frame, '02 04 07', (d) => d.set('body.version', 6))).toThrow('it is fixed');
});

it('builds a new case from its value, where the old bytes happen to read as that case', () => {
  const Packet = struct({
    size: u8,
    head: b.choice((s) => s.size <= s._remaining, { true: bytes('size'), false: b.nothing }),
    rest: bytes(),
  });
  const Frame = struct({
    type: u8,
    body: b.choice('type', { 1: struct({ tag: u8, packet: Packet }), 2: Packet }),
  });
  const untag = (d) => d.load('json', '{"type": 2, "body": {"size": 1, "head": "aa", "rest": "bb"}}');
  expect(edited(Frame, '01 02 01aabb', untag)).toBe('0201aabb');
});

describe('a choice that peeks at its own first field', () => {
  const Record = b.choice(u8, {
    0: struct({ type: u8, x: u8 }),
    1: struct({ type: u8, y: u8 }),
    2: struct({ type: u8, long: array(u8, 3) }),
  });
  const layout = struct({ one: Record, end: u8 });

  it.each([
    ['the field alone', (d) => d.set('one.type', 1), '010709'],
    ['a whole value', (d) => d.set('one', { type: 1, y: 3 }), '010309'],
    ['a value of another size', (d) => d.set('one', { type: 2, long: [1, 2, 3] }), '0201020309'],
  ])('is switched by %s', (_, edit, result) => expect(edited(layout, '0007 09', edit)).toBe(result));

  it('is not switched to a derived field that would get another value', () => {
    const summed = struct({ n: u8, sum: b.choice(u8, { 0: u8 }, b.derived(u8, 'n')) });
    expect(() => edited(summed, '07 00', (d) => d.set('sum', 1))).toThrow(
      /1 would (read back as|leave a problem)/,
    );
    expect(edited(summed, '07 00', (d) => d.set('sum', 7))).toBe('0707');
  });

  it('is not switched to a case that its bytes do not fit', () =>
    expect(() => edited(layout, '0007 09', (d) => d.set('one.type', 2))).toThrow('its bytes do not fit'));
});

describe('an empty target at the offset 0', () => {
  const Blob = struct({ where: u8, size: u8, blob: at('where', bytes('size')) });

  it('gets a place at the end', () => {
    expect(edited(struct({ one: Blob, kind: u8 }), '0000 07', (d) => d.set('one.blob', 'aabb'))).toBe(
      '030207aabb',
    );
    expect(
      edited(array(Blob, 3), '0000 0000 0000', (d) => d.load('ini', '[0].blob = aa\n[2].blob = bbcc')),
    ).toBe('060100000702aabbcc');
    const List = struct({ where: u8, count: u8, list: at('where', array(u8, 'count')) });
    expect(edited(List, '0000', (d) => d.append('list', 9))).toBe('020109');
  });

  it('grows where it is if that is a place', () => {
    const Heap = struct({
      where: u8,
      size: u8,
      other: b.pointer(u8, u8),
      blob: at('where', bytes('size'), { base: 3 }),
    });
    expect(edited(Heap, '00 00 03 07', (d) => d.set('blob', 'aa'))).toBe('000104aa07');
  });
});

describe('a build', () => {
  const foot = at(-2, struct({ where: u8, count: u8 }), { base: 'end' });
  const names = at('foot.where', array(cstring(), 'foot.count'));
  const Entry = struct({ where: u8, size: u8, data: at('where', bytes('size')) });

  it.each([
    [struct({ foot, names }), { foot: {}, names: ['a', 'b'] }, '6100 6200 0002'],
    [
      struct({ tag: u8, names, foot }),
      { tag: 7, names: ['a'], foot: { where: 9, count: 9 } },
      '07 6100 0101',
    ],
    [
      struct({ foot, index: at('foot.where', array(Entry, 'foot.count')) }),
      { index: [{ data: 'aa' }] },
      '0201 aa 0001',
    ],
    [
      struct({ inner: b.sized(u8, struct({ foot, names })), end: u8 }),
      { inner: { names: ['a'] }, end: 9 },
      '04 6100 0001 09',
    ],
    [
      struct({ last: at(-1, b.pointer(u8, cstring()), { base: 'end' }), tag: u8 }),
      { last: 'a', tag: 7 },
      '07 6100 01',
    ],
  ])('states offsets in a footer (%#)', (type, value, wanted) =>
    expect(toHex(encode(type, value))).toBe(toHex(hex(wanted))),
  );

  const indexed = (entry) =>
    struct({
      n: u8,
      index: array(struct(entry), 'n'),
      items: array(at('index[_index].where', bytes('index[_index].size')), 'n'),
    });
  const items = ['aa', 'bbcc'];

  it('states them in an index of structs', () => {
    expect(toHex(encode(indexed({ where: u8, size: u8 }), { items }))).toBe('0205010602aabbcc');
    const Keyed = indexed({ id: u8, where: u8, size: u8 });
    expect(toHex(encode(Keyed, { index: [{ id: 8 }, { id: 9 }], items }))).toBe('02080701090802aabbcc');
    expect(() => encode(Keyed, { index: [{ id: 8 }, {}], items })).toThrow(
      /index\[1\].id.*no value was given/,
    );
  });
});

it('names the bit in a refusal about bits that would shift', () => {
  const Bits = struct({ has: b.bit, extra: b.when('has', b.uint(3)), level: b.uint(4), end: u8 });
  expect(() => edited(Bits, '9a ff', (d) => d.set('has', 0))).toThrow(
    'read from 0x0.1, but its bytes would be at 0x0.4',
  );
});

it('gives content to an empty target that an entry of an index leads to', () => {
  const layout = struct({
    index: array(struct({ where: u8, size: u8 }), 2),
    blobs: array(at('index[_index].where', bytes('index[_index].size')), 2),
  });
  expect(edited(layout, '0000 0401 aa', (d) => d.set('blobs[0]', 'bbcc'))).toBe('04020601bbccaa');
  expect(edited(layout, '0400 0401 aa', (d) => d.set('blobs[0]', 'bbcc'))).toBe('04020601bbccaa');
  expect(edited(layout, '0000 0000', (d) => d.set('blobs', ['bb', 'cc']))).toBe('04010501bbcc');
});

it('puts a new target before a footer', () => {
  const layout = struct({
    footer: at(-2, struct({ where: u8, count: u8 }), { base: 'end' }),
    index: at('footer.where', array(b.pointer(u8, cstring()), 'footer.count')),
  });
  expect(edited(layout, '01 6100 0001', (d) => d.append('index', 'b'))).toBe('0204610062000002');
});

it('builds a union from an export in which one member is edited', () => {
  const Word = b.union({ whole: b.u16, parts: array(u8, 2) });
  expect(toHex(encode(Word, { whole: 0x0807, parts: [1, 2], '@exported': '0102' }))).toBe('0708');
});

describe('a computed field with a setter, in a build', () => {
  const level = b.computed((s) => s.raw * 10, { set: (value) => ({ raw: value / 10 }) });
  const layout = struct({ raw: u8.default(0), level });

  it('is stored', () => expect(toHex(encode(layout, { level: 50 }))).toBe('05'));

  it('gets a warning where the stored field says otherwise', () => {
    expect(toHex(encode(layout, { raw: 5, level: 50 }, { strict: true }))).toBe('05');
    expect(() => encode(layout, { raw: 1, level: 50 }, { strict: true })).toThrow('its value is skipped');
  });
});

describe('with hooks', () => {
  const twice = b.onEdit(u8, {
    set: (value) => [
      { set: 'a', value },
      { set: 'b', value: 2 * value },
    ],
  });
  const layout = struct({ a: twice, b: u8, list: b.onEdit(array(u8), { remove: () => [] }) });

  it('keeps a value that is given as it was', () =>
    expect(edited(layout, '01 02 07', (d) => d.set('', { a: 4, b: 2 }))).toBe('040207'));

  it('warns of an element that stays', () =>
    expect(b.open(hex('01 02 07'), layout).remove('list[0]').warnings[0]).toContain('stays'));
});

it('moves an empty target out of another before it grows', () => {
  const layout = array(struct({ where: u8, size: u8, blob: at('where', bytes('size')) }), 2);
  expect(edited(layout, '0402 0500 aabb', (d) => d.set('[1].blob', 'cc'))).toBe('04020601aabbcc');
});

it('stores a computed value in an element that moves', () => {
  const level = b.computed((s) => s.raw * 10, { set: (value) => ({ raw: value / 10 }) });
  const items = [
    { id: 2, raw: 2, level: 20 },
    { id: 1, raw: 1, level: 70 },
  ];
  const layout = array(struct({ id: u8, raw: u8, level }));
  expect(edited(layout, '0101 0202', (d) => d.load('json', JSON.stringify(items)))).toBe('02020107');
});

it('refuses a list of 64-bit numbers for a struct, in words', () =>
  expect(() => b.open(hex('00'), struct({ one: struct({ n: u8 }) })).set('one', [1n])).toThrow(
    'is a struct',
  ));

it('reports the old value of a switched choice as the old case showed it', () => {
  const layout = struct({ isSigned: u8, level: b.choice('isSigned', { 0: u8, 1: b.i8 }) });
  const { changes } = b.open(hex('00 ff'), layout).load('json', '{"isSigned": 1, "level": -2}');
  expect(changes.find(({ path }) => path === 'level')).toMatchObject({ old: '255', new: '-2' });
});

it('--if-present skips the removal of an element that is not there, but not a misspelt key', () => {
  const { run, read } = workspace({
    a: hex('01 02'),
    'l.ts': "import { array, struct, u8 } from 'bintool'; export default array(struct({ id: u8 }));",
  });
  const remove = (...args) =>
    run(['patch', 'a', '-l', 'l.ts', '--remove', '[id=1]', '--remove', ...args]).status;
  expect([remove('[id=9]'), remove('[di=9]', '--if-present'), remove('[id=9]', '--if-present')]).toEqual([
    1, 1, 0,
  ]);
  expect([...read('a')]).toEqual([2]);
});
