import type { Mod } from '../merge/change.js';
import type { Node } from '../model/fields/node.js';
import type { Edits } from '../patch/edit.js';

export type ValuesFormat = 'ini' | 'csv' | 'json';

export interface ValuesOptions {
  /** The values file's name, for messages. */
  origin?: string;
  /** The names that stand for the root: a section, or the start of an `id`. */
  rootNames: readonly string[];
  /** The path that was exported, where the values are not those of the whole file. */
  select?: string;
  /** Whether to read what an export says in comments, which a new file needs: shared and derived fields. */
  withComments?: boolean;
  /** The array whose elements the rows or lines are. */
  records?: string;
  /** The field at a path of the file that the values are for, if there is one. */
  fieldAt?(path: string): Node | undefined;
  /** Told of what the values file has that is not applied. */
  warn?(text: string): void;
  /** Set where the file is known not to be the one that was exported. */
  isStale?: boolean;
  /** Told of each change to a field that may not be as it was exported. */
  onStale?(field: Node): void;
}

/** The edits for one binary file, and what the values file says about that file. */
export interface Batch {
  file?: string;
  /** Set where each row names the file, and is for no other. The header of an INI only suggests one. */
  isBound?: boolean;
  /** The fingerprint of the file that it was exported from. */
  source?: string;
  layout?: string;
  offset?: number;
  /** Each is `PATH=LAYOUT`. */
  readAs?: readonly string[];
  /** For a mod, which has these in place of edits. */
  mod?(origin: string): Mod;
  /** Takes the options late, since the root's name depends on the layout that the batch names. */
  edits(options: ValuesOptions): Edits;
}

export const ROOT_HINT = '; if this is the name of the root, say so with --section';

/** A path without the root's name, or undefined if it does not start with that. */
export function withoutRoot(path: string, rootNames: readonly string[]): string | undefined {
  const name = rootNames.find(
    (root) => path.toLowerCase().startsWith(root.toLowerCase()) && /^($|[.[])/.test(path.slice(root.length)),
  );
  return name === undefined ? undefined : path.slice(name.length).replace(/^\./, '');
}
