// Nodes come and go, and one field can have several paths, so fields are told apart by where and what they are.
import { attempt } from '../../support/errors.js';
import { getOrAdd } from '../../support/maps.js';
import { JumpNode, type Key, ListNode, type Node } from './node.js';

/** Whether two nodes read the same bytes as the same kind. */
export const isSamePlace = (a: Node, b: Node): boolean =>
  a.offset === b.offset && a.kind.id === b.kind.id && a.window.source.key === b.window.source.key;

/** What `isSamePlace` compares, as the key of a map. */
export const placeKey = ({ window, offset, kind }: Node): string =>
  `${window.source.key} ${offset} ${kind.id}`;

/** The same for all pointers to one target. A target with no bytes only holds others, so its place tells nothing. */
export function targetKey({ inner, offset }: { inner: Node; offset: number }): string {
  const first = inner instanceof ListNode ? attempt(() => inner.element(0)) : undefined;
  const isEmpty = first ? attempt(() => first.end) === first.offset : inner.kind.size === 0;
  return isEmpty ? `${placeKey(inner)} from ${offset}` : placeKey(inner);
}

/** The key of the field that a node is the content of. For an alias it is that of the field shown. */
function keyOf({ key, parent }: Node): Key {
  const outer = parent instanceof JumpNode ? (parent.original ?? parent.through ?? parent) : parent;
  return key ?? (outer && keyOf(outer));
}

const isSameScope = (a: Node | undefined, b: Node | undefined): boolean =>
  a && b && a.kind.size === 0 ? isSameField(a, b) : a?.offset === b?.offset;

/** Fields in the same place are one, unless they are empty. */
export function isSameField(a: Node, b: Node): boolean {
  if (!isSamePlace(a, b)) return false;
  // Empty fields can share an offset.
  return (keyOf(a) === keyOf(b) && isSameScope(a.scope, b.scope)) || (a.end > a.offset && a.end === b.end);
}

export class FieldMap<T> {
  private readonly byOffset = new Map<number, [Node, T][]>();

  get(node: Node): T | undefined {
    return this.byOffset.get(node.offset)?.find(([known]) => isSameField(known, node))?.[1];
  }

  /** For a field that it does not have yet. */
  set(node: Node, value: T): void {
    getOrAdd(this.byOffset, node.offset, () => []).push([node, value]);
  }

  delete(node: Node): void {
    const others = this.byOffset.get(node.offset)?.filter(([known]) => !isSameField(known, node)) ?? [];
    if (others.length > 0) this.byOffset.set(node.offset, others);
    else this.byOffset.delete(node.offset);
  }

  get size(): number {
    return this.byOffset.size;
  }

  entries(): [Node, T][] {
    return [...this.byOffset.values()].flat();
  }
}
