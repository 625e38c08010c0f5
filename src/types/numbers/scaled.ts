import { formatNumber, type ParseOptions } from '../../model/notation/notation.js';
import { integerKindOf, type ValueKind } from '../../model/fields/kind.js';
import { outOfRange, parseReal } from '../../model/notation/numbers.js';
import type { Type } from '../../model/fields/type.js';
import { layoutError, valueError } from '../../support/errors.js';
import { checkOptions } from '../../support/options.js';
import { MappedKind } from './mapped.js';

type Integer = number | bigint;

function bitsOf(base: ValueKind): number {
  if (!base.storage) throw layoutError(`${base.label} has no fixed number of bits to scale by`);
  return base.storage.bits;
}

interface Scale {
  toValue(steps: number): number;
  toSteps(value: number): number;
  /** The lowest and highest number of steps. */
  limits: readonly [Integer, Integer];
  fromStored?(stored: number): number;
  toStored?(steps: number): number;
}

/** A real number stored as a whole number of steps. A new value goes to the nearest step. */
function stepped(label: string, base: ValueKind<Integer>, scale: Scale): Type<number> {
  const {
    toValue,
    toSteps,
    limits,
    fromStored = (stored) => stored,
    toStored = (steps) => steps + 0,
  } = scale;
  const [low, high] = limits.map(Number);
  const range = [toValue(low), toValue(high)].sort((a, b) => a - b) as [number, number];
  const encode = (input: unknown, options: ParseOptions): Integer => {
    const value = parseReal(input, options);
    let steps = Math.round(toSteps(value));
    if (Number.isNaN(steps)) throw valueError('expected a number, found NaN');
    if (steps < low || steps > high) {
      if (options.overflow === 'clamp') steps = steps < low ? low : high;
      else if (options.overflow !== 'wrap' || !Number.isFinite(steps)) throw outOfRange(value, ...range);
    }
    const stored = toStored(steps);
    return Number.isSafeInteger(stored) ? stored : BigInt(stored);
  };
  const decode = (stored: Integer): number => toValue(fromStored(Number(stored)));
  return new MappedKind<Integer, number>(
    label,
    base,
    { decode, encode },
    { style: 'number', format: formatNumber, range },
  );
}

const limitsOf = (base: ValueKind): Scale['limits'] => base.notation.range as Scale['limits'];

/** `stored * factor + offset`. `scale` gives the factor as `scale / 2^(bits - 2)`. */
export function scaled(
  type: Type<Integer>,
  options: ({ factor: number } | { scale: number }) & { offset?: number },
): Type<number> {
  const base = integerKindOf(type, 'the base of a scaled value');
  checkOptions('scaled', options, ['factor', 'scale', 'offset']);
  const factor = 'factor' in options ? options.factor : options.scale / 2 ** (bitsOf(base) - 2);
  const { offset = 0 } = options;
  if (!factor || !Number.isFinite(factor + offset))
    throw layoutError('scaled() needs a factor or a scale other than 0');
  // A factor such as 0.1 is not exact in binary, and 3 steps should still be 0.3.
  const isExact = Number.isInteger(factor * 2 ** 32) && Number.isInteger(offset * 2 ** 32);
  const tidy = (value: number): number =>
    isExact || (base.storage?.bits ?? 64) > 32 ? value : Number(value.toPrecision(15));
  return stepped(`scaled ${base.label}`, base, {
    toValue: (steps) => tidy(steps * factor + offset),
    toSteps: (value) => (value - offset) / factor,
    limits: limitsOf(base),
  });
}

/** Fixed point: `stored / 2^fractionBits`. */
export function fixed(type: Type<Integer>, fractionBits: number): Type<number> {
  const base = integerKindOf(type, 'the base of a fixed-point value');
  const unit = 2 ** fractionBits;
  const scale = {
    toValue: (steps: number) => steps / unit,
    toSteps: (value: number) => value * unit,
    limits: limitsOf(base),
  };
  return stepped(`${base.label}/2^${fractionBits}`, base, scale);
}

/** A percentage whose top bits are the integer part. With `signed`, the top bit is a sign and the rest a magnitude. */
export function percent(
  type: Type<Integer>,
  options: { integerBits: number; signed?: boolean },
): Type<number> {
  const base = integerKindOf(type, 'the base of a percentage');
  checkOptions('percent', options, ['integerBits', 'signed']);
  if (base.storage?.signed)
    throw layoutError('percent() takes an unsigned type; ask for a sign with `signed`');
  const unit = 2 ** (bitsOf(base) - options.integerBits);
  const sign = 2 ** (bitsOf(base) - 1);
  const scale = {
    toValue: (steps: number) => (steps / unit) * 100,
    toSteps: (value: number) => (value / 100) * unit,
  };
  const label = `percent ${base.label}`;
  if (!options.signed) return stepped(label, base, { ...scale, limits: limitsOf(base) });
  return stepped(label, base, {
    ...scale,
    limits: [1 - sign, sign - 1],
    fromStored: (stored) => (stored >= sign ? -(stored - sign) : stored),
    toStored: (steps) => (Math.abs(steps) % sign) + (steps < 0 || Object.is(steps, -0) ? sign : 0),
  });
}
