// What a kind reads besides its own bytes, known from the layout alone. A patch leaves a part of a file unread
// only where these show that no change can reach it.
import { once } from '../../support/maps.js';
import type { Reference } from './reference.js';
import type { Formula } from './scope.js';

export interface Need {
  /** The start of a path in the scope. All that lies under it counts, and with no names, all of the file. */
  readonly names: readonly string[];
  /** Set where only one element counts: the one at `_index` plus this. */
  readonly atIndex?: number;
  /** The path that the layout spells out, which must name a field. */
  readonly reference?: Reference;
  /** Set for an end of a range, which takes in fields that it does not name. */
  readonly isRangeEnd?: boolean;
  /** Set where a function gets the field, and can ask a struct or an array where its parts stand. */
  readonly seesPlaces?: boolean;
  readonly size?: number;
  /** Set where only a rule needs it, so that it has no say in how a field is read. */
  readonly isForRule?: boolean;
  /** Set where a function certainly reads these names: they are in no comment, and its parameter means nothing else. */
  readonly isSpelt?: boolean;
  /** The other names that the function reads of something, such as the elements of a list at this path. */
  readonly otherNames?: readonly string[];
  /** For the selector of a choice: the values that have a case. */
  readonly cases?: readonly string[];
}

export const EVERYTHING: Need = { names: [] };
/** Any byte of the window. */
export const WINDOW: Need = { names: ['@window'] };
/** Any byte of the nearest struct. */
export const STRUCT: Need = { names: ['@struct'] };
/** What the nearest struct was given by the field that holds it. */
export const ARGUMENTS: Need = { names: ['@arguments'] };
/** The bytes that a selector looks at, which may lie past the end of the choice. */
export const ahead = (size: number): Need => ({ names: ['@ahead'], size });
export const INDEX: Need = { names: ['_index'] };
export const OFFSET: Need = { names: ['_offset'] };
export const REMAINING: Need = { names: ['_remaining'] };

/** Where some other field stands. */
export const PLACE: Need = { names: ['@place'] };
/** The same for the base of a pointer, which a patch makes up for by storing another offset. */
export const BASE: Need = { names: ['@place', '@base'] };

export const PLACES = ['_offset', '_remaining', '_start', '_index', '@place'];

/** Whether it is about where a field stands, which only a move can change. */
export const isPlace = ({ names }: Need): boolean => names.some((name) => PLACES.includes(name));

export const needsOf = (formula: Formula | undefined): readonly Need[] =>
  formula ? (formula.needs?.() ?? [EVERYTHING]) : [];

/** Says what a formula needs. That is worked out only when a patch or a check asks. */
export const needing = <R>(
  formula: Formula<R>,
  needs: () => readonly Need[],
  scan?: Formula['scan'],
): Formula<R> => Object.assign(formula, { needs: once(needs) }, scan && { scan });
