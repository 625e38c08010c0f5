// A heap is a run of bytes that offsets count from, and that holds their targets, such as a pool of strings.
import { landing, type Node, ValueNode } from '../model/fields/node.js';
import type { Pointer } from '../model/fields/roles.js';
import { attempt } from '../support/errors.js';

/** The field of bytes that starts at a pointer's base. It is a heap if the targets lie in it. */
export function bytesAtBase(pointer: Pointer): Node | undefined {
  const { base, targetWindow } = pointer;
  const isThere = (node: Node | undefined): boolean =>
    node instanceof ValueNode &&
    node.isStored &&
    node.notation.style === 'bytes' &&
    !node.kind.isBlank &&
    node.window.source.key === targetWindow.source.key &&
    node.offset === base.position;
  if (!base.amount) return isThere(base.node) ? base.node : undefined;
  // A function gives only a position. Targets are passed over, since one that starts there is no heap.
  for (let { scope } = pointer; scope; scope = scope.scope)
    for (const name of scope.names) {
      if (scope === pointer.scope && scope.kind.memberKind?.(name)?.pointsAway) continue;
      const member = attempt(() => landing(scope?.member(name) as Node));
      if (isThere(member)) return member;
    }
  return undefined;
}

/** The heap that a pointer's target lies in. */
export function heapAround(pointer: Pointer): Node | undefined {
  const heap = bytesAtBase(pointer);
  const { offset, end } = pointer.inner;
  return heap && offset >= heap.offset && end <= heap.end ? heap : undefined;
}
