import { booleanNotation, bytesNotation, type Notation, textNotation } from './notation.js';
import { integerNotation, parseInteger, realNotation } from './numbers.js';

const bigintNotation: Notation<bigint> = {
  ...integerNotation(0n, 0n, BigInt),
  range: undefined,
  parse: (input, options) => BigInt(parseInteger(input, options)),
};

/** Notations for what a layout's own function returns, by the name of its type. */
export const SIMPLE_NOTATIONS: Readonly<Record<string, Notation | undefined>> = {
  number: realNotation,
  bigint: bigintNotation,
  string: textNotation,
  boolean: booleanNotation,
  bytes: bytesNotation,
};

/** The name of a value's type in `SIMPLE_NOTATIONS`. */
export const typeName = (value: unknown): string => (value instanceof Uint8Array ? 'bytes' : typeof value);
