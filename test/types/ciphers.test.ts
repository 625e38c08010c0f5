import {
  aes,
  bytes,
  cobs,
  compressed,
  decode,
  encode,
  slip,
  StreamDecoder,
  string,
  struct,
  u8,
  xorCipher,
} from 'bintool';
import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { edited, errorOf, expectCodec, hex, holds } from '../helpers.js';

// The first block of the examples in NIST SP 800-38A.
const KEY = '2b7e151628aed2a6abf7158809cf4f3c';
const PLAIN = hex('6bc1bee22e409f96e93d7e117393172a');
const ECB = '3ad77bb40d7a3660a89ecaf32466ef97';

it.each([
  ['ecb', undefined, ECB],
  ['cbc', '000102030405060708090a0b0c0d0e0f', '7649abac8119b246cee98e9b12e9197d'],
  ['ctr', 'f0f1f2f3f4f5f6f7f8f9fafbfcfdfeff', '874d6191b620e3261bef6864990db6ce'],
])('has AES in %s mode', (mode, iv, stored) => {
  expectCodec(compressed(aes({ mode, key: KEY, iv, padding: 'none' }), bytes()), stored, PLAIN);
});

it('says that a key is wrong where the padding or the tag shows it', () => {
  const read = (options) =>
    errorOf(() => decode(compressed(aes({ key: KEY, ...options }), bytes()), hex(ECB))).message;
  expect(read({ mode: 'ecb' })).toContain('the key is wrong');
  expect(read({ mode: 'gcm', iv: '01' })).toContain('tag does not match');
});

it('refuses an option of another mode, and a passphrase without showing it', () => {
  expect(() => aes({ mode: 'cbc', key: KEY, iv: KEY, aad: '00' })).toThrow('takes no aad in cbc mode');
  expect(errorOf(() => xorCipher('open sesame!')).message).toMatch(/^(?!.*sesame).*Buffer.from/);
});

it('takes a key from the environment', () => {
  const type = () => compressed(aes({ mode: 'ecb', key: { env: 'TEST_KEY' }, padding: 'none' }), bytes());
  expect(errorOf(() => decode(type(), hex(ECB))).message).toContain('set TEST_KEY');
  vi.stubEnv('TEST_KEY', KEY);
  expect(decode(type(), hex(ECB))).toEqual(PLAIN);
  vi.unstubAllEnvs();
});

it('encrypts again under a new key, unless it is set raw', () => {
  const Masked = struct({ key: u8, name: compressed(xorCipher('key'), string()) });
  expect(edited(Masked, '20 4849', (each) => each.set('key', 1))).toBe('016968');
  expect(edited(Masked, '20 4849', (each) => each.set('key@raw', 1))).toBe('014849');
});

it('has the frames of RFC 1055 and of the COBS paper', () => {
  expectCodec(compressed(slip, bytes()), '01 dbdc dbdd c0', hex('01 c0 db'));
  expectCodec(compressed(cobs, bytes()), '03 1122 02 33 00', hex('11 22 00 33'));
  expectCodec(compressed(cobs, bytes()), `ff${'01'.repeat(254)} 0201 00`, hex('01'.repeat(255)));
});

it.each([slip, cobs])('reads $name frames from chunks of any size', (codec) => {
  const Frame = compressed(codec, bytes());
  const content = fc
    .array(fc.constantFrom(0, 1, 0xc0, 0xdb), { minLength: 1 })
    .map((each) => Uint8Array.from(each));
  holds(50, fc.array(content), fc.integer({ min: 1, max: 9 }), (frames, size) => {
    const line = Buffer.concat(frames.map((each) => encode(Frame, each)));
    const decoder = new StreamDecoder(Frame);
    const events = [];
    for (let at = 0; at < line.length; at += size) events.push(...decoder.push(line.subarray(at, at + size)));
    expect([...events, ...decoder.end()].map(({ value }) => value)).toEqual(frames);
  });
});
