import { ancestry, type Change, ListNode, type Node, type ValueNode } from '../model/fields/node.js';
import type { Pointer } from '../model/fields/roles.js';
import type { ByteWindow } from '../model/fields/window.js';
import type { Claim } from '../model/links/amount.js';
import { derivedRole } from '../model/links/links.js';
import { isFollower } from '../model/links/ties.js';
import { type Keys, pathOf, routeTo } from '../model/paths/route.js';
import type { NewBytes } from '../provider/pieces.js';
import { BintoolError } from '../support/errors.js';
import { getOrAdd, once } from '../support/maps.js';
import { firstIndex } from '../support/ranges.js';
import { abbreviate, quote } from '../support/words.js';
import type { Edit, FieldChange } from './edit.js';
import { FieldMap } from '../model/fields/identity.js';
import type { Rank } from './relink/order.js';

/** Where a user asked for something, for messages. */
export interface Cause {
  edit: Edit;
  keys?: readonly (string | number)[];
  /** For a part of a tree of values: whether each object around it gives every field. */
  isInWhole?(): boolean;
  /** For a value from a computed field's setter: the edit of that field. */
  viaSetter?: Edit;
}

/** Whether an edit is arithmetic that gives another result when it is made twice. */
export const accumulates = ({ action }: Edit): boolean => /^([-+*/^]|<<|>>)$/.test(action ?? '');

export const CANNOT_ACCUMULATE =
  'is changed by two edits that both start from its old value; join them into one, or use two patches';

/** Whether a value is part of a full export, which lists what the user changed among all that they did not. */
export const isExported = ({ edit, isInWhole }: Cause): boolean => edit.isExport ?? isInWhole?.() ?? false;

/** The cause of a part of a tree of values. */
export const deeper = (cause: Cause, key: string | number, isInWhole = cause.isInWhole): Cause => ({
  edit: cause.edit,
  keys: [...(cause.keys ?? []), key],
  isInWhole,
});

export function blame(error: BintoolError, cause: Cause | undefined): BintoolError {
  if (!cause?.edit.origin || error.file !== undefined) return error;
  const { origin, line, lineOf } = cause.edit;
  return error.locate({ file: origin, line: lineOf?.(cause.keys ?? []) ?? line });
}

/** Bytes to put in the source of `owner`. */
export interface Write<Bytes extends NewBytes = Uint8Array> extends Change<Bytes> {
  owner: Node;
  cause?: Cause;
  /** For bytes added to `owner` and not in place of it: their rank among its children. */
  rank?: Rank;
  /** For a new pointer target: the window that it is added to, and the boundary that it starts on. */
  targetWindow?: ByteWindow;
  boundary?: number;
  /** Set for a target that may go to the end of its window. */
  isRelocation?: boolean;
  /** The stated extents that take it in, should it lie at their end. */
  extents?: readonly Node[];
  /** For a new target: the heap that it goes into. */
  heap?: Node;
  /** Set for the bytes of a field that goes away. */
  isRemoval?: boolean;
  /** Set for a value that must read back. */
  asked?: { field: ValueNode; value: unknown };
  /** Set for `PATH@raw`, which is stored whatever follows from it. */
  isForced?: boolean;
  /** Set for bytes from a layout, which answers for where the fields are afterwards. */
  isRaw?: boolean;
  report?: FieldChange;
  /** For a write of many fields. */
  reports?: readonly FieldChange[];
}

/** Only a stream that is packed again has bytes that may not be in memory. */
export type AnyWrite = Write<NewBytes>;

/** A claim on a field that is there before the round. */
export interface Shift extends Claim {
  /** What the function gives now. */
  old?: number;
  /** For a position: where another distance from its base goes. */
  shifted?(distance: number): number;
}

/** A claim by the keys that its field has after the round. */
export interface PlacedClaim extends Omit<Shift, 'node'> {
  keys: Keys;
}

/** How an array changes, in the indices that it has now. */
export class Reshaping {
  readonly removed = new Set<number>();
  /** `copyOf` is an element that only moves: its bytes are taken, and the value then edits those. */
  readonly inserted: { before: number; value: unknown; cause?: Cause; copyOf?: Node }[] = [];
  /** Set where it only follows the change of another array. */
  isDerived = false;
  private shifts: number[] | undefined;

  get growth(): number {
    return this.inserted.length - this.removed.size;
  }

  /** Where an element ends up. Ask only once the changes are complete. */
  indexAfter(index: number): number {
    if (!this.shifts) {
      const steps = new Map<number, number>();
      for (const { before } of this.inserted) steps.set(before, (steps.get(before) ?? 0) + 1);
      for (const gone of this.removed) steps.set(gone + 1, (steps.get(gone + 1) ?? 0) - 1);
      this.shifts = [];
      for (const [at, step] of [...steps].sort(([a], [b]) => a - b))
        this.shifts.push(at, step + (this.shifts.at(-1) ?? 0));
    }
    const { shifts } = this;
    const next = firstIndex(shifts.length / 2, (i) => shifts[i * 2] > index);
    return index + (next === 0 ? 0 : shifts[next * 2 - 1]);
  }

