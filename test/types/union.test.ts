import {
  array,
  bits,
  checksum,
  decode,
  encode,
  f32,
  open,
  string,
  struct,
  sum,
  u16,
  u32,
  u8,
  uint,
  union,
} from 'bintool';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { hex, toHex } from '../helpers.js';

const Word = union({ n: u32, text: string(4), real: f32, halves: array(u16, 2), low: u8 });

it('shows every member of the same bytes', () => {
  expect(decode(union({ low: u8, n: u16 }), hex('01 02'))).toEqual({ low: 1, n: 0x201 });
  expect(() => union({ text: string(u8) })).toThrow('has no fixed size');
});

it('is built from any one member, or from several that agree', () => {
  expect(toHex(encode(Word, { real: 1.5 }))).toBe('0000c03f');
  expect(toHex(encode(Word, { low: 1, n: 0x201 }))).toBe('01020000');
  expect(() => encode(Word, { low: 2, n: 0x201 })).toThrow('would not read back as given');
});

describe.each([
  ['ini', {}, /(?<=\[70\]\.word\.n = )1$/m, /(?<=\[70\]\.word\.low = )1$/m],
  ['csv', {}, /(?<=\[70\]\.word\.n,)1/, /(?<=\[70\]\.word\.low,)1/],
  ['csv', { records: '' }, /(?<=^\[70\],)1/m, /(?<=^\[70\],.*,)1(?=,0x01,)/m],
  ['json', {}, /(?<="n": )1(?![^]*"n")/, /(?<="low": )1(?![^]*"low")/],
])('a %s export %j with one member edited', (format, options, whole, low) => {
  const Records = array(struct({ word: Word, sum: checksum(u8, sum) }));
  const twice = (pattern, value, start = '0100000001') => {
    const records = (own) => hex('0100000001'.repeat(70) + own);
    const values = open(records('0100000001'), Records).export(format, options).replace(pattern, value);
    const document = open(records(start), Records);
    return [1, 2].map(() => {
      const { warnings } = document.load(format, values);
      expect(warnings.filter((text) => /could undo/.test(text))).toEqual([]);
      return toHex(document.bytes().subarray(350));
    });
  };

  it('gives the same when it is applied again', () => {
    expect(twice(whole, '258')).toEqual(['0201000003', '0201000003']);
    expect(twice(low, '7')).toEqual(['0700000007', '0700000007']);
  });

  it('gives the same in another file', () =>
    expect(twice(low, '7', '0909090924')).toEqual(['0700000007', '0700000007']));
});

it('builds from an export, and has no use for @exported elsewhere', () => {
  const document = open(hex('01000000'), Word);
  expect(toHex(encode(Word, JSON.parse(document.export('json'))))).toBe('01000000');
  expect(() => document.set('@exported', '02000000')).toThrow('set a member');
});

it.each([
  ['beyond the other member', union({ n: u16, low: u8 }), { n: 0x301, low: 1 }],
  ['that every member has', union({ n: u16, low: u8 }), { n: 2, low: 2 }],
  ['beside other bits of its byte', union({ s: struct({ a: uint(4), b: uint(4) }) }), { s: { a: 0, b: 2 } }],
  ['beside other bits of its word', union({ word: bits(u16, { a: 12, b: 4 }) }), { word: { a: 0, b: 2 } }],
])('has no warning for an edit %s', (_, type, values) => {
  const { changes, warnings } = open(hex('0100'), type).load('json', JSON.stringify(values));
  expect([changes.length > 0, warnings]).toEqual([true, []]);
});

it('warns of an outdated member where the export does not say what the union held', () => {
  const document = open(
    new Uint8Array(43),
    struct({ a: array(u8, 3), u: union({ text: string(40), n: array(u32, 10) }) }),
  );
  const values = document
    .export('ini')
    .replace('u.n[9] = 0', 'u.n[9] = 1')
    .replace(/^.*@exported.*$/m, '');
  expect(document.load('ini', values).warnings).toEqual([expect.stringContaining('changes bytes of u.text')]);
});

it('refuses two edits that disagree', () =>
  expect(() => open(hex('00000000'), Word).set('', { n: 1, low: 2 })).toThrow('about the same bytes'));

it('reads alike in a long array, and goes from any bytes to any others by its export', () => {
  const Words = array(union({ text: string(4, { encoding: 'latin1' }), n: u32, low: u8 }));
  const bytes = fc.uint8Array({ minLength: 400, maxLength: 400, min: 1 });
  fc.assert(
    fc.property(bytes, bytes, (from, to) => {
      const json = open(to, Words).export('json');
      expect(JSON.parse(json).map(({ n }) => n)).toEqual([...new Uint32Array(to.slice().buffer)]);
      const document = open(from.slice(), Words);
      document.load('json', json);
      expect(toHex(document.bytes())).toBe(toHex(to));
      expect(toHex(encode(Words, decode(Words, to)))).toBe(toHex(to));
    }),
    { numRuns: 5, seed: 1 },
  );
});
