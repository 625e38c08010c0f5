// What an xz block may end with, to vouch for its content.
import { continueCrc32 } from '../../support/crc32.js';
import { once } from '../../support/maps.js';
import { crypto } from '../../support/packages.js';
import { littleEndian } from '../codec.js';

export const CRC64 = 4;

export interface Check {
  update(bytes: Uint8Array): unknown;
  digest(): Buffer;
}

/** The low and the high half for each byte. */
const crc64Table = once(() =>
  Int32Array.from({ length: 512 }, (_, index) => {
    let state = BigInt(index >> 1);
    for (let bit = 0; bit < 8; bit++) state = (state >> 1n) ^ (state & 1n ? 0xc96c5795d7870f42n : 0n);
    return Number(BigInt.asIntN(32, index & 1 ? state >> 32n : state));
  }),
);

function crc64(): Check {
  const table = crc64Table();
  const state = Int32Array.of(-1, -1);
  return {
    update(bytes) {
      let [low, high] = state;
      for (let i = 0; i < bytes.length; i++) {
        const entry = ((low ^ bytes[i]) & 255) * 2;
        low = table[entry] ^ ((low >>> 8) | (high << 24));
        high = table[entry + 1] ^ (high >>> 8);
      }
      state.set([low, high]);
    },
    digest: () => littleEndian(~state[0], ~state[1]),
  };
}

export function checkOf(id: number): Check {
  if (id === 0) return { update: () => {}, digest: () => Buffer.alloc(0) };
  if (id === CRC64) return crc64();
  if (id === 10) return crypto().createHash('sha256');
  if (id !== 1) throw new Error(`its kind of check, ${id}, is not supported`);
  let crc = 0;
  return { update: (bytes) => (crc = continueCrc32(crc, bytes)), digest: () => littleEndian(crc) };
}
