// What some bytes would be as each type.
import { fromHalf } from '../../support/half.js';

export interface Reading {
  type: 'u' | 'i' | 'f' | 'unixTime' | 'fileTime' | 'string' | 'cstring' | 'bytes';
  size: number;
  isLittle: boolean;
}

export interface ReadingRow {
  label: string;
  /** One for each byte order, where that matters. */
  cells: { reading: Reading; text: string }[];
}

/** As much as is read for text. */
export const LOOKED_AT = 256;
const SECONDS_FROM_1601 = 11_644_473_600;

function dateAt(seconds: number): string {
  const date = new Date(seconds * 1000);
  const year = date.getUTCFullYear();
  return year >= 1601 && year <= 9999 ? date.toISOString().slice(0, 19).replace('T', ' ') : '–';
}

function numberText(bytes: Uint8Array, { type, size, isLittle }: Reading): string {
  const ordered = isLittle ? bytes.slice(0, size).reverse() : bytes.slice(0, size);
  const unsigned = ordered.reduce((sum, byte) => sum * 256n + BigInt(byte), 0n);
  if (type === 'u') return String(unsigned);
  if (type === 'i') return String(BigInt.asIntN(size * 8, unsigned));
  if (type === 'unixTime') return dateAt(Number(unsigned));
  if (type === 'fileTime') return dateAt(Number(unsigned / 10_000_000n) - SECONDS_FROM_1601);
  const view = new DataView(ordered.buffer);
  if (size > 2)
    return String(
      Number((size === 4 ? view.getFloat32(0) : view.getFloat64(0)).toPrecision(size === 4 ? 7 : 12)),
    );
  return String(Number(fromHalf(Number(unsigned)).toPrecision(4)));
}

const NUMBERS: [Reading['type'], number][] = [
  ...[1, 2, 3, 4, 8].flatMap((size): [Reading['type'], number][] => [
    ['u', size],
    ['i', size],
  ]),
  ['f', 2],
  ['f', 4],
  ['f', 8],
  ['unixTime', 4],
  ['fileTime', 8],
];

/** `marked` is how many bytes the user has marked, if more than one. */
export function readingsOf(bytes: Uint8Array, marked?: number): ReadingRow[] {
  const numbers = NUMBERS.filter(([, size]) => size <= bytes.length).map(([type, size]) => ({
    label: type.length === 1 ? `${type}${size * 8}` : type,
    cells: (size === 1 ? [true] : [true, false]).map((isLittle) => {
      const reading = { type, size, isLittle };
      return { reading, text: numberText(bytes, reading) };
    }),
  }));
  const single = (type: Reading['type'], size: number, text: string): ReadingRow => ({
    label: type,
    cells: [{ reading: { type, size, isLittle: true }, text }],
  });
  const textOf = (end: number): string => `"${new TextDecoder().decode(bytes.subarray(0, end))}"`;
  const zero = bytes.indexOf(0);
  const digits = Array.from(bytes.subarray(0, marked), (byte) => byte.toString(16).padStart(2, '0')).join('');
  const texts = marked
    ? [single('string', marked, textOf(marked)), single('bytes', marked, digits)]
    : zero > 0
      ? [single('cstring', zero + 1, textOf(zero))]
      : [];
  const fits = ({ cells }: ReadingRow): boolean => cells[0].reading.size === marked;
  return [...numbers.filter(fits), ...texts, ...numbers.filter((row) => !fits(row))];
}
