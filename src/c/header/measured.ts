import { wrapTo } from '../../types/numbers/integer-access.js';
import type { CArray, CFloat, CInteger, COpaque, CRecord } from '../model.js';
import type { Abi } from './abi.js';

// Types with their alignment, and those that the language has built in.

interface Alignment {
  align: number;
  /** The alignment that the source states, which Microsoft's compiler keeps under `#pragma pack`. */
  stated?: number;
  /** The alignment before a typedef changed it. */
  natural?: number;
}

export type MeasuredInteger = Omit<CInteger, 'target'> & Alignment & { target?: Declared };
export type Measured =
  MeasuredInteger | ((CFloat | COpaque | CArray<Measured> | CRecord<Measured>) & Alignment);

/** A type is worked out only when it is needed, so a mistake in one that is not does no harm. */
export type Declared = () => Measured;

const alignmentOf = (abi: Abi, size: number): number => Math.min(size & -size, abi.mostAlignment);

export const integerOf = (
  abi: Abi,
  size: number,
  signed: boolean,
  use?: CInteger['use'],
): MeasuredInteger => ({
  is: 'integer',
  size,
  signed,
  use,
  little: abi.little,
  align: alignmentOf(abi, size),
});

export const pointerTo = (abi: Abi, target: Declared): Measured => ({
  ...integerOf(abi, abi.pointer, false, 'pointer'),
  target,
});

export function arrayOf(element: Measured, count: number | undefined): Measured {
  const { align, stated, natural } = element;
  return { is: 'array', element, count, size: element.size * (count ?? 0), align, stated, natural };
}

/** What `__alignof__` gives. On i386, a number of 8 bytes has more alignment alone than in a struct. */
export function preferredAlignment(abi: Abi, type: Measured): number {
  if (type.stated) return type.align;
  if (type.is === 'array') return Math.max(type.align, preferredAlignment(abi, type.element));
  return type.is !== 'record' && type.size === 8 && abi.mostAlignment === 4 ? 8 : type.align;
}

export const TYPE_WORDS = new Set(
  'void char short int long float double signed __signed __signed__ unsigned _Bool _Complex __complex__ __int128 _Float16 __fp16 __float128'.split(
    ' ',
  ),
);

/** The type that words such as `unsigned long` name; undefined for `void`. */
export function builtInType(abi: Abi, words: readonly string[]): Measured | undefined {
  const has = (...some: string[]): boolean => some.some((word) => words.includes(word));
  const longs = words.filter((word) => word === 'long').length;
  if (has('void')) return undefined;
  if (has('_Bool')) return integerOf(abi, 1, false, 'bool');
  const float = has('float')
    ? 4
    : has('double')
      ? longs
        ? abi.longDouble
        : abi.double
      : has('_Float16', '__fp16')
        ? 2
        : has('__float128') && 16;
  if (float) {
    const type: Measured = { is: 'float', size: float, little: abi.little, align: alignmentOf(abi, float) };
    return has('_Complex', '__complex__') ? arrayOf(type, 2) : type;
  }
  if (has('char') && words.length === 1) return integerOf(abi, 1, abi.isCharSigned, 'char');
  const size = has('char')
    ? 1
    : has('short')
      ? 2
      : has('__int128')
        ? 16
        : [abi.int, abi.long, 8][Math.min(longs, 2)];
  return integerOf(abi, size, !has('unsigned'));
}

/** The integer that holds an enum's values. */
export function enumOf(abi: Abi, labels: ReadonlyMap<string, bigint>, isPacked: boolean): MeasuredInteger {
  if (abi.isMicrosoft)
    return {
      ...integerOf(abi, 4, true),
      labels: new Map([...labels].map(([name, value]) => [name, BigInt.asIntN(32, value)])),
    };
  const values = [...labels.values()];
  const signed = values.some((value) => value < 0n);
  const sizes = [1, 2, 4].filter((size) => isPacked || abi.hasShortEnums || size >= abi.int);
  const size = sizes.find((each) => values.every((value) => wrapTo(each * 8, signed, value) === value)) ?? 8;
  return { ...integerOf(abi, size, signed), labels };
}
