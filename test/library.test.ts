import zlib from 'node:zlib';
import * as b from 'bintool';
import { describe, expect, it } from 'vitest';
import { errorOf, hex, toHex } from './helpers.js';

const Item = b.struct({ id: b.u16be.doc('Unique'), name: b.string(2).default('-') });
const Type = b.struct({ magic: b.magic('R'), count: b.u8, items: b.array(Item, 'count') });
const BYTES = '52 03 00016100 00026200 00036200';

describe('decode and encode', () => {
  it('fill in what they can, and refuse what is missing or extra unless told otherwise', () => {
    expect(toHex(b.encode(Type, { items: [{ id: 1 }] }))).toBe('520100012d00');
    expect(errorOf(() => b.encode(Type, { items: [{}] })).message).toBe(
      'items[0].id: no value was given for this u16be',
    );
    expect(toHex(b.encode(Type, { items: [{}] }, { missing: 'zero' }))).toBe('520100002d00');
    expect(errorOf(() => b.encode(Type, { items: [{ id: 1, name: 'a', nmae: 'b' }] })).message).toMatch(
      /no field "nmae"; did you mean "name"/,
    );
    expect(toHex(b.encode(Item, { id: 1, other: 2 }, { excess: 'ignore' }))).toBe('00012d00');
    expect(errorOf(() => b.decode(Item, hex('0001610099'))).message).toBe(
      'at 0x4: expected the end of the data, found 1 more byte',
    );
    expect(b.decode(Item, hex('0001610099'), { excess: 'ignore' }).id).toBe(1);
    expect(b.decode(Item, hex('01'), { missing: 'zero' })).toEqual({ id: 256, name: '' });
  });

  it('give errors as data, with the rows so far', () => {
    const error = errorOf(() =>
      b.decode(b.struct({ a: b.u8, more: b.struct({ c: b.u8, d: b.u32 }) }), hex('010203')),
    );
    expect(error).toMatchObject({ code: 'truncated', path: 'more.d', offset: 2 });
    expect(error.rows.map(({ path, value }) => [path, value])).toEqual([
      ['a', 1],
      ['more.c', 2],
    ]);
  });
});

describe('a document', () => {
  const document = b.open(hex(BYTES), Type);
  it.each([
    ['items[1].id', 2],
    ['items[-1].id', 3],
    ['items[1:].id', [2, 3]],
    ['items[:-1].id', [1, 2]],
    ['items[*].name', ['a', 'b', 'b']],
    ['items[name=b].id', [2, 3]],
    ['items[id=0x1].name', ['a']],
    ['items[0].name@raw', hex('61')],
  ])('gets %s', (path, value) => expect(document.get(path)).toEqual(value));

  it.each([
    ['items[3]', /items\[3\]: no such element: the array has 3 elements/],
    ['items[*].nam', /did you mean "name"/],
    ['items[name=c]', /no element has the value "c"/],
    ['count.x', /count is a single value/],
    ['items[', /bad path/],
  ])('explains %s', (path, message) => expect(errorOf(() => document.get(path)).message).toMatch(message));

  it('says where a field lies, and what is pending', () => {
    const bytes = hex(BYTES);
    const own = b.open(bytes, Type);
    expect(own.field('items[1]')).toEqual({
      path: 'items[1]',
      type: 'struct',
      offset: 6,
      size: 4,
      bytes: hex('00026200'),
    });
    expect(own.rows('items[0].id')).toEqual([
      { path: 'items[0].id', offset: 2, size: 2, value: 1, text: '1', type: 'u16be' },
    ]);
    own.set('items[1].id', 0x1234);
    expect([own.changes(), bytes[6]]).toEqual([[{ offset: 6, old: hex('0002'), new: hex('1234') }], 0]);
    own.save();
    expect([own.changes(), bytes[6]]).toEqual([[], 0x12]);
  });

  it('reads only the pages that a path needs', () => {
    const reads = [];
    const huge = {
      size: 2 ** 40,
      read: (offset, length) => (reads.push(offset), new Uint8Array(length)),
      write() {},
    };
    expect(b.open(huge, b.array(Item)).get('[-1].id')).toBe(0);
    expect(reads).toEqual([2 ** 40 - 2 ** 16]);
  });
});

describe('a value from a program', () => {
  const layout = b.struct({ data: b.bytes(2), list: b.array(b.u8, b.u8) });

  it('is copied, so that its buffer can be used again', () => {
    const [document, buffer] = [b.open(hex('0000 00'), layout), hex('0102')];
    document.set('', { data: buffer });
    buffer.fill(9);
    expect(toHex(document.bytes())).toBe('010200');
  });

  it.each([
    ['', new Map([['data', '0102']]), 'found a Map'],
    ['list', new Set([1]), 'found a Set'],
    ['list', Array(2), 'hole at [0]'],
  ])('is refused where it would set nothing: %#', (path, value, reason) => {
    expect(() => b.open(hex('0000 00'), layout).set(path, value)).toThrow(reason);
  });
});

