import {
  choice,
  type Codec,
  compressed,
  embedded,
  enumeration,
  layout,
  onEdit,
  padding,
  rest,
  struct,
  u24,
  u8,
} from 'bintool';
import { lz10, lz11, unpackSome } from './wii/lz-codecs.js';

export { lz10, lz11 };

const HEADER_SIZE = 4;
const MOST_PADDING = 32;

/** One byte says little, so the start of the stream has to unpack, and in proportion. */
function looksPacked(start: Uint8Array, fileSize: number): boolean {
  const size = new DataView(start.buffer, start.byteOffset, start.length).getUint32(0, true) >>> 8;
  if (size < 16 || fileSize > HEADER_SIZE + size * 1.125 + MOST_PADDING) return false;
  try {
    const { produced, consumed } = unpackSome(
      start.subarray(HEADER_SIZE),
      size,
      start[0] === 0x10 ? 'lz10' : 'lz11',
    );
    return produced === size ? HEADER_SIZE + consumed + MOST_PADDING >= fileSize : start.length < fileSize;
  } catch {
    return false;
  }
}

const stream = (codec: Codec) => compressed(codec, embedded(), { unpackedSize: 'size' });

export default layout({
  description: 'Nintendo LZ10 or LZ11 compressed file',
  extensions: ['pcs', 'lz', 'cmp'],
  detect: (start, size) => (start[0] === 0x10 || start[0] === 0x11) && looksPacked(start, size),
  signatures: [{ bytes: [0x10] }, { bytes: [0x11] }],
  root: struct({
    method: onEdit(enumeration(u8.hex(), { lz10: 0x10, lz11: 0x11 }, { strict: true }), {
      set: (value, _s, { bytesOf }) => [
        { set: 'method', value },

        { set: 'data', value: bytesOf('data') },
      ],
    }),
    size: u24.doc('After unpacking'),
    data: choice('method', { lz10: stream(lz10), lz11: stream(lz11) }),
    padding: padding(rest),
  }),
});
