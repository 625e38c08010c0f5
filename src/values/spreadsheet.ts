// What a spreadsheet does to a cell, undone or caught.
import { isNumeric } from '../model/notation/notation.js';
import { type Node, ValueNode } from '../model/fields/node.js';
import { attempt, valueError } from '../support/errors.js';
import { toHex } from '../support/hex.js';
import { mention } from '../support/words.js';
import { readQuoted } from './assignment.js';

/** Excel cuts a cell at 32,767 characters. */
const NEAR_CELL_LIMIT = 32_000;
/** The fewest digits that a spreadsheet shows of a number that has more. */
const SHOWN_DIGITS = 7;
const KEPT_DIGITS = 15;

/** Takes off the guard that keeps text from being converted. */
export function unguard(cell: string): { value: string; isBare: boolean } {
  const formula = /^="([^"]*)"$/.exec(cell);
  if (formula) return { value: formula[1], isBare: false };
  if (cell[0] !== "'") return { value: cell, isBare: true };
  const quoted = cell[1] === '"' ? attempt(() => readQuoted(cell.slice(1))) : undefined;
  return { value: quoted?.after === '' ? quoted.value : cell.slice(1), isBare: false };
}

function screenNumber(cell: string, current: string, field: ValueNode): string | undefined {
  const text = cell.replace(',', '.');
  const [, mantissa, exponent] = /^[+-]?(\d+(?:\.\d*)?)(E[+-]\d{2,3})?$/i.exec(text) ?? [];
  if (!mantissa) return undefined;
  const leftAlone = `${mention(cell)} is ${mention(current)} as a spreadsheet shows it, so the field is left alone`;
  if (!isNumeric(field.value))
    return /^[\d\s.e+-]+$/i.test(current) &&
      Number(Number(current).toPrecision(exponent ? mantissa.replace('.', '').length : KEPT_DIGITS)) ===
        Number(text)
      ? leftAlone
      : undefined;

  const digits = mantissa.replace('.', '').replace(/^0+/, '');
  const isWhole = field.kind.storage !== undefined && Number.isInteger(Number(text));
  const isLong =
    !exponent && isWhole && digits.length > KEPT_DIGITS && /^0+$/.test(digits.slice(KEPT_DIGITS));
  if (
    digits.length === 0 ||
    digits.length > 100 ||
    attempt(() => field.notation.parse(text, {})) === field.value
  )
    return undefined;
  const exact = Number(field.value);
  const looksRounded = !!exponent || isLong || (text.includes('.') && digits.length >= SHOWN_DIGITS);
  const places = isLong ? KEPT_DIGITS : digits.length;
  const unit = 10 ** (Math.floor(Math.log10(Math.abs(Number(text)))) - places + 1);
  if (
    looksRounded &&
    (isLong
      ? Math.abs(exact - Number(text)) <= unit * 1.1
      : Number(exact.toPrecision(places)) === Number(text))
  )
    return leftAlone;
  if (isWhole && ((exponent && unit > 1 && digits.length > 1) || (isLong && /[1-9]/.test(digits.slice(12)))))
    throw valueError(
      `${mention(cell)} looks rounded by a spreadsheet; write every digit, after an apostrophe`,
    );
  return undefined;
}

export const mayBeEmpty = (field: Node | undefined): boolean =>
  field instanceof ValueNode &&
  (field.notation.style === 'text' || (field.notation.style === 'bytes' && !field.kind.size));

/** For a cell that differs from its field: why to leave the field alone, if there is a reason. */
export function screenCell(cell: string, isBare: boolean, field: ValueNode): string | undefined {
  const current = attempt(() => field.notation.format(field.value)) ?? '';
  if (
    cell.length > NEAR_CELL_LIMIT &&
    cell.length < current.length &&
    (cell.length < 2 ** 15 || cell.length === 2 ** 16 - 1) &&
    current.startsWith(cell)
  )
    return 'the cell is the start of the value, cut at the most that a spreadsheet holds, so the field is left alone';
  if (!isBare) return undefined;
  if (cell === '' && !mayBeEmpty(field))
    throw valueError('the cell is empty; give a value, or delete the row to leave the field alone');
  if (/^(#(NAME\?|VALUE!|REF!|NUM!|DIV\/0!|N\/A|#+)|Err:\d+)$/.test(cell))
    throw valueError(`${cell} is a spreadsheet's error; if it is meant as text, put an apostrophe before it`);
  return screenNumber(cell, current, field);
}

/** Whether a row's bytes cell is not what the field holds. */
export function differsInBytes(cell: string, field: ValueNode): boolean {
  const { value, isBare } = unguard(cell);
  const hex = value.replace(/\s|0x/gi, '').toLowerCase();
  if (hex === '' || !field.isStored || hex.length > NEAR_CELL_LIMIT) return false;
  const actual = attempt(() => toHex(field.bytes()));
  return hex !== actual && !(isBare && Number(hex) === Number(actual));
}

/** For a row whose value is the field's: a warning if its bytes are not. */
export function compareBytesCell(cell: string, field: ValueNode): string | undefined {
  // A bit field shows the bytes that it shares with others, which may have been patched since.
  if (!differsInBytes(cell, field) || field.change(field.value).mask) return undefined;
  return 'only the bytes column differs from the file; the value column is the one that counts, so nothing is changed';
}
