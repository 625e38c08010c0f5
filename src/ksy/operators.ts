import type { Formula } from '../model/links/scope.js';
import { layoutError } from '../support/errors.js';
import { equal, failure, FLOAT_OPERATORS, INTEGER_OPERATORS, numeric, order, present } from './runtime.js';
import {
  BOOLEAN,
  FLOAT,
  INTEGER,
  isAssignable,
  isNumber,
  STRING,
  typeLabel,
  type ValueType,
} from './value-types.js';

/** An expression, ready to run on the node of the field that it belongs to. */
export interface Compiled {
  type: ValueType;
  run: Formula;
  /** Set when it needs no data. */
  isConstant?: boolean;
  /** Set when `run` also takes an object of the values in scope in place of a node. */
  isFlat?: boolean;
}

const MAX_STRING = 1 << 26;

const ORDERS: Record<string, (sign: number) => boolean> = {
  '<': (sign) => sign < 0,
  '<=': (sign) => sign <= 0,
  '>': (sign) => sign > 0,
  '>=': (sign) => sign >= 0,
};

export function expect({ type, run }: Compiled, wanted: ValueType): Formula {
  if (!isAssignable(type, wanted))
    throw layoutError(`expected ${typeLabel(wanted)}, found ${typeLabel(type)}`);
  return run;
}

export function requireComparable(a: ValueType, b: ValueType, operator = '=='): void {
  if (!isAssignable(a, b) && !isAssignable(b, a))
    throw layoutError(`cannot compare ${typeLabel(a)} with ${typeLabel(b)}`);
  if (
    operator in ORDERS &&
    ![a, b].every((type) => isNumber(type) || ['string', 'bytes', 'any'].includes(type.is))
  )
    throw layoutError(`${operator} does not work on ${typeLabel(a)}`);
}

export function joinStrings(a: unknown, b: unknown): string {
  const joined = `${present(a)}${present(b)}`;
  if (joined.length > MAX_STRING) throw failure('an expression gives a string that is far too long');
  return joined;
}

export function binary(operator: string, left: Compiled, right: Compiled): Compiled {
  const [a, b] = [left.run, right.run];
  const types = [left.type, right.type];
  if (operator === 'and' || operator === 'or') {
    for (const side of [left, right]) expect(side, BOOLEAN);
    return {
      type: BOOLEAN,
      run: operator === 'and' ? (node) => !!a(node) && !!b(node) : (node) => !!a(node) || !!b(node),
    };
  }
  if (operator === '==' || operator === '!=' || operator in ORDERS) {
    requireComparable(left.type, right.type, operator);
    const holds = ORDERS[operator];
    return {
      type: BOOLEAN,
      run: holds
        ? (node) => holds(order(a(node), b(node)))
        : (node) => equal(a(node), b(node)) === (operator === '=='),
    };
  }
  if (
    operator === '+' &&
    types.some(({ is }) => is === 'string') &&
    types.every((type) => isAssignable(type, STRING))
  )
    return { type: STRING, run: (node) => joinStrings(a(node), b(node)) };
  const [real, whole] = [FLOAT_OPERATORS[operator], INTEGER_OPERATORS[operator]];
  if (types.every((type) => isAssignable(type, INTEGER)))
    return { type: INTEGER, run: (node) => whole(numeric(a(node)), numeric(b(node))) };
  if (real && types.every((type) => isAssignable(type, FLOAT)))
    return { type: FLOAT, run: (node) => real(Number(numeric(a(node))), Number(numeric(b(node)))) };
  throw layoutError(`${operator} does not work on ${typeLabel(left.type)} and ${typeLabel(right.type)}`);
}

export function unary(operator: string, operand: Compiled): Compiled {
  const { run, type } = operand;
  if (operator === 'not') return expect(operand, BOOLEAN) && { type: BOOLEAN, run: (node) => !run(node) };
  expect(operand, operator === '~' ? INTEGER : FLOAT);
  if (operator === '+') return operand;
  if (type.is === 'float') return { type, run: (node) => -Number(numeric(run(node))) };
  return {
    type: INTEGER,
    run: (node) => INTEGER_OPERATORS['-'](operator === '~' ? -1 : 0, numeric(run(node))),
  };
}
