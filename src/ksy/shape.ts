// What can be said of a type's bytes from its .ksy alone.
import { getOrAdd } from '../support/maps.js';
import type { Declarations } from './context.js';
import { expression } from './expression.js';
import { contentsOf, switchKeys } from './keys.js';
import { at, type Attribute, TypeSpec } from './spec.js';
import { parseCall, type Syntax, type TypeName } from './syntax.js';
import { primitiveOf } from './value-types.js';
import type { Item } from './yaml.js';

export interface TypeUse {
  name: TypeName;
  args: Syntax[];
  /** Set for a user's type. */
  target?: TypeSpec;
}

const uses = new WeakMap<Attribute, TypeUse[]>();

/** The types that a stored attribute can have. */
export const usesOf = (attribute: Attribute): TypeUse[] =>
  getOrAdd(uses, attribute, () => {
    const { type } = attribute.keys;
    const items =
      !type || attribute.role === 'param'
        ? []
        : type.isMap
          ? switchKeys(type).cases.map(([, item]) => item)
          : [type];
    return items.map((item) =>
      at(item, () => {
        const { type: name, args } = parseCall(item.text());
        const isBuiltIn = primitiveOf(name) || /^strz?$/.test(name.names.join('::'));
        return { name, args, target: isBuiltIn ? undefined : attribute.owner.requireType(name) };
      }),
    );
  });

/** In bytes, with bits as eighths. */
export function fixedSizeOf(
  of: Attribute | TypeSpec,
  program: Declarations,
  open = new Set<TypeSpec>(),
): number | undefined {
  if (of instanceof TypeSpec) {
    if (open.has(of)) return undefined;
    let total = 0;
    for (const attribute of of.withRole('seq')) {
      const size = fixedSizeOf(attribute, program, new Set(open).add(of));
      if (size === undefined) return undefined;
      total = (isBits(attribute) ? total : Math.ceil(total)) + size;
    }
    return total;
  }
  const {
    size,
    contents,
    repeat,
    'repeat-expr': count,
    if: condition,
    'size-eos': toEnd,
    terminator,
  } = of.keys;
  const constant = (item: Item): number => {
    const { isConstant, run } = expression(item, { program, spec: of.owner, isRepeated: true });
    return isConstant ? Number(run(undefined as never)) : NaN;
  };
  const sizes = usesOf(of).map(({ name, target }) =>
    target ? fixedSizeOf(target, program, open) : (primitiveOf(name)?.bits ?? NaN) / 8,
  );
  const natural = !toEnd && !terminator && sizes.every((each) => each === sizes[0]) ? sizes[0] : undefined;
  const one = contents ? contentsOf(contents).length : size ? constant(size) : (natural ?? NaN);
  const all = one * (!repeat ? 1 : count ? constant(count) : NaN);
  return condition || Number.isNaN(all) ? undefined : all;
}

export const isBits = (attribute: Attribute): boolean =>
  usesOf(attribute).length > 0 && usesOf(attribute).every(({ name }) => primitiveOf(name)?.letter === 'b');

/** Whether the bit fields at the end of its seq may leave part of a byte. */
export function canEndInsideByte(spec: TypeSpec): boolean {
  let bits = 0;
  for (const attribute of spec.withRole('seq')) {
    const [use, other] = usesOf(attribute);
    const width = isBits(attribute) ? (primitiveOf(use.name)?.bits as number) : undefined;
    const isCertain = !attribute.keys.if && !attribute.keys.repeat && !other;
    bits = width === undefined ? 0 : isCertain || (width % 8 === 0 && !other) ? bits + width : NaN;
  }
  return bits % 8 !== 0;
}
