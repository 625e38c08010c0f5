import type { Source } from '../../provider/source.js';
import type { Amount } from './amount.js';
import type { DraftSite, DraftValue } from '../build/draft.js';
import type { Kind } from '../fields/kind.js';
import type { Need } from './needs.js';
import type { Node, ValueNode } from '../fields/node.js';
import type { Severity } from '../fields/rule.js';
import type { ScanCode } from '../scan/code.js';
import type { Code, Cursor, ValueSite } from '../scan/sites.js';

/** A position, with the field that starts there if there is one. Bytes added inside that field go after it. */
export interface Anchor {
  position: number;
  node?: Node;
  /** For the start of a window, which nothing inside it can move. */
  isWindowStart?: boolean;
  /** Where a function gives it: its distance from the start of the window. */
  amount?: Amount;
}

export interface PositionTie {
  /** The field to blame if the new distance cannot be stored. */
  node: Node;
  /** Where the distance is stored, if it is. */
  holder: ValueNode | undefined;
  amount: Amount;
  base: Anchor;
  target: Anchor;
  /** The boundary that the target stays on, counted from the start of `origin`. */
  align?: { boundary: number; origin: Anchor };
}

/** The links that fields declare, so that a patch can run them backwards when bytes move. */
export interface Ties {
  /** `amount` is the number of bytes from `start` to `end`. */
  length(node: Node, amount: Amount, start: number, end: number): void;
  /** `amount` is the number of the array's elements. */
  count(node: Node, amount: Amount, count: number): void;
  position(tie: PositionTie): void;
  /** A field that states the distance from `base` to `end`, without sizing anything. */
  extent(field: ValueNode, base: Anchor, end: number, boundary?: number): void;
  /** The node's bytes are there to reach a boundary. */
  padding(node: Node, boundary: number, origin: Anchor, fill: number): void;
  /** The node's bytes are filler, as many as `size` gives. */
  stretch(node: Node, size: () => number): void;
  /** The node's bytes are filler up to the end of its window, and are there to be used. */
  room(node: Node): void;
  /** No bytes of the node's window may move. */
  rigid(node: Node, reason: string): void;
  /** The node's size cannot change, but its bytes from `used` to `end` are spare. */
  slack(node: Node, used: number, end: number, fill: number): void;
}

export interface Region {
  source: Source;
  start: number;
  end: number;
  /** Set where its size is fixed, so that bytes added at an edge are no part of it. */
  isFixed?: boolean;
}

export const regionOf = (node: Node): Region => ({
  source: node.window.source,
  start: node.offset,
  end: node.end,
  isFixed: node.kind.size !== undefined,
});

/** What makes a field follow from others. */
export interface Derivation {
  /** Set for an offset that leads to no field: its only tie. */
  bareTie?(field: ValueNode): PositionTie | undefined;
  /** Completes "this field is …". */
  readonly role: string;
  needs?(): readonly Need[];
  /** Those of its needs for which `sources` does not answer. */
  needsBeyondSources?(): readonly Need[];
  /** The bytes whose change makes it stale. */
  sources?(field: ValueNode): readonly Region[];
  /** The fields that those bytes belong to, where it follows from their values. */
  inputs?(field: ValueNode): readonly Node[];
  /** The value that it should have; undefined for no opinion. */
  expected?(field: ValueNode): unknown;
  /** For one with no `expected`: its value in new bytes, once those have their place in the file. */
  initial?(field: ValueNode): unknown;
  /** Set where `expected` gives only a basis: the value that follows from the old one and the old and new basis. */
  adjust?(stored: unknown, before: unknown, after: unknown): unknown;
  /** Writes the code for `expected`, then for the start and the end of each of `sources`. */
  scan?(code: ScanCode, site: ValueSite): (Code | Cursor)[];
  /** How bad a value other than the expected one is. Without this it is no fault, and users may set the field. */
  readonly severity?: Severity;
  readonly isChecksum?: boolean;
  /** Set where every patch makes it right, since a compiler leaves it at 0 whatever it covers. */
  readonly isRenewed?: boolean;
  /** Whether working it out would unpack a stream that is still packed. */
  needsUnpacking?(field: ValueNode): boolean;
  /** Whether `leadsTo` must give a position inside the data. */
  readonly isBounded?: boolean;
  /** Whether `leadsTo` gives the end of something. */
  readonly isExtent?: boolean;
  /** For an extent: whether it says that it takes in the targets of pointers. */
  readonly takesTargets?: boolean;
  /** For a stored position: where it leads. */
  leadsTo?(field: ValueNode): number;
  tie?(field: ValueNode, ties: Ties): void;
  /** Fills it in while building, where reading the result back cannot. */
  fillIn?(field: DraftValue, site: DraftSite): void;
}

/** Whether a field follows an edit, but may also be set. */
export const isFollower = ({ derivation }: Kind): boolean => !!derivation?.expected && !derivation.severity;
