// Zstandard, RFC 8878.
import { chunksOf, type Readable } from '../../provider/provider.js';
import { fzstd } from '../../support/packages.js';
import { Xxh64 } from '../../support/xxh64.js';
import { packZstd, unpackZstd } from '../../support/zstd.js';
import { type Codec, codecInPieces, type Emit, take } from './codec.js';

const [FRAME, SKIPPABLE] = [0xfd2fb528, 0x184d2a5];
const LARGEST_BLOCK = 1 << 17;
/** The library takes a frame whole, so new ones hold no more than this, and larger ones are read by another. */
const LARGEST_FRAME = 4 << 20;
/** As in the zstd program, unless that is told otherwise. */
const LARGEST_WINDOW = 128 << 20;
const LEVEL = 9;
const HAS_CHECKSUM = 4;

interface Frame {
  start: number;
  end: number;
  /** Set for one that holds no content. */
  isSkippable?: boolean;
  /** The size of the content, if that is stated, and the most that the blocks can hold. */
  stated?: number;
  room: number;
  window?: number;
  isChecked?: boolean;
}

function frameAt(packed: Readable, start: number): Frame {
  let at = start;
  const number = (size: number): number =>
    size === 0 ? 0 : take(packed, (at += size) - size, size).readUIntLE(0, Math.min(size, 6));
  const ended = (frame: Omit<Frame, 'start' | 'end'>): Frame => (
    take(packed, at, 0),
    { ...frame, start, end: at }
  );
  const magic = number(4);
  if (magic >>> 4 === SKIPPABLE) {
    const size = number(4);
    at += size;
    return ended({ isSkippable: true, room: 0 });
  }
  if (magic !== FRAME) throw new Error('the header is wrong');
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

/** What is cut off inside its magic counts too, so that it is reported. */
function startsFrame(packed: Readable, at: number): boolean {
  const [head, bytes] = [take(packed, at, Math.min(4, packed.size - at)), Buffer.alloc(4)];
  return [FRAME, SKIPPABLE * 16 + (head[0] & 15)].some(
    (magic) => (bytes.writeUInt32LE(magic), head.equals(bytes.subarray(0, head.length))),
  );
}

function* framesIn(packed: Readable): Generator<Frame> {
  let frame = frameAt(packed, 0);
  for (; frame.end < packed.size && startsFrame(packed, frame.end); frame = frameAt(packed, frame.end))
    yield frame;
  yield frame;
}

const checksumOf = (hash: Xxh64): number => Number(BigInt.asUintN(32, hash.digest()));

function unpackLarge(
  packed: Readable,
  { start, end, stated, window = 0, isChecked }: Frame,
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

function unpackSmall(packed: Readable, { start, end, room }: Frame, emit: Emit): void {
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

/** One frame or more. A new stream has checksums, unless it replaces one that had none. */
export const zstd: Codec = {
  ...codecInPieces('zstd', {
    unpack(packed, emit) {
      let end = 0;
      for (const frame of framesIn(packed)) {
        if (!frame.isSkippable) (frame.room > LARGEST_FRAME ? unpackLarge : unpackSmall)(packed, frame, emit);
        end = frame.end;
      }
      return end;
    },
    pack(content, emit, previous) {
      const isChecked = !previous || [...framesIn(previous)].some((frame) => frame.isChecked);
      for (let at = 0; at === 0 || at < content.size; at += LARGEST_FRAME) {
        const bytes = content.read(at, Math.min(LARGEST_FRAME, content.size - at));
        const frame = packZstd(bytes, LEVEL);
        emit(isChecked ? withChecksum(frame, bytes) : frame, at + bytes.length);
      }
    },
  }),
  // The end of a frame is not the end of the stream, so it has to see all of its window.
  findsEnd: false,
};
