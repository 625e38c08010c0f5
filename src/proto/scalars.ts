// The types of single values in a .proto.
import type { Type } from '../model/fields/type.js';
import type { ItemData, ItemRule, ItemType } from '../model/items/grammar.js';
import { narrow } from '../model/notation/numbers.js';
import { hasStrays } from '../support/stray-bytes.js';
import { bool } from '../types/numbers/boolean.js';
import { enumeration } from '../types/numbers/enumeration.js';
import { f32, f64 } from '../types/numbers/float.js';
import { i32, i64, u32, u64 } from '../types/numbers/integer.js';
import { bytes } from '../types/text/bytes.js';
import { string } from '../types/text/string.js';
import { varint, varintAt, Wire } from './wire.js';

export interface Scalar extends ItemType {
  readonly wire: number;
  /** What an absent field of proto3 holds. */
  readonly zero: unknown;
  read(data: ItemData, start: number, end: number): unknown;
  write(value: never, data: ItemData): Uint8Array;
}

type Integer = number | bigint;

const scalar = (
  label: string,
  like: Type,
  wire: number,
  read: Scalar['read'],
  write: Scalar['write'],
  zero: unknown = 0,
): Scalar => ({
  ...{ label, shape: 'value', like, wire, zero, read, write },
});

const cut = (value: Integer, bits: number, isSigned: boolean): Integer =>
  typeof value === 'number' && value < 2 ** 31
    ? value
    : narrow(BigInt[isSigned ? 'asIntN' : 'asUintN'](bits, BigInt(value)));

const plain = (label: string, like: Type, bits: number, isSigned: boolean): Scalar =>
  scalar(
    label,
    like,
    Wire.varint,
    (data, start, end) => cut(varintAt(data, start, end), bits, isSigned),
    (value: Integer) => varint(value),
  );

function zigzag(label: string, like: Type, bits: number): Scalar {
  const read: Scalar['read'] = (data, start, end) => {
    const value = cut(varintAt(data, start, end), bits, false);
    return typeof value === 'number'
      ? value % 2 === 0
        ? value / 2
        : -(value + 1) / 2
      : narrow((value >> 1n) ^ -(value & 1n));
  };
  return scalar(label, like, Wire.varint, read, (value: Integer) =>
    varint(value < 0 ? -2n * BigInt(value) - 1n : 2n * BigInt(value)),
  );
}

function fixed(label: string, like: Type, size: number, form: 'uint' | 'int' | 'float'): Scalar {
  const write = (value: Integer): Uint8Array => {
    const stored = Buffer.alloc(8);
    if (form !== 'float') stored.writeBigUInt64LE(BigInt.asUintN(64, BigInt(value)));
    else stored[size === 4 ? 'writeFloatLE' : 'writeDoubleLE'](Number(value));
    return stored.subarray(0, size);
  };
  return scalar(
    label,
    like,
    size === 4 ? Wire.fixed32 : Wire.fixed64,
    (data, start) => data[form](start, size, true),
    write,
  );
}

const INT32 = plain('int32', i32, 32, true);

export const SCALARS = new Map(
  [
    INT32,
    plain('int64', i64, 64, true),
    plain('uint32', u32, 32, false),
    plain('uint64', u64, 64, false),
    zigzag('sint32', i32, 32),
    zigzag('sint64', i64, 64),
    fixed('fixed32', u32, 4, 'uint'),
    fixed('fixed64', u64, 8, 'uint'),
    fixed('sfixed32', i32, 4, 'int'),
    fixed('sfixed64', i64, 8, 'int'),
    fixed('float', f32, 4, 'float'),
    fixed('double', f64, 8, 'float'),
    scalar(
      'bool',
      bool,
      Wire.varint,
      (data, start, end) => varintAt(data, start, end) != 0,
      (value: boolean) => varint(+value),
      false,
    ),
    scalar(
      'string',
      string(),
      Wire.delimited,
      (data, start, end) => data.text(start, end),
      (value: string, data) => data.bytesOf(value),
      '',
    ),
    scalar(
      'bytes',
      bytes(),
      Wire.delimited,
      (data, start, end) => data.bytes(start, end),
      (value: Uint8Array) => value,
      new Uint8Array(0),
    ),
  ].map((each) => [each.label, each]),
);

const stringWith = (severity: ItemRule['severity']): Scalar => ({
  ...(SCALARS.get('string') as Scalar),
  rules: [{ message: 'a string is UTF-8', severity, holds: ({ value }) => !hasStrays(value as string) }],
});

/** Every parser rejects a string of proto3 that is not UTF-8, and only some reject one of proto2. */
export const STRINGS = { verified: stringWith('error'), unverified: stringWith('warning') };

/** Of two names for one number, the first is shown. A parser takes any other number of a closed enum for an unknown field. */
export function enumScalar(
  label: string,
  values: Readonly<Record<string, number>>,
  isClosed: boolean,
): Scalar {
  const names = new Map(
    Object.entries(values)
      .reverse()
      .map(([name, number]) => [number, name]),
  );
  const read: Scalar['read'] = (data, start, end) => {
    const number = INT32.read(data, start, end) as number;
    return names.get(number) ?? number;
  };
  const write = (value: string | number): Uint8Array =>
    varint(typeof value === 'string' ? values[value] : value);
  const open = scalar(label, enumeration(i32, values), Wire.varint, read, write, names.get(0) ?? 0);
  const declared: ItemRule = {
    message: `${label} is a closed enum, of which programs ignore any number that has no name`,
    severity: 'warning',
    holds: ({ value }) => typeof value === 'string',
  };
  return isClosed ? { ...open, rules: [declared] } : open;
}
