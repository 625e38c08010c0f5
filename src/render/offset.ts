import { HEX_PAIRS } from '../support/hex.js';
import type { Output } from './output.js';

const DIGITS = Buffer.from('0123456789abcdef');

/** All but the last two digits, which neighbouring rows share. */
let lastPage = 0;
let pageText = '';

/** `0x12`, or `0x12.3` for the fourth bit of that byte. */
export function offsetText(position: number): string {
  const page = position >>> 8;
  if (page > 0 && position >>> 0 === position) {
    if (page !== lastPage) pageText = `0x${(lastPage = page).toString(16)}`;
    return pageText + HEX_PAIRS[position & 255];
  }
  const bit = (position % 1) * 8;
  return `0x${Math.floor(position).toString(16)}${bit ? `.${bit}` : ''}`;
}

export const offsetWidth = (position: number): number =>
  position >>> 0 === position
    ? 2 + Math.max(1, (35 - Math.clz32(position)) >> 2)
    : offsetText(position).length;

export function writeOffset(out: Output, position: number): void {
  if (position >>> 0 !== position) return out.text(offsetText(position));
  const { bytes } = out;
  const at = out.reserve(10);
  const end = at + offsetWidth(position);
  bytes[at] = 48;
  bytes[at + 1] = 120;
  for (let next = end, rest = position; next > at + 2; rest >>>= 4) bytes[--next] = DIGITS[rest & 15];
  out.length = end;
}
