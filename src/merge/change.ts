// A difference between two files, as edits in the user's terms.
import type { Node } from '../model/fields/node.js';
import type { Edits, LazyReport, PatchOptions } from '../patch/edit.js';
import type { Pieces } from '../provider/pieces.js';

export type Json = string | number | boolean | null | readonly Json[] | { readonly [name: string]: Json };

/** The path of a change that replaces the whole file. */
export const WHOLE_FILE = '@file';

export interface Change {
  /** The path of `insert` names the element that the new one goes before, and that of `append` the list. */
  action: 'set' | 'insert' | 'append' | 'remove';
  /** It goes by keys where a list has them. */
  path: string;
  value?: Json;
  /** What was there: its text, or a digest of that. */
  was?: string;
  /** For a new element: the same of what it becomes. */
  becomes?: string;
  /** For each index in the path: the length of its list, and the digest of the element where that could move. */
  among?: readonly (readonly [length: number, digest?: string])[];
  /** The length of the list that it adds to, or whose elements its value counts. */
  of?: number;
  /** Set for what only comes with other changes, such as a member's time. It gives way in a conflict. */
  isIncidental?: boolean;
  /** For a single value or an item: the types of the old and the new, which a mod's text does not have. */
  types?: { was?: string; becomes?: string };
  /** Set for the time or the stored form of an archive's member. A side that removes the member has no conflict with it. */
  goesWithMember?: boolean;
  /** Set where it replaces a file inside the file, though that has fields. */
  isWholesale?: boolean;
  line?: number;
}

/** Each stage is one patch, and its paths name the result of the one before. */
export type Mod = readonly (readonly Change[])[];

/** Which side decides a conflict: the file at hand, or the changes that come to it. */
export type Side = 'ours' | 'theirs';

/** What this folder needs of a document. */
export interface Editable {
  readonly root: Node;
  readonly data: Pieces;
  fork(): Editable;
  apply(edits: Edits, options?: PatchOptions): LazyReport;
  /** Takes another state of the same data. */
  restore(data: Pieces): void;
}
