import type { SourcePosition } from '../model/fields/position.js';
import { getOrAdd } from '../support/maps.js';

// C types as they lie in memory. Headers and debug information both lead here.

interface Whole {
  /** In bytes. A flexible array counts as none. */
  size: number;
}

export interface CInteger extends Whole {
  is: 'integer';
  signed: boolean;
  little: boolean;
  /** Plain `char` makes text in an array. */
  use?: 'char' | 'bool' | 'pointer';
  labels?: ReadonlyMap<string, bigint>;
  /** For an enum: whether a number with no label is invalid, as in Rust. */
  isClosed?: boolean;
  /** For a pointer: what it points at, where that is known. */
  target?: () => CType | undefined;
  /** For a pointer: the compiler's number for its address space, unless that is the ordinary one. */
  space?: number;
}

export interface CFloat extends Whole {
  is: 'float';
  little: boolean;
}

export interface CArray<T = CType> extends Whole {
  is: 'array';
  element: T;
  /** Undefined where none is declared. */
  count: number | undefined;
}

export interface CMember<T = CType> {
  /** None for an anonymous struct or union, whose members count as those of the record. */
  name: string | undefined;
  type: T;
  /** In bits from the record's start, in the order in which the target fills them. */
  start: number;
  /** For a bit field. */
  width?: number;
  /** For a flexible array: the member that holds its length. */
  countedBy?: string;
  doc?: string;
  position?: SourcePosition;
}

export interface CRecord<T = CType> extends Whole {
  is: 'record';
  /** Such as `struct config`. */
  label: string;
  little: boolean;
  members: readonly CMember<T>[];
}

/** An enum of Rust, whose variants have data. */
export interface CVariants extends Whole {
  is: 'variants';
  /** The number that says which variant it is. Undefined where there is only one. */
  tag: CMember<CInteger> | undefined;
  /** One with no value is meant by every number that no other has. */
  variants: readonly { name: string; value: bigint | undefined; record: CRecord }[];
}

/** The value of a constant expression, or undefined for text that is none. `unsignedBits` is the width of an unsigned field. */
export type Constants = (text: string, unsignedBits?: number) => bigint | number | undefined;

/** Something that no kind can show as a value. */
export interface COpaque extends Whole {
  is: 'opaque';
  label: string;
}

export type CType = CInteger | CFloat | CArray | CRecord | CVariants | COpaque;

/** Linux's `__be16` and its family keep their byte order on every machine. */
export function underName<T extends CType>(name: string, type: T): T {
  const order = /^__(be|le)(16|32|64)$/.exec(name)?.[1];
  return order && type.is === 'integer' ? { ...type, little: order === 'le' } : type;
}

/** Whether two types have the same members in the same places. Byte order is left aside. */
export function liesAlike(a: CType, b: CType, known = new Map<CType, Set<CType>>()): boolean {
  const partners = getOrAdd(known, a, () => new Set());
  if (partners.has(b)) return true;
  partners.add(b);
  if (a.size !== b.size) return false;
  if (a.is === 'array' && b.is === 'array') return liesAlike(a.element, b.element, known);
  if (a.is !== 'record' || b.is !== 'record') return a.is === b.is;
  return (
    a.members.length === b.members.length &&
    a.members.every(({ start, width, type }, index) => {
      const other = b.members[index];
      return (
        start === other.start &&
        width === other.width &&
        (width !== undefined || liesAlike(type, other.type, known))
      );
    })
  );
}
