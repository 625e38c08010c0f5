import type { Node } from '../model/node.js';
import { getOrAdd } from '../support/maps.js';

/** Nodes come and go, and one field can have several paths, so fields are compared by where and what they are. */
export function isSameField(a: Node, b: Node): boolean {
  if (a.offset !== b.offset || a.kind.id !== b.kind.id || a.io.source.key !== b.io.source.key) return false;
  // Empty fields can share an offset.
  return (a.key === b.key && a.scope?.offset === b.scope?.offset) || (a.end > a.offset && a.end === b.end);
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
