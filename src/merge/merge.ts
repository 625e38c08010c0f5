// Two edited copies of a file as one: the changes of one are made to the other.
import { type Node, unwrap, ValueNode } from '../model/fields/node.js';
import { attempt, type BintoolError, isFieldError } from '../support/errors.js';
import { asBuffer, toHex } from '../support/hex.js';
import { type Change, type Editable, type Json, type Side, WHOLE_FILE } from './change.js';
import { bytesOf, Content, digestOf } from './content.js';
import { allOf, type Difference, differenceInFields, haveSameBytes, OTHER_START } from './difference.js';
import { isText, mergeLines } from './lines.js';
import { fileAround, Meanings } from './meanings.js';
import { outcomeOf, shown } from './mod.js';
import { movesIn, pathFor } from './moves.js';
import { findingByPath, findingThrough } from './places.js';
import { reorderWarnings } from './reorders.js';
import { type Combined, type Conflict, Stage, type StageOptions } from './stage.js';

/** Each value is a summary, or undefined for what is not there. */
export interface MergeConflict {
  path: string;
  base: string | undefined;
  ours: string | undefined;
  theirs: string | undefined;
  /** Set where the changes do not meet, and the result would break a rule. */
  reason?: string;
  /** Whether it is a single value, for which another can be given. */
  isValue: boolean;
}

export interface MergeOptions {
  prefer?: Side;
  /** By the path of a conflict. */
  decisions?: ReadonlyMap<string, Side | { value: Json }>;
}

export interface Merged {
  result: Editable;
  conflicts: MergeConflict[];
  warnings: string[];
}

/** When a stage is refused, so many of its changes are tried alone. */
const MOST_TRIED_ALONE = 300;

const other = (side: Side): Side => (side === 'ours' ? 'theirs' : 'ours');

/** An image has nothing to read between its segments. */
const digestOfAll = (file: Editable): string =>
  digestOf(
    file.data.segments
      ? file.data.segments
          .map(({ start, end }) => start + digestOf(file.data.read(start, end - start)))
          .join()
      : allOf(file),
  );

function textOfBoth(
  base: Node | undefined,
  field: Node,
  { value }: Change,
  prefer?: Side,
): Combined | undefined {
  const leaf = unwrap(field);
  if (!base || !(leaf instanceof ValueNode) || typeof value !== 'string') return undefined;
  const { style } = leaf.notation;
  const versions = style === 'bytes' ? [bytesOf(base), bytesOf(field), Buffer.from(value, 'hex')] : [];
  if (style !== 'text' && (style !== 'bytes' || !versions.every(isText))) return undefined;
  const texts =
    style === 'text'
      ? [String((unwrap(base) as ValueNode).value), String(leaf.value), value]
      : versions.map((bytes) => asBuffer(bytes).toString('latin1'));
  const merged = mergeLines(texts, prefer);
  if (typeof merged === 'string')
    return { value: style === 'text' ? merged : toHex(Buffer.from(merged, 'latin1')) };
  return texts[0].includes('\n')
    ? { reason: `both have changed the text at line ${merged.line}` }
    : undefined;
}

class Merger {
  readonly conflicts: Conflict[] = [];
  readonly warnings: string[] = [];

  constructor(
    readonly result: Editable,
    private readonly decide: NonNullable<StageOptions['decide']>,
  ) {}

  /** Gives the refusal, if there is one. */
  private take(base: Content, changes: readonly Change[]): BintoolError | undefined {
    const content = new Content(this.result.root);
    const combine: StageOptions['combine'] = (change, field) => {
      const decision = this.decide(change);
      if (typeof decision === 'object') return undefined;
      return attempt(() => textOfBoth(findingByPath(base)(change).at(-1), field, change, decision));
    };
    try {
      const stage = new Stage(content, changes, {
        find: findingThrough(base, content),
        decide: this.decide,
        combine,
        base,
      });
      const warnings = stage.edits.length > 0 ? this.result.apply(stage.edits).warnings : [];
      this.conflicts.push(...stage.conflicts);
      this.warnings.push(...stage.warnings, ...warnings);
      return undefined;
    } catch (error) {
      if (!isFieldError(error)) throw error;
      return error.problems?.[0] ?? error;
    }
  }

  run({ mod, states }: Difference): this {
    const maker = new Content(states[mod.length].root);
    for (const [index, changes] of mod.entries()) {
      const base = new Content(states[index].root);
      const taker = new Content(this.result.root);
      this.warnings.push(...(attempt(() => reorderWarnings(changes, base, maker, taker)) ?? []));
      const refusal = this.take(base, changes);
      if (!refusal) continue;
      const isSplit = changes.length > 1 && changes.length <= MOST_TRIED_ALONE;
      for (const change of changes) {
        const own = isSplit ? this.take(base, [change]) : refusal;
        if (own && !change.isIncidental && this.decide(change) !== 'ours')
          this.conflicts.push({
            change,
            found: change.was,
            reason: [own.path, own.reason.replace(/; .*--force.*/, '')].filter(Boolean).join(': '),
          });
      }
    }
    return this;
  }
}

