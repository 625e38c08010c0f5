// Two people's edits of one text, merged by lines.
import { isUtf8 } from 'node:buffer';
import { commonPairs } from '../support/sequence.js';
import type { Side } from './change.js';

const isControl = (byte: number): boolean => byte < 9 || (byte > 13 && byte < 32);

/** UTF-8, or text with one byte for each character. */
export const isText = (bytes: Uint8Array): boolean =>
  !bytes.includes(0) && (isUtf8(bytes) || !bytes.some(isControl));

const linesOf = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];

/** For each line of the base that a side keeps: where it is there. */
function keptLines(base: readonly string[], side: readonly string[]): Map<number, number> {
  let [head, tail] = [0, 0];
  const most = Math.min(base.length, side.length);
  while (head < most && base[head] === side[head]) head++;
  while (head + tail < most && base[base.length - 1 - tail] === side[side.length - 1 - tail]) tail++;
  const middle = commonPairs(
    base.length - head - tail,
    side.length - head - tail,
    (i, j) => base[head + i] === side[head + j],
  );
  const kept = new Map(middle.map(([i, j]) => [head + i, head + j]));
  for (let i = 0; i < head; i++) kept.set(i, i);
  for (let i = 1; i <= tail; i++) kept.set(base.length - i, side.length - i);
  return kept;
}

/** Takes the base, ours and theirs. Where both have changed the same lines, or lines that touch, in different ways, and no side is preferred, it gives the number of the first in the base. */
export function mergeLines(texts: readonly string[], prefer?: Side): string | { line: number } {
  const all = texts.map(linesOf);
  const [inOurs, inTheirs] = [keptLines(all[0], all[1]), keptLines(all[0], all[2])];
  const anchors = all[0].flatMap((_, i) =>
    inOurs.has(i) && inTheirs.has(i) ? [[i, inOurs.get(i), inTheirs.get(i)] as number[]] : [],
  );
  let [merged, from] = ['', [0, 0, 0]];
  for (const to of [...anchors, all.map(({ length }) => length)]) {
    const [base, ours, theirs] = all.map((lines, side) => lines.slice(from[side], to[side]).join(''));
    const isConflict = ours !== base && theirs !== base && ours !== theirs;
    if (isConflict && !prefer) return { line: from[0] + 1 };
    merged += (ours === base || (isConflict && prefer === 'theirs') ? theirs : ours) + (all[0][to[0]] ?? '');
    from = to.map((index) => index + 1);
  }
  return merged;
}
