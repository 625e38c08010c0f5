import { valueError } from '../../support/errors.js';
import { once } from '../../support/maps.js';
import { wrapTo } from '../../types/numbers/integer-access.js';
import type { Abi } from './abi.js';
import { failing } from './cursor.js';
import { integerOf, type Declared, type Measured, type MeasuredInteger } from './measured.js';
import { faultAt, nameOfToken, type Token } from './tokens.js';

// C's arithmetic on constants.

/** An expression. Its type can be known where its value cannot, as under `sizeof`. */
export interface Operand {
  type: Declared;
  value(): bigint;
  /** For one that names a place in memory, as the classic `offsetof` does. */
  address?(): bigint;
}

type Arithmetic = (a: bigint, b: bigint) => bigint | boolean;

/** From the loosest binding to the tightest. */
export const BINARY: readonly Readonly<Record<string, Arithmetic>>[] = [
  { '||': (a, b) => !!(a || b) },
  { '&&': (a, b) => !!(a && b) },
  { '|': (a, b) => a | b },
  { '^': (a, b) => a ^ b },
  { '&': (a, b) => a & b },
  { '==': (a, b) => a === b, '!=': (a, b) => a !== b },
  { '<': (a, b) => a < b, '>': (a, b) => a > b, '<=': (a, b) => a <= b, '>=': (a, b) => a >= b },
  { '<<': (a, b) => a << b, '>>': (a, b) => a >> b },
  { '+': (a, b) => a + b, '-': (a, b) => a - b },
  { '*': (a, b) => a * b, '/': (a, b) => a / b, '%': (a, b) => a % b },
];

export const constant = (type: Measured, value: bigint): Operand => ({
  type: () => type,
  value: () => value,
});

/** Whether C leaves a result undefined. A shift into the sign bit is too common to count. */
function overflows(
  operator: string,
  { size, signed }: MeasuredInteger,
  right: bigint,
  result: bigint,
): boolean {
  const bits = size * 8;
  if ((operator === '<<' || operator === '>>') && right >= bits) return true;
  const fits = (asSigned: boolean): boolean => wrapTo(bits, asSigned, result) === result;
  return signed && !fits(true) && !(operator === '<<' && fits(false));
}

export class Operators {
  readonly int: MeasuredInteger;
  /** Set for a value to store. A header that compiles has to be read, whatever the compiler warns of. */
  refusesOverflow = false;

  constructor(private readonly abi: Abi) {
    this.int = integerOf(abi, abi.int, true);
  }

  private promoted(token: Token, operand: Operand): MeasuredInteger {
    const type = operand.type();
    if (type.is !== 'integer') throw faultAt(token, `${nameOfToken(token)} works only on integers here`);
    return type.size < this.int.size ? this.int : integerOf(this.abi, type.size, type.signed);
  }

  private common(token: Token, left: Operand, right: Operand): MeasuredInteger {
    const [a, b] = [this.promoted(token, left), this.promoted(token, right)];
    return a.size > b.size || (a.size === b.size && !a.signed) ? a : b;
  }

  cast(token: Token, declared: Declared, value: () => bigint | boolean): Operand {
    const type = once(declared);
    return {
      type,
      value: once(() => {
        const target = type();
        if (target.is !== 'integer') throw faultAt(token, 'only integers can be worked out');
        return target.use === 'bool'
          ? BigInt(!!value())
          : wrapTo(target.size * 8, target.signed, BigInt(value()));
      }),
    };
  }

  unary(token: Token, operand: Operand): Operand {
    const { text } = token;
    if (text === '!')
      return this.cast(
        token,
        () => this.int,
        () => !operand.value(),
      );
    const value = (): bigint =>
      text === '-' ? -operand.value() : text === '~' ? ~operand.value() : operand.value();
    return this.cast(token, () => this.promoted(token, operand), value);
  }

  binary(token: Token, work: Arithmetic, left: Operand, right: Operand): Operand {
    const { text } = token;
    const asInt = (): Measured => this.int;
    if (text === '&&' || text === '||')
      return this.cast(token, asInt, () =>
        !!left.value() === (text === '||') ? !!left.value() : !!right.value(),
      );
    const isShift = text === '<<' || text === '>>';
    const type = once(() => (isShift ? this.promoted(token, left) : this.common(token, left, right)));
    return this.cast(token, /^([=!]=|[<>]=?)$/.test(text) ? asInt : type, () => {
      const [a, b] = [left, right].map((each) => this.cast(token, type, each.value).value());
      if (
        (text === '+' || text === '-') &&
        [left, right].some((each) => ((each.type() as MeasuredInteger).target?.().size ?? 1) !== 1)
      )
        throw faultAt(token, 'arithmetic on pointers cannot be worked out');
      if ((text === '/' || text === '%') && b === 0n) throw faultAt(token, 'division by zero');
      if (isShift && (b < 0n || b > 128n)) throw faultAt(token, `cannot shift by ${b} bits`);
      const result = work(a, b);
      if (this.refusesOverflow && overflows(text, type(), b, BigInt(result)))
        throw valueError(
          `${a} ${text} ${b} overflows the ${type().size * 8} bits that C works it out in; give ${a} a suffix such as ULL`,
        );
      return result;
    });
  }

  choice(token: Token, test: Operand, yes: Operand, no: Operand): Operand {
    return this.cast(
      token,
      () => this.common(token, yes, no),
      () => (test.value() ? yes : no).value(),
    );
  }

  /** A literal has the first type that holds it, among those that its spelling allows. */
  number(token: Token): Operand {
    const { abi } = this;
    const [, digits, suffix = ''] =
      /^(0x[\da-f]+|0b[01]+|0[0-7]*|[1-9]\d*)(u?(?:l{0,2}|i64)u?)$/.exec(
        token.text.toLowerCase().replaceAll("'", ''),
      ) ?? [];
    if (!digits) {
      const fail = failing(faultAt(token, `expected a whole number, found ${nameOfToken(token)}`));
      return { type: fail, value: fail };
    }
    const value = BigInt(digits.replace(/^0(?=\d)/, '0o'));
    const signs = suffix.includes('u') ? [false] : digits[0] === '0' ? [true, false] : [true];
    const types = [abi.int, abi.long, 8]
      .slice(Math.min(2, suffix.replaceAll('u', '').length))
      .flatMap((size) => signs.map((signed) => integerOf(abi, size, signed)));
    const type = types.find(({ size, signed }) => wrapTo(size * 8, signed, value) === value);
    return constant(type ?? integerOf(abi, 8, false), BigInt.asUintN(64, value));
  }
}
