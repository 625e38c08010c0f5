import type { ValueNode } from '../../model/fields/node.js';
import { isNumeric, type ParseOptions } from '../../model/notation/notation.js';
import { fit, parseInteger, parseReal } from '../../model/notation/numbers.js';
import { attempt, valueError } from '../../support/errors.js';
import { calculate, type Operator } from '../../types/numbers/arithmetic.js';
import { wrapTo } from '../../types/numbers/integer-access.js';

const REAL: Partial<Record<Operator, (a: number, b: number) => number>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
};

/** The exact result of `field operator= operand`. The overflow rule then decides about one that does not fit. */
export function combine(
  field: ValueNode,
  operator: Operator,
  given: unknown,
  options: ParseOptions,
): number | bigint {
  const { kind, notation } = field;
  const operand = notation.constantOf?.(given, options) ?? given;
  // An enum or a date is worked on as the number that is stored.
  const current = notation.style === 'word' && kind.storage ? field.raw?.value : field.value;
  if (!isNumeric(current)) throw valueError(`${operator}= needs a number, and this field is ${kind.label}`);
  const whole =
    kind.isInteger || notation.style === 'word' ? attempt(() => parseInteger(operand, options)) : undefined;
  if (whole === undefined) {
    const real = REAL[operator];
    if (!real) throw valueError(`${operator}= needs whole numbers`);
    const right = parseReal(operand, options);
    if (right === 0 && '/%'.includes(operator)) throw valueError('division by zero');
    return real(Number(current), right);
  }
  if (!kind.storage || !'&|^'.includes(operator)) return calculate(BigInt(current), operator, BigInt(whole));
  // A mask may be written signed or unsigned.
  const { bits, signed } = kind.storage;
  const mask = fit(
    whole,
    -(1n << BigInt(bits - 1)),
    (1n << BigInt(bits)) - 1n,
    options.overflow && options.overflow !== 'error' ? 'wrap' : 'error',
  );
  return wrapTo(bits, signed, calculate(BigInt(current), operator, BigInt(mask)));
}
