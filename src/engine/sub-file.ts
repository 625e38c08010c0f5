// A struct that is a file of its own, though some of what it points at is shared with the file around it.
import { Kind, Trait } from '../model/fields/kind.js';
import { Node, RecordNode, unwrap, ValueNode } from '../model/fields/node.js';
import type { Pointer } from '../model/fields/roles.js';
import { paddingTo } from '../model/links/anchors.js';
import { viewOf } from '../model/links/scope.js';
import { walk } from '../model/walk/walk.js';
import { concat } from '../support/hex.js';
import { getOrAdd } from '../support/maps.js';

export const holdsFile = (kind: Kind): boolean =>
  kind.isFile ||
  (!kind.declares && !kind.isList && !kind.pointsAway && kind.children.some(({ isFile }) => isFile));

/** Where a sub-file's stated size ends; undefined for any other node. */
export function fileEnd(node: Node): number | undefined {
  if (!node.kind.isFile || !(node instanceof RecordNode)) return undefined;
  const name = node.names.find((each) => node.kind.memberKind?.(each)?.derivation?.isExtent);
  const size = name === undefined ? undefined : (node.member(name) as ValueNode);
  return size?.kind.derivation?.leadsTo?.(size) ?? node.end;
}

/** Its bytes, followed by the targets that lie outside it, in the order of their content. */
export function standalone(file: Node, end: number): Uint8Array {
  const { offset: start, window } = file;
  file.require(end);
  const body = new Uint8Array(window.source.read(start, end - start));
  const isOutside = (position: number): boolean => position < start || position > end;
  const store = (holder: ValueNode, value: number): void => {
    const change = holder.change(holder.notation.parse(value, {}));
    body.set(change.bytes, change.offset - start);
  };
  const outside = new Map<number, Pointer[]>();
  const enter = (node: Node): boolean => {
    const { leadsTo, isExtent } = node.kind.derivation ?? {};
    if (leadsTo && !isExtent && isOutside(leadsTo(node as ValueNode))) store(node as ValueNode, 0);
    if (
      !node.isPointer() ||
      node.isNull ||
      node.isLoose ||
      !(isOutside(node.destination) || isOutside(node.inner.end))
    )
      return node.kind.has(Trait.jumps) && !node.isComputed();
    if (!node.raw || node.inner.kind.has(Trait.jumps))
      throw node.error('leads out of its sub-file, to something that cannot be taken along');
    getOrAdd(outside, node.destination, () => []).push(node);
    return false;
  };
  walk(file, { enter });

  const contentOf = ([{ inner }]: readonly Pointer[]): string =>
    unwrap(inner) instanceof ValueNode ? String(viewOf(inner)) : '';
  const parts: Uint8Array[] = [body];
  let size = body.length;
  for (const users of [...outside.values()].sort((a, b) => (contentOf(a) < contentOf(b) ? -1 : 1))) {
    const [{ inner, kind }] = users;
    const gap = paddingTo(kind.wiring.align ?? 1, size);
    for (const user of users)
      store(
        user.raw as ValueNode,
        user.kind.wiring.amount.toStored(user, start + size + gap - user.base.position),
      );
    parts.push(new Uint8Array(gap), inner.bytes().slice());
    size += gap + inner.end - inner.offset;
  }
  // Text that leant on the zero after it needs one here too.
  if (outside.size > 0 && parts.at(-1)?.at(-1) !== 0) parts.push(new Uint8Array(4));
  return concat(parts);
}
