import type * as Zlib from 'node:zlib';
import { concat } from '../../support/hex.js';
import { zlib as nodeZlib } from '../../support/packages.js';
import type { Codec } from './compressed.js';
import { crc32 } from '../derived/crc.js';

function inflate(
  method: 'inflateSync' | 'inflateRawSync' | 'brotliDecompressSync',
  packed: Uint8Array,
  limit: number,
): { bytes: Uint8Array; consumed: number } {
  const options = {
    info: true,
    maxOutputLength: Math.max(1, limit),
    chunkSize: packed.length > 4096 ? 1 << 20 : 1 << 14,
  };
  const { buffer, engine } = nodeZlib()[method](packed, options) as unknown as {
    buffer: Buffer;
    engine: Zlib.Inflate;
  };
  return { bytes: buffer, consumed: engine.bytesWritten };
}

/** Raw deflate, RFC 1951. */
export const deflate: Codec = {
  name: 'deflate',
  findsEnd: true,
  decode: (packed, { limit }) => inflate('inflateRawSync', packed, limit),
  encode: (bytes) => nodeZlib().deflateRawSync(bytes),
  inPieces: { decoder: () => nodeZlib().createInflateRaw(), encoder: () => nodeZlib().createDeflateRaw() },
};

const levelOf = (previous?: Uint8Array): Zlib.ZlibOptions => ({
  level: [1, 5, 6, 9][(previous?.[1] ?? 0x80) >> 6],
});

/** RFC 1950. A new stream keeps the level that the old one's header names. */
export const zlib: Codec = {
  name: 'zlib',
  findsEnd: true,
  decode: (packed, { limit }) => inflate('inflateSync', packed, limit),
  encode: (bytes, previous) => nodeZlib().deflateSync(bytes, levelOf(previous)),
  inPieces: {
    decoder: () => nodeZlib().createInflate(),
    encoder: (previous) => nodeZlib().createDeflate(levelOf(previous)),
  },
};

export const cutShort = (): Error =>
  Object.assign(new Error('the stream is cut short'), { code: 'Z_BUF_ERROR' });

function gzipHeaderSize(packed: Uint8Array): number {
  if (packed.length < 10) throw cutShort();
  if (packed[0] !== 0x1f || packed[1] !== 0x8b || packed[2] !== 8) throw new Error('the header is wrong');
  const flags = packed[3];
  let at = flags & 4 ? 12 + packed[10] + packed[11] * 256 : 10;
  for (const text of [8, 16]) if (flags & text) at = packed.indexOf(0, at) + 1 || NaN;
  if (flags & 2) at += 2;
  if (!(at <= packed.length)) throw cutShort();
  return at;
}

function gzipTrailer(bytes: Uint8Array): Buffer {
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(crc32(bytes), 0);
  trailer.writeUInt32LE(bytes.length % 2 ** 32, 4);
  return trailer;
}

/** One gzip member, RFC 1952. A new stream keeps the old one's header. */
export const gzip: Codec = {
  name: 'gzip',
  findsEnd: true,
  decode(packed, { limit }) {
    const start = gzipHeaderSize(packed);
    const { bytes, consumed } = inflate('inflateRawSync', packed.subarray(start), limit);
    const end = start + consumed + 8;
    if (end > packed.length) throw cutShort();
    if (!gzipTrailer(bytes).equals(packed.subarray(end - 8, end)))
      throw new Error('the CRC or the size is wrong');
    return { bytes, consumed: end };
  },
  encode(bytes, previous) {
    const header =
      previous?.subarray(0, gzipHeaderSize(previous)) ?? Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255);
    return concat([header, deflate.encode(bytes), gzipTrailer(bytes)]);
  },
};

/** RFC 7932. */
export const brotli: Codec = {
  name: 'brotli',
  findsEnd: true,
  decode: (packed, { limit }) => inflate('brotliDecompressSync', packed, limit),
  encode: (bytes) =>
    nodeZlib().brotliCompressSync(bytes, { params: { [nodeZlib().constants.BROTLI_PARAM_QUALITY]: 9 } }),
};
