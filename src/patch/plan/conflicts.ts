import { BintoolError } from '../../support/errors.js';
import { FieldMap } from '../../model/fields/identity.js';
import { mergeWrites } from '../relink/merge.js';
import { blame, isExported, refusal, type Write } from '../round.js';
import type { Planner } from './planner.js';

/** A path that one source both leaves alone and changes. */
export function contradictions(planner: Planner): BintoolError[] {
  const { round, unchangedOffsets, held } = planner;
  if (unchangedOffsets.length + held.length === 0) return [];
  const writes = round.writes.filter(({ cause, asked }) => cause && !cause.edit.isStep && asked);
  const offsets = new Set(writes.map(({ asked }) => asked?.field.offset));
  if (
    !unchangedOffsets.some((offset) => offsets.has(offset)) &&
    !held.some(({ field }) => offsets.has(field.offset))
  )
    return [];
  const changed = new FieldMap<Write>();
  for (const write of writes.toReversed()) changed.set(write.owner, write);
  const unchanged = planner.findUnchanged(({ offset }) => offsets.has(offset));
  return unchanged.flatMap(({ field, cause }) => {
    const write = changed.get(field);
    // An export lists a field under each of its paths, and an edit of one is enough.
    if (write?.report?.path !== field.path && isExported(cause)) return [];
    const isFirm = cause.edit.isFirm || write?.cause?.edit.isFirm;
    if (!write || (write.cause?.edit.origin !== cause.edit.origin && !isFirm)) return [];
    // What an export only lists gives way to an edit of the computed field beside it.
    if (write.cause?.viaSetter && isExported(cause)) return [];
    const line = cause.edit.line ? ` on line ${cause.edit.line}` : '';
    return [
      blame(
        refusal(
          write.owner,
          `is given twice: as ${write.report?.new} here, and as ${write.report?.old}${line}; keep one of the two`,
        ),
        write.cause,
      ),
    ];
  });
}

export function disagreements({ round }: Planner): BintoolError[] {
  const problems: BintoolError[] = [];
  const sources = new Set(round.writes.map(({ owner }) => owner.window.source.key));
  for (const key of sources)
    mergeWrites(
      round.writes.filter(({ owner }) => owner.window.source.key === key),
      problems,
    );
  return problems;
}
