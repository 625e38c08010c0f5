import { chunksOf, type Readable } from '../provider/provider.js';
import { sameBytes } from '../support/hex.js';
import type { Range } from '../support/ranges.js';

/** How far two ranges agree, or -1 if they are the same. */
export function firstMismatch(a: Readable, inA: Range, b: Readable, inB: Range): number {
  const length = Math.min(inA.end - inA.start, inB.end - inB.start);
  let at = 0;
  for (const chunk of chunksOf(a, inA.start, inA.start + length)) {
    const other = b.read(inB.start + at, chunk.length);
    if (!sameBytes(chunk, other)) return at + chunk.findIndex((byte, i) => byte !== other[i]);
    at += chunk.length;
  }
  return inA.end - inA.start === inB.end - inB.start ? -1 : length;
}

/** The first offset at which two files differ, or -1. Memory is compared, and not the records that hold it. */
export function firstDifference(a: Readable, b: Readable): number {
  const [left, right] = [a, b].map(({ segments, size }) => segments ?? [{ start: 0, end: size }]);
  for (let i = 0; i < Math.max(left.length, right.length); i++) {
    if (left[i]?.start !== right[i]?.start)
      return Math.min(left[i]?.start ?? Infinity, right[i]?.start ?? Infinity);
    const distance = firstMismatch(a, left[i], b, right[i]);
    if (distance >= 0) return left[i].start + distance;
  }
  return -1;
}
