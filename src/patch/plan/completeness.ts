import { isBlank } from '../../engine/decode.js';
import {
  AbsentNode,
  JumpNode,
  ListNode,
  type Node,
  RecordNode,
  ValueNode,
  WrapperNode,
} from '../../model/fields/node.js';
import { derivedRole } from '../../model/links/links.js';
import { blankTable } from '../../model/links/tables.js';
import { getOwn, isRecord } from '../../support/maps.js';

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
      (record.kind.declares && blankTable(record.kind, name, value)?.every((entry) => !isRecord(entry))) ||
      isBlank(member)
    )
      return true;
    while (member instanceof WrapperNode) member = member.inner;
    return member instanceof AbsentNode || (member instanceof ValueNode && derivedRole(member) !== undefined);
  });
}
