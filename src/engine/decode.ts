import {
  JumpNode,
  ListNode,
  type Node,
  RecordNode,
  unwrap,
  ValueNode,
  WrapperNode,
} from '../model/fields/node.js';
import { runReader } from '../model/scan/plain-codec.js';
import { FollowedPointers } from '../model/walk/followed-pointers.js';
import { elementsIn } from '../model/walk/walk.js';
import { PAGE_SIZE } from '../provider/source.js';
import { setOwn } from '../support/maps.js';

function decodeList(list: ListNode, followed: FollowedPointers): unknown[] {
  list.checkCount();
  const { uniform, window } = list;
  const plain = uniform?.kind.plain(window.little);
  if (!uniform || !plain)
    return Array.from(elementsIn(list), (element) => decodeNode(element, followed) ?? null);
  const values = new Array(list.length);
  const perRun = Math.ceil(PAGE_SIZE / plain.size);
  for (let from = 0; from < values.length; from += perRun) {
    const to = Math.min(values.length, from + perRun);
    const at = window.source.load(uniform.start + from * plain.size, (to - from) * plain.size);
    runReader(plain)(window.source.page, at, values, from, to);
  }
  return values;
}

function decodeRecord(record: RecordNode, followed: FollowedPointers): Record<string, unknown> {
  const values: Record<string, unknown> = {};
  for (const name of record.names) {
    const member = record.member(name) as Node;
    const value = decodeNode(member, followed);
    if (value !== undefined && !isBlank(member)) setOwn(values, name, value);
  }
  return values;
}

/** Whether a member is filler that holds nothing. */
export function isBlank(member: Node): boolean {
  if (member instanceof WrapperNode)
    return !(member instanceof JumpNode) && !member.kind.opensWindow && isBlank(member.inner);
  return member instanceof ValueNode && member.isBlank;
}

/** A field as plain values. */
export function decodeNode(node: Node, followed = new FollowedPointers()): unknown {
  let value: unknown;
  if (node instanceof ValueNode) return node.value;
  if (node instanceof JumpNode) {
    const detour = followed.detour(node, false);
    if (detour) return { $ref: detour.path };
    value = decodeNode(node.inner, followed);
    followed.leave(node);
  } else if (node instanceof WrapperNode) value = decodeNode(node.inner, followed);
  else if (node instanceof ListNode) value = decodeList(node, followed);
  else if (node instanceof RecordNode) value = decodeRecord(node, followed);
  // A window that was cut off shows it only when it is measured.
  void node.end;
  return value;
}

/** The single value that a field has, if it is not a struct, an array or a cross-reference. */
export function leafOf(node: Node): ValueNode | undefined {
  for (let at = node; at instanceof WrapperNode; at = at.inner)
    if (at instanceof JumpNode && at.isReference && !(at.inner instanceof ValueNode && !at.inner.isStored))
      return undefined;
  const leaf = unwrap(node);
  return leaf instanceof ValueNode ? leaf : undefined;
}
