import type * as Zlib from 'node:zlib';
import { zlib as nodeZlib } from '../support/packages.js';
import { continueCrc32 } from '../support/crc32.js';
import { from, chunksOf, type Readable } from '../provider/provider.js';
import { type PieceCodec, take, codecInPieces, type Codec } from './codec.js';
import { drive } from './drive.js';

function inflate(
  method: 'inflateSync' | 'inflateRawSync' | 'brotliDecompressSync',
  packed: Uint8Array,
  limit: number,
): { bytes: Uint8Array; consumed: number } {
  const options = {
    info: true,
    maxOutputLength: Math.max(1, limit),
    // Node holds each stream's last chunk until the next tick, which a command never reaches.
    chunkSize: packed.length > 4096 ? 1 << 17 : 1 << 14,
  };
  const { buffer, engine } = nodeZlib()[method](packed, options) as unknown as {
    buffer: Buffer;
    engine: Zlib.Inflate;
  };
  return { bytes: buffer, consumed: engine.bytesWritten };
}

const deflateInPieces: PieceCodec = {
  unpack: (packed, emit) => drive(nodeZlib().createInflateRaw(), packed, emit),
  pack: (content, emit) => drive(nodeZlib().createDeflateRaw(), content, emit),
};

/** Raw deflate, RFC 1951. */
export const deflate: Codec = {
  name: 'deflate',
  findsEnd: true,
  decode: (packed, { limit }) => inflate('inflateRawSync', packed, limit),
  encode: (bytes) => nodeZlib().deflateRawSync(bytes),
  inPieces: deflateInPieces,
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
    unpack: (packed, emit) => drive(nodeZlib().createInflate(), packed, emit),
    pack: (content, emit, previous) =>
      drive(nodeZlib().createDeflate(levelOf(previous?.read(0, 2))), content, emit),
  },
};

const PLAIN_HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255);

function gzipHeader(packed: Readable): Uint8Array {
  const [first, second, method, flags] = take(packed, 0, PLAIN_HEADER.length);
  if (first !== 0x1f || second !== 0x8b || method !== 8) throw new Error('the header is wrong');
  let at = PLAIN_HEADER.length;
  if (flags & 4) at += 2 + take(packed, at, 2).readUInt16LE();
  for (const text of [8, 16]) while (flags & text && take(packed, at++, 1)[0] !== 0);
  return take(packed, 0, flags & 2 ? at + 2 : at);
}

function gzipTrailer(crc: number, size: number): Buffer {
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(crc, 0);
  trailer.writeUInt32LE(size % 2 ** 32, 4);
  return trailer;
}

/** One gzip member, RFC 1952. A new stream keeps the old one's header. */
export const gzip: Codec = codecInPieces('gzip', {
  unpack(packed, emit) {
    const start = gzipHeader(packed).length;
    let [crc, size] = [0, 0];
    const length = deflateInPieces.unpack(from(packed, start), (bytes, taken) => {
      [crc, size] = [continueCrc32(crc, bytes), size + bytes.length];
      emit(bytes, start + taken);
    });
    if (!gzipTrailer(crc, size).equals(take(packed, start + length, 8)))
      throw new Error('the CRC or the size is wrong');
    return start + length + 8;
  },
  pack(content, emit, previous) {
    emit(previous ? gzipHeader(previous) : PLAIN_HEADER);
    deflateInPieces.pack(content, emit);
    let crc = 0;
    for (const chunk of chunksOf(content)) crc = continueCrc32(crc, chunk);
    emit(gzipTrailer(crc, content.size));
  },
});

const brotliOptions = (): Zlib.BrotliOptions => ({
  params: { [nodeZlib().constants.BROTLI_PARAM_QUALITY]: 9 },
});

/** RFC 7932. */
export const brotli: Codec = {
  name: 'brotli',
  findsEnd: true,
  decode: (packed, { limit }) => inflate('brotliDecompressSync', packed, limit),
  encode: (bytes) => nodeZlib().brotliCompressSync(bytes, brotliOptions()),
  inPieces: {
    unpack: (packed, emit) =>
      drive(
        nodeZlib().createBrotliDecompress() as Zlib.Inflate,
        packed,
        emit,
        nodeZlib().constants.BROTLI_OPERATION_FINISH,
      ),
    pack: (content, emit) =>
      drive(
        nodeZlib().createBrotliCompress(brotliOptions()) as Zlib.Inflate,
        content,
        emit,
        nodeZlib().constants.BROTLI_OPERATION_FINISH,
      ),
  },
};
