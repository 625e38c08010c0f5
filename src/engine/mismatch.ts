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
