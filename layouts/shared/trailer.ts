import {
  bytes,
  choice,
  embedded,
  keepsPlace,
  nothing,
  optional,
  rule,
  type Scope,
  struct,
  undecoded,
} from 'bintool';
import { testAhead } from './ahead.js';

/** Bytes after the end of a file, which its readers pass over. */
export const trailerWith = (options?: Parameters<typeof undecoded<Uint8Array>>[2]) =>
  rule(
    undecoded(bytes(), 'it follows the end of the file', options),
    ({ length }) => length === 0,
    'nothing follows the end of the file',
    { severity: 'warning' },
  );

export const Trailer = trailerWith();

const firstNonZero = (ahead: Uint8Array): number => ahead.findIndex((byte) => byte !== 0);

const CPIO = '0707';

const StartsArchive = testAhead(
  bytes({ scan: (ahead) => Math.min(ahead.length, firstNonZero(ahead) + CPIO.length) }),
  (ahead) => Buffer.from(ahead.subarray(-CPIO.length)).toString() === CPIO,
);

const Archive = struct({
  zeros: bytes({ scan: firstNonZero }),
  archive: keepsPlace(embedded(), {
    align: 4,
    filler: 'zeros',
    spare: (s: Scope<{ zeros: Uint8Array }>) => s.zeros.length,
  }),
});

/** In a RAM disk, a plain cpio archive may follow a packed one. Linux takes it only at a multiple of 4. */
export const NextArchive = optional(choice(StartsArchive, { true: Archive }, nothing));
