import type { FollowUp } from '../model/fields/edit-steps.js';
import type { Node, ValueNode } from '../model/fields/node.js';
import type { Overflow } from '../model/fields/type.js';
import type { Step } from '../model/paths/path.js';
import type { BintoolError } from '../support/errors.js';
import type { Operator } from '../types/numbers/arithmetic.js';

/** One thing that a user, a layout or the patch itself asks for. */
export interface Edit extends Request, Provenance, TextForm {}

/** What is to happen. */
interface Request {
  path: string;
  /** `path`, parsed already. */
  steps?: readonly Step[];
  /** Text, or a value from JSON or a program; an object or a list sets the fields inside. */
  value?: unknown;
  /** Assignment, unless stated. `each` gives every match of the path its own item of a list. */
  action?: Operator | 'append' | 'insert' | 'remove' | 'each';
  /** In place of a value: a layout's function to run on the struct at the path. */
  followUp?: FollowUp;
  /** For a value from a file: reads another that it names. */
  readBeside?: (name: string) => Uint8Array;
  /** For building: the path whose value this field has too. */
  sameAs?: string;
  /** For a new element of a view: leaves out the members that the view lacks. */
  isLoose?: boolean;
  /** Set where a filter in its path need not match an element. */
  mayMiss?: boolean;
}

/** Who asks, which decides how much the edit counts and whom its errors name. */
interface Provenance {
  /** The values file, or the flag, that it comes from. */
  origin?: string;
  line?: number;
  /** For a tree of values: the line of the part at these keys. */
  lineOf?(keys: readonly (string | number)[]): number | undefined;
  /** For a cell in a sheet of records: its column, and its row's path. */
  column?: { name: string; element: string };
  /** Added to an error about its path. */
  hint?: string;
  /** Whether it is a line of a full export. Unless stated, a tree of values is one where it gives every field. */
  isExport?: boolean;
  /** Set where it is in conflict with other sources also if one of the two changes nothing. */
  isFirm?: boolean;
  /** Set for formats that list derived fields, where one that differs is skipped and not refused. */
  skipsDerived?: boolean;
  /** For a choice that has switched: whether the part at these keys may lead nowhere, being of the old branch. */
  isLeftOver?(keys: readonly (string | number)[]): boolean;
  /** For building: set for a value that was commented out. */
  isComment?: boolean;
  /** Set for what a layout or the patch itself asks for, which no hook sees. */
  isStep?: boolean;
  /** Set for any step, even one that other hooks see. What its hook was given is read back in its place. */
  isFromHook?: boolean;
  /** Set for content of a choice that has switched. It is new, so no lock holds it to what was there. */
  isForNewCase?: boolean;
  /** Set for what only follows from an earlier round, and leaves alone the fields that the user has set. */
  isConsequence?: boolean;
}

/** How the value was written, and what its reader wants to check once the field is known. */
interface TextForm {
  /** Set where the value is unquoted text, so that `null` means no target and `{…}` is JSON. */
  isBare?: boolean;
  decimalComma?: boolean;
  /** A warning about characters that were taken off the value, which matter only if the field is text. */
  dropped?: string;
  /** For a row of an export: the bytes that its field had, in hex. */
  exportedBytes?: string;
  /** A last look at a value that differs from the field's. Returns why to leave the field alone, or throws. */
  screen?(field: ValueNode): string | undefined;
  /** A look at a value that is the field's already. Returns a warning. */
  onSame?(field: ValueNode): string | undefined;
  /** Told of a field that it changes. */
  onChange?(field: Node): void;
}

/**
 * Edits, and the faults found in reading them. They are read anew each time that they are gone through,
 * so that the millions of lines of an export are never all in memory as edits.
 */
export type Edits = Iterable<Edit | BintoolError>;

export const editsFrom = (read: () => Iterator<Edit | BintoolError>): Edits => ({ [Symbol.iterator]: read });

export const joinEdits = (parts: readonly Edits[]): Edits =>
  editsFrom(function* () {
    for (const part of parts) yield* part;
  });

export interface PatchOptions {
  /** What to do with a number that does not fit: refuse it, unless stated. */
  overflow?: Overflow;
  /** Write a result that has new errors, and move bytes that no field covers even where they look like offsets. */
  force?: boolean;
  /** Refuse an edit that would give a warning. */
  strict?: boolean;
  /** @internal Makes every checksum right that was declared from outside the layout. */
  mendsChecksums?: boolean;
  /** @internal Warns of numbers and alignments that look as if they should have followed. */
  declaresLittle?: boolean;
}

/** A field that a patch has changed. */
export interface FieldChange {
  path: string;
  offset: number;
  /** The compressed field that `offset` counts in. */
  stream?: string;
  /** As text; null where the field was not there. */
  old: string | null;
  new: string | null;
  /** Whether it only follows from another change. */
  derived: boolean;
  /** Other paths to the same bytes. */
  shared: string[];
}

export interface PatchReport {
  changes: FieldChange[];
  warnings: string[];
}

/** A report whose changes may be made only as they are gone through. */
export interface LazyReport {
  changes: Iterable<FieldChange>;
  warnings: string[];
}

export const listed = ({ changes, warnings }: LazyReport): PatchReport => ({
  changes: [...changes],
  warnings,
});
