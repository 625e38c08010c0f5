import { array, at, bytes, open, string, struct, u8, when } from 'bintool';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { edited, hex, holds, toHex } from '../helpers.js';

const groups = (n) => (n < 128 ? [n] : [(n % 128) + 128, ...groups(n >> 7)]);

const FORMS = {
  'groups of seven bits': [
    { groups: array(u8, { until: (byte) => byte < 128 }) },
    (s) => s.groups.reduceRight((n, byte) => n * 128 + (byte & 127), 0),
    groups,
  ],
  'a short or a long form': [
    {
      first: u8,
      more: when(
        (s) => s.first > 128,
        array(u8, (s) => s.first - 128),
      ),
    },
    (s) => (s.first < 128 ? s.first : s.more.reduce((n, byte) => n * 256 + byte, 0)),
    (n) => (n < 128 ? [n] : n < 256 ? [0x81, n] : [0x82, n >> 8, n & 255]),
  ],
  'a high and a low part': [
    { high: u8, flags: u8, low: u8 },
    (s) => s.high * 256 + s.low,
    (n) => [n >> 8, 7, n & 255],
  ],
  'a fixed entry of a table': [
    { sizes: array(u8, 3) },
    (s) => s.sizes[1] * 256 + s.sizes[2],
    (n) => [9, n >> 8, n & 255],
  ],
};

it.each(Object.keys(FORMS))('keeps a length that is %s', (name) => {
  const [fields, size, stored] = FORMS[name];
  const type = struct({ ...fields, body: bytes(size), last: u8 });
  const fileOf = (n) => `${toHex(stored(n))}${'aa'.repeat(n)}55`;
  const length = fc.oneof(fc.constantFrom(0, 127, 128, 255, 256), fc.nat(20_000));
  holds(12, length, length, (from, to) => {
    expect(edited(type, fileOf(from), (each) => each.set('body', hex('aa'.repeat(to))))).toBe(fileOf(to));
  });
});

it('adds and removes the entries of a table of n + 1 offsets', () => {
  const type = struct({
    count: u8,
    offsets: array(u8, (s) => s.count + 1),
    names: array(
      string((s) => s.offsets[s._index + 1] - s.offsets[s._index]),
      'count',
    ),
  });
  const start = '02 000103 61 6262';
  expect(edited(type, start, (each) => each.append('names', 'ccc'))).toBe('0300010306616262636363');
  expect(edited(type, start, (each) => each.remove('names[0]'))).toBe('0100026262');
  expect(edited(type, start, (each) => each.set('names[0]', 'aaa'))).toBe('020003056161616262');
});

it('warns of the last offset when no element is left to give it', () => {
  const size = (s) => s.offsets[s._index + 1] - s.offsets[s._index];
  const type = struct({
    count: u8,
    offsets: array(u8, (s) => s.count + 1),
    names: array(at('offsets[_index]', string(size)), 'count'),
  });
  const start = '02 040507 61 6262';
  expect(edited(type, start, (each) => each.remove('names[0]'))).toBe('0103056262');
  expect(open(hex(start), type).remove('names[*]').warnings).toEqual([
    expect.stringContaining('keeps its first offset'),
  ]);
});
