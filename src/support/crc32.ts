import { once } from './maps.js';
import { zlib } from './packages.js';

const table = once(() =>
  Int32Array.from({ length: 256 }, (_, byte) => {
    for (let bit = 0; bit < 8; bit++) byte = (byte >>> 1) ^ (byte & 1 ? 0xedb88320 : 0);
    return byte;
  }),
);

/** The CRC-32 of some bytes after those that gave `earlier`. Node has its own from 20.15 on. */
export function continueCrc32(earlier: number, bytes: Uint8Array): number {
  if (bytes.length === 0) return earlier;
  const native = zlib().crc32;
  if (native) return native(bytes, earlier);
  const entries = table();
  let state = ~earlier;
  for (let i = 0; i < bytes.length; i++) state = entries[(state ^ bytes[i]) & 255] ^ (state >>> 8);
  return ~state >>> 0;
}
