// What the commands and the library use of this folder. It is set up on first use.
import type { LazyReport } from '../patch/edit.js';
import type { Editable, Mod } from './change.js';
import { differenceOf, exactly } from './difference.js';
import { conflictText, merge, type Merged, type MergeConflict, type MergeOptions } from './merge.js';
import { applyMod, type ModOptions } from './mod.js';
import { modLines } from './mod-text.js';

/** The lines of the mod that turns one file into another. */
export function modBetween(a: Editable, b: Editable): { lines: string[]; warnings: string[] } {
  const difference = differenceOf(a, b);
  return { lines: modLines(exactly(difference, b)), warnings: difference.warnings };
}

export const patchWithMod = (document: Editable, mod: Mod, options: ModOptions): LazyReport =>
  applyMod(document, mod, options);

export const mergeSides = (base: Editable, ours: Editable, theirs: Editable, options: MergeOptions): Merged =>
  merge(base, ours, theirs, options);

export const describeConflict = (conflict: MergeConflict): string => conflictText(conflict);
