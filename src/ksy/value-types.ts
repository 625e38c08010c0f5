// The static types of expressions. `any` is whatever cannot be known before the data is.
import type { EnumSpec, TypeSpec } from './spec.js';
import type { TypeName } from './syntax.js';

export type ValueType =
  | { is: 'integer' | 'float' | 'boolean' | 'string' | 'bytes' | 'stream' | 'any' }
  | { is: 'enum'; spec: EnumSpec }
  /** With no spec, some struct. */
  | { is: 'struct'; spec?: TypeSpec }
  | { is: 'array'; element: ValueType };

export const [INTEGER, FLOAT, BOOLEAN, STRING, BYTES, STREAM, ANY] = (
  ['integer', 'float', 'boolean', 'string', 'bytes', 'stream', 'any'] as const
).map((is): ValueType => ({ is }));

export function typeLabel(type: ValueType): string {
  if (type.is === 'array') return `an array of ${typeLabel(type.element).replace(/^an? /, '')}`;
  if (type.is === 'enum') return `the enum ${type.spec.name}`;
  if (type.is === 'struct' && type.spec) return `the type ${type.spec.name}`;
  return type.is === 'bytes'
    ? 'bytes'
    : type.is === 'any'
      ? 'a value of any type'
      : `${type.is === 'integer' ? 'an' : 'a'} ${type.is}`;
}

export const isNumber = ({ is }: ValueType): boolean => is === 'integer' || is === 'float';

/** The type of a value that is one or the other. */
export function combine(a: ValueType, b: ValueType): ValueType {
  if (a.is !== b.is) return isNumber(a) && isNumber(b) ? FLOAT : ANY;
  if (a.is === 'array' && b.is === 'array') return { is: 'array', element: combine(a.element, b.element) };
  if ('spec' in a && a.spec !== (b as typeof a).spec) return a.is === 'struct' ? { is: 'struct' } : ANY;
  return a;
}

export function isAssignable(value: ValueType, to: ValueType): boolean {
  if (value.is === 'any' || to.is === 'any' || (value.is === 'integer' && to.is === 'float')) return true;
  if (value.is === 'array' && to.is === 'array') return isAssignable(value.element, to.element);
  if (value.is === 'bytes' && to.is === 'array') return isNumber(to.element);
  if (value.is === 'struct' && to.is === 'struct') return !value.spec || !to.spec || value.spec === to.spec;
  return value.is === to.is && (value.is !== 'enum' || value.spec === (to as typeof value).spec);
}

export interface Primitive {
  type: ValueType;
  letter: 'u' | 's' | 'f' | 'b';
  bits: number;
  order?: 'le' | 'be';
}

export function primitiveOf({ names }: TypeName): Primitive | undefined {
  const [, letter, digits, order] =
    (names.length === 1 && /^(?=[us][1248]|f[48]|b[1-9])([usfb])(\d+)(le|be)?$/.exec(names[0])) || [];
  if (!letter || (letter !== 'b' && digits.length > 1)) return undefined;
  const bits = Number(digits) * (letter === 'b' ? 1 : 8);
  return { type: letter === 'f' ? FLOAT : bits === 1 ? BOOLEAN : INTEGER, letter, bits, order } as Primitive;
}

const NAMED = new Map(
  Object.entries({
    bytes: BYTES,
    str: STRING,
    bool: BOOLEAN,
    io: STREAM,
    any: ANY,
    struct: { is: 'struct' } as ValueType,
  }),
);

/** The type that a parameter or a cast names. */
export function namedType(name: TypeName, from: TypeSpec): ValueType {
  const type = primitiveOf(name)?.type ??
    NAMED.get(name.names.join('::')) ?? { is: 'struct', spec: from.requireType(name) };
  return name.isArray ? { is: 'array', element: type } : type;
}
