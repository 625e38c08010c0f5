// Expected bytes follow RFC 8949, the MessagePack specification and protobuf.dev's guide to the encoding.
import { open } from 'bintool';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { SAMPLES } from '../fixtures/samples.js';
import { edited, errorOf, expectLossless, hex, holds, toHex, workspace } from '../helpers.js';

const set = (path, value) => (document) => document.set(path, value);

it.each([
  ['cbor', 'a1 6161 17', 24, 'a1 6161 1818'],
  ['cbor', 'a1 6161 17', -1000, 'a1 6161 3903e7'],
  ['cbor', 'a1 6161 1a00000001', 2, 'a1 6161 1a00000002'],
  ['cbor', 'a1 6161 f93e00', 100000, 'a1 6161 fa47c35000'],
  ['cbor', 'a1 6161 c1 01', 500, 'a1 6161 c1 1901f4'],
  ['cbor', 'bf 6161 60 ff', 'x'.repeat(24), `bf 6161 7818${'78'.repeat(24)} ff`],
  ['cbor', 'a1 6161 f6', [1, [2]], 'a1 6161 82 01 8102'],
  ['cbor', 'a1 6161 01', { $bytes: '00ff' }, 'a1 6161 4200ff'],
  ['msgpack', '81 a161 7f', 128, '81 a161 cc80'],
  ['msgpack', '81 a161 7f', -33, '81 a161 d0df'],
  ['msgpack', '81 a161 cd0001', 2, '81 a161 cd0002'],
  ['msgpack', '81 a161 a0', 'x'.repeat(32), `81 a161 d920${'78'.repeat(32)}`],
])('%s %s takes a value in the smallest form that fits', (layout, bytes, value, wanted) => {
  expect(edited(layout, bytes, set('value.a', value))).toBe(toHex(hex(wanted)));
});

it('keeps the count of a map and of a list, in any width', () => {
  expect(edited('cbor', 'a1 6161 01', set('value.b', 2))).toBe('a2616101616202');
  expect(edited('cbor', 'a2 6161 01 6162 02', (each) => each.remove('value.a'))).toBe('a1616202');
  expect(edited('msgpack', `9f${'00'.repeat(15)}`, (each) => each.append('value', 1))).toBe(
    `dc0010${'00'.repeat(15)}01`,
  );
});

it('refuses a number that an NBT tag cannot hold', () => {
  const document = open(SAMPLES.nbt(), 'nbt');
  expect(errorOf(() => document.set('value.Data.hardcore', 200)).message).toContain('-128 to 127');
});

it.each([
  ['cbor', '81'],
  ['msgpack', '91'],
])('bounds the nesting of %s', (layout, opener) => {
  expect(errorOf(() => open(hex(`${opener.repeat(100_000)}00`), layout).export('json')).code).toBe('limit');
});

it.each(['a2 6161 01 6162 63 78', 'a2 6161 01 63 62', 'a2 6161 01'])(
  'shows the members of %s that come before its cut',
  (bytes) => {
    const document = open(hex(bytes), 'cbor');
    expect(document.get('value.a')).toBe(1);
    expect(JSON.parse(document.export('json', { keepGoing: true })).value.a).toBe(1);
    for (const format of ['json', 'ini', 'csv'])
      expect(errorOf(() => document.export(format)).code).toBe('truncated');
    expect(errorOf(() => document.set('value.c', 1)).code).toBe('truncated');
    expect(errorOf(() => document.rows()).code).toBe('truncated');
    expect(document.check()).not.toEqual([]);
  },
);

it('stops at the end of the data, however many elements a list claims', () => {
  const document = open(hex('0a0000 090001 61 03 00010000 00000007'), 'nbt');
  expect(JSON.parse(document.export('json', { keepGoing: true })).value.a.length).toBeLessThan(5);
});

describe.each(['cbor', 'msgpack'])('%s', (layout) => {
  const scalar = fc.oneof(fc.integer(), fc.string(), fc.boolean(), fc.constant(null));
  const keys = fc.constantFrom('a', 'b', 'long key', '@id', '7');
  const map = fc.dictionary(
    keys,
    fc.oneof(scalar, fc.array(scalar), fc.dictionary(keys, scalar, { noNullPrototype: true })),
    { noNullPrototype: true },
  );
  const bytesOf = (value) => {
    const document = open(hex(layout === 'cbor' ? 'f6' : 'c0'), layout);
    document.set('value', value);
    return document.bytes();
  };

  it('survives export and patch', () =>
    holds(30, map, (value) => expectLossless(open(bytesOf(value), layout))));

  it('has a mod between any two documents', () =>
    holds(60, map, map, (a, b) => {
      const [document, other] = [a, b].map((each) => open(bytesOf(each), layout));
      document.load('ini', document.difference(other));
      expect(document.get('value')).toEqual(b);
    }));

  it('merges by key', () => {
    const [base, ours, theirs] = [
      { gold: 1, name: 'Al', pet: 'cat' },
      { level: 2, gold: 70000, name: 'Al', pet: 'cat' },
      { gold: 1, name: 'Alice' },
    ].map((each) => open(bytesOf(each), layout));
    ours.merge(base, theirs);
    expect(ours.get('value')).toEqual({ level: 2, gold: 70000, name: 'Alice' });
  });
});

describe('a .proto', () => {
  const proto = workspace().write(
    't.proto',
    'syntax = "proto3"; message Test { int32 a = 1; string b = 2; Test c = 3; }',
  );

  it('keeps order, unknown fields and long forms', () => {
    expect(edited(proto, '1a04 1200 7801 08 968100', set('c.b', 'testing'))).toBe(
      toHex(hex('1a0b 1207 74657374696e67 7801 08 968100')),
    );
  });

  it('sets a field inside a message that is absent', () => {
    expect(edited(proto, '', set('c.a', 150))).toBe('1a03089601');
  });
});

it('guesses what the fields of a message hold', () => {
  const document = open(hex('0a02 6869 1202 0801 1a01 ff'), 'protobuf');
  expect(document.get('fields[*].type')).toEqual(['text', 'message', 'bytes']);
  expect(
    open(hex('0a02 6869'), 'protobuf', { as: { 'fields[0].value': 'protobuf' } }).get(
      'fields[0].value.fields[0].number',
    ),
  ).toBe(13);
});
