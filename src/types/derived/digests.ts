import { layoutError } from '../../support/errors.js';
import { checkOptions } from '../../support/options.js';
import { crypto, zlib } from '../../support/packages.js';

type Chunks = Iterable<Uint8Array>;

/** A checksum function that can also take its input in parts. */
export interface Digest<T> {
  (bytes: Uint8Array): T;
  /** @internal */
  readonly label: string;
  /** @internal */
  ofChunks(chunks: Chunks, stored?: unknown): T;
}

const digest = <T>(label: string, ofChunks: Digest<T>['ofChunks']): Digest<T> =>
  Object.assign((bytes: Uint8Array, _scope?: unknown, stored?: unknown) => ofChunks([bytes], stored), {
    label,
    ofChunks,
  });

const folding = (
  label: string,
  initial: number,
  step: (state: number, bytes: Uint8Array) => number,
  finish = (state: number) => state,
): Digest<number> =>
  digest(label, (chunks) => {
    let state = initial;
    for (const chunk of chunks) state = step(state, chunk);
    return finish(state);
  });

function reflect(value: number, bits: number): number {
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

/** Any CRC of 8 to 32 bits. */
export function crc(options: CrcOptions): Digest<number> {
  checkOptions('crc', options, ['width', 'poly', 'init', 'refIn', 'refOut', 'xorOut']);
  const { width, poly, init = 0, refIn = false, refOut = refIn, xorOut = 0 } = options;
  if (!Number.isInteger(width) || width < 8 || width > 32)
    throw layoutError(`a CRC has 8 to 32 bits, found ${width}`);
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

const portableCrc32 = crc({ width: 32, poly: 0x04c11db7, init: 0xffffffff, refIn: true, xorOut: 0xffffffff });

/** The CRC of PNG, ZIP and gzip. Node has its own from 20.15 on. */
export const crc32: Digest<number> = digest('crc32', (chunks) => {
  const native = zlib().crc32;
  if (!native) return portableCrc32.ofChunks(chunks);
  let state = 0;
  for (const chunk of chunks) if (chunk.length > 0) state = native(chunk, state);
  return state;
});

export const adler32: Digest<number> = folding('adler32', 1, (state, bytes) => {
  let [low, high] = [state & 0xffff, state >>> 16];
  for (const byte of bytes) high = (high + (low = (low + byte) % 65521)) % 65521;
  return high * 65536 + low;
});

/** The sum of the bytes. The field keeps as many low bits as it has. */
export const sum: Digest<number> = folding('sum', 0, (state, bytes) =>
  bytes.reduce((total, byte) => total + byte, state),
);

export const xor: Digest<number> = folding('xor', 0, (state, bytes) =>
  bytes.reduce((total, byte) => total ^ byte, state),
);

/** The Internet checksum, RFC 1071, for a big-endian field. A stored 0xffff stands for 0 as well. */
export const internet: Digest<number> = digest('internet', (chunks, stored) => {
  let total = 0;
  let isHigh = true;
  for (const chunk of chunks)
    for (let i = 0; i < chunk.length; i++, isHigh = !isHigh) total += isHigh ? chunk[i] << 8 : chunk[i];
  return 0xffff - (total === 0 ? 0 : ((total - 1) % 0xffff) + 1) || (stored === 0xffff ? stored : 0);
});

/** A hash by its name in Node's crypto module, such as `md5`, `sha1` or `sha256`, for a `bytes` field. */
export function hash(algorithm: string): Digest<Uint8Array> {
  if (!crypto().getHashes().includes(algorithm)) throw layoutError(`unknown hash ${algorithm}`);
  return digest(algorithm, (chunks) => {
    const state = crypto().createHash(algorithm);
    for (const chunk of chunks) state.update(chunk);
    return new Uint8Array(state.digest());
  });
}
