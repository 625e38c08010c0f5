// The methods of integers, floats, strings, bytes, arrays and enums.
import { narrow } from '../model/notation/numbers.js';
import { findEncoding } from '../support/character-table.js';
import { isKnownEncoding } from '../support/encodings.js';
import { layoutError } from '../support/errors.js';
import { mention, quote, suggestion } from '../support/words.js';
import {
  failure,
  type Integer,
  itemAt,
  itemsOf,
  numeric,
  order,
  present,
  sizeOf,
  unknownEncoding,
} from './runtime.js';
import type { Syntax } from './syntax.js';
import { ANY, INTEGER, STRING, typeLabel, type ValueType } from './value-types.js';

export interface Method {
  returns: ValueType;
  /** The types of its arguments, of which `optional` at the end may be left out. */
  takes?: ValueType[];
  optional?: number;
  call(self: unknown, ...args: unknown[]): unknown;
}

function text(value: unknown): string {
  if (typeof value !== 'string')
    throw failure(`an expression needs a string, found ${mention(present(value))}`);
  return value;
}

function toInteger(digits: string, radix: number): Integer {
  const [, sign, body = ''] = /^([+-]?)([\da-z]{1,400})$/i.exec(digits.trim()) ?? [];
  const values = [...body].map((digit) => parseInt(digit, 36));
  if (!body || !(radix >= 2 && radix <= 36) || values.some((value) => value >= radix))
    throw failure(`${mention(digits)} is not an integer in base ${radix}`);
  return narrow(
    values.reduce((sum, value) => sum * BigInt(radix) + BigInt(value), 0n) * (sign === '-' ? -1n : 1n),
  );
}

function truncate(value: unknown): Integer {
  const number = Number(numeric(value));
  if (!Number.isFinite(number)) throw failure(`${number} has no integer value`);
  return narrow(BigInt(Math.trunc(number)));
}

const extreme =
  (sign: number) =>
  (self: unknown): unknown =>
    itemsOf(self).reduce((best, item) => (order(item, best) * sign > 0 ? item : best), itemAt(self, 0));

const sequenceMethods = (element: ValueType): Record<string, Method> => ({
  size: { returns: INTEGER, call: sizeOf },
  length: { returns: INTEGER, call: sizeOf },
  first: { returns: element, call: (self) => itemAt(self, 0) },
  last: { returns: element, call: (self) => itemAt(self, sizeOf(self) - 1) },
  min: { returns: element, call: extreme(-1) },
  max: { returns: element, call: extreme(1) },
});

function decoding([name]: readonly Syntax[]): Method {
  if (name && name.is !== 'string') throw layoutError('the encoding for to_s must be a string literal');
  if (name && !isKnownEncoding(name.value))
    return { returns: STRING, takes: [STRING], call: () => unknownEncoding(name.value) };
  const encoding = name && findEncoding(name.value);
  return {
    returns: STRING,
    takes: [STRING],
    call: (self) =>
      encoding.decode(self instanceof Uint8Array ? self : Uint8Array.from(itemsOf(self) as number[])),
  };
}

function methodsOf(type: ValueType, name: string, args: readonly Syntax[]): Record<string, Method> {
  switch (type.is) {
    case 'integer':
      return { to_s: { returns: STRING, call: (self) => String(numeric(self)) } };
    case 'float':
      return { to_i: { returns: INTEGER, call: truncate } };
    case 'boolean':
      return { to_i: { returns: INTEGER, call: (self) => (present(self) ? 1 : 0) } };
    case 'enum':
      return { to_i: { returns: INTEGER, call: numeric } };
    case 'string':
      return {
        length: { returns: INTEGER, call: (self) => [...text(self)].length },
        reverse: { returns: STRING, call: (self) => [...text(self)].reverse().join('') },
        substring: {
          returns: STRING,
          takes: [INTEGER, INTEGER],
          call: (self, from, to) => [...text(self)].slice(Number(from), Number(to)).join(''),
        },
        to_i: {
          returns: INTEGER,
          takes: [INTEGER],
          optional: 1,
          call: (self, radix = 10) => toInteger(text(self), Number(radix)),
        },
      };
    case 'bytes':
      return { ...sequenceMethods(INTEGER), ...(name === 'to_s' && { to_s: decoding(args) }) };
    case 'array':
      return sequenceMethods(type.element);
    default:
      return {};
  }
}

export function findMethod(type: ValueType, name: string, args: readonly Syntax[]): Method {
  const methods = methodsOf(type, name, args);
  if (!Object.hasOwn(methods, name))
    throw layoutError(
      `${typeLabel(type)} has no method ${quote(name)}${suggestion(name, Object.keys(methods))}`,
    );
  return methods[name];
}

/** For a value whose type shows only in the data. */
export function typeOfValue(value: unknown): ValueType {
  if (typeof value === 'number' || typeof value === 'bigint')
    return { is: typeof value === 'number' && !Number.isInteger(value) ? 'float' : 'integer' };
  if (typeof value === 'string' || typeof value === 'boolean')
    return { is: typeof value as 'string' | 'boolean' };
  return value instanceof Uint8Array ? { is: 'bytes' } : { is: 'array', element: ANY };
}
