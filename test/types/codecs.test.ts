import * as b from 'bintool';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { SAMPLES } from '../fixtures/samples.js';
import { holds } from '../helpers.js';

/** Runs and repeats, which a codec has to find. */
const contents = fc.array(fc.tuple(fc.uint8Array({ maxLength: 6 }), fc.nat(300)), { maxLength: 12 }).map(
  (runs) =>
    new Uint8Array(
      runs.flatMap(([run, count]) =>
        Array(count)
          .fill([...run])
          .flat(),
      ),
    ),
);

describe.each(['xz', 'lzma', 'bzip2', 'lz4'])('%s', (name) => {
  const Packed = b.compressed(b[name], b.bytes());
  const sample = new Uint8Array(SAMPLES[name]());

  it('unpacks what it packs', () =>
    holds(
      25,
      contents,
      (content) => void expect(b.decode(Packed, b.encode(Packed, content))).toEqual(content),
    ));

  it('refuses a stream that is cut off anywhere', () => {
    expect(Buffer.from(b.decode(Packed, sample)).toString()).toBe('hello');
    for (let size = 1; size < sample.length; size++)
      expect(() => b.decode(Packed, sample.subarray(0, size))).toThrow(b.BintoolError);
  });

  it('stops at the limit', () => {
    const packed = b.encode(Packed, new Uint8Array(100_000));
    expect(packed.length).toBeLessThan(1000);
    expect(() => b.decode(Packed, packed, { limits: { unpacked: 999 } })).toThrow('999');
  });
});

it.each([
  ['xz', 28],
  ['bzip2', 10],
  ['lz4', 12],
])('%s notices a changed byte', (name, at) => {
  const damaged = new Uint8Array(SAMPLES[name]());
  damaged[at] ^= 1;
  expect(() => b.decode(b.compressed(b[name], b.bytes()), damaged)).toThrow(b.BintoolError);
});
