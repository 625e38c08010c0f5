// Targets that lie on the same bytes, as where a writer stores equal texts once, or one as the tail of another.
import { Trait } from '../../model/fields/kind.js';
import { ancestry, type ListNode, type Node, unwrap, ValueNode } from '../../model/fields/node.js';
import type { Pointer } from '../../model/fields/roles.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { isInList } from '../../model/paths/route.js';
import { walk } from '../../model/walk/walk.js';
import { attempt } from '../../support/errors.js';
import { getOrAdd } from '../../support/maps.js';

/** The pointers in a field whose targets read, apart from cross-references. */
export function pointersIn(top: Node, isNew: (pointer: Pointer) => boolean = () => false): Pointer[] {
  const pointers: Pointer[] = [];
  const enter = (node: Node): boolean => {
    if (node.isPointer()) {
      if (node.isNull || node.isReference || isNew(node)) return false;
      if (attempt(() => node.inner.end) !== undefined) pointers.push(node);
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

/** By the path of a list, the indices of its elements that have a target in common with a pointer outside them. */
function sharersIn(top: Node): Map<string, Set<number>> {
  const byList = new Map<string, Set<number>>();
  const elementsAround = (pointer: Node): Node[] =>
    [...ancestry(pointer)].filter(({ key }) => typeof key === 'number');
  for (const group of sharingGroups(pointersIn(top))) {
    const usersIn = new Map<string, number>();
    for (const { path } of group.flatMap(elementsAround)) usersIn.set(path, (usersIn.get(path) ?? 0) + 1);
    // An edit through a pooled pointer never reaches the others.
    for (const element of group.filter(({ kind }) => !kind.wiring.isPooled).flatMap(elementsAround))
      if (usersIn.get(element.path) !== group.length)
        getOrAdd(byList, (element.parent as Node).path, () => new Set()).add(element.key as number);
  }
  return byList;
}

/** Found once for each state of a file, since it may have thousands of lists. */
const knownSharers = new WeakMap<ByteWindow, Map<string, Set<number>>>();

/** The indices of the elements whose edits would change another field's target too. */
export function elementsThatShare(list: ListNode): ReadonlySet<number> {
  if (!list.kind.children[0]?.has(Trait.jumps)) return new Set();
  const { outermost } = list.window;
  const top = [...ancestry(list)].findLast(({ window }) => window.outermost === outermost) ?? list;
  return getOrAdd(knownSharers, outermost, () => sharersIn(top)).get(list.path) ?? new Set();
}