/** A file in which a field cannot keep its meaning is one conflict, and whoever decides it gets a side's file. */
function keepingMeanings(
  merged: Merged,
  base: Editable,
  sides: Record<Side, Editable>,
  { prefer, decisions }: MergeOptions,
): Merged {
  const { result } = merged;
  const [old, ours, theirs, content] = [base, sides.ours, sides.theirs, result].map(
    ({ root }) => new Content(root),
  );
  const { mendings, clashes, warnings } = new Meanings(old, [ours, theirs], content);
  const conflicts = new Map<string, MergeConflict>();
  const taken = new Map<string, Uint8Array>();
  for (const { field, reason } of clashes) {
    const files = [old, ours, theirs].map((each) => fileAround(field, content, each));
    const path = files[1]?.[0].path ?? WHOLE_FILE;
    const choice = decisions?.get(path) ?? prefer;
    if (typeof choice !== 'string') {
      const [was, left, right] = [base, sides.ours, sides.theirs].map((whole, i) =>
        files[i] ? digestOf(bytesOf(files[i][1])) : digestOfAll(whole),
      );
      const why = `${field.path}: ${reason}`;
      if (!conflicts.has(path))
        conflicts.set(path, { path, base: was, ours: left, theirs: right, reason: why, isValue: false });
      continue;
    }
    const file = files[choice === 'ours' ? 1 : 2];
    if (!file) return { result: sides[choice], conflicts: [], warnings: [] };
    taken.set(file[0].path, bytesOf(file[1]));
  }
  if (conflicts.size > 0) return { result, conflicts: [...conflicts.values()], warnings: [] };
  const isReplaced = (path: string): boolean => [...taken.keys()].some((file) => path.startsWith(`${file}.`));
  const edits = [
    ...mendings.map(({ field, value }) => ({ path: field.path, value })),
    ...Array.from(taken, ([path, value]) => ({ path, value })),
  ].filter(({ path }) => !isReplaced(path));
  const more = edits.length > 0 ? result.apply(edits).warnings : [];
  return { ...merged, warnings: [...new Set([...merged.warnings, ...warnings, ...more])] };
}

/**
 * Makes the changes of one side to the side `start`. `hasMetWhole` says that one of them was in conflict which moves an
 * element or replaces a file inside the file. The other way round, that element or file could take changes of its fields.
 */
function mergeInto(
  start: Side,
  sides: Record<Side, Editable>,
  difference: Difference,
  { prefer, decisions }: MergeOptions,
): Merged & { hasMetWhole: boolean } {
  const moving = new Set(
    difference.mod.flatMap(movesIn).flatMap(({ removal, arrival }) => [removal, arrival]),
  );
  let hasMetWhole = false;
  const decide: StageOptions['decide'] = (change) => {
    hasMetWhole ||= !!change.isWholesale || moving.has(change);
    const decision = decisions?.get(pathFor(change)) ?? prefer;
    return typeof decision === 'string' && start === 'theirs' ? other(decision) : decision;
  };
  const { result, conflicts, warnings } = new Merger(sides[start].fork(), decide).run(difference);
  const described = conflicts.map(({ change, found, reason }): MergeConflict => {
    const values = { [start]: found, [other(start)]: outcomeOf(change) } as Record<Side, string | undefined>;
    const isValue =
      change.action === 'set' &&
      (reason === undefined || change.of !== undefined) &&
      [found, outcomeOf(change)].every((text) => text !== undefined && !text.startsWith('#'));
    return { path: pathFor(change), base: change.was, ...values, reason, isValue };
  });
  return {
    result,
    conflicts: described,
    warnings: [...difference.warnings, ...new Set(warnings)],
    hasMetWhole,
  };
}

/**
 * The side that is preferred is the one to start from, so that what it has is never lost. A side that fields cannot
 * express has to be that one, and one that they express only in part had better be.
 */
function mergeData(
  base: Editable,
  ours: Editable,
  theirs: Editable,
  { prefer, decisions }: MergeOptions,
): Merged {
  const settled = (result: Editable): Merged => ({ result, conflicts: [], warnings: [] });
  if (haveSameBytes(base, theirs) || haveSameBytes(ours, theirs)) return settled(ours);
  if (haveSameBytes(base, ours)) return settled(theirs);
  const sides = { ours, theirs };
  let start: Side = prefer ?? 'ours';
  let difference = differenceInFields(base, sides[other(start)]);
  if (!difference || (difference.warnings.length > 0 && !prefer)) {
    const reverse = differenceInFields(base, sides[start]);
    if (!difference || reverse?.warnings.length === 0) [start, difference] = [other(start), reverse];
  }
  if (!difference) {
    const choice = decisions?.get(WHOLE_FILE) ?? prefer;
    if (typeof choice === 'string') return settled(sides[choice]);
    const [old, left, right] = [base, ours, theirs].map(digestOfAll);
    const reason = 'both sides have changed it in ways that its fields cannot express';
    return {
      ...settled(ours),
      conflicts: [{ path: WHOLE_FILE, base: old, ours: left, theirs: right, reason, isValue: false }],
    };
  }
  let merged = mergeInto(start, sides, difference, { prefer, decisions });
  if (merged.hasMetWhole) {
    const reverse = differenceInFields(base, sides[start]);
    const second = reverse && mergeInto(other(start), sides, reverse, { prefer, decisions });
    if (second && !second.hasMetWhole) merged = second;
  }
  return merged.conflicts.length > 0 ? merged : keepingMeanings(merged, base, sides, { prefer, decisions });
}

/** An image is written into our file, which keeps its start address. */
export function merge(base: Editable, ours: Editable, theirs: Editable, options: MergeOptions): Merged {
  const merged = mergeData(base, ours, theirs, options);
  if (![base, ours].some(({ data }) => data.entry === theirs.data.entry)) merged.warnings.push(OTHER_START);
  return merged;
}

/** A conflict in one line, but for its path. */
export const conflictText = (
  { base, ours, theirs, reason }: MergeConflict,
  names: readonly string[] = ['ours', 'theirs'],
): string =>
  `base has ${shown(base)}, ${names[0]} ${shown(ours)}, ${names[1]} ${shown(theirs)}${reason ? `; ${reason}` : ''}`;
