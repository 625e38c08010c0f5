import fs from 'node:fs';
import zlib from 'node:zlib';
import {
  array,
  bytes,
  checksum,
  encode,
  open,
  string,
  struct,
  u16,
  u32,
  u64,
  u8,
  uint,
  withChecksums,
} from 'bintool';
import { describe, expect, it } from 'vitest';
import { crcCatalogue } from '../../src/types/derived/crc-catalogue.js';
import { hex, toHex, workspace } from '../helpers.js';

const CHECKS = fs
  .readFileSync(new URL('../fixtures/crc-checks.txt', import.meta.url), 'utf8')
  .trim()
  .split('\n')
  .slice(1)
  .map((line) => line.split(' '));
const sumOf = (text, name, field = uint(128)) =>
  toHex(
    encode(struct({ text: string(text.length), sum: checksum(field, name) }, { endian: 'big' }), {
      text,
    }).slice(text.length),
  ).replace(/^0+(?=.)/, '');

it('gives every CRC of the catalogue its check value', () => {
  expect(CHECKS.map(([name]) => name).sort()).toEqual(
    crcCatalogue()
      .map(({ names }) => names[0])
      .sort(),
  );
  expect(CHECKS.map(([name]) => [name, sumOf('123456789', name)])).toEqual(CHECKS);
});

it('has no two CRCs of one name', () => {
  const names = crcCatalogue().flatMap((each) => [
    ...new Set(each.names.map((name) => name.replace(/\W/g, ''))),
  ]);
  expect(new Set(names).size).toBe(names.length);
});

it.each([
  ['123456789', 'crc32c', u32, 'e3069283'],
  ['123456789', 'modbus', u16, '4b37'],
  ['abcde', 'fletcher16', u16, 'c8f0'],
  ['abcde', 'fletcher32', u32, 'f04fc729'],
  ['abcde', 'fletcher64', u64, 'c8c6c527646362c6'],
  // The word 0x12345678, as in ST's examples.
  ['\x78\x56\x34\x12', 'stm32', u32, 'df8a8a2b'],
  ['ab', 'sum', u16, 'c3'],
  ['ab', 'neg-sum', u8, '3d'],
  ['ab', 'not-sum', u16, 'ff3c'],
  ['abcd', 'sum16le', u16, 'c6c4'],
  ['abc', 'SHA-1', bytes(20), 'a9993e364706816aba3e25717850c26c9cd0d89d'],
])('%j by %s', (text, name, field, sum) => expect(sumOf(text, name, field)).toBe(sum));

it('declares one in each element, and leaves alone those that an edit does not reach', () => {
  const document = open(
    hex('0100 0200'),
    withChecksums(struct({ rows: array(struct({ n: u8, sum: u8 })) }), { 'rows[*].sum': 'sum' }),
  );
  document.set('rows[1].n', 5);
  expect(toHex(document.bytes())).toBe('01000505');
  expect(document.check().map(({ path }) => path)).toEqual(['rows[0].sum']);
});

describe('the flag', () => {
  const KSY = (key) =>
    `meta: {id: a, endian: le}\nseq: [{id: body, type: body, size: 8}]\ntypes:\n  body:\n    seq: [{id: a, type: u2}, {id: b, type: u2}, {id: crc, type: u4${key}}]`;
  const space = workspace({
    'a.h': 'struct s { struct { uint16_t a, b; uint32_t crc; } body; };',
    'a.ksy': KSY(''),
    'b.ksy': KSY(', -checksum: crc32'),
    data: hex('0100 0200 00000000'),
  });
  const withCrc = (body, covered = body) => body + toHex(zlib.gzipSync(hex(covered)).subarray(-8, -4));
  const patch = (...args) => space.run(['patch', 'data', '-o', '-', ...args]);

  it.each([
    ['-l a.h --checksum body.crc=crc32 --set body.a=7', withCrc('07000200')],
    ['-l a.ksy --checksum body.crc=CRC-32 --set body.a=7', withCrc('07000200')],
    ['-l b.ksy --set body.a=7', withCrc('07000200')],
    ['-l a.h --checksum body.crc=crc32', withCrc('01000200')],
    ['-l a.h --checksum body.crc=crc32:body.b,a --set body.a=7', withCrc('07000200', '02000700')],
    [
      '-l a.h --base 0x800 --checksum body.crc=crc32:0x801..0x802 --set body.b=7',
      withCrc('01000700', '0007'),
    ],
  ])('%s', (args, result) => {
    const { bytes: out, err } = patch(...args.split(' '));
    expect(toHex(out), err).toBe(result);
    expect(err).not.toContain('warning');
  });

  it('works in check, dump and build', () => {
    const run = (args, input) =>
      space.run([...args.split(' '), '-l', 'a.h', '--checksum', 'body.crc=crc32'], { input });
    expect(run('check data').status).toBe(1);
    expect(run('dump data').out).toContain('(wrong: should be');
    expect(toHex(run('build --json -', '{"body": {"a": 3, "b": 4}}').bytes)).toBe(withCrc('03000400'));
  });

  it.each(['a.h', 'a.ksy'])('is suggested once for %s', (layout) =>
    expect(
      patch('-l', layout, '--set', 'body.a=7', '--set', 'body.b=7').err.match(/--checksum body.crc=/g),
    ).toHaveLength(1),
  );

  it.each([
    ['body.crx=crc32', 'did you mean "crc"'],
    ['body.a=crc32', 'an integer of 32 bits or more'],
    ['body.crc=crc33', 'there is no checksum algorithm'],
    ['body.crc=crc32:c', 'not a field'],
    ['body=crc32', 'a single value'],
  ])('refuses %s', (flag, reason) =>
    expect(patch('-l', 'a.h', '--checksum', flag)).toMatchObject({
      status: 2,
      err: expect.stringContaining(reason),
    }),
  );
});

it('two checksums that cover each other are refused', () => {
  const Both = withChecksums(struct({ n: u32, a: u32, b: u32 }), { a: 'crc32:0..11', b: 'crc32:0..11' });
  expect(() => open(new Uint8Array(12), Both).set('n', 1)).toThrow('checksums cover each other');
});

it('a long chain of checksums settles', () => {
  const sums = Array.from({ length: 50 }, (_, i) => [
    `s${i}`,
    checksum(u64, 'xor', { over: [i ? `s${i - 1}` : 'n', 'zero'] }),
  ]);
  const file = open(new Uint8Array(402), struct({ n: u8, zero: u8, ...Object.fromEntries(sums) }));
  file.set('n', 7);
  expect(Number(file.get('s49'))).toBe(7);
});
