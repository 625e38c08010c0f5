import type { Codec } from 'bintool';
import { Matcher } from './matcher.js';

const MAX_MATCH = 0x111;

function unpack(packed: Uint8Array, size: number): { bytes: Uint8Array; consumed: number } {
  // Three bytes and a flag bit give at most one longest match.
  if (size > (packed.length / 3 + 1) * MAX_MATCH)
    throw new Error(`${packed.length} bytes cannot unpack to ${size}`);
  const bytes = new Uint8Array(size);
  let from = 0;
  for (let to = 0, flags = 0, flagsLeft = 0; to < size; flags <<= 1, flagsLeft--) {
    if (flagsLeft === 0) [flags, flagsLeft] = [packed[from++], 8];
    if (flags & 0x80) bytes[to++] = packed[from++];
    else {
      const word = (packed[from++] << 8) | packed[from++];
      const end = Math.min(size, to + (word >> 12 ? (word >> 12) + 2 : packed[from++] + 18));
      const distance = (word & 0xfff) + 1;
      if (distance > to && from <= packed.length)
        throw new Error(`a copy at byte ${to} starts before the data does`);
      for (; to < end; to++) bytes[to] = bytes[to - distance];
    }
    if (from > packed.length) throw new Error(`the stream ends after ${to} of ${size} bytes`);
  }
  return { bytes, consumed: from };
}

function pack(bytes: Uint8Array): Uint8Array {
  const packed = new Uint8Array(bytes.length + Math.ceil(bytes.length / 8));
  const matcher = new Matcher(bytes, MAX_MATCH);
  let to = 0;
  matcher.find(0);
  for (let at = 0, flagsAt = 0, flag = 0; at < bytes.length; flag >>= 1) {
    if (flag === 0) [flagsAt, flag] = [to++, 0x80];
    const { length, distance } = matcher;
    matcher.find(at + 1);
    // A byte is left on its own when a longer match starts right after it.
    if (length === 0 || matcher.length > length + 1) {
      packed[flagsAt] |= flag;
      packed[to++] = bytes[at++];
      continue;
    }
    packed[to++] = (length < 18 ? (length - 2) << 4 : 0) | ((distance - 1) >> 8);
    packed[to++] = distance - 1;
    if (length >= 18) packed[to++] = length - 18;
    matcher.find((at += length));
  }
  return packed.subarray(0, to);
}

/** The stream after a Yaz0 header. It has no end mark, so it needs `unpackedSize`. */
export const yaz0: Codec = {
  name: 'yaz0',
  decode(packed, { size }) {
    if (size === undefined) throw new Error('a Yaz0 stream needs its unpackedSize');
    return unpack(packed, size);
  },
  encode: pack,
};
