// Nintendo's LZ77 streams. A flag bit of 1 stands for a copy, whose length LZ11 stores in one of three widths.
import type { Codec } from 'bintool';
import { Matcher } from './matcher.js';

const LONGEST = { lz10: 0x12, lz11: 0x10110 };
export type Method = keyof typeof LONGEST;

/** Goes as far as the input does. `bytes` is where the result goes, if it is wanted. */
export function unpackSome(
  packed: Uint8Array,
  size: number,
  method: Method,
  bytes?: Uint8Array,
): { produced: number; consumed: number } {
  let [from, to] = [0, 0];
  for (let flags = 0, flagsLeft = 0; to < size && from < packed.length; flags <<= 1, flagsLeft--) {
    if (flagsLeft === 0) [flags, flagsLeft] = [packed[from++], 8];
    const kind = method === 'lz11' ? packed[from] >> 4 : 2;
    const width = flags & 0x80 ? (kind > 1 ? 2 : 3 + kind) : 1;
    if (from + width > packed.length) break;
    let word = 0;
    for (let i = 0; i < width; i++) word = (word << 8) | packed[from++];
    if (width === 1) {
      if (bytes) bytes[to] = word;
      to++;
      continue;
    }
    const least = method === 'lz10' ? 3 : [1, 0x11, 0x111][width - 2];
    const [end, distance] = [Math.min(size, to + ((word >> 12) & 0xffff) + least), (word & 0xfff) + 1];
    if (distance > to) throw new Error(`a copy at byte ${to} starts before the data does`);
    for (; bytes && to < end; to++) bytes[to] = bytes[to - distance];
    to = end;
  }
  return { produced: to, consumed: from };
}

function pack(bytes: Uint8Array, method: Method): Uint8Array {
  const packed = new Uint8Array(bytes.length + Math.ceil(bytes.length / 8));
  const matcher = new Matcher(bytes, LONGEST[method]);
  let to = 0;
  matcher.find(0);
  for (let at = 0, flagsAt = 0, flag = 0; at < bytes.length; flag >>= 1) {
    if (flag === 0) [flagsAt, flag] = [to++, 0x80];
    const { length, distance } = matcher;
    matcher.find(at + 1);
    if (length === 0 || matcher.length > length + 1) {
      packed[to++] = bytes[at++];
      continue;
    }
    const [width, stored] =
      method === 'lz10'
        ? [2, length - 3]
        : length <= 0x10
          ? [2, length - 1]
          : length <= 0x110
            ? [3, length - 0x11]
            : [4, length - 0x111 + 0x10000];
    packed[flagsAt] |= flag;
    for (let i = width - 1; i >= 0; i--) packed[to++] = ((stored << 12) | (distance - 1)) >> (8 * i);
    matcher.find((at += length));
  }
  return packed.subarray(0, to);
}

const codec = (method: Method): Codec => ({
  name: method,
  decode(packed, { size }) {
    if (size === undefined) throw new Error(`an ${method} stream needs its unpackedSize`);
    if (size > packed.length * LONGEST[method])
      throw new Error(`${packed.length} bytes cannot unpack to ${size}`);
    const bytes = new Uint8Array(size);
    const { produced, consumed } = unpackSome(packed, size, method, bytes);
    if (produced < size) throw new Error(`the stream ends after ${produced} of ${size} bytes`);
    return { bytes, consumed };
  },
  encode: (bytes) => pack(bytes, method),
});

/** The streams after their headers. They have no end mark, so they need `unpackedSize`. */
export const lz10 = codec('lz10');
export const lz11 = codec('lz11');
