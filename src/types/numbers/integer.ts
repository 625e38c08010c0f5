import type { Notation } from '../../model/notation/notation.js';
import type { ValueKind } from '../../model/fields/kind.js';
import { integerNotation, parseInteger, type Radix } from '../../model/notation/numbers.js';
import type { Access } from '../../model/scan/plain.js';
import { ScalarKind } from '../../model/fields/scalar.js';
import type { Endian, Type } from '../../model/fields/type.js';
import { layoutError } from '../../support/errors.js';
import { getOrAdd } from '../../support/maps.js';
import { checkOptions } from '../../support/options.js';
import { calculate, type Operator } from './arithmetic.js';
import { isLittle } from '../structure/endian.js';
import { bitAccess, byteAccess, MAX_NUMBER_BITS } from './integer-access.js';

type Integer = number | bigint;

export interface IntegerType<T extends number | bigint = number> extends Type<T> {
  readonly bits: number;
  readonly min: T;
  readonly max: T;
  /** The same type, shown in hexadecimal. */
  hex(): this;
  /** The same type, shown in binary. */
  binary(): this;
  /** The same type, shown in octal. Bare digits are read as that, as by chmod. */
  octal(): this;
  /** The value if it fits; otherwise an error that gives the range. */
  check(value: number | bigint): T;
  /** The value's low bits, as a C cast gives them. */
  wrap(value: number | bigint): T;
  /** The nearest value that fits. */
  clamp(value: number | bigint): T;
  /** C arithmetic at this width. */
  calculate(a: number | bigint, operator: Operator, b: number | bigint): T;
}

const notations = new Map<string, Notation<Integer>>();

export const notationFor = <T extends Integer>(
  bits: number,
  signed: boolean,
  radix: Radix = 10,
): Notation<T> =>
  getOrAdd(notations, `${bits} ${signed} ${radix}`, () => {
    const min = signed ? -(1n << BigInt(bits - 1)) : 0n;
    return integerNotation<Integer>(
      min,
      min + (1n << BigInt(bits)) - 1n,
      bits > MAX_NUMBER_BITS ? BigInt : Number,
      radix,
    );
  }) as Notation<T>;

export class IntegerKind<T extends Integer = number> extends ScalarKind<T> implements IntegerType<T> {
  constructor(
    readonly bits: number,
    readonly signed: boolean,
    little?: boolean,
    /** Set for one that goes on from the middle of a byte: whether it takes the low bits first. */
    private readonly lowFirst?: boolean,
  ) {
    const suffix = little === undefined || bits <= 8 ? '' : little ? 'le' : 'be';
    super(`${signed ? 'i' : 'u'}${bits}${suffix}`, notationFor(bits, signed), bits / 8);
    this.isInteger = true;
    this.little = little;
    this.bitwise = lowFirst !== undefined;
  }

  protected makeAccess(little: boolean): Access<T> {
    const { bits, signed, lowFirst } = this;
    if (lowFirst === undefined) return byteAccess(bits, signed, little) as Access<T>;
    const within = bitAccess(bits, signed, lowFirst) as Access<T>;
    if (bits % 8 !== 0) return within;
    const whole = byteAccess(bits, signed, little) as Access<T>;
    return {
      read: (page, at) => (at % 1 === 0 ? whole : within).read(page, at),
      write: (page, at, value) => (at % 1 === 0 ? whole : within).write(page, at, value),
    };
  }

  get min(): T {
    return this.notation.range?.[0] as T;
  }

  get max(): T {
    return this.notation.range?.[1] as T;
  }

  get zero(): T {
    return this.check(0);
  }

  override get allOnes(): T | undefined {
    return this.bitwise ? this.wrap(-1) : undefined;
  }

  override get storage(): { bits: number; signed: boolean } {
    return this;
  }

  override storedIn(integer: ValueKind): ValueKind {
    return Object.assign(integer, {
      notation: this.notation,
      documentation: this.documentation,
      fallback: this.fallback,
      derivation: this.derivation,
      rules: this.rules,
      hooks: this.hooks,
      ownTraits: this.ownTraits,
    });
  }

  hex(): this {
    return this.copy({ notation: notationFor(this.bits, this.signed, 16) });
  }

  binary(): this {
    return this.copy({ notation: notationFor(this.bits, this.signed, 2) });
  }

  octal(): this {
    return this.copy({ notation: notationFor(this.bits, this.signed, 8) });
  }

  check(value: Integer): T {
    return this.notation.parse(value, {});
  }

  wrap(value: Integer): T {
    return this.notation.parse(value, { overflow: 'wrap' });
  }

  clamp(value: Integer): T {
    return this.notation.parse(value, { overflow: 'clamp' });
  }

  calculate(a: Integer, operator: Operator, b: Integer): T {
    const right = operator === '<<' || operator === '>>' ? parseInteger(b, {}) : this.wrap(b);
    return this.wrap(calculate(BigInt(this.wrap(a)), operator, BigInt(right)));
  }
}

export interface IntegerOptions {
  endian?: Endian;
  /** Which end of a byte is used first. The default is `msb`, or `lsb` with `endian: 'little'`. */
  bitOrder?: 'msb' | 'lsb';
}

type Below<N extends number, Counted extends number[] = []> = Counted['length'] extends N
  ? Counted[number]
  : Below<N, [...Counted, Counted['length']]>;

/** A number up to 53 bits, a bigint above. */
export type IntegerOfWidth<Bits> = number extends Bits
  ? number | bigint
  : Bits extends Below<54>
    ? number
    : bigint;

function anyWidth<T extends Integer>(bits: number, signed: boolean, options: IntegerOptions): IntegerKind<T> {
  checkOptions(signed ? 'int' : 'uint', options, ['endian', 'bitOrder']);
  if (!Number.isInteger(bits) || bits < 1 || (bits > 64 && bits % 8 !== 0))
    throw layoutError(`an integer has 1 to 64 bits, or a whole number of bytes; found ${bits} bits`);
  const stated = options.endian && isLittle(options.endian);
  const lowFirst = options.bitOrder ? options.bitOrder === 'lsb' : stated === true;
  return new IntegerKind(
    bits,
    signed,
    stated ?? (options.bitOrder || bits % 8 !== 0 ? lowFirst : undefined),
    lowFirst,
  );
}

/** An unsigned integer of any width. It starts where the field before it ends, even inside a byte. */
export const uint = <const Bits extends number>(
  bits: Bits,
  options: IntegerOptions = {},
): IntegerType<IntegerOfWidth<Bits>> => anyWidth(bits, false, options);

/** The same in two's complement. */
export const int = <const Bits extends number>(
  bits: Bits,
  options: IntegerOptions = {},
): IntegerType<IntegerOfWidth<Bits>> => anyWidth(bits, true, options);

const orders = <T extends Integer = number>(bits: number, signed: boolean): IntegerType<T>[] =>
  [undefined, true, false].map((little) => new IntegerKind<T>(bits, signed, little));

export const bit: IntegerType = uint(1);
export const [u8] = orders(8, false);
export const [i8] = orders(8, true);
export const [u16, u16le, u16be] = orders(16, false);
export const [i16, i16le, i16be] = orders(16, true);
export const [u24, u24le, u24be] = orders(24, false);
export const [i24, i24le, i24be] = orders(24, true);
export const [u32, u32le, u32be] = orders(32, false);
export const [i32, i32le, i32be] = orders(32, true);
export const [u64, u64le, u64be] = orders<bigint>(64, false);
export const [i64, i64le, i64be] = orders<bigint>(64, true);
