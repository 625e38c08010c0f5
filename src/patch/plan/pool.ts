// Values that are stored once for all who use them, such as the names in a pool of strings.
import { Node, RecordNode, unwrap, ValueNode } from '../../model/fields/node.js';
import type { Pointer } from '../../model/fields/roles.js';
import { routeTo } from '../../model/paths/route.js';
import { attempt } from '../../support/errors.js';
import { getOrAdd } from '../../support/maps.js';
import { restoreStrays } from '../../support/stray-bytes.js';
import { textIn } from '../../support/text.js';
import { quote } from '../../support/words.js';
import type { FieldChange } from '../edit.js';
import { FieldMap } from '../../model/fields/identity.js';
import { type Cause, changeAt, refusal } from '../round.js';
import type { Planning } from './planning.js';
import { pointersIn, sharingGroups } from './shared-targets.js';

interface PooledEdit {
  pointer: Pointer;
  text: string;
  cause: Cause;
}

interface Entry {
  target: Node;
  /** Where the offsets that lead to it are stored. */
  users: Set<number>;
}

/** The pointers in a pointer's window. One that `isNew` leads nowhere yet, whatever it stores. */
function pointersAround(pointer: Pointer, isNew: (pointer: Pointer) => boolean): Pointer[] {
  const { source, start } = pointer.window;
  const top = [...routeTo(pointer)].findLast(
    (node) => node instanceof RecordNode && node.window.source === source && node.window.start === start,
  );
  return pointersIn(top as Node, isNew);
}

const isInPoolOf = ({ kind }: Pointer, other: Pointer): boolean =>
  !!other.kind.wiring.isPooled && other.kind.target.id === kind.target.id;

/** Where the last target of a pointer's pool ends, if there is one. */
export function poolEnd(pointer: Pointer, isNew: (pointer: Pointer) => boolean): number | undefined {
  const ends = pointersAround(pointer, isNew).flatMap((other) =>
    isInPoolOf(pointer, other) ? other.inner.end : [],
  );
  return ends.length > 0 ? ends.reduce((a, b) => Math.max(a, b)) : undefined;
}

/** The targets of a pointer's pool, by their positions. */
function entriesAround(pointer: Pointer, isNew: (pointer: Pointer) => boolean): Map<number, Entry> {
  const pointers = pointersAround(pointer, isNew);
  const entries = new Map<number, Entry>();
  for (const user of pointers.filter((other) => isInPoolOf(pointer, other)))
    getOrAdd(entries, user.destination, () => ({ target: user.inner, users: new Set<number>() })).users.add(
      (user.raw ?? user).offset,
    );
  // Those that share only a part of it, or have another type, are its users too.
  for (const group of sharingGroups(pointers)) {
    const users = new Set(group.map((user) => (user.raw ?? user).offset));
    for (const { destination } of group) {
      const entry = entries.get(destination);
      if (entry) entry.users = users;
    }
  }
  return entries;
}

const textAt = (target: Node): unknown => attempt(() => (unwrap(target) as ValueNode).value);

export class Pool {
  readonly reports: FieldChange[] = [];
  private readonly edits = new FieldMap<PooledEdit>();

  constructor(private readonly planner: Planning) {}

  get size(): number {
    return this.edits.size;
  }

  get pointers(): Pointer[] {
    return this.edits.entries().map(([, { pointer }]) => pointer);
  }

  private hasTarget(pointer: Pointer): boolean {
    return !pointer.isNull && !this.planner.task.allocates;
  }

  /** Takes text that differs from what a pointer leads to. */
  offer(pointer: Pointer, value: unknown, cause: Cause): boolean {
    const { action, isBare } = cause.edit;
    const given =
      value instanceof Uint8Array ? textIn(value) : typeof value === 'number' ? String(value) : value;
    const present = this.hasTarget(pointer) ? textAt(pointer.inner) : undefined;
    const text =
      typeof given === 'string' && typeof present === 'string' ? restoreStrays(given, present) : given;
    const isEmptyCell = text === '' && isBare && pointer.isNull;
    if (typeof text !== 'string' || (action && action !== 'each') || isEmptyCell || present === text)
      return false;
    const earlier = this.edits.get(pointer);
    if (earlier && earlier.text !== text)
      throw refusal(pointer, 'is given two values; leave one of the two out');
    if (!earlier) this.edits.set(pointer, { pointer, text, cause });
    cause.edit.onChange?.(pointer);
    return true;
  }

  private planPool(edits: readonly PooledEdit[], isNew: (pointer: Pointer) => boolean): void {
    const { planner } = this;
    const entries = entriesAround(edits[0].pointer, isNew);
    const byTarget = new Map<Entry | undefined, PooledEdit[]>();
    for (const edit of edits)
      getOrAdd(
        byTarget,
        this.hasTarget(edit.pointer) ? entries.get(edit.pointer.destination) : undefined,
        () => [],
      ).push(edit);
    const known = new Map([...entries.values()].map(({ target }) => [textAt(target), target]));
    const wanted = new Set<unknown>(edits.map(({ text }) => text));
    const moving: PooledEdit[] = [];
    for (const [entry, group] of byTarget) {
      const [{ text, pointer, cause }] = group.sort(
        (a, b) =>
          +!!a.cause.edit.isStep - +!!b.cause.edit.isStep || a.pointer.path.length - b.pointer.path.length,
      );
      const field = entry && (unwrap(pointer) as ValueNode);
      const isForAll = entry?.users.size === group.length && group.every((edit) => edit.text === text);
      // A value with a rule of its own may be stored in a way that suits only the present one.
      if (!field || !isForAll || known.has(text) || wanted.has(field.value) || field.rules.length > 0)
        moving.push(...group);
      else {
        planner.guard(cause, () => planner.assignValue(field, text, cause, false));
        known.set(text, entry.target);
      }
    }
    const fresh = new Map<string, PooledEdit[]>();
    for (const edit of moving) {
      const { pointer, text, cause } = edit;
      const target = known.get(text);
      const old = this.hasTarget(pointer) ? quote(String(textAt(pointer.inner))) : 'null';
      if (!planner.task.allocates)
        this.reports.push(changeAt(pointer, old, quote(text), cause.edit.isConsequence));
      if (!target) getOrAdd(fresh, text, () => []).push(edit);
      else {
        planner.round.aims.push({ pointer, target });
        planner.round.replaced.set(pointer, true);
      }
    }
    for (const [value, [{ pointer, cause }, ...others]] of fresh)
      planner.creations.push({ node: pointer, value, cause, others: others.map((edit) => edit.pointer) });
  }

  /** A value that all its users change alike is changed in place. Otherwise they go to an equal one, or to a new one. */
  finish(): void {
    const byPool = new Map<string, PooledEdit[]>();
    for (const [, edit] of this.edits.entries()) {
      const { window, kind } = edit.pointer;
      getOrAdd(byPool, `${window.source.key} ${window.start} ${kind.target.id}`, () => []).push(edit);
    }
    const created = new FieldMap<true>();
    for (const { node } of this.planner.creations) created.set(node, true);
    const isNew = (pointer: Pointer): boolean =>
      !!this.planner.task.allocates && !!(this.edits.get(pointer) ?? created.get(pointer));
    for (const edits of byPool.values()) this.planPool(edits, isNew);
  }
}
