import { booleanNotation } from '../../model/notation/notation.js';
import { integerKindOf } from '../../model/fields/kind.js';
import type { Type } from '../../model/fields/type.js';
import { u8 } from './integer.js';
import { MappedKind } from './mapped.js';

/** An integer of any width as true or false. Any value but 0 is true. */
export function boolean(type: Type<number | bigint>): Type<boolean> {
  const base = integerKindOf(type, 'the base of a boolean');
  const encode = (input: unknown): number => (booleanNotation.parse(input, {}) ? 1 : 0);
  return new MappedKind(
    `bool ${base.label}`,
    base,
    { decode: (stored) => stored != 0, encode },
    booleanNotation,
  );
}

export const bool = boolean(u8);
