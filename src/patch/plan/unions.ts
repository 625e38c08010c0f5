// An export in which one member of a union is edited lists the others as they were. Once the file has changed, only
// the bytes that the union had at the export can tell which member is the edit.
import { ancestry, EXPORTED, type Node, RecordNode, type ValueNode } from '../../model/fields/node.js';
import { seenValue } from '../../model/links/scope.js';
import { bytesNotation, sameValue } from '../../model/notation/notation.js';
import { attempt } from '../../support/errors.js';
import { sameBytes } from '../../support/hex.js';
import { getOrAdd } from '../../support/maps.js';
import { Preview } from '../impact/preview.js';
import { type Cause, isExported, type Write } from '../round.js';
import type { Planning } from './planning.js';

const isInUnion = (field: Node): boolean => [...ancestry(field.parent)].some(({ kind }) => kind.isUnion);

export class ExportedUnions {
  /** The bytes that exports state, where the file has others now. */
  private readonly former: Write[] = [];
  private readonly stated = { ofUnions: false, ofMembers: false };

  constructor(private readonly planner: Planning) {}

  /** Takes what `PATH@exported` or a row's column of bytes says. What a spreadsheet has spoilt says nothing. */
  note(field: ValueNode, given: unknown): void {
    const bytes = isInUnion(field) && attempt(() => bytesNotation.parse(given, {}));
    const present = bytes && attempt(() => field.bytes());
    if (!present || present.length !== bytes.length) return;
    this.stated[field.key === EXPORTED ? 'ofUnions' : 'ofMembers'] = true;
    if (!sameBytes(present, bytes))
      this.former.push({ owner: field, offset: Math.floor(field.offset), length: bytes.length, bytes });
  }

  /** Whether the values say what a member's bytes were. */
  isKnown(member: Node): boolean {
    const { ofUnions, ofMembers } = this.stated;
    return (
      ofMembers ||
      (ofUnions && [...ancestry(member)].some((node) => node instanceof RecordNode && node.exported))
    );
  }

  /** Keeps the members that are as they were exported from overwriting those that were edited. */
  finish(): void {
    if (this.former.length === 0) return;
    const { planner } = this;
    const preview = new Preview(planner.root.window.session, this.former);
    const isListed = (field: ValueNode, cause?: Cause): boolean =>
      !!cause && isExported(cause) && isInUnion(field);
    const wasEdited = (field: ValueNode, value: unknown): boolean =>
      !attempt(() =>
        sameValue(
          value,
          preview.run(() => seenValue(field)),
        ),
      );
    const editedBits = new Map<string, number>();
    const protect = (field: ValueNode, value: unknown): void => {
      const { offset, length, mask } = field.change(value);
      for (let i = 0; i < length; i++) {
        const key = `${field.window.source.key} ${offset + i}`;
        editedBits.set(key, (editedBits.get(key) ?? 0) | (mask?.[i] ?? 0xff));
      }
    };
    for (const { field } of planner.findUnchanged(
      (each, cause) => isListed(each, cause) && wasEdited(each, each.value),
    ))
      protect(field, field.value);
    const unedited = new Set<Write>();
    for (const write of planner.round.writes) {
      const { asked, cause } = write;
      if (!asked || !isListed(asked.field, cause)) continue;
      if (wasEdited(asked.field, asked.value)) protect(asked.field, asked.value);
      else unedited.add(write);
    }
    planner.round.writes = planner.round.writes.flatMap((write) =>
      unedited.has(write) ? sparing(write, editedBits) : write,
    );
  }
}

/** What is left of a write without some bits. */
function sparing(write: Write, bits: ReadonlyMap<string, number>): Write[] {
  const { owner, offset, length, bytes } = write;
  const { source } = owner.window;
  const own = write.mask ?? new Uint8Array(length).fill(0xff);
  const mask = own.map((each, i) => each & ~(bits.get(`${source.key} ${offset + i}`) ?? 0));
  if (sameBytes(mask, own)) return [write];
  const present = source.read(offset, length);
  const merged = present.map((byte, i) => (byte & ~mask[i]) | (bytes[i] & mask[i]));
  if (sameBytes(merged, present)) return [];
  const report = write.report && { ...write.report, new: `${write.report.new}, but for the edited member` };
  return [{ ...write, bytes: merged, mask, asked: undefined, report }];
}

const BLOCK = 16;

/** Keys for the blocks of bytes that a field lies on, if it is in a union. */
function blocksInUnion(field: Node): string[] {
  if (!isInUnion(field)) return [];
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

/** An export that does not say what a union held is good for one use. */
export function warnOfOutdatedMembers(planner: Planning): void {
  const byBlock = new Map<string, Write[]>();
  for (const write of planner.round.writes)
    if (write.asked && write.cause && isExported(write.cause) && !planner.unions.isKnown(write.asked.field))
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
