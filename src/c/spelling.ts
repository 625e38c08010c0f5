// What C adds to the way that values are given.
import type { Kind, ValueKind } from '../model/fields/kind.js';
import type { Notation } from '../model/notation/notation.js';
import { parseReal } from '../model/notation/numbers.js';
import { attempt, isFieldError } from '../support/errors.js';
import { hasControls } from '../support/words.js';
import { hasStrays } from '../support/stray-bytes.js';
import { FloatKind } from '../types/numbers/float.js';
import { wrapTo } from '../types/numbers/integer-access.js';
import type { Constants } from './model.js';

interface Width {
  bits: number;
  signed: boolean;
}

/** `~` sets bits up to the width of C's arithmetic. Those that a field has no room for are dropped. */
function asMask(value: bigint, { bits, signed }: Width): bigint {
  const negative = [16, 32, 64]
    .map((width) => (width > bits && value >> BigInt(width - 1) === 1n ? BigInt.asIntN(width, value) : value))
    .find((each) => each >> BigInt(bits) === -1n);
  return negative === undefined ? value : wrapTo(bits, signed, negative);
}

/** A number that also takes what a C file would say: `1.5f`, `77UL`, `F_A|F_C` or a macro. */
export function takingConstants(kind: Kind, constants: Constants, width?: Width): Kind {
  const { notation } = kind as ValueKind;
  const constantOf: typeof notation.constantOf = (input, options) => {
    if (typeof input !== 'string' || attempt(() => parseReal(input, options)) !== undefined) return undefined;
    // A comma would be C's operator, and not that of a number.
    if (/^[\d\s.,+-]*$/.test(input)) return undefined;
    const value = constants(input, width?.signed ? undefined : width?.bits);
    return width && typeof value === 'bigint' && input.includes('~') ? asMask(value, width) : value;
  };
  const parse: typeof notation.parse = (input, options) => {
    try {
      return notation.parse(input, options);
    } catch (error) {
      const value = isFieldError(error) ? constantOf(input, options) : undefined;
      if (value === undefined) throw error;
      return notation.parse(value, options);
    }
  };
  if (!(kind instanceof FloatKind)) return kind.copy({ notation: { ...notation, parse, constantOf } });
  const divides = (input: unknown): boolean => typeof input === 'string' && input.includes('/');
  const forFloat: Partial<Notation> = {
    constantOf: (input, options) => (divides(input) ? undefined : constantOf(input, options)),
    caution: (input, value, old) =>
      divides(input)
        ? `C divides these as integers, which gives ${String(value)}`
        : notation.caution?.(input, value, old),
  };
  return kind.copy({ notation: { ...notation, parse, ...forFloat } });
}

/** An enum of Rust, which warns of a number that has no label. */
export function wantingLabel(kind: Kind): Kind {
  const { notation } = kind as ValueKind;
  const caution: typeof notation.caution = (input, value, old) =>
    typeof value === 'string' || value === old
      ? notation.caution?.(input, value, old)
      : `${String(value)} is not one of its variants, and Rust leaves open what a program does with that`;
  return kind.copy({ notation: { ...notation, caution, isLossy: true } });
}

/** Text of so many bytes, which warns when it loses its NUL. One that was full of text, as a magic is, needs none. */
export function keepingTerminator(kind: Kind, size: number): Kind {
  const { notation } = kind as ValueKind<string>;
  const isFull = (text: string): boolean => Buffer.byteLength(text) >= size;
  const caution: typeof notation.caution = (input, text, old) => {
    const neverHadOne = old !== undefined && isFull(old) && !hasStrays(old) && !hasControls(old);
    return size > 1 && text !== old && isFull(text) && !hasStrays(text) && !neverHadOne
      ? `the text fills all ${size} bytes, and leaves no room for the NUL that ends a C string`
      : text === old
        ? undefined
        : notation.caution?.(input, text);
  };
  return kind.copy({ notation: { ...notation, caution, isLossy: true } });
}
