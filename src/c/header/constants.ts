// Values that are given as C spells them.
import { wrapTo } from '../../types/numbers/integer-access.js';
import type { Abi } from './abi.js';
import { TokenCursor } from './cursor.js';
import { integerOf } from './measured.js';
import { Declarations, ifKnown } from './scope.js';
import { Tags } from './tags.js';
import type { Token } from './tokens.js';

/** A float may have a sign and brackets, and no arithmetic. */
const FLOAT =
  /^\(*([+-]?)\(*(?:((?:\d+\.\d*|\.\d+)(?:e[+-]?\d+)?|\d+e[+-]?\d+)|0x(?=\.?[\da-f])([\da-f]*)\.?([\da-f]*)p([+-]?\d+))([fl]?)\)*$/i;

function floatOf(text: string): number | undefined {
  const match = FLOAT.exec(text);
  if (!match) return undefined;
  const [, sign, decimal, whole, fraction, power, suffix] = match;
  const size = decimal
    ? Number(decimal)
    : Number(BigInt(`0x${whole}${fraction}`)) * 2 ** (Number(power) - 4 * fraction.length);
  const value = sign === '-' ? -size : size;
  return /f/i.test(suffix) ? Math.fround(value) : value;
}

/** Undefined unless the tokens are a constant. */
export function evaluate(
  tokens: readonly Token[],
  scope: Declarations,
  unsignedBits?: number,
): bigint | number | undefined {
  const float = floatOf(tokens.map(({ text }) => text).join(''));
  if (float !== undefined) return float;
  if (tokens.length === 0) return undefined;
  return ifKnown(() => {
    const cursor = new TokenCursor([...tokens, { ...tokens[0], kind: 'end', text: '' }]);
    const { expressions } = new Tags(cursor, scope).types;
    expressions.operators.refusesOverflow = true;
    const operand = expressions.read();
    if (!cursor.isAtEnd) return undefined;
    // `1<<31` is negative in C, and means the top bit of an unsigned field that is as wide.
    const has = (mark: string): boolean => tokens.some(({ text }) => text === mark);
    const isMask = has('<<') && !has('-') && operand.type().size * 8 === unsignedBits;
    return isMask ? BigInt.asUintN(unsignedBits, operand.value()) : operand.value();
  });
}

/** A scope with the enumerators that a text names. */
export function enumeratorsIn(
  text: string,
  abi: Abi,
  valueOf: (name: string) => bigint | undefined,
): Declarations {
  const scope = new Declarations(abi);
  for (const [name] of text.matchAll(/\b[A-Za-z_]\w*/g)) {
    const value = valueOf(name);
    if (value !== undefined)
      scope.values.set(name, {
        value: () => value,
        type: () =>
          integerOf(abi, [abi.int, 4].find((size) => wrapTo(size * 8, true, value) === value) ?? 8, true),
      });
  }
  return scope;
}
