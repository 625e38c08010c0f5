import { bytesNotation, type Notation, sameValue, textNotation } from '../../model/notation/notation.js';
import { Kind, type ValueKind, valueKindOf } from '../../model/fields/kind.js';
import type { Input, Type } from '../../model/fields/type.js';
import { pageOf } from '../../provider/source.js';
import { BintoolError } from '../../support/errors.js';
import { asBuffer } from '../../support/hex.js';
import { mention } from '../../support/words.js';
import { bytes, spelledBytes } from './bytes.js';
import { MappedKind } from '../numbers/mapped.js';

/** A field that can only have one value. */
class MagicKind<S, T> extends MappedKind<S, T> {
  constructor(
    base: ValueKind<S>,
    readonly stored: S,
    notation: Notation<T>,
    show: (stored: S) => T,
  ) {
    const value = show(stored);
    const say = (each: T): string => (notation.style === 'number' ? notation.format(each) : mention(each));
    const require = (found: T, code: 'data' | 'value'): T => {
      if (!sameValue(found, value))
        throw new BintoolError(code, `expected the magic ${say(value)}, found ${say(found)}`);
      return found;
    };
    const encode = (input: unknown): S => (require(notation.parse(input, {}), 'value'), stored);
    super(
      'magic',
      base,
      { decode: (found) => require(show(found), 'data'), encode, mayFail: true },
      { style: notation.style, format: notation.format },
    );
    this.fallback = value;
  }

  override constantBytes(little: boolean): Uint8Array | undefined {
    const plain = this.base.plain(little);
    const bytes = new Uint8Array(Math.ceil(this.size ?? 0));
    return plain?.shape === 'value' && plain.access.write(pageOf(bytes), 0, this.stored) ? bytes : undefined;
  }
}

/** Bytes that must be there, or a value of some type that must be. */
export function magic(text: string): Type<string>;
export function magic(bytes: readonly number[] | Uint8Array): Type<Uint8Array>;
export function magic<T>(type: Type<T>, value: Input<T>): Type<T>;
export function magic(first: string | readonly number[] | Uint8Array | Type, value?: unknown): Type {
  if (first instanceof Kind) {
    const base = valueKindOf(first, 'the type of a magic');
    return new MagicKind(base, base.notation.parse(value, {}), base.notation, (stored) => stored);
  }
  const stored = spelledBytes(first as string);
  const base = bytes(stored.length) as ValueKind<Uint8Array>;
  return typeof first === 'string'
    ? new MagicKind(base, stored, textNotation, (found) => asBuffer(found).toString('latin1'))
    : new MagicKind(base, stored, bytesNotation, (found) => found);
}
