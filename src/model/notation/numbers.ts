// Numbers as people and spreadsheets write them.
import { valueError } from '../../support/errors.js';
import { hexNumber } from '../../support/hex.js';
import { mention } from '../../support/words.js';
import { expected, type Notation, formatNumber, type ParseOptions } from './notation.js';
import type { Overflow } from '../fields/type.js';

const PLAIN = /^-?\d{1,15}$/;
const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/;
const RADIX = /^([+-]?)(?:(0x[\da-f]+|0b[01]+|0o[0-7]+)|([\da-f]+)h)$/;
const MAX_EXPONENT = 5000;

/** Removes digit grouping and turns a decimal comma into a point; refuses what could be either. */
function normalise(input: string, options: ParseOptions): string {
  const text = input
    .trim()
    .toLowerCase()
    .replace('\u2212', '-')
    .replace(/(?<=[\da-f])_(?=[\da-f])/g, '');
  const grouped = /^[+-]?[1-9]\d{0,2}([,. '\u00a0\u202f])\d{3}(\1\d{3})*(?:(?!\1)([.,])\d+)?$/.exec(text);
  if (!grouped) return text.replace(',', '.');
  const [, separator, moreGroups, point] = grouped;
  if (moreGroups || point || !'.,'.includes(separator))
    return text.replaceAll(separator, '').replace(',', '.');
  if ((separator === ',') === !!options.decimalComma) return text.replace(',', '.');
  const decimal = `${text.replace(separator, options.decimalComma ? ',' : '.')}${options.decimalComma ? '' : '0'}`;
  throw valueError(`${mention(input)} is ambiguous: write ${text.replace(separator, '')} or ${decimal}`);
}

function radixInteger(text: string): bigint | undefined {
  const match = RADIX.exec(text);
  return match ? BigInt(match[2] ?? `0x${match[3]}`) * (match[1] === '-' ? -1n : 1n) : undefined;
}

/** Exact at any size. A number comes back only when it is safe. */
export function parseInteger(input: unknown, options: ParseOptions): number | bigint {
  if (typeof input === 'bigint') return input;
  if (Number.isSafeInteger(input)) return (input as number) + 0;
  if (typeof input === 'number' && Number.isInteger(input))
    throw valueError(`${input} is beyond 2^53 and may have been rounded; give it as a bigint or as text`);
  if (typeof input !== 'string') throw expected('a whole number', input);
  if (PLAIN.test(input)) return Number(input) + 0;
  const text = normalise(input, options);
  const match = DECIMAL.exec(text);
  if (!match) {
    const value = radixInteger(text);
    if (value === undefined) throw expected('a whole number', input);
    return value;
  }
  const [, sign, whole, fraction = '', exponent = '0'] = match;
  const shift = Number(exponent) - fraction.length;
  const digits = BigInt(`${sign === '-' ? '-' : ''}0${whole}${fraction}`);
  if (Math.abs(shift) > MAX_EXPONENT) throw expected('a whole number', input);
  const power = 10n ** BigInt(Math.abs(shift));
  if (shift < 0 && digits % power !== 0n) throw expected('a whole number', input);
  return shift < 0 ? digits / power : digits * power;
}

export function parseReal(input: unknown, options: ParseOptions): number {
  if (typeof input === 'number' || typeof input === 'bigint') return Number(input);
  if (typeof input !== 'string') throw expected('a number', input);
  const text = normalise(input, options);
  if (DECIMAL.test(text)) {
    if (!Number.isFinite(Number(text))) throw valueError(`${mention(input)} is too large for any float`);
    return Number(text);
  }
  if (/^[+-]?nan$/.test(text)) return NaN;
  if (/^[+-]?(inf|infinity|∞)$/.test(text)) return text[0] === '-' ? -Infinity : Infinity;
  const integer = radixInteger(text);
  if (integer === undefined) throw expected('a number', input);
  return Number(integer);
}

export const outOfRange = (
  value: number | bigint,
  low: number | bigint | string,
  high: number | bigint | string,
): Error => valueError(`${mention(value)} is out of range: expected ${low} to ${high}`);

/** Brings an integer into a range, as the overflow rule says. */
export function fit(
  value: number | bigint,
  min: bigint,
  max: bigint,
  overflow: Overflow = 'error',
): number | bigint {
  if (value >= min && value <= max) return value;
  if (overflow === 'error') throw outOfRange(value, min, max);
  if (overflow === 'clamp') return value < min ? min : max;
  const span = max - min + 1n;
  return ((((BigInt(value) - min) % span) + span) % span) + min;
}

export const narrow = (value: number | bigint): number | bigint =>
  Number.isSafeInteger(Number(value)) ? Number(value) : value;

export type Radix = 2 | 8 | 10 | 16;

export function integerNotation<T extends number | bigint>(
  min: bigint,
  max: bigint,
  convert: (value: number | bigint) => T,
  radix: Radix = 10,
): Notation<T> {
  const digits = (max - min).toString(radix).length;
  const [prefix, width] = radix === 2 ? ['0b', digits] : ['0o', 3];
  const prefixed = (value: T): string =>
    `${value < 0 ? '-' : ''}${prefix}${(value < 0 ? -value : value).toString(radix).padStart(width, '0')}`;
  const spelled = (input: unknown): unknown =>
    radix === 8 && typeof input === 'string' ? input.replace(/^\s*(?=\d+\s*$)/, '0o') : input;
  return {
    style: 'number',
    range: [convert(min), convert(max)],
    format: radix === 10 ? String : radix === 16 ? (value) => hexNumber(value, digits) : prefixed,
    parse: (input, options) =>
      convert(fit(parseInteger(spelled(input), options), min, max, options.overflow)),
    caution: (input, value) =>
      typeof input === 'string' && /^\s*[+-]?[1-9]\d{0,2}\.000\s*$/.test(input)
        ? `${input.trim()} is read as ${value}; if the point groups thousands, leave it out`
        : undefined,
  };
}

export const realNotation: Notation<number> = { style: 'number', format: formatNumber, parse: parseReal };
