import { expected, type ParseOptions } from '../../model/notation/notation.js';
import { integerKindOf } from '../../model/fields/kind.js';
import { parseInteger } from '../../model/notation/numbers.js';
import type { Type } from '../../model/fields/type.js';
import { attempt, BintoolError, layoutError, valueError } from '../../support/errors.js';
import { checkOptions } from '../../support/options.js';
import { mention, suggestion } from '../../support/words.js';
import { MappedKind } from './mapped.js';

type Integer = number | bigint;
type Labels = Readonly<Record<string, Integer | string>>;

/** A TypeScript enum also maps each number back to its name. */
export const labelsIn = (labels: Labels): [string, Integer][] =>
  Object.entries(labels).filter(
    ([key, value]) => typeof value !== 'string' || String(labels[value]) !== key,
  ) as [string, Integer][];

const folded = (label: string): string => label.normalize().toLowerCase();

/**
 * An integer whose values have names. One with no name stays a number, unless `strict` refuses it.
 * @example
 * decode(enumeration(u8, { off: 0, on: 1 }), Uint8Array.of(1)); // => 'on'
 */
export function enumeration<N extends Integer, const L extends Labels>(
  type: Type<N>,
  labels: L,
  options: { strict: true },
): Type<keyof L & string>;
export function enumeration<N extends Integer, const L extends Labels>(
  type: Type<N>,
  labels: L,
  options?: { strict?: boolean },
): Type<(keyof L & string) | N>;
export function enumeration(type: Type<Integer>, labels: Labels, options: { strict?: boolean } = {}): Type {
  checkOptions('enumeration', options, ['strict']);
  const { strict = false } = options;
  const base = integerKindOf(type, 'the base of an enumeration');
  const values = new Map<string, Integer>();
  const names = new Map<Integer, string>();
  for (const [name, given] of labelsIn(labels)) {
    const value = attempt(() => base.notation.parse(given, {}));
    if (value === undefined)
      throw layoutError(`the enum value ${name} = ${mention(given)} does not fit ${base.label}`);
    values.set(name, value);
    if (!names.has(value)) names.set(value, name);
  }
  const choices = [...values.keys()];

  const decode = (stored: Integer): string | Integer => {
    const name = names.get(stored);
    if (name === undefined && strict)
      throw new BintoolError('data', `expected one of ${choices.join(', ')}, found ${stored}`);
    return name ?? stored;
  };
  const encode = (input: unknown, options: ParseOptions): Integer => {
    if (typeof input === 'string') {
      const text = input.trim();
      const same = values.has(text)
        ? [text]
        : choices.filter((name) => name.normalize() === text.normalize());
      const alike = same.length > 0 ? same : choices.filter((name) => folded(name) === folded(text));
      if (alike.length === 1) return values.get(alike[0]) as Integer;
      if (!/^[+-]?\d/.test(text))
        throw valueError(`${mention(text)} is not a label of this enum${suggestion(text, choices)}`);
    }
    const value = base.notation.parse(parseInteger(input, options), options);
    if (strict && !names.has(value)) throw expected(`one of ${choices.join(', ')}`, value);
    return value;
  };
  const format = (value: string | Integer): string =>
    typeof value === 'string' ? value : base.notation.format(value);
  return new MappedKind(
    `enum ${base.label}`,
    base,
    { decode, encode, mayFail: strict },
    { style: 'word', format, choices, numberOf: (label) => values.get(label), range: base.notation.range },
  );
}
