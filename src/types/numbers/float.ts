import { type Notation, formatNumber } from '../../model/notation/notation.js';
import { outOfRange, parseReal } from '../../model/notation/numbers.js';
import type { Access } from '../../model/scan/plain.js';
import { ScalarKind } from '../../model/fields/scalar.js';
import type { Type } from '../../model/fields/type.js';
import { formatF32, shortestBySearch } from '../../support/f32.js';
import { fromHalf, toHalf } from '../../support/half.js';

const roundHalf = (value: number): number => fromHalf(toHalf(value));

function floatNotation(
  style: Notation['style'],
  max: number,
  round: (value: number) => number,
  format: (value: number) => string,
): Notation<number> {
  return {
    style,
    range: [-max, max],
    format,
    parse(input, options) {
      const value = parseReal(input, options);
      if (!Number.isFinite(value) || Number.isFinite(round(value))) return round(value);
      if (options.overflow === 'clamp') return Math.sign(value) * max;
      if (options.overflow === 'wrap') return round(value);
      throw outOfRange(value, format(-max), format(max));
    },
  };
}

const F32_MAX = 3.4028234663852886e38;

const WIDTHS: Record<number, { notation: Notation<number>; access(little: boolean): Access<number> }> = {
  16: {
    notation: floatNotation('f16', 65504, roundHalf, (value) =>
      formatNumber(value && Number.isFinite(value) ? shortestBySearch(value, roundHalf) : value),
    ),
    access: (little) => ({
      read: (page, at) => fromHalf(page.view.getUint16(at, little)),
      write: (page, at, value) =>
        typeof value === 'number' &&
        Object.is(roundHalf(value), value) &&
        (page.view.setUint16(at, toHalf(value), little), true),
    }),
  },
  32: {
    notation: floatNotation('f32', F32_MAX, Math.fround, formatF32),
    access: (little) => ({
      read: (page, at) => page.view.getFloat32(at, little),
      write: (page, at, value) =>
        typeof value === 'number' &&
        (Math.abs(value) <= F32_MAX || !Number.isFinite(value)) &&
        (page.view.setFloat32(at, value, little), true),
    }),
  },
  64: {
    notation: floatNotation('number', Number.MAX_VALUE, (value) => value, formatNumber),
    access: (little) => ({
      read: (page, at) => page.view.getFloat64(at, little),
      write: (page, at, value) =>
        typeof value === 'number' && (page.view.setFloat64(at, value, little), true),
    }),
  },
};

export class FloatKind extends ScalarKind<number> {
  constructor(bits: number, little?: boolean) {
    super(`f${bits}${little === undefined ? '' : little ? 'le' : 'be'}`, WIDTHS[bits].notation, bits / 8);
    this.little = little;
  }

  get zero(): number {
    return 0;
  }

  protected makeAccess(little: boolean): Access<number> {
    return WIDTHS[this.size * 8].access(little);
  }
}

const orders = (bits: number): Type<number>[] =>
  [undefined, true, false].map((little) => new FloatKind(bits, little));

export const [f16, f16le, f16be] = orders(16);
export const [f32, f32le, f32be] = orders(32);
export const [f64, f64le, f64be] = orders(64);
