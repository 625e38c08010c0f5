import { continueCrc32 } from '../../support/crc32.js';
import { layoutError } from '../../support/errors.js';
import { once } from '../../support/maps.js';
import { checkOptions } from '../../support/options.js';
import { digest, folding, type Digest } from './digests.js';
export function reflect(value: number, bits: number): number {
  let reflected = 0;
  for (let i = 0; i < bits; i++) reflected = (reflected << 1) | ((value >>> i) & 1);
  return reflected >>> 0;
}

/** The parameters by which catalogues list a CRC. */
export interface CrcOptions {
  width: number;
  poly: number;
  init?: number;
  refIn?: boolean;
  /** The same as `refIn` unless stated. */
  refOut?: boolean;
  xorOut?: number;
}

/** Any CRC of up to 32 bits. */
export function crc(options: CrcOptions): Digest<number> {
  checkOptions('crc', options, ['width', 'poly', 'init', 'refIn', 'refOut', 'xorOut']);
  const { width, poly, init = 0, refIn = false, refOut = refIn, xorOut = 0 } = options;
  if (!Number.isInteger(width) || width < 1 || width > 32)
    throw layoutError(`a CRC has 1 to 32 bits, found ${width}`);
  // An unreflected register is kept in the top bits, so that one loop serves every width.
  const load = (value: number): number => (refIn ? reflect(value, width) : value << (32 - width));
  const divisor = load(poly);
  const entry = (byte: number): number => {
    let state = refIn ? byte : byte << 24;
    for (let i = 0; i < 8; i++)
      state = refIn ? (state >>> 1) ^ (state & 1 ? divisor : 0) : (state << 1) ^ (state < 0 ? divisor : 0);
    return state;
  };
  let cached: Int32Array | undefined;
  const step = (state: number, bytes: Uint8Array): number => {
    const table = (cached ??= Int32Array.from({ length: 256 }, (_, byte) => entry(byte)));
    if (refIn) for (let i = 0; i < bytes.length; i++) state = table[(state ^ bytes[i]) & 255] ^ (state >>> 8);
    else for (let i = 0; i < bytes.length; i++) state = table[(state >>> 24) ^ bytes[i]] ^ (state << 8);
    return state;
  };
  return folding(`crc${width}`, load(init), step, (state) => {
    const value = refIn ? state : state >>> (32 - width);
    return ((refIn === refOut ? value : reflect(value, width)) ^ xorOut) >>> 0;
  });
}

/** The CRC of PNG, ZIP and gzip. */
export const crc32: Digest<number> = folding('crc32', 0, continueCrc32);

const reflectWide = (value: bigint, bits: number): bigint =>
  BigInt(`0b${[...value.toString(2).padStart(bits, '0')].reverse().join('')}`);

/** A CRC of more than 32 bits, which is slower. Its input and its result are reflected together or not at all. */
export function wideCrc(
  width: number,
  poly: bigint,
  init: bigint,
  isReflected: boolean,
  xorOut: bigint,
): Digest<bigint> {
  const top = BigInt(width - 8);
  const table = once(() =>
    Array.from({ length: 256 }, (_, byte) => {
      let state = BigInt(isReflected ? reflect(byte, 8) : byte) << top;
      for (let i = 0; i < 8; i++)
        state = BigInt.asUintN(width, state << 1n) ^ (state >> (top + 7n) ? poly : 0n);
      return isReflected ? reflectWide(state, width) : state;
    }),
  );
  return digest(`crc${width}`, (chunks) => {
    const entries = table();
    let state = isReflected ? reflectWide(init, width) : init;
    for (const chunk of chunks)
      for (const byte of chunk)
        state = isReflected
          ? entries[Number(state & 255n) ^ byte] ^ (state >> 8n)
          : entries[Number(state >> top) ^ byte] ^ BigInt.asUintN(width, state << 8n);
    return state ^ xorOut;
  });
}
