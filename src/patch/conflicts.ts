import { ancestry, type Node, type ValueNode } from '../model/fields/node.js';
import { BintoolError, throwAll } from '../support/errors.js';
import { getOrAdd } from '../support/maps.js';
import { mergeWrites } from './merge.js';
import { Planner } from './planner.js';
import { blame, isExported, refusal, type Cause, type Write } from './round.js';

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
  const changed = new Map(writes.map((write) => [write.report?.path, write]));
  const unchanged = planner.findUnchanged(({ offset }) => offsets.has(offset));
  return unchanged.flatMap(({ field, cause }) => {
    const write = changed.get(field.path);
    if (!write || write.cause?.edit.origin !== cause.edit.origin) return [];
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

const BLOCK = 16;

/** Keys for the blocks of bytes that a field lies on, if it is in a union. */
function blocksInUnion(field: Node): string[] {
  if (![...ancestry(field.parent)].some(({ kind }) => kind.isUnion)) return [];
  const keys: string[] = [];
  for (let block = Math.floor(field.offset / BLOCK); block * BLOCK < field.end; block++)
    keys.push(`${field.window.source.key} ${block}`);
  return keys;
}

/** Whether a write changes bytes that another field lies on too. */
function outdates({ asked, offset, bytes }: Write, other: ValueNode): boolean {
  const { field } = asked as NonNullable<Write['asked']>;
  if (other.offset >= field.end || other.end <= field.offset) return false;
  if (other.parent === field.parent && field.parent?.kind.isBitGroup) return false;
  const start = Math.floor(other.offset);
  return other.bytes().some((byte, i) => byte !== (bytes[start + i - offset] ?? byte));
}

/** An export in which one member of a union is edited has the others as they were, and is then good for one use. */
export function warnOfOutdatedMembers(planner: Planner): void {
  const byBlock = new Map<string, Write[]>();
  for (const write of planner.round.writes)
    if (write.asked && write.cause && isExported(write.cause))
      for (const key of blocksInUnion(write.asked.field)) getOrAdd(byBlock, key, () => []).push(write);
  if (byBlock.size === 0) return;
  const writeOver = (field: ValueNode, { edit }: Cause): Write | undefined =>
    blocksInUnion(field)
      .flatMap((key) => byBlock.get(key) ?? [])
      .find((each) => each.cause?.edit.origin === edit.origin && outdates(each, field));
  const [outdated] = planner.findUnchanged((field, cause) => !!writeOver(field, cause));
  const write = outdated && writeOver(outdated.field, outdated.cause);
  if (write?.asked)
    planner.warn(
      write.asked.field,
      write.cause as Cause,
      `changes bytes of ${outdated.field.path}, which is given as it was; applying these values again could undo the edit, so export anew first`,
    );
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

/** Throws unless the values of a plan are all in the file already. */
export function requireIdle(planner: Planner): void {
  if (planner.isIdle) return;
  throwAll(planner.problems);
  const { round, creations } = planner;
  const [write] = round.writes;
  const culprit =
    write?.owner ??
    round.reshaped.entries()[0]?.[0] ??
    creations[0]?.node ??
    planner.pool.pointers[0] ??
    round.aims[0].pointer;
  throw blame(
    refusal(
      culprit,
      `would not read back as given${write ? `, but as ${write.report?.old}` : ''}; give a value that agrees with the other fields`,
    ),
    write?.cause,
  );
}
