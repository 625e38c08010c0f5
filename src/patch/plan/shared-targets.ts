// Targets that lie on the same bytes, as where a writer stores equal texts once, or one as the tail of another.
import { Trait } from '../../model/fields/kind.js';
import { isSameField } from '../../model/fields/identity.js';
import { ancestry, type ListNode, type Node, unwrap, ValueNode } from '../../model/fields/node.js';
import type { Pointer } from '../../model/fields/roles.js';
import { isInList } from '../../model/paths/route.js';
import { walk } from '../../model/walk/walk.js';
import { attempt } from '../../support/errors.js';
import { getOrAdd } from '../../support/maps.js';

/** The pointers in a field that have a target, apart from cross-references. */
export function pointersIn(top: Node, isNew: (pointer: Pointer) => boolean = () => false): Pointer[] {
  const pointers: Pointer[] = [];
  const enter = (node: Node): boolean => {
    if (node.isPointer()) {
      if (node.isNull || node.isReference || isNew(node)) return false;
      if (node.inner.end >= node.inner.offset) pointers.push(node);
    }
    return node.kind.has(Trait.jumps) && !node.isComputed() && !node.kind.isSealed;
  };
  walk(top, { enter, fail: () => {} });
  return pointers;
}

/** Only targets of one sort stand for each other. Bytes outside any list are rather the heap that holds the others. */
function sortOf(pointer: Pointer): string | undefined {
  const leaf = attempt(() => unwrap(pointer.inner));
  const sort = leaf instanceof ValueNode ? leaf.notation.style : pointer.kind.target.actual.id;
  return sort === 'bytes' && !isInList(pointer) ? undefined : `${pointer.targetWindow.source.key} ${sort}`;
}

/** The groups of two or more pointers whose targets overlap. */
export function sharingGroups(pointers: readonly Pointer[]): Pointer[][] {
  const bySort = new Map<string, Pointer[]>();
  for (const pointer of pointers) {
    const sort = pointer.inner.end > pointer.inner.offset && sortOf(pointer);
    if (sort) getOrAdd(bySort, sort, () => []).push(pointer);
  }
  const groups: Pointer[][] = [];
  for (const alike of bySort.values()) {
    let reached = -Infinity;
    for (const pointer of alike.sort((a, b) => a.inner.offset - b.inner.offset)) {
      if (pointer.inner.offset >= reached) groups.push([]);
      groups[groups.length - 1].push(pointer);
      reached = Math.max(reached, pointer.inner.end);
    }
  }
  return groups.filter(({ length }) => length > 1);
}

/** The indices of the elements with a target that a pointer outside that element has too. A pooled one never changes for others. */
export function elementsThatShare(list: ListNode): Set<number> {
  const indices = new Set<number>();
  if (!list.kind.children[0]?.has(Trait.jumps)) return indices;
  const top =
    [...ancestry(list)].findLast(({ window }) => window.outermost === list.window.outermost) ?? list;
  const indexOf = (pointer: Node): unknown =>
    [...ancestry(pointer)].find(({ parent }) => !!parent && isSameField(parent, list))?.key;
  for (const group of sharingGroups(pointersIn(top))) {
    const users = group.map(indexOf);
    if (users.every((index) => index === users[0])) continue;
    users.forEach((index, i) => {
      if (typeof index === 'number' && !group[i].kind.wiring.isPooled) indices.add(index);
    });
  }
  return indices;
}
