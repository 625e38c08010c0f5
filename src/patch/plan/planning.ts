// What the parts of planning know of the planner. They see only this, so that none of them imports it.
import type { ListNode, Node, ValueNode } from '../../model/fields/node.js';
import type { Missing, Pointer } from '../../model/fields/roles.js';
import type { ItemList, ItemMap } from '../../model/items/nodes.js';
import type { Notation, ParseOptions } from '../../model/notation/notation.js';
import type { Step } from '../../model/paths/path.js';
import type { BintoolError } from '../../support/errors.js';
import type { Edit, Edits, FieldChange, PatchOptions } from '../edit.js';
import type { Cause, Round } from '../round.js';
import type { Deferrals } from './deferrals.js';
import type { ListEnds } from './list-ends.js';

/** Edits to work out on one state of the file. */
export interface Task {
  edits: Edits;
  /** Pointers that have no target yet, whatever they store. */
  allocates?: boolean;
  /** The edits must turn out to change nothing. */
  verifies?: boolean;
  /** Values for computed fields are left to the caller. */
  skipsComputed?: boolean;
  /** The edits change a byte order or a key: which of the values under it are stored anew, so that they stay. */
  keeps?: 'given' | 'all';
  /** Whether the user has set a field in an earlier round. */
  isGiven?(field: ValueNode): boolean;
  /** After a refit: whether a part of an export is as the file had it before. */
  isRepeated?(cause: Cause): boolean;
}

/** Content for a place that has none: a missing optional field, or a pointer's new target. */
export interface Creation {
  node: Missing | Pointer;
  value: unknown;
  cause: Cause;
  /** More pointers for the same new target. */
  others?: readonly Pointer[];
}

/** A field that a hook has laid out anew. */
export interface Replacement {
  node: Node;
  value: unknown;
  cause: Cause;
  report?: FieldChange;
}

/** A field that was named with the value that it has. */
export interface UnchangedField {
  field: ValueNode;
  cause: Cause;
}

export interface Planning {
  readonly root: Node;
  readonly task: Task;
  readonly options: PatchOptions;
  readonly round: Round;
  readonly problems: BintoolError[];
  readonly warnings: string[];
  readonly creations: Creation[];
  readonly replacements: Replacement[];
  /** Edits of what this round only creates. */
  readonly postponed: Edit[];
  readonly held: readonly UnchangedField[];
  /** Takes the values for choices that switch, which cannot be judged until they have. */
  readonly deferrals?: Deferrals;
  /** The paths of arrays whose values turned out not to be in the order of their elements. */
  readonly reordered: Set<string>;
  readonly ends: ListEnds;
  /** Each of these says whether a hook takes the edit. */
  readonly hooks: {
    offer(node: Node, value: unknown, cause: Cause): boolean;
    noteUnchanged(node: Node, value: unknown, cause: Cause): void;
    offerAddition(list: ListNode, before: number, value: unknown, cause: Cause): boolean;
    offerRemoval(element: Node, cause: Cause): boolean;
  };
  readonly pool: { pointers: Pointer[]; offer(pointer: Pointer, value: unknown, cause: Cause): boolean };
  /** For serialised data. */
  readonly items: {
    addMember(map: ItemMap, name: string, value: unknown, cause: Cause, mayBeSlip?: boolean): void;
    addEntry(map: ItemMap, names: readonly string[], value: unknown, cause: Cause): void;
    appendMembers(map: ItemMap, value: unknown, cause: Cause): void;
    rename(member: Node, key: unknown, cause: Cause): void;
    newElement(list: ItemList, before: number, value: unknown, cause: Cause): unknown;
    remove(member: Node): void;
  };
  readonly unions: { isKnown(member: Node): boolean };
  /** Set where only the first difference matters. */
  readonly isTrial: boolean;
  /** Grows with each value that changes something, or is refused. */
  readonly changeCount: number;
  /** Gives a field a value, which may be a tree of them. */
  assign(field: Node, value: unknown, cause: Cause, isForced?: boolean): void;
  assignValue(field: ValueNode, given: unknown, cause: Cause, isForced: boolean): void;
  /** Whether a value says nothing about a field that the field does not hold. */
  holds(node: Node, value: unknown, cause: Cause): boolean;
  /** The fields that a path names. Where it may lead on in a branch that is still to come, `value` is put off. */
  find(from: Node, steps: readonly Step[], cause: Cause, value: unknown, more?: readonly Step[]): Node[];
  /** Goes through the task again for some of the fields that were given the value that they have. */
  findUnchanged(isWanted: (field: ValueNode, cause: Cause) => boolean): UnchangedField[];
  /** Runs some work, and keeps a refusal as one of the problems. */
  guard(cause: Cause | undefined, work: () => void): void;
  warn(node: Node, cause: Cause, reason: string): void;
  /** Warns of input that parses, but may have been meant otherwise or is not stored as given. */
  caution(node: Node, notation: Notation, input: unknown, value: unknown, cause: Cause): void;
  parseOptions(edit: Edit): ParseOptions;
}
