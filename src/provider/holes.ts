import { BintoolError } from '../support/errors.js';
import { hexOffset } from '../support/hex.js';
import { firstIndex, type Range } from '../support/ranges.js';
import type { Readable } from './provider.js';

// Data whose offsets are addresses has holes, at which nothing is stored.

export function segmentAt(segments: readonly Range[], position: number): Range | undefined {
  const segment = segments[firstIndex(segments.length, (i) => segments[i].end > position)];
  return segment?.start <= position ? segment : undefined;
}

/** Throws if some bytes are in a hole. */
export function requireStored(segments: readonly Range[], start: number, end: number): void {
  const reach = segmentAt(segments, start)?.end ?? start;
  if (end <= reach) return;
  const next = firstIndex(segments.length, (i) => segments[i].start > reach);
  const last = next < segments.length ? `to ${hexOffset(segments[next].start - 1)}` : 'on';
  throw new BintoolError(
    'data',
    `runs into a hole: the image has nothing from ${hexOffset(segments[next - 1]?.end ?? 0)} ${last}`,
  );
}

/** The parts of a range that can be read. */
export const storedParts = ({ segments }: Pick<Readable, 'segments'>, start: number, end: number): Range[] =>
  (segments ?? [{ start, end }])
    .map((each) => ({ start: Math.max(start, each.start), end: Math.min(end, each.end) }))
    .filter((each) => each.end > each.start);
