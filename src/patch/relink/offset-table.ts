// A long array of plain offsets follows a move in one write, so that it costs no more memory than its bytes.
import type { ListNode, Node, ValueNode } from '../../model/fields/node.js';
import type { PositionTie } from '../../model/links/ties.js';
import { changeAt, type Write } from '../round.js';
import { storeAmount, valueFor } from './store-amount.js';

/** The offsets of a shorter one are reported one by one. */
const SHORTEST = 65;

export const isOffsetTable = (node: Node): node is ListNode =>
  node.isStoredList() &&
  Number.isInteger(node.offset) &&
  Number.isInteger(node.kind.children[0]?.size) &&
  !!node.kind.children[0].derivation?.bareTie &&
  node.length >= SHORTEST;

export function restateTable(table: ListNode, storedFor: (tie: PositionTie) => number): Write | undefined {
  const { offset } = table;
  const bytes = new Uint8Array(table.bytes());
  let first: Write['report'];
  for (let index = 0; index < table.length; index++) {
    const field = table.element(index) as ValueNode;
    const tie = field.kind.derivation?.bareTie?.(field);
    const stored = tie && storedFor(tie);
    if (stored === undefined || field.value == stored) continue;
    bytes.set(field.change(valueFor(field, stored, field)).bytes, field.offset - offset);
    first ??= storeAmount(field, stored, field)?.report;
  }
  const report = first && changeAt(table, `${first.old}, …`, `${first.new}, …`, true);
  return report && { owner: table, offset, length: bytes.length, bytes, report };
}
