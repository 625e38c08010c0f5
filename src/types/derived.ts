import { Trait, valueKindOf } from '../model/kind.js';
import { landing, type Node, PackedNode, WrapperNode } from '../model/node.js';
import { formulaOf, Reference } from '../model/scope.js';
import { type Derivation, type Region, regionOf } from '../model/ties.js';
import type { Expression, Input, Type } from '../model/type.js';
import { getOrAdd } from '../support/maps.js';
import { checkOptions } from '../support/options.js';

/** The bytes of a field, past any pointers that lead to it; with `unpacked`, the content of its stream. */
export function fieldRegion(field: Node, unpacked = false): Region {
  const stream = unpacked ? streamIn(field) : undefined;
  return regionOf(stream?.contents ?? landing(field));
}

export function streamIn(field: Node): PackedNode | undefined {
  for (let node = field; node instanceof WrapperNode && !node.isSealed; node = node.inner)
    if (node instanceof PackedNode) return node;
  return undefined;
}

function derive<T>(
  type: Type<T>,
  from: readonly string[],
  role: string,
  expected: Derivation['expected'],
): Type<T> {
  const base = valueKindOf(type, 'a derived field');
  const references = from.map((path) => new Reference(path));
  // Every entry of a table may depend on the whole table, which should be searched only once.
  const found = references.map(() => new WeakMap<Node, Region[]>());
  const sources = (field: Node): Region[] =>
    references.flatMap((reference, i) =>
      getOrAdd(found[i], reference.origin(field) ?? field, () =>
        reference.all(field).map((source) => fieldRegion(source)),
      ),
    );
  const looksAround = from.some((path) => path.includes('['));
  return base.copy({
    derivation: { role, sources, expected },
    ownTraits: base.ownTraits | Trait.derives | (looksAround ? Trait.jumps : 0),
  });
}

/**
 * A stored field that follows from others: a copy, a total, a search tree. A patch calls `compute` when one
 * of the fields in `from` changes; a result of undefined leaves the field alone. With no function, it is a copy.
 */
export function derived<T>(
  type: Type<T>,
  from: string | readonly string[],
  compute?: Expression<Input<T> | undefined>,
): Type<T> {
  const paths = [from].flat();
  const formula = formulaOf<unknown>(compute ?? paths[0]);
  return derive(type, paths, `derived from ${paths.join(' and ')}`, (field) => {
    const value = field.run(formula);
    return value === undefined ? undefined : field.run(() => field.form.parse(value, {}));
  });
}

/** The size of a field that finds its own end, wrapped to the width of `type`. */
export function sizeOf<T extends number | bigint>(
  type: Type<T>,
  path: string,
  options: { unpacked?: boolean } = {},
): Type<T> {
  checkOptions('sizeOf', options, ['unpacked']);
  const { unpacked = false } = options;
  const reference = new Reference(path);
  return derive(type, [path], `the size of ${path}`, (field) => {
    const { start, end } = fieldRegion(reference.require(field), unpacked);
    return field.form.parse(Math.ceil(end - start), { overflow: unpacked ? 'wrap' : 'error' });
  });
}
