import { rule, type Type } from 'bintool';
import { indicesOf } from './views.js';

type Test<T> = Parameters<typeof rule<T>>[1];

/** Several rules of one field, by their words. */
export const withRules = <T>(
  type: Type<T>,
  rules: Readonly<Record<string, Test<T>>>,
  options?: Parameters<typeof rule>[3],
): Type<T> =>
  Object.entries(rules).reduce((ruled, [message, test]) => rule(ruled, test, message, options), type);

/** The same for rules that only warn. Each test states the type that it reads the value as. */
export const withWarnings = <T>(type: Type<T>, rules: Readonly<Record<string, Test<never>>>): Type<T> =>
  Object.entries(rules).reduce(
    (ruled, [message, test]) => rule(ruled, test as Test<T>, message, { severity: 'warning' }),
    type,
  );

/** The indices of the elements that fail a test, as a rule lists its offenders. */
export const failing = <T>(list: readonly T[], holds: (element: T, index: number) => unknown): number[] =>
  indicesOf(list, (element, index) => !holds(element, index));

/** The indices of the names that an earlier one has too. */
export function repeated(names: readonly unknown[]): number[] {
  const seen = new Set<unknown>();
  return failing(names, (name) => name === undefined || (!seen.has(name) && seen.add(name)));
}

export const repeatedNames = (list: readonly { name?: unknown }[]): number[] =>
  repeated(list.map(({ name }) => name));

/** An enum that may hold only what it has a label for. Unlike a strict one, it reads whatever is there. */
export const labelled = <T>(type: Type<T>): Type<T> =>
  rule(type, (value) => typeof value === 'string', 'it has one of the values that the format defines');

export const between = (type: Type<number>, least: number, most: number): Type<number> =>
  rule(
    type,
    (value) => value >= least && value <= most,
    `it is ${least === most ? least : `from ${least} to ${most}`}`,
  );

/** Whether a run of sectors or bytes shares none with those before it. */
export const isClearOf = (
  earlier: readonly { first: number; last: number }[],
  { first, last }: { first: number; last: number },
): boolean => earlier.every((other) => other.last < first || other.first > last);

export const zeros = <T extends Uint8Array | undefined>(type: Type<T>): Type<T> =>
  rule(type, (bytes) => bytes.every((byte) => byte === 0), 'it holds only zeros');

export const powerOfTwo = <T extends number | bigint>(
  type: Type<T>,
  options?: Parameters<typeof rule>[3],
): Type<T> =>
  rule(type, (value) => (BigInt(value) & (BigInt(value) - 1n)) === 0n, 'it is a power of two', options);
