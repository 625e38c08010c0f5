// The lines of a small plain struct or array, which can be given without a node for each.
import type { Plain, PlainValue } from '../model/plain.js';
import { ScalarKind } from '../model/scalar.js';
import { getOrAdd } from '../support/maps.js';
import { partsOf } from './plain-leaves.js';

/** A plain kind, with the steps of its paths spelled out. It has a value or parts. */
export interface Listing {
  value: PlainValue | undefined;
  parts: readonly { suffix: string; offset: number; listing: Listing }[];
}

/** Longer arrays may be cut, and have a faster path of their own. */
export const MOST_LISTED = 32;

const listings = new WeakMap<Plain, Listing | null>();

/** Whether its line shows its value and all its bytes, and nothing else. */
const isScalar = ({ kind }: PlainValue): boolean =>
  (kind instanceof ScalarKind || kind.storage !== undefined) &&
  kind.form.style !== 'bytes' &&
  !kind.derivation;

function make(plain: Plain): Listing | null {
  if (plain.shape === 'value') return isScalar(plain) ? { value: plain, parts: [] } : null;
  const count = plain.shape === 'list' ? plain.count : plain.members.length;
  if (count === 0 || (plain.shape !== 'record' && count > MOST_LISTED)) return null;
  const parts = [];
  for (const { suffix, offset, plain: part } of partsOf(plain)) {
    const listing = listingOf(part);
    if (!listing) return null;
    parts.push({ suffix, offset, listing });
  }
  return { value: undefined, parts };
}

/** Null where any part needs a node: to find its terminator, to check it, or to say that it is empty or cut. */
export const listingOf = (plain: Plain): Listing | null => getOrAdd(listings, plain, () => make(plain));
