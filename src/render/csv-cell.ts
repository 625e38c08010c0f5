// Cells that a spreadsheet gives back as they were. docs/values.md has the rules.
import type { Notation } from '../model/notation/notation.js';
import { guardText } from '../support/guarded-text.js';

/** A spreadsheet keeps 15 digits, and writes a small or large number with fewer. */
const SAFE_NUMBER =
  /^(?!-0$)(?!-?0\.0000)-?(?:\d{1,11}|(?=[\d.]{3,11}$)\d+\.\d+)$|^0[xb][\da-f]+$|^(?:NaN|Infinity)$/;

export function guardedValue(notation: Notation, value: unknown): string {
  const text = notation.format(value);
  if (typeof value === 'number' || typeof value === 'bigint')
    return SAFE_NUMBER.test(text) ? text : `'${text}`;
  return typeof value === 'boolean' || value === null ? text : guardText(text);
}

/** "dec1" and "1feb" are dates. */
function spellsMonth(bytes: Uint8Array, start: number, end: number): boolean {
  let word = 0;
  for (let i = start; i < end; i++) word = (word << 8) | bytes[i];
  for (; word !== 0; word >>>= 4) if ((word & 0xfff) === 0xdec || (word & 0xfff) === 0xfeb) return true;
  return false;
}

/** Whether these bytes, in hex, would be taken for a number such as 007 or 73928e05. */
export function hexLooksNumeric(bytes: Uint8Array, start = 0, end = bytes.length): boolean {
  let letters = 0;
  for (let i = start; i < end; i++) {
    const [high, low] = [bytes[i] >> 4, bytes[i] & 15];
    if (high > 9) letters += high === 14 && i > start ? 1 : 2;
    if (low > 9) letters += low === 14 && i < end - 1 ? 1 : 2;
    if (letters > 1) return end - start <= 4 && spellsMonth(bytes, start, end);
  }
  return end > start;
}

export const csvQuoted = (cell: string): string =>
  /[",;\t\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
