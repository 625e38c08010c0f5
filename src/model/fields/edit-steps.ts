import type { Scope } from './type.js';

/** An edit of stored fields. Its path is found as a layout function finds a name, and its indices are the present ones. */
export type EditStep =
  | ((
      | { set: string; value: unknown }
      | { insert: string; value: unknown }
      | { append: string; value: unknown }
      | { remove: string }
    ) & {
      /** Lets the hooks of its field see it. */
      withHooks?: boolean;
    })
  /** Lays a field out anew. Its pointers get new targets, and the old ones go if nothing else uses them. */
  | { replace: string; value: unknown }
  /** More steps, worked out on the result from inside a struct: the one at `on`, or else the hook's own. */
  | { afterwards: FollowUp; on?: string }
  /**
   * Bytes at a position in the window. They replace as many, and may run past its end.
   * Beside them, a step that adds or removes an element only says what they do.
   */
  | { at: number; bytes: Uint8Array }
  /** Tells the user of something that the layout cannot bring up to date. */
  | { warn: string };

export type FollowUp = (scope: Scope, context: EditContext) => readonly EditStep[];

/** The data before an edit. */
export interface EditContext {
  /** What `get --binary` gives for a field. */
  bytesOf(path: string): Uint8Array;
  /** A field as plain values. */
  valueOf(path: string): unknown;
  /** A field's whole path, as a `$ref` needs it. */
  pathOf(path: string): string;
  /** Bytes of the window. */
  read(offset: number, length: number): Uint8Array;
  readonly size: number;
  /** The roots of the other members of the archive that this file is in. */
  siblings(): Scope[];
  /** For `add`: the index of the stored element that the new ones go before, unless they go last. */
  readonly before?: number;
  /** For `changed`: its scope as it was before the edit. */
  readonly earlier?: Scope;
  /** @internal Set where the field is in a case that its choice has only just taken. */
  readonly isNew?: boolean;
  /** @internal For a value from a file: reads another that it names. */
  readonly readBeside?: (name: string) => Uint8Array;
}

/** An edit that a struct cannot take as it is. */
export interface Misfit {
  /** From the struct, as far as the first name that it lacks. */
  path: string;
  value: unknown;
}

/** Each says what to do in place of an edit, gives undefined to let it be, or throws to refuse it. */
export interface EditHooks<T = unknown> {
  set?(value: T, scope: Scope, context: EditContext): readonly EditStep[] | undefined;
  /** Takes all the new elements for one place in a list. */
  add?(
    values: readonly Record<string, unknown>[],
    scope: Scope,
    context: EditContext,
  ): readonly EditStep[] | undefined;
  /** Takes the indices of all the stored elements that go. */
  remove?(indices: readonly number[], scope: Scope, context: EditContext): readonly EditStep[] | undefined;
  /** Runs on the result of any edit of what the field stores, at any depth. It gives the steps that follow from that. */
  changed?: FollowUp;
  /** Runs on the original, where a length or an offset would no longer fit the field. The patch starts again after its steps. */
  outgrown?: FollowUp;
  /** Runs on the original, where edits inside a struct fail. The patch starts again after its steps, if it gives any. */
  refit?(misfits: readonly Misfit[], scope: Scope, context: EditContext): readonly EditStep[];
  /** What the numbers in the value stand for, where no `reference` can say so. A merge in which one of them changes is a conflict. */
  names?(value: T, scope: Scope): readonly (string | undefined)[];
  /** Whether its parts mean something only together. A mod then sets it whole, and a merge never mixes two versions. */
  isOneValue?: boolean;
  /** @internal Set where the other fields of its struct decide how much of a value `set` can keep. */
  isLossy?: boolean;
}

/** A struct with no elements in it, and those for each of its lists. */
export interface BuildStart {
  bytes: Uint8Array;
  append: Record<string, unknown>;
}
