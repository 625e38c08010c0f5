import { asBuffer } from '../../support/hex.js';
import { xxh64 } from '../../support/xxh64.js';
import { packZstd, unpackZstd } from '../../support/zstd.js';
import { cutShort } from './codecs.js';
import type { Codec } from './compressed.js';

// Zstandard, RFC 8878.

const [FRAME, SKIPPABLE] = [0xfd2fb528, 0x184d2a5];
const LARGEST_BLOCK = 1 << 17;
const LEVEL = 9;
const HAS_CHECKSUM = 4;

/** The frames at the start of some bytes: where they end, the most that they can hold, and whether any has a checksum. */
function survey(packed: Buffer): { end: number; room: number; isChecked: boolean } {
  let [at, room, isChecked] = [0, 0, false];
  const take = (size: number): number => {
    if ((at += size) > packed.length) throw cutShort();
    return size === 0 ? 0 : packed.readUIntLE(at - size, Math.min(size, 6));
  };
  do {
    const magic = take(4);
    if (magic >>> 4 === SKIPPABLE) {
      const size = take(4);
      at += size;
      continue;
    }
    if (magic !== FRAME) throw new Error('the header is wrong');
    const flags = take(1);
    const isSingle = (flags >> 5) & 1;
    at += 1 - isSingle + [0, 1, 2, 4][flags & 3];
    const width = [isSingle, 2, 4, 8][flags >> 6];
    const stated = width === 0 ? Infinity : take(width) + (width === 2 ? 256 : 0);
    let most = 0;
    for (let header = 0; !(header & 1);) {
      header = take(3);
      const [type, size] = [(header >> 1) & 3, header >> 3];
      at += type === 1 ? 1 : size;
      most += type === 2 ? LARGEST_BLOCK : size;
    }
    take(flags & HAS_CHECKSUM ? 4 : 0);
    isChecked ||= !!(flags & HAS_CHECKSUM);
    room += Math.min(stated, most);
  } while (at < packed.length && startsFrame(packed.subarray(at, at + 4)));
  take(0);
  return { end: at, room, isChecked };
}

/** What is cut off inside its magic counts too, so that it is reported. */
function startsFrame(head: Buffer): boolean {
  const bytes = Buffer.alloc(4);
  return [FRAME, SKIPPABLE * 16 + (head[0] & 15)].some(
    (magic) => (bytes.writeUInt32LE(magic), head.equals(bytes.subarray(0, head.length))),
  );
}

/** The package cannot ask its library for one. */
function withChecksum(frame: Uint8Array, content: Uint8Array): Uint8Array {
  const checked = Buffer.concat([frame], frame.length + 4);
  checked[4] |= HAS_CHECKSUM;
  checked.writeUInt32LE(Number(BigInt.asUintN(32, xxh64(content))), frame.length);
  return checked;
}

/** One frame or more. A new stream is one frame, with a checksum unless it replaces one that had none. */
export const zstd: Codec = {
  name: 'zstd',
  decode(packed, { limit }) {
    const { end, room } = survey(asBuffer(packed));
    const bytes = unpackZstd(packed.subarray(0, end), Math.min(room, limit));
    if (!bytes)
      throw room > limit
        ? Object.assign(new Error('it is too large'), { code: 'ERR_BUFFER_TOO_LARGE' })
        : new Error('it holds more than it says');
    return { bytes, consumed: end };
  },
  encode(bytes, previous) {
    const frame = packZstd(bytes, LEVEL);
    return previous && !survey(asBuffer(previous)).isChecked ? frame : withChecksum(frame, bytes);
  },
};
