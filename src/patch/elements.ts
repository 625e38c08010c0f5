import { isBlank } from '../engine/decode.js';
import { derivedRole } from '../model/links/links.js';
import {
  AbsentNode,
  JumpNode,
  ListNode,
  type Node,
  RecordNode,
  ValueNode,
  WrapperNode,
} from '../model/fields/node.js';
import { blankTable } from '../model/links/tables.js';
import { getOwn, isRecord } from '../support/maps.js';
import { commonPairs } from '../support/sequence.js';

export interface Alignment {
  /** Pairs of an element's index and the index of the value for it. */
  paired: [number, number][];
  removed: number[];
  /** Pairs of the element to go before and the index of the new value. */
  inserted: [number, number][];
}

/** Whether a value gives every member that a user could edit. */
export function isComplete(field: Node, value: unknown): boolean {
  let node = field;
  for (; node instanceof WrapperNode; node = node.inner)
    if (node instanceof JumpNode && node.isReference) return true;
  if (!(node instanceof RecordNode) || !isRecord(value))
    return !(node instanceof ListNode) || Array.isArray(value);
  const record = node;
  return record.names.every((name) => {
    if (getOwn(value, name) !== undefined) return true;
    let member = record.member(name) as Node;
    if (
      member.kind.fillsItself ||
      member.kind.mayBeAbsent ||
      member.kind.fallback !== undefined ||
      (record.kind.declares && blankTable(record.kind, name, value)) ||
      isBlank(member)
    )
      return true;
    while (member instanceof WrapperNode) member = member.inner;
    return member instanceof AbsentNode || (member instanceof ValueNode && derivedRole(member) !== undefined);
  });
}

/**
 * Matches a list of values with an array's elements, so that elements which stay keep their bytes.
 * A shorter list of partial values edits the first elements and removes nothing.
 */
export function alignElements(
  list: ListNode,
  values: readonly unknown[],
  holds: (element: Node, value: unknown) => boolean,
): Alignment {
  const { length } = list;
  const at = (index: number): Node => list.element(index) as Node;
  const alignment: Alignment = { paired: [], removed: [], inserted: [] };
  const inOrder = (): Alignment => ({
    ...alignment,
    paired: Array.from(values.slice(0, length), (_, i) => [i, i]),
  });
  if (values.length === length) return inOrder();
  const common = commonPairs(length, values.length, (index, given) => holds(at(index), values[given]));
  let [index, given] = [0, 0];
  for (const [nextIndex, nextGiven] of [...common, [length, values.length]]) {
    while (index < nextIndex && given < nextGiven) alignment.paired.push([index++, given++]);
    while (index < nextIndex) alignment.removed.push(index++);
    while (given < nextGiven) alignment.inserted.push([index, given++]);
    if (index < length) alignment.paired.push([index++, given++]);
  }
  if (alignment.paired.every(([element, value]) => isComplete(at(element), values[value]))) return alignment;
  return {
    paired: inOrder().paired,
    removed: [],
    inserted: Array.from(values.slice(length), (_, i) => [length, length + i]),
  };
}
