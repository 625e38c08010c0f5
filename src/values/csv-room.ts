import { BintoolError } from '../support/errors.js';
import { v8 } from '../support/packages.js';

const ALWAYS_FITS = 1 << 20;
/** The bytes of heap that a sheet takes, as measured on exports. */
const COST = { row: 230, cell: 45, character: 2 };
/** The part of V8's limit that cannot hold it. */
const YOUNG_HEAP = 48 << 20;

function countOf(text: string, char: string): number {
  let count = 0;
  for (let at = 0; (at = text.indexOf(char, at) + 1) > 0;) count++;
  return count;
}

/** A sheet is held whole, and running out of memory would end the process with no word of why. */
export function requireRoom(text: string, delimiter: string): void {
  if (text.length < ALWAYS_FITS) return;
  const needed =
    countOf(text, '\n') * COST.row + countOf(text, delimiter) * COST.cell + text.length * COST.character;
  if (needed > v8().getHeapStatistics().heap_size_limit - YOUNG_HEAP)
    throw new BintoolError(
      'io',
      'is too large to hold as CSV; keep only the rows that change, or use INI or JSON',
    );
}
