// The frame format of LZ4, version 1.6, and the older one that Linux takes.
import type { Readable } from '../provider/provider.js';
import { pulse } from '../support/pulse.js';
import { type Codec, codecOfStreams, damaged, type Emit, littleEndian, startsWith, take } from './codec.js';
import { packBlock, unpackBlock, WINDOW } from './lz4/block.js';
import { Xxh32 } from './lz4/xxh32.js';
import { type Frame, skippableEnd, skippablesIn, startsSkippable } from './skippable.js';

const [MAGIC, OLD_MAGIC] = [
  [4, 0x22, 0x4d, 0x18],
  [2, 0x21, 0x4c, 0x18],
];
const [HAS_DICTIONARY, HAS_CHECKSUM, HAS_SIZE, CHECKS_BLOCKS, IS_INDEPENDENT, VERSION] = [
  1, 4, 8, 16, 32, 64,
];
const IS_STORED = 2 ** 31;
const OLD_BLOCK_SIZE = 8 << 20;

interface Settings {
  flags: number;
  blockSize: number;
  isOld?: boolean;
}

interface Lz4Frame extends Frame {
  settings?: Settings;
  size?: number;
  /** Where the size of each stands. */
  blocks: number[];
}

const USUAL: Settings = { flags: VERSION | IS_INDEPENDENT | HAS_CHECKSUM, blockSize: 4 << 20 };

const wordAt = (packed: Readable, at: number): number => take(packed, at, 4).readUInt32LE();
const hashOf = (bytes: Uint8Array): number => new Xxh32().update(bytes).digest();

function headerFor({ flags, blockSize }: Settings, size: number): Buffer {
  const stated = flags & HAS_SIZE ? littleEndian(size, size / 2 ** 32) : [];
  const descriptor = Buffer.of(flags, (Math.log2(blockSize) / 2 - 4) << 4, ...stated);
  return Buffer.of(...MAGIC, ...descriptor, hashOf(descriptor) >> 8);
}

/** It has no end mark. A kernel's is followed by its size, and one in a RAM disk by zeros or another frame. */
function oldFrameAt(packed: Readable, start: number): Lz4Frame {
  const blocks: number[] = [];
  let at = start + 4;
  for (
    let size;
    at + 4 < packed.size && (size = wordAt(packed, at)) > 0 && size < OLD_BLOCK_SIZE * 1.01;
    at += 4 + size
  )
    blocks.push(at);
  take(packed, at, 0);
  return {
    start,
    end: at,
    blocks,
    settings: { flags: IS_INDEPENDENT, blockSize: OLD_BLOCK_SIZE, isOld: true },
  };
}

function frameAt(packed: Readable, start: number): Lz4Frame {
  if (startsSkippable(packed, start))
    return { start, end: skippableEnd(packed, start), isSkippable: true, blocks: [] };
  if (startsWith(packed, start, OLD_MAGIC)) return oldFrameAt(packed, start);
  const [flags, sizeCode] = take(packed, start + 4, 2);
  const settings = { flags, blockSize: 4 ** (((sizeCode >> 4) & 7) + 4) };
  if (flags & HAS_DICTIONARY) throw new Error('the stream needs a dictionary');
  const size = flags & HAS_SIZE ? Number(take(packed, start + 6, 8).readBigUInt64LE()) : undefined;
  const header = headerFor(settings, size ?? 0);
  if (flags >> 6 !== 1 || !header.equals(take(packed, start, header.length)))
    throw new Error('the header is wrong');
  const blocks: number[] = [];
  let at = start + header.length;
  for (
    let word;
    (word = wordAt(packed, at)) !== 0;
    at += (word % IS_STORED) + (flags & CHECKS_BLOCKS ? 8 : 4)
  )
    blocks.push(at);
  const end = at + (flags & HAS_CHECKSUM ? 8 : 4);
  take(packed, end, 0);
  return { start, end, blocks, settings, size };
}

function framesIn(packed: Readable): Lz4Frame[] {
  const frames = [frameAt(packed, 0)];
  const startsFrame = (at: number): boolean =>
    startsSkippable(packed, at) || [MAGIC, OLD_MAGIC].some((magic) => startsWith(packed, at, magic));
  for (let at; startsFrame((at = frames[frames.length - 1].end));) frames.push(frameAt(packed, at));
  return frames;
}

function unpackFrame(
  packed: Readable,
  { settings = USUAL, blocks, size: stated, end }: Lz4Frame,
  emit: Emit,
): void {
  const { flags, blockSize } = settings;
  const room = new Uint8Array(blocks.length > 0 ? WINDOW + blockSize : 0);
  const hash = new Xxh32();
  let [kept, size] = [0, 0];
  for (const at of blocks) {
    const word = wordAt(packed, at);
    const block = take(packed, at + 4, word % IS_STORED);
    if (flags & CHECKS_BLOCKS && hashOf(block) !== wordAt(packed, at + 4 + block.length))
      throw new Error('the checksum of a block is wrong');
    if (word >= IS_STORED && block.length > blockSize) throw damaged();
    if (word >= IS_STORED) room.set(block, kept);
    const filled =
      word >= IS_STORED ? kept + block.length : unpackBlock(block, room.subarray(0, kept + blockSize), kept);
    if (flags & HAS_CHECKSUM) hash.update(room.subarray(kept, filled));
    emit(room.subarray(kept, filled), at + 4 + block.length);
    size += filled - kept;
    kept = flags & IS_INDEPENDENT ? 0 : Math.min(filled, WINDOW);
    room.copyWithin(0, filled - kept, filled);
    pulse(64);
  }
  if (size !== (stated ?? size) || (flags & HAS_CHECKSUM && hash.digest() !== wordAt(packed, end - 4)))
    throw new Error('the checksum or the size is wrong');
}

function packFrame(content: Readable, settings: Settings, write: (bytes: Uint8Array) => void): void {
  const { flags, blockSize, isOld } = settings;
  write(isOld ? Buffer.from(OLD_MAGIC) : headerFor(settings, content.size));
  const hash = new Xxh32();
  for (let at = 0; at < content.size; at += blockSize) {
    const bytes = content.read(at, Math.min(blockSize, content.size - at));
    const packed = packBlock(bytes);
    const block = isOld || packed.length < bytes.length ? packed : bytes;
    write(littleEndian(block.length + (block === bytes ? IS_STORED : 0)));
    write(block);
    if (flags & CHECKS_BLOCKS) write(littleEndian(hashOf(block)));
    if (flags & HAS_CHECKSUM) hash.update(bytes);
    pulse(1024);
  }
  if (!isOld) write(flags & HAS_CHECKSUM ? littleEndian(0, hash.digest()) : littleEndian(0));
}

/** One frame or more. A new stream is one frame with the settings of the first, and keeps the skippable ones. */
export const lz4: Codec = codecOfStreams('lz4', {
  unpack(packed, emit) {
    const frames = framesIn(packed);
    for (const frame of frames) if (!frame.isSkippable) unpackFrame(packed, frame, emit);
    return frames[frames.length - 1].end;
  },
  pack(content, write, previous) {
    const frames = previous ? framesIn(previous) : [];
    const [before, after] = previous ? skippablesIn(previous, frames) : [[], []];
    for (const frame of before) write(frame);
    packFrame(content, frames.find(({ settings }) => settings)?.settings ?? USUAL, write);
    for (const frame of after) write(frame);
  },
});
