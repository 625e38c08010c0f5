// Streams that are too large to hold, and go through a temporary file.
import zlib from 'node:zlib';
import * as b from 'bintool';
import { expect, it } from 'vitest';

const SIZE = 17 << 20;
const content = Buffer.alloc(SIZE, 'some text, ');
const Big = b.struct({ first: b.u8, middle: b.bytes(SIZE - 2), last: b.u8 });

it.each([
  ['deflate', zlib.deflateRawSync, zlib.inflateRawSync],
  ['zlib', zlib.deflateSync, zlib.inflateSync],
  ['gzip', zlib.gzipSync, zlib.gunzipSync],
  [
    'brotli',
    (bytes) => zlib.brotliCompressSync(bytes, { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 1 } }),
    zlib.brotliDecompressSync,
  ],
])('reads and edits a large %s stream, and finds its end', (name, pack, unpack) => {
  const layout = b.struct({ data: b.compressed(b[name], Big), after: b.u8 });
  const file = b.open(Buffer.concat([pack(content), Buffer.of(7)]), layout);
  expect([file.get('data.last'), file.get('after')]).toEqual([content.at(-1), 7]);
  file.set('data.last', 1);
  expect(unpack(file.bytes().subarray(0, -1)).equals(content.with(-1, 1))).toBe(true);
});

it('refuses one that is cut short, or is larger than a limit that was given', () => {
  const packed = zlib.deflateRawSync(content);
  const read = (bytes, options) => () => b.open(bytes, b.compressed(b.deflate, Big), options).get('last');
  expect(read(packed.subarray(0, -9))).toThrow('the rest of the deflate stream');
  expect(read(packed, { limits: { unpacked: SIZE - 1 } })).toThrow('--max-unpacked');
});
