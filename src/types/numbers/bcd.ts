import type { ParseOptions } from '../../model/notation/notation.js';
import { integerKindOf } from '../../model/fields/kind.js';
import { integerNotation, narrow } from '../../model/notation/numbers.js';
import type { Type } from '../../model/fields/type.js';
import { BintoolError, layoutError } from '../../support/errors.js';
import { hexNumber } from '../../support/hex.js';
import { MappedKind } from './mapped.js';

/** An unsigned integer whose hex digits are read as decimal ones. */
export function bcd<N extends number | bigint>(type: Type<N>): Type<N> {
  const base = integerKindOf(type, 'the base of a BCD number');
  const { bits = 1, signed } = base.storage ?? {};
  if (signed || bits % 4 !== 0) throw layoutError('bcd() takes an unsigned type with 4 bits for each digit');
  const notation = integerNotation(0n, 10n ** BigInt(bits / 4) - 1n, (value) =>
    base.notation.parse(value, {}),
  );
  const decode = (stored: N): N => {
    const digits = stored.toString(16);
    if (/[a-f]/.test(digits))
      throw new BintoolError('data', `expected decimal digits, found ${hexNumber(stored)}`);
    return base.notation.parse(digits, {});
  };
  const encode = (input: unknown, options: ParseOptions): unknown =>
    narrow(BigInt(`0x${notation.parse(input, options)}`));
  return new MappedKind(`bcd ${base.label}`, base, { decode, encode, mayFail: true }, notation);
}
