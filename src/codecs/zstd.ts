// Zstandard, RFC 8878.
import { chunksOf, type Readable } from '../provider/provider.js';
import { fzstd } from '../support/packages.js';
import { Xxh64 } from './xxh64.js';
import { packZstd, unpackZstd } from './zstd-library.js';
import { type Frame, skippableEnd, skippablesIn, startsSkippable } from './skippable.js';
import { type Codec, codecOfStreams, type Emit, littleEndian, startsWith, take } from './codec.js';

const MAGIC = [0x28, 0xb5, 0x2f, 0xfd];
/** Two kinds of skippable frame that describe the others: the seek table, and what pzstd puts before each. */
const SEEK_TABLE = [0x184d2a5e, 0x8f92eab1];
const PZSTD_HEAD = '502a4d1804000000';
const LARGEST_BLOCK = 1 << 17;
/** The library takes a frame whole, so new ones hold no more than this, and larger ones are read by another. */
const LARGEST_FRAME = 4 << 20;
/** As in the zstd program, unless that is told otherwise. */
const LARGEST_WINDOW = 128 << 20;
const LEVEL = 9;
const HAS_CHECKSUM = 4;

interface ZstdFrame extends Frame {
  /** The size of the content, if that is stated, and the most that the blocks can hold. */
  stated?: number;
  room: number;
  window?: number;
  isChecked?: boolean;
}

function frameAt(packed: Readable, start: number): ZstdFrame {
  let at = start;
  const number = (size: number): number =>
    size === 0 ? 0 : take(packed, (at += size) - size, size).readUIntLE(0, Math.min(size, 6));
  const ended = (frame: Omit<ZstdFrame, 'start' | 'end'>): ZstdFrame => (
    take(packed, at, 0),
    { ...frame, start, end: at }
  );
  if (startsSkippable(packed, start))
    return { start, end: skippableEnd(packed, start), isSkippable: true, room: 0 };
  if (!startsWith(packed, start, MAGIC)) throw new Error('the header is wrong');
  at += MAGIC.length;
  const flags = number(1);
  const isSingle = (flags >> 5) & 1;
  const exponent = number(1 - isSingle) >> 3;
  if (number([0, 1, 2, 4][flags & 3]) !== 0) throw new Error('the stream needs a dictionary');
  const width = [isSingle, 2, 4, 8][flags >> 6];
  const stated = width === 0 ? undefined : number(width) + (width === 2 ? 256 : 0);
  let most = 0;
  for (let header = 0; !(header & 1);) {
    header = number(3);
    const [type, size] = [(header >> 1) & 3, header >> 3];
    at += type === 1 ? 1 : size;
    most += type === 2 ? LARGEST_BLOCK : size;
  }
  const isChecked = !!(flags & HAS_CHECKSUM);
  if (isChecked) at += 4;
  const window = isSingle ? stated : 2 ** (10 + exponent);
  return ended({ stated, room: Math.min(stated ?? most, most), window, isChecked });
}

const startsFrame = (packed: Readable, at: number): boolean =>
  startsWith(packed, at, MAGIC) || startsSkippable(packed, at);

function* framesIn(packed: Readable): Generator<ZstdFrame> {
  let frame = frameAt(packed, 0);
  for (; startsFrame(packed, frame.end); frame = frameAt(packed, frame.end)) yield frame;
  yield frame;
}

const checksumOf = (hash: Xxh64): number => Number(BigInt.asUintN(32, hash.digest()));

function unpackLarge(
  packed: Readable,
  { start, end, stated, window = 0, isChecked }: ZstdFrame,
  emit: Emit,
): void {
  if (window > LARGEST_WINDOW) throw new Error('its window is larger than 128 MiB');
  const hash = new Xxh64();
  let [size, taken] = [0, start];
  const stream = new (fzstd().Decompress)((bytes) => {
    size += bytes.length;
    emit(bytes, taken);
    if (isChecked) hash.update(bytes);
  });
  for (const chunk of chunksOf(packed, start, end)) {
    taken += chunk.length;
    stream.push(chunk, taken === end);
  }
  if (
    size !== (stated ?? size) ||
    (isChecked && checksumOf(hash) !== take(packed, end - 4, 4).readUInt32LE())
  )
    throw new Error('the checksum or the size is wrong');
}

function unpackSmall(packed: Readable, { start, end, room }: ZstdFrame, emit: Emit): void {
  const bytes = unpackZstd(packed.read(start, end - start), room);
  if (!bytes) throw new Error('it holds more than it says');
  emit(bytes, end);
}

/** The package cannot ask its library for one. */
function withChecksum(frame: Uint8Array, content: Uint8Array): Uint8Array {
  const checked = Buffer.concat([frame], frame.length + 4);
  checked[4] |= HAS_CHECKSUM;
  checked.writeUInt32LE(checksumOf(new Xxh64().update(content)), frame.length);
  return checked;
}

/** Each states the size of the frame after it, and readers do without them. */
const withoutPzstdHeads = (packed: Readable, frames: readonly Frame[]): Frame[] =>
  frames.filter(({ start, end }, i) => {
    const size = littleEndian((frames[i + 1]?.end ?? 0) - end).toString('hex');
    return end - start !== 12 || take(packed, start, 12).toString('hex') !== PZSTD_HEAD + size;
  });

/** A seek table for the new frames, or else the frame as it is. `sizes` has the packed and the unpacked size of each. */
function renewed(skippable: Buffer, sizes: readonly number[]): Buffer {
  if (String([0, skippable.length - 4].map((at) => skippable.readUInt32LE(at))) !== String(SEEK_TABLE))
    return skippable;
  const head = littleEndian(SEEK_TABLE[0], sizes.length * 4 + 9, ...sizes, sizes.length / 2);
  return Buffer.concat([head, Buffer.of(0), littleEndian(SEEK_TABLE[1])]);
}

/** One frame or more. A new stream has checksums, unless it replaces one that had none, and keeps the skippable frames. */
export const zstd: Codec = codecOfStreams('zstd', {
  unpack(packed, emit) {
    let end = 0;
    for (const frame of framesIn(packed)) {
      if (!frame.isSkippable) (frame.room > LARGEST_FRAME ? unpackLarge : unpackSmall)(packed, frame, emit);
      end = frame.end;
    }
    return end;
  },
  pack(content, emit, previous) {
    const frames = previous ? [...framesIn(previous)] : [];
    const isChecked = !previous || frames.some((frame) => frame.isChecked);
    const [before, after] = previous ? skippablesIn(previous, withoutPzstdHeads(previous, frames)) : [[], []];
    const sizes: number[] = [];
    const keep = (skippable: Buffer): void => {
      const bytes = renewed(skippable, sizes);
      emit(bytes);
      if (bytes.length > 0) sizes.push(bytes.length, 0);
    };
    before.forEach(keep);
    for (let at = 0; at === 0 || at < content.size; at += LARGEST_FRAME) {
      const bytes = content.read(at, Math.min(LARGEST_FRAME, content.size - at));
      const plain = packZstd(bytes, LEVEL);
      const frame = isChecked ? withChecksum(plain, bytes) : plain;
      emit(frame);
      sizes.push(frame.length, bytes.length);
    }
    after.forEach(keep);
  },
});
