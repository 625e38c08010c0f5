// A patch writes nothing that nobody asked for.
import { createCipheriv, createDecipheriv } from 'node:crypto';
import * as b from 'bintool';
import { describe, expect, it } from 'vitest';
import { zip } from '../fixtures/samples.js';
import { edited, hex, toHex } from '../helpers.js';

const { array, checksum, cstring, encode, follows, sized, struct, sum, u8 } = b;

describe('a marker that the end of the window can stand for', () => {
  const List = array(u8, { marker: 0xff, orEnd: true });

  it.each([
    ['the file', List, [1], '01'],
    ['a window with a stored size', sized(u8, struct({ list: List })), { list: [1] }, '0101'],
  ])('is left out at the end of %s', (_, type, value, bytes) =>
    expect(toHex(encode(type, value))).toBe(bytes),
  );

  it.each([
    ['another field', struct({ list: List, n: u8 }), { list: [1], n: 2 }, '01ff02'],
    ['another array', array(List, 2), [[1], [2]], '01ff02ff'],
    ['the filler of a fixed size', sized(3, List), [1], '01ff00'],
    ['padding', b.padded(List, 4), [1], '01ff0000'],
    ["a pointer's target", struct({ p: b.pointer(u8, u8), list: List }), { p: 7, list: [1] }, '0301ff07'],
  ])('stands before %s', (_, type, value, bytes) => expect(toHex(encode(type, value))).toBe(bytes));
});

describe('a derived field is left alone', () => {
  it('where bytes come or go next to what it reads', () => {
    const Named = struct({
      size: follows(u8, 'name', (s) => s.name.length),
      sum: checksum(u8, sum, { over: 'name' }),
      name: cstring(),
    });
    expect(edited(array(Named), '0909 6100 0162 6200', (d) => d.remove('[1]'))).toBe('09096100');
    expect(edited(array(Named), '0909 6100', (d) => d.set('[0].name', 'b'))).toBe('01626200');
  });

  it.each([1, 100])('where other bits of the byte that it reads change, in %i elements', (count) => {
    const Flagged = array(struct({ flags: b.bits(u8, { a: 4, b: 4 }), copy: follows(u8, 'flags.a') }));
    expect(edited(Flagged, '1109'.repeat(count), (d) => d.set('[*].flags.b', 2))).toBe('1209'.repeat(count));
    expect(edited(Flagged, '1109'.repeat(count), (d) => d.set('[*].flags.a', 2))).toBe('2102'.repeat(count));
  });

  it("such as the UTF-8 flag of a removed member's neighbour", () => {
    const inCodePage = (members) =>
      Buffer.from(Buffer.from(zip(members)).toString('latin1').replaceAll('cafX', 'caf\x82'), 'latin1');
    const file = b.open(inCodePage({ cafX: Buffer.from('kept'), gone: Buffer.from('gone') }));
    const before = file.get('entries[0].flags');
    file.remove('files[path=gone]');
    expect([before.utf8, file.get('entries[0].flags'), file.get('files[0].path')]).toEqual([
      false,
      before,
      'café',
    ]);
  });
});

describe('a new IV', () => {
  const KEY = Buffer.alloc(16, 7);
  const run = (cipher, data) => Buffer.concat([cipher.update(data), cipher.final()]);
  const aes = (iv) => ({
    name: 'aes',
    decode: (data) => run(createDecipheriv('aes-128-cbc', KEY, iv), data),
    encode: (data) => run(createCipheriv('aes-128-cbc', KEY, iv), data),
  });
  const Body = struct({ gold: u8, lives: u8, sum: checksum(u8, sum) });
  const Save = struct({
    iv: b.bytes(16),
    body: b.choice(
      (s) => toHex(s.iv),
      (iv) => b.compressed(aes(hex(iv)), Body),
    ),
  });
  const save = (iv, plain) => toHex(Buffer.concat([hex(iv), aes(hex(iv)).encode(hex(plain))]));
  const [OLD, NEW] = ['00'.repeat(16), `ff${'00'.repeat(15)}`];

  it('gets no checksum over what it makes of the content', () =>
    expect(() => edited(Save, save(OLD, '05 03 08'), (d) => d.set('iv', NEW))).toThrow(
      'expected the checksum',
    ));

  it('keeps all of the content where a part of it is given', () =>
    expect(edited(Save, save(OLD, '05 03 08'), (d) => d.load('ini', `iv = ${NEW}\nbody.lives = 4`))).toBe(
      save(NEW, '05 04 09'),
    ));
});

it('warns of a follower that a build is given, and that does not go with the other values', () => {
  const Sound = struct({ rate: u8, byteRate: follows(u8, 'rate', (s) => s.rate * 2) });
  const built = (value) => toHex(encode(Sound, value, { strict: true }));
  expect([built({ rate: 4 }), built({ rate: 4, byteRate: 8 })]).toEqual(['0408', '0408']);
  expect(() => built({ rate: 5, byteRate: 8 })).toThrow('stays 8 as given; leave it out to let it become 10');
});
