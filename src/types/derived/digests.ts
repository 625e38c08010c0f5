import { layoutError } from '../../support/errors.js';
import { crypto } from '../../support/packages.js';

type Chunks = Iterable<Uint8Array>;

/** A checksum function that can also take its input in parts. */
export interface Digest<T> {
  (bytes: Uint8Array): T;
  /** @internal */
  readonly label: string;
  /** @internal */
  ofChunks(chunks: Chunks, stored?: unknown): T;
}

export const digest = <T>(label: string, ofChunks: (chunks: Chunks, stored?: unknown) => T): Digest<T> =>
  Object.assign((bytes: Uint8Array, _scope?: unknown, stored?: unknown) => ofChunks([bytes], stored), {
    label,
    ofChunks,
  });

export const folding = (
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

export const adler32: Digest<number> = folding('adler32', 1, (state, bytes) => {
  let [low, high] = [state & 0xffff, state >>> 16];
  for (const byte of bytes) high = (high + (low = (low + byte) % 65521)) % 65521;
  return high * 65536 + low;
});

/** The sum of the bytes. The field keeps as many low bits as it has. */
export const sum: Digest<number> = folding('sum', 0, (total, bytes) => {
  for (let i = 0; i < bytes.length; i++) total += bytes[i];
  return total;
});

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