it('describes a layout without a file', () => {
  expect([Item.size, Type.size]).toEqual([4, undefined]);
  expect(b.describe(Type).fields[2].fields[0].fields[0]).toEqual({
    name: 'id',
    path: 'items[*].id',
    type: 'u16be',
    offset: 2,
    bitSize: 16,
    endian: 'big',
    range: [0, 65535],
    doc: 'Unique',
  });
});

describe('check', () => {
  it('reports every problem', () => {
    const type = b.struct({
      m: b.magic('A'),
      v: b.validated(b.u8, (n) => n < 5),
      far: b.pointer(b.u8, b.u8),
      odd: b.pointer(b.u8, b.u16, { align: 2 }),
      next: b.pointer(b.u8, b.u16),
    });
    expect(
      b
        .open(hex('42 09 ff 05 06 000000'), type)
        .check()
        .map(({ kind, path }) => `${kind} ${path}`),
    ).toEqual(['unreadable m', 'unreadable v', 'pointer far', 'pointer odd', 'overlap next']);
  });

  it('fails trailing bytes, and not gaps', () => {
    const type = b.struct({ p: b.pointer(b.u8, b.u8) });
    expect(b.open(hex('02ee07'), type).check()).toEqual([]);
    expect(b.open(hex('0107ee'), type).check()).toMatchObject([{ kind: 'trailing', offset: 2 }]);
  });
});

describe('streams', () => {
  const Message = b.struct({
    sync: b.magic([0xaa]),
    flags: b.flags(b.u8, { stamped: 1 }),
    stamp: b.when('flags.stamped', b.u16),
    body: b.bytes(b.u8),
    sum: b.checksum(b.u8, b.xor),
  });
  const summary = (events) => events.map(({ type, offset }) => `${type} ${offset}`);

  it('wait for more, which is not invalid', () => {
    const decoder = new b.StreamDecoder(Message);
    expect([decoder.push(hex('aa 01 05')), decoder.pending]).toEqual([[], 3]);
    expect(decoder.push(hex('00 00 ae aa'))).toMatchObject([
      { type: 'message', offset: 0, size: 6, value: { stamp: 5 } },
    ]);
    expect(decoder.end()).toMatchObject([{ type: 'invalid', offset: 6, error: { code: 'truncated' } }]);
  });

  it('find the good messages that a bad length had swallowed', () =>
    expect(summary(new b.StreamDecoder(Message).push(hex('aa0006 aa0000aa aa0000aa')))).toEqual([
      'invalid 0',
      'message 3',
      'message 7',
    ]));

  it('bound their buffer', () => {
    const decoder = new b.StreamDecoder(Message, { limits: { buffer: 16 } });
    expect(decoder.push(hex('aa00ff aa0000aa'))).toMatchObject([
      { error: { code: 'limit' } },
      { type: 'message', offset: 3 },
    ]);
  });

  it('refuse a layout with no end', () =>
    expect(errorOf(() => new b.StreamDecoder(b.struct({ all: b.bytes() })).push(hex('00'))).code).toBe(
      'layout',
    ));
});

describe('limits', () => {
  const Nest = b.struct({
    more: b.bool,
    inner: b.when(
      'more',
      b.lazy(() => Nest),
    ),
  });
  const Fork = b.struct({
    left: b.pointer(
      b.u8,
      b.lazy(() => Fork),
    ),
    right: b.pointer(
      b.u8,
      b.lazy(() => Fork),
    ),
  });
  const forks = (levels) =>
    Uint8Array.from({ length: levels * 2 + 2 }, (_, i) => (i < levels * 2 ? (i | 1) + 1 : 0));

  it.each([
    ['nesting', Nest, (n) => Uint8Array.from({ length: n }, (_, i) => +(i < n - 1)), 100_000, 20],
    ['empty', b.array(b.struct({}), b.u32), (n) => b.encode(b.u32, n), 4e9, 20],
    ['work', Fork, forks, 100, 8],
    ['unpacked', b.compressed(b.zlib, b.bytes()), (n) => zlib.deflateSync(Buffer.alloc(n)), 129 << 20, 20],
  ])('bound %s, and can be moved', (name, type, make, hostile, modest) => {
    expect(errorOf(() => b.decode(type, make(hostile)))).toMatchObject({
      code: 'limit',
      reason: expect.stringContaining(`--max-${name}`),
    });
    expect(b.decode(type, make(modest))).toBeDefined();
    expect(errorOf(() => b.decode(type, make(modest), { limits: { [name]: 10 } })).code).toBe('limit');
  });

  it('refuse at once a count that the bytes cannot hold', () =>
    expect(errorOf(() => b.decode(b.array(b.cstring(), b.u32), hex('ffffffff00'))).message).toMatch(
      /at least 4294967299 bytes for 4294967295 elements, found 5/,
    ));
});