  /** For each element that only moves: its old index and its new one. */
  readonly moves = once((): [from: number, to: number][] => {
    const ahead = new Map<number, number>();
    return this.inserted.toReversed().flatMap(({ before, copyOf }) => {
      const distance = (ahead.get(before) ?? 0) + 1;
      ahead.set(before, distance);
      return copyOf ? [[copyOf.key as number, this.indexAfter(before) - distance] as [number, number]] : [];
    });
  });

  /** Where an element was; undefined for a new one. */
  indexBefore(index: number): number | undefined {
    // Of the old elements that land on an index, all but the last are removed.
    const old = firstIndex(index + this.removed.size + 1, (i) => this.indexAfter(i) > index) - 1;
    return old >= 0 && this.indexAfter(old) === index && !this.removed.has(old) ? old : undefined;
  }
}

export function show(field: ValueNode, value: unknown): string {
  const { style, format } = field.notation;
  const text = abbreviate(format(value instanceof Uint8Array ? value.subarray(0, 64) : value), 100);
  return style === 'text' ? quote(text) : text;
}

export function changeAt(node: Node, old: string | null, fresh: string | null, derived = false): FieldChange {
  const change: FieldChange = {
    path: node.path,
    offset: Math.floor(node.offset),
    old,
    new: fresh,
    derived,
    shared: [],
  };
  if (node.window.source.stream !== undefined) change.stream = node.window.source.stream;
  return change;
}

export const refusal = (node: Node, reason: string): BintoolError => node.error(reason, 'value');

/** The write that gives a field a parsed value. */
export function valueWrite(field: ValueNode, value: unknown, cause?: Cause, isForced = false): Write {
  const { lock } = field.window.source;
  if (lock) throw refusal(field, `cannot be changed: ${lock}`);
  const change = field.run(() => field.change(value), 'value');
  let old: string | null = null;
  try {
    old = show(field, field.value);
  } catch (error) {
    // A value that does not read can still be replaced.
    if (!(error instanceof BintoolError)) throw error;
  }
  const report = changeAt(
    field,
    old,
    show(field, value),
    cause ? !!cause.edit.isConsequence : derivedRole(field) !== undefined || isFollower(field.kind),
  );
  const { offset, length, bytes, mask } = change;
  return { offset, length, bytes, mask, owner: field, cause, asked: { field, value }, report, isForced };
}

/** Changes that are all worked out on one state of the file, and applied together. */
export class Round {
  writes: Write[] = [];
  readonly reshaped = new FieldMap<Reshaping>();
  /** Arrays that a layout's own bytes reshape, so that later edits find their elements. */
  readonly rewritten = new FieldMap<Reshaping>();
  /** Set where a whole list of values adds, removes or moves elements that references may stand for. */
  hasRealigned = false;
  /** Fields whose present content no longer counts. */
  readonly replaced = new FieldMap<true>();
  /** The bytes of fields that this round makes anew, and of embedded files that it takes as they are. */
  readonly marked = new Map<NewBytes, 'built' | 'supplied'>();
  /** Targets that lose the pointer under which they are shown, and that others still lead to. */
  readonly adopted: Node[] = [];
  /** What functions have to give for the fields that it adds. */
  readonly claims: PlacedClaim[] = [];
  /** Pointers that get another target: a field that exists, or bytes that this round adds. */
  readonly aims: { pointer: Pointer; target: Node | Write }[] = [];

  reshape(list: ListNode): Reshaping {
    return getOrAdd(this.reshaped, list, () => new Reshaping());
  }

  private keysAlong(route: Iterable<Node>): Keys {
    const keys: (string | number)[] = [];
    for (const { key, parent } of route) {
      const reshaping =
        typeof key === 'number' && this.reshaped.size > 0 && parent instanceof ListNode
          ? this.reshaped.get(parent)
          : undefined;
      if (key !== undefined) keys.push(reshaping ? reshaping.indexAfter(key as number) : key);
    }
    return keys.reverse();
  }

  /** A field's path once arrays have changed. */
  pathAfter(node: Node): string {
    return pathOf(this.keysAlong(ancestry(node)));
  }

  /** The same through what is stored, since an alias may then show another field. */
  keysAfter(node: Node): Keys {
    return this.keysAlong(routeTo(node));
  }
}

/** An edit of new bytes, for when they are in the file. */
export function laterEdit(path: string, value: unknown, cause: Cause | undefined): Edit {
  const { origin, line, decimalComma } = cause?.edit ?? {};
  return { path, value, skipsDerived: true, isExport: false, isStep: true, origin, line, decimalComma };
}

export const appendsOf = (path: string, values: readonly unknown[], cause?: Cause): Edit[] =>
  values.map((value) => ({ ...laterEdit(path, value, cause), action: 'append', isStep: false }));

/** Whether a write is to a field that only paths reach, and that a walk therefore passes over. */
export const isInUnlisted = ({ owner }: Pick<Write, 'owner'>): boolean =>
  [...ancestry(owner)].some(({ kind }) => !kind.isListed && !kind.showsOthers);
