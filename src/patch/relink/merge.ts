import { inMemory, keepsSize } from '../../provider/pieces.js';
import type { BintoolError } from '../../support/errors.js';
import { sameBytes } from '../../support/hex.js';
import { isSameField } from '../../model/fields/identity.js';
import { accumulates, blame, CANNOT_ACCUMULATE, refusal, type AnyWrite } from '../round.js';

/** Writes are in order of offset, and so many fields do not fit in the bytes of one number. */
const MOST_COMPARED = 64;

function describe({ owner, cause, report }: AnyWrite): string {
  const { origin, line, lineOf } = cause?.edit ?? {};
  const number = lineOf?.(cause?.keys ?? []) ?? line;
  const where = origin ? ` (${origin}${number ? `:${number}` : ''})` : '';
  return `${owner.path}${report?.new ? ` = ${report.new}` : ''}${where}`;
}

/** Both writes as one, or undefined if they give a bit different values. */
function overlay(first: AnyWrite, second: AnyWrite): AnyWrite | undefined {
  const length = Math.max(first.length, second.offset + second.length - first.offset);
  const bytes = new Uint8Array(length);
  const mask = new Uint8Array(length);
  const both = [first, second].map((write) => ({ ...write, bytes: inMemory(write.bytes) }));
  bytes.set(both[1].bytes, second.offset - first.offset);
  bytes.set(both[0].bytes);
  for (const write of both)
    for (let i = 0, at = write.offset - first.offset; i < write.length; i++, at++) {
      const own = write.mask?.[i] ?? 0xff;
      if ((bytes[at] ^ write.bytes[i]) & own & mask[at]) return undefined;
      bytes[at] = (bytes[at] & ~own) | (write.bytes[i] & own);
      mask[at] |= own;
    }
  return { ...first, length, bytes, mask };
}

/** Whether two writes come from different edits of the same bits, of which only one would count. */
function countOnce(earlier: AnyWrite, write: AnyWrite): boolean {
  const [a, b] = [earlier, write].map(({ cause }) => cause?.viaSetter ?? cause?.edit);
  if (!a || !b || a === b || !(accumulates(a) || accumulates(b))) return false;
  const shift = write.offset - earlier.offset;
  return inMemory(write.bytes).some(
    (_, i) =>
      i + shift < earlier.bytes.length && (write.mask?.[i] ?? 0xff) & (earlier.mask?.[i + shift] ?? 0xff),
  );
}

/** The writes to one source, in order and with no overlap. Two that disagree about the same bytes are a problem. */
export function mergeWrites(writes: readonly AnyWrite[], problems: BintoolError[]): AnyWrite[] {
  const merged: AnyWrite[] = [];
  let group: AnyWrite[] = [];
  for (const write of [...writes].sort(
    (a, b) => a.offset - b.offset || Math.sign(a.length) - Math.sign(b.length),
  )) {
    const last = merged.at(-1);
    const isRepeat =
      last?.offset === write.offset &&
      last.length === write.length &&
      write.rank === undefined &&
      last.rank === undefined &&
      (write.length > 0 || isSameField(last.owner, write.owner));
    if (!last || (write.offset >= last.offset + last.length && !isRepeat)) {
      merged.push(write);
      group = [write];
      continue;
    }
    const joined =
      keepsSize(last) && keepsSize(write)
        ? overlay(last, write)
        : isRepeat && sameBytes(inMemory(last.bytes), inMemory(write.bytes))
          ? last
          : undefined;
    if (group.slice(-MOST_COMPARED).some((other) => countOnce(other, write)))
      problems.push(blame(refusal(write.owner, CANNOT_ACCUMULATE), write.cause));
    else if (joined) merged[merged.length - 1] = joined;
    else {
      const rival =
        group.find(
          (other) =>
            keepsSize(other) &&
            keepsSize(write) &&
            other.offset + other.length > write.offset &&
            !overlay(other, write),
        ) ?? group[0];
      problems.push(
        blame(
          refusal(
            write.owner,
            `${write.report?.new ?? 'this change'} disagrees with ${describe(rival)}, which is about the same bytes; leave one of the two out`,
          ),
          write.cause,
        ),
      );
    }
    group.push(write);
  }
  return merged;
}
