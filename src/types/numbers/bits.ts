import { integerKindOf, ValueKind, valueKindOf, withoutRules } from '../../model/fields/kind.js';
import type { Access } from '../../model/scan/plain.js';
import { positionsIn } from '../../model/fields/position.js';
import { ScalarKind } from '../../model/fields/scalar.js';
import type { Infer, Type } from '../../model/fields/type.js';
import { layoutError } from '../../support/errors.js';
import { hexNumber } from '../../support/hex.js';
import { getOrAdd } from '../../support/maps.js';
import { checkOptions } from '../../support/options.js';
import { quote } from '../../support/words.js';
import { boolean } from './boolean.js';
import { labelsIn } from './enumeration.js';
import { isCanonical, MAX_NUMBER_BITS, wrapTo } from './integer-access.js';
import { bit, notationFor, IntegerKind, type IntegerOfWidth, uint } from './integer.js';
import { type Field, StructKind } from '../structure/struct-kind.js';
import { checkName } from '../structure/struct.js';

type Integer = number | bigint;

/** Some of the bits of a word. It lies on the whole word, so byte order cannot disturb bit order. */
class SliceKind extends ScalarKind<Integer> {
  constructor(
    label: string,
    private readonly word: IntegerKind<Integer>,
    private readonly slice: { shift: number; bits: number; signed: boolean; mask: bigint },
  ) {
    super(label, notationFor(slice.bits, slice.signed), word.size);
    this.isInteger = true;
    this.little = word.little;
  }

  get zero(): Integer {
    return this.notation.parse(0, {});
  }

  override get allOnes(): Integer {
    return this.notation.parse(this.slice.mask >> BigInt(this.slice.shift), { overflow: 'wrap' });
  }

  override get storage(): { bits: number; signed: boolean } {
    return this.slice;
  }

  protected makeAccess(little: boolean): Access<Integer> {
    const { read, write } = this.word.access(little);
    const { shift, bits, signed, mask } = this.slice;
    const wordValue = this.word.bits > MAX_NUMBER_BITS ? BigInt : Number;
    const sliceValue = bits > MAX_NUMBER_BITS ? BigInt : Number;
    const [small, up, down] = [Number(mask & 0xffffffffn) | 0, 32 - bits - shift, 32 - bits];
    return {
      read:
        this.word.bits > 32
          ? (page, at) => sliceValue(wrapTo(bits, signed, (BigInt(read(page, at)) & mask) >> BigInt(shift)))
          : signed
            ? (page, at) => ((read(page, at) as number) << up) >> down
            : (page, at) => ((read(page, at) as number) & small) >>> shift,
      write: (page, at, value) =>
        isCanonical(bits, signed, value) &&
        write(
          page,
          at,
          wordValue((BigInt(read(page, at)) & ~mask) | ((BigInt(value) << BigInt(shift)) & mask)),
        ),
    };
  }
}

const words = new WeakMap<ValueKind, IntegerKind<Integer>>();
const widths = new Map<number, Type>();
const flag = boolean(bit) as ValueKind;

function wordOf(type: Type<Integer>, role: string): IntegerKind<Integer> {
  const kind = withoutRules(integerKindOf(type, role), role);
  if (!(kind instanceof IntegerKind) || kind.bits % 8 !== 0 || kind.bits > 64)
    throw layoutError(`${role} must be an integer of 1 to 8 bytes`);
  return getOrAdd(words, kind, () => new IntegerKind<Integer>(kind.bits, false, kind.little).hex());
}

interface Placed {
  name: string;
  kind: ValueKind;
  shift: number;
}

function group(
  label: string,
  word: IntegerKind<Integer>,
  placed: readonly Placed[],
  declaration: object,
): StructKind<never> {
  let unnamed = (1n << BigInt(word.bits)) - 1n;
  const positionOf = positionsIn(declaration);
  const fields = placed.map(({ name, kind, shift }): Field => {
    checkName(name);
    const { bits, signed } = kind.storage as { bits: number; signed: boolean };
    const mask = ((1n << BigInt(bits)) - 1n) << BigInt(shift);
    unnamed &= ~mask;
    const where =
      bits === 1 ? `bit ${shift}` : `${signed ? 'signed ' : ''}bits ${shift + bits - 1}..${shift}`;
    return {
      name,
      kind: kind.storedIn(new SliceKind(where, word, { shift, bits, signed, mask })),
      position: positionOf(name),
    };
  });
  if (unnamed !== 0n) {
    const other = new SliceKind(`bits ${hexNumber(unnamed)}`, word, {
      shift: 0,
      bits: word.bits,
      signed: false,
      mask: unnamed,
    });
    fields.push({
      name: '_other',
      kind: Object.assign(other, { notation: word.notation, isBlank: (value: Integer) => value == 0 }),
    });
  }
  return new StructKind(fields, { label: `${label} ${word.label}`, word });
}

export type BitFields = Readonly<Record<string, number | Type>>;
export type BitsValue<F, Word> = {
  -readonly [K in keyof F]: F[K] extends number ? IntegerOfWidth<F[K]> : Infer<F[K]>;
} & { _other?: Word };

/** The parts of one integer, each a width or a type. The first takes the top bits, or with `lsb` the lowest. */
export function bits<Word extends Integer, const F extends BitFields>(
  type: Type<Word>,
  fields: F,
  options: { bitOrder?: 'msb' | 'lsb' } = {},
): Type<BitsValue<F, Word>> {
  checkOptions('bits', options, ['bitOrder']);
  const word = wordOf(type, 'the word of a bit group');
  let used = 0;
  const placed = Object.entries(fields).map(([name, field]) => {
    const given = typeof field === 'number' ? getOrAdd(widths, field, () => uint(field)) : field;
    const kind = valueKindOf(given, () => `the bit field ${quote(name)}`);
    const width = kind.storage?.bits;
    if (width === undefined)
      throw layoutError(`the bit field ${quote(name)} must be a width, an integer or an enum`);
    if ((used += width) > word.bits)
      throw layoutError(
        `the bit fields up to ${quote(name)} take ${used} bits, and the word has ${word.bits}`,
      );
    return { name, kind, shift: options.bitOrder === 'lsb' ? used - width : word.bits - used };
  });
  return group('bits', word, placed, fields);
}

/** Named bits of one integer, each given by its mask. Bits with no name are kept in `_other`. */
export function flags<Word extends Integer, F extends Readonly<Record<string, Integer | string>>>(
  type: Type<Word>,
  masks: F,
): Type<{ -readonly [K in keyof F & string]: boolean } & { _other?: Word }> {
  const word = wordOf(type, 'the word of a set of flags');
  const placed = labelsIn(masks).map(([name, mask]) => {
    const digits = mask.toString(2);
    if (!/^10*$/.test(digits) || digits.length > word.bits)
      throw layoutError(
        `the flag ${quote(name)} must be the mask of one bit of ${word.label}, found ${mask}`,
      );
    return { name, kind: flag, shift: digits.length - 1 };
  });
  return group('flags', word, placed, masks);
}
