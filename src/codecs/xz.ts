// The .xz format, version 1.1, as the Tukaani project specifies it.
import { BufferProvider, chunksOf, type Readable } from '../provider/provider.js';
import { SpilledData } from '../provider/scratch.js';
import { continueCrc32 } from '../support/crc32.js';
import { ByteReader } from './bytes.js';
import { type Codec, codecOfStreams, damaged, type Emit, littleEndian, startsWith, take } from './codec.js';
import { packChunks, unpackChunks } from './lzma/chunks.js';
import { checkOf, CRC64 } from './xz/checks.js';
import { type Filter, filtering, type Sink } from './xz/filters.js';

const MAGIC = [0xfd, 0x37, 0x7a, 0x58, 0x5a, 0];
const HEADER_SIZE = 12;
const LZMA2 = 0x21;
/** A dictionary of 8 MiB. */
const USUAL_FILTERS: Filter[] = [{ id: LZMA2, properties: Buffer.of(22) }];

const crcOf = (bytes: Uint8Array): Buffer => littleEndian(continueCrc32(0, bytes));
const withCrc = (bytes: Uint8Array): Buffer => Buffer.concat([bytes, crcOf(bytes)]);
const paddingAfter = (size: number): Buffer => Buffer.alloc(-size & 3);
const padded = (bytes: readonly number[]): Buffer =>
  Buffer.concat([Buffer.from(bytes), paddingAfter(bytes.length)]);

const spellNumber = (value: number): number[] =>
  value < 0x80 ? [value] : [(value % 0x80) + 0x80, ...spellNumber(Math.floor(value / 0x80))];

function readNumber(input: ByteReader): number {
  for (let value = 0, scale = 1; ; scale *= 0x80) {
    const byte = input.byte();
    value += (byte & 0x7f) * scale;
    if (byte < 0x80) return value;
  }
}

function expectBytes(input: ByteReader, bytes: Buffer, what: string): void {
  if (!input.bytes(bytes.length).equals(bytes)) throw new Error(`${what} is wrong`);
}

const streamHeader = (check: number): Buffer =>
  Buffer.concat([Buffer.from(MAGIC), withCrc(Buffer.of(0, check))]);

/** The index and the footer. `sizes` has two numbers for each block: its own size, and that of its content. */
function streamEnd(check: number, sizes: readonly number[]): Buffer {
  const index = withCrc(padded([0, ...[sizes.length / 2, ...sizes].flatMap(spellNumber)]));
  const footer = Buffer.concat([littleEndian(index.length / 4 - 1), Buffer.of(0, check)]);
  return Buffer.concat([index, crcOf(footer), footer, Buffer.from('YZ')]);
}

/** Undefined where the index stands in its place. */
function blockHeaderAt(packed: Readable, at: number): { size: number; filters: Filter[] } | undefined {
  const size = (take(packed, at, 1)[0] + 1) * 4;
  if (size === 4) return undefined;
  const header = take(packed, at, size);
  if (!withCrc(header.subarray(0, -4)).equals(header)) throw new Error('the header of a block is wrong');
  const input = new ByteReader(new BufferProvider(header), 2);
  for (const isStated of [header[1] & 0x40, header[1] & 0x80]) if (isStated) readNumber(input);
  const filters = Array.from({ length: (header[1] & 3) + 1 }, () => ({
    id: readNumber(input),
    properties: input.bytes(Math.min(readNumber(input), size)),
  }));
  if (filters.at(-1)?.id !== LZMA2) throw damaged();
  return { size, filters };
}

function dictionarySize(filters: readonly Filter[]): number {
  const [code] = filters[filters.length - 1].properties;
  if (!(code <= 40)) throw damaged();
  return (2 + (code & 1)) * 2 ** ((code >> 1) + 11);
}

/** Returns where the stream ends. */
function unpackStream(packed: Readable, start: number, emit: Emit): number {
  const checkId = take(packed, start, HEADER_SIZE)[7];
  let input = new ByteReader(packed, start);
  expectBytes(input, streamHeader(checkId), 'the header');
  const sizes: number[] = [];
  for (let at, header; (header = blockHeaderAt(packed, (at = input.position)));) {
    input = new ByteReader(packed, at + header.size);
    const check = checkOf(checkId);
    let size = 0;
    const write = (bytes: Uint8Array): void => {
      size += bytes.length;
      check.update(bytes);
      emit(bytes, input.position);
    };
    const sink = header.filters
      .slice(0, -1)
      .reduce<Sink>((next, filter) => filtering(filter, false, next), { write, end() {} });
    unpackChunks(input, dictionarySize(header.filters), sink.write);
    sink.end();
    const [length, digest] = [input.position - at, check.digest()];
    expectBytes(input, Buffer.concat([paddingAfter(length), digest]), 'the check of a block');
    sizes.push(length + digest.length, size);
  }
  expectBytes(input, streamEnd(checkId, sizes), 'the index');
  return input.position;
}

/** The content as the filters before LZMA2 leave it. */
function filtered(content: Readable, filters: readonly Filter[]): Readable {
  if (filters.length === 1) return content;
  return new SpilledData((write) => {
    const sink = filters
      .slice(0, -1)
      .reduceRight<Sink>((next, filter) => filtering(filter, true, next), { write, end() {} });
    for (const chunk of chunksOf(content)) sink.write(chunk);
    sink.end();
  });
}

/** Returns the numbers for the index. */
function packBlock(
  content: Readable,
  filters: readonly Filter[],
  checkId: number,
  emit: Sink['write'],
): number[] {
  const listed = filters.flatMap(({ id, properties }) => [
    ...spellNumber(id),
    properties.length,
    ...properties,
  ]);
  const header = padded([0, filters.length - 1, ...listed]);
  header[0] = header.length / 4;
  let length = 0;
  const write = (bytes: Uint8Array): void => ((length += bytes.length), emit(bytes));
  write(withCrc(header));
  packChunks(filtered(content, filters), dictionarySize(filters), write);
  const check = checkOf(checkId);
  for (const chunk of chunksOf(content)) check.update(chunk);
  const digest = check.digest();
  emit(Buffer.concat([paddingAfter(length), digest]));
  return [length + digest.length, content.size];
}

/** One stream or more. A new one has one block, with the old one's filters, dictionary and kind of check, as a kernel needs. */
export const xz: Codec = codecOfStreams('xz', {
  unpack(packed, emit) {
    for (let at = 0; ;) {
      const end = (at = unpackStream(packed, at, emit));
      while (at + 4 <= packed.size && take(packed, at, 4).readUInt32LE() === 0) at += 4;
      if (!startsWith(packed, at, MAGIC)) return end;
    }
  },
  pack(content, emit, previous) {
    const check = previous ? take(previous, 0, HEADER_SIZE)[7] : CRC64;
    const filters = (previous && blockHeaderAt(previous, HEADER_SIZE)?.filters) ?? USUAL_FILTERS;
    emit(streamHeader(check));
    emit(streamEnd(check, content.size > 0 ? packBlock(content, filters, check, emit) : []));
  },
});
