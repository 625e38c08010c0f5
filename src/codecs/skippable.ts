// The frames that Zstandard and LZ4 pass over, in which anyone may keep data.
import type { Readable } from '../provider/provider.js';
import { startsWith, take } from './codec.js';

export const startsSkippable = (packed: Readable, at: number): boolean =>
  at < packed.size && startsWith(packed, at, [0x50 | (take(packed, at, 1)[0] & 15), 0x2a, 0x4d, 0x18]);

export function skippableEnd(packed: Readable, at: number): number {
  const end = at + 8 + take(packed, at + 4, 4).readUInt32LE();
  take(packed, end, 0);
  return end;
}

export interface Frame {
  start: number;
  end: number;
  isSkippable?: boolean;
}

/** The bytes of those before the first frame with content, and of those after it. */
export function skippablesIn(packed: Readable, frames: readonly Frame[]): [Buffer[], Buffer[]] {
  const bytesOf = (some: readonly Frame[]): Buffer[] =>
    some.flatMap(({ start, end, isSkippable }) => (isSkippable ? take(packed, start, end - start) : []));
  const first = frames.findIndex(({ isSkippable }) => !isSkippable);
  return [bytesOf(frames.slice(0, first)), bytesOf(frames.slice(first))];
}
