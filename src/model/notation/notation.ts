import { valueError } from '../../support/errors.js';
import { toHex } from '../../support/hex.js';
import { REPLACEMENT } from '../../support/stray-bytes.js';
import { mention } from '../../support/words.js';
import type { Overflow } from '../fields/type.js';

export interface ParseOptions {
  overflow?: Overflow;
  /** Whether the text comes from a file that writes 1,5 for one and a half. */
  decimalComma?: boolean;
}

/** How a kind's values are shown, and read back from text, JSON or a program. */
export interface Notation<T = unknown> {
  /** `text` is what the file says, and needs quoting; the others come from a small alphabet. */
  readonly style: 'number' | 'f16' | 'f32' | 'word' | 'text' | 'bytes';
  format(value: T): string;
  /** Throws a value error that says what was expected. */
  parse(input: unknown, options: ParseOptions): T;
  /** A warning for input that parses, but may have been meant otherwise. */
  caution?(input: unknown, value: T, old?: T): string | undefined;
  /** Set where `caution` is about a value that is not stored as given, and so concerns programs too. */
  readonly isLossy?: boolean;
  /** The lowest and highest value. */
  readonly range?: readonly [number | bigint, number | bigint];
  readonly choices?: readonly string[];
  /** The number for input that is a constant of the layout's language, such as a macro of C. */
  constantOf?(input: unknown, options: ParseOptions): number | bigint | undefined;
  /** For an enum: the number that a label stands for. */
  numberOf?(label: string): number | bigint | undefined;
}

export const expected = (what: string, found: unknown): Error =>
  valueError(`expected ${what}, found ${mention(found)}`);

const TRUTHS = new Map(
  Object.entries({ true: true, yes: true, on: true, 1: true, false: false, no: false, off: false, 0: false }),
);

export const booleanNotation: Notation<boolean> = {
  style: 'word',
  choices: ['false', 'true'],
  format: String,
  parse(input) {
    const truth = typeof input === 'object' ? undefined : TRUTHS.get(String(input).trim().toLowerCase());
    if (truth === undefined) throw expected('true or false', input);
    return truth;
  },
};

export const textNotation: Notation<string> = {
  style: 'text',
  format: (value) => value,
  parse(input) {
    if (typeof input !== 'string') throw expected('text', input);
    return input;
  },
  caution: (_input, value) =>
    value.includes(REPLACEMENT)
      ? 'the text has U+FFFD, which stands where a program has lost a byte, and is stored as that character'
      : undefined,
};

export const bytesNotation: Notation<Uint8Array> = {
  style: 'bytes',
  format: toHex,
  parse(input) {
    if (input instanceof Uint8Array) return input;
    if (Array.isArray(input) && input.every((byte) => typeof byte === 'number' && (byte & 255) === byte))
      return Uint8Array.from(input);
    const groups =
      typeof input === 'string'
        ? input.split(/[\s,:_-]+/).map((group) => group.replace(/^0x/i, ''))
        : undefined;
    if (!groups || groups.some((group) => group.length % 2 === 1 || /[^\da-f]/i.test(group)))
      throw expected('bytes as pairs of hex digits', input);
    return new Uint8Array(Buffer.from(groups.join(''), 'hex'));
  },
};

/** A number as text, keeping the sign of zero. */
export const formatNumber = (value: number | bigint): string => (Object.is(value, -0) ? '-0' : String(value));

export function sameValue(a: unknown, b: unknown): boolean {
  if (a instanceof Uint8Array && b instanceof Uint8Array) return Buffer.compare(a, b) === 0;
  return Object.is(a, b) || (typeof a !== typeof b && isNumeric(a) && isNumeric(b) && a == b);
}

/** Whether two values are the same, but for the digits that a float of 32 bits does not hold. */
export const isNearly = (given: unknown, read: unknown): boolean =>
  sameValue(given, read) ||
  (typeof given === 'number' &&
    isNumeric(read) &&
    !Number.isInteger(given) &&
    Math.abs(given - Number(read)) <= Math.abs(given) * 1e-6);

export const isNumeric = (value: unknown): value is number | bigint =>
  typeof value === 'number' || typeof value === 'bigint';
