import { isNumeric, type ParseOptions } from '../../model/notation/notation.js';
import { integerKindOf } from '../../model/fields/kind.js';
import type { Type } from '../../model/fields/type.js';
import { valueError } from '../../support/errors.js';
import { checkOptions } from '../../support/options.js';
import { mention } from '../../support/words.js';
import { formatMoment, type Moment, parseMoment, toSeconds } from './date-text.js';
import { i64, u32, u64 } from '../numbers/integer.js';
import { MappedKind } from '../numbers/mapped.js';

type Integer = number | bigint;

interface Calendar {
  toMoment(stored: bigint): Moment | undefined;
  /** Undefined for a moment that falls between two ticks. */
  toStored(moment: Moment): bigint | undefined;
  tick: string;
  span?: readonly [bigint, bigint];
}

const isBareNumber = (input: unknown): boolean =>
  isNumeric(input) || (typeof input === 'string' && /^\s*-?(\d+|0x[\da-f]+)\s*$/i.test(input));

/** A spreadsheet turns a date into a count of days, and people leave out the hyphens. */
const caution = (input: unknown, value: unknown): string | undefined =>
  isBareNumber(input) && typeof value === 'string' && Number(input) !== 0
    ? `${String(input).trim()} is taken as the stored number, which is ${value}; write a date as 2024-03-05, or assign @raw`
    : undefined;

/** A date is UTC text. A stored value that is no date stays a number, and a number is taken as stored. */
function date<N extends Integer>(name: string, type: Type<N>, calendar: Calendar): Type<string | N> {
  const base = integerKindOf(type, 'the base of a date');
  const decode = (stored: N): string | N => {
    const moment = calendar.toMoment(BigInt(stored));
    return (moment && formatMoment(moment)) ?? stored;
  };
  const encode = (input: unknown, options: ParseOptions): unknown => {
    const text =
      input instanceof Date && !Number.isNaN(input.getTime()) ? input.toISOString() : String(input);
    if (isBareNumber(input)) return input;
    const stored = calendar.toStored(parseMoment(text));
    if (stored === undefined)
      throw valueError(`${mention(text)} cannot be stored: this field counts in steps of ${calendar.tick}`);
    const [low, high] = calendar.span ?? (base.notation.range as readonly Integer[]);
    if (stored >= low && stored <= high) return stored;
    if (options.overflow === 'clamp') return stored < low ? low : high;
    if (options.overflow === 'wrap') return stored;
    throw valueError(
      `${mention(text)} is out of range: expected ${decode(low as N)} to ${decode(high as N)}`,
    );
  };
  return new MappedKind(
    `${name} ${base.label}`,
    base,
    { decode, encode },
    { style: 'word', format: String, caution },
  );
}

function ticksSince(epoch: number, digits: number, tick: string): Calendar {
  const perSecond = 10n ** BigInt(digits);
  return {
    tick,
    toMoment: (stored) => ({
      seconds: Number(stored / perSecond - (stored % perSecond < 0 ? 1n : 0n)) + epoch,
      fraction: String(((stored % perSecond) + perSecond) % perSecond).padStart(digits, '0'),
    }),
    toStored: ({ seconds, fraction }) =>
      /[1-9]/.test(fraction.slice(digits))
        ? undefined
        : BigInt(seconds - epoch) * perSecond + BigInt(fraction.slice(0, digits).padEnd(digits, '0') || 0),
  };
}

/** Seconds since 1970, or with `digits`, that many decimal places of a second. */
export function unixTime<N extends Integer>(
  type: Type<N>,
  options: { digits?: number } = {},
): Type<string | N> {
  checkOptions('unixTime', options, ['digits']);
  const { digits = 0 } = options;
  return date('time', type, ticksSince(0, digits, digits ? `1e-${digits} s` : '1 s'));
}

export const unixTime32 = unixTime(u32);
export const unixTime64 = unixTime(i64);

/** Windows FILETIME: 100 ns steps since 1601. */
export const fileTime: Type<string | bigint> = date('filetime', u64, ticksSince(-11644473600, 7, '100 ns'));

/** An MS-DOS date in the high half and its time in the low half, which is how ZIP and FAT store them. */
export const dosTime: Type<string | number> = date('dos time', u32, {
  tick: '2 s',
  span: [0x0021_0000n, 0xff9f_bf7dn],
  toMoment(stored) {
    const field = (shift: number, bits: number): number =>
      Number(stored >> BigInt(shift)) & ((1 << bits) - 1);
    const seconds = toSeconds(
      1980 + field(25, 7),
      field(21, 4),
      field(16, 5),
      field(11, 5),
      field(5, 6),
      field(0, 5) * 2,
    );
    return seconds === undefined ? undefined : { seconds, fraction: '' };
  },
  toStored({ seconds, fraction }) {
    if (seconds % 2 !== 0 || /[1-9]/.test(fraction)) return undefined;
    const at = new Date(seconds * 1000);
    const day = ((at.getUTCFullYear() - 1980) * 16 + at.getUTCMonth() + 1) * 32 + at.getUTCDate();
    return BigInt(day * 65536 + (at.getUTCHours() * 64 + at.getUTCMinutes()) * 32 + at.getUTCSeconds() / 2);
  },
});
