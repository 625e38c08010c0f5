import { valueError } from '../../support/errors.js';

export type Operator = '+' | '-' | '*' | '/' | '%' | '&' | '|' | '^' | '<<' | '>>';

const MAX_SHIFT = 4096n;

/** The exact result, with C's rounding of division towards zero. */
export function calculate(a: bigint, operator: Operator, b: bigint): bigint {
  if ((operator === '/' || operator === '%') && b === 0n) throw valueError('division by zero');
  if ((operator === '<<' || operator === '>>') && (b < 0n || b > MAX_SHIFT))
    throw valueError(`cannot shift by ${b}`);
  switch (operator) {
    case '+':
      return a + b;
    case '-':
      return a - b;
    case '*':
      return a * b;
    case '/':
      return a / b;
    case '%':
      return a % b;
    case '&':
      return a & b;
    case '|':
      return a | b;
    case '^':
      return a ^ b;
    case '<<':
      return a << b;
    case '>>':
      return a >> b;
    default:
      throw valueError(`unknown operator ${String(operator)}`);
  }
}
