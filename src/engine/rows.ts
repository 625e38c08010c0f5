import { JumpNode, type Node, type ValueNode } from '../model/node.js';
import { BintoolError } from '../support/errors.js';
import type { Row } from '../support/row.js';
import { LineWalker } from './lines.js';

/** The node whose bytes stand for a field: for a null pointer, the pointer. */
export const bearerOf = (field: ValueNode): Node =>
  !field.isStored && field.parent instanceof JumpNode ? field.parent : field;

function rowFor(node: Node, path: string, value: unknown, text: string): Row {
  const offset = Math.floor(node.offset);
  const { stream } = node.io.source;
  const size = node.end === node.offset ? 0 : Math.ceil(node.end) - offset;
  return {
    path,
    offset,
    size,
    ...(stream === undefined ? {} : { stream }),
    value,
    text,
    type: node.kind.label,
  };
}

/** Every field under the nodes. An error carries the rows before it, or the last `most` of them. */
export function rowsOf(nodes: Iterable<Node>, most = Infinity): Row[] {
  const rows: Row[] = [];
  const add = (row: Row): void => {
    if (rows.push(row) > most * 2) rows.splice(0, most);
  };
  const walker = new LineWalker({
    value: (field, path) => add(rowFor(bearerOf(field), path, field.value, field.form.format(field.value))),
    detour: (jump, path, detour) =>
      detour.why !== 'shared' && add(rowFor(jump, path, { $ref: detour.path }, detour.path)),
  });
  try {
    for (const node of nodes) walker.walk(node);
  } catch (error) {
    if (error instanceof BintoolError) error.rows = rows.slice(-most);
    throw error;
  }
  return rows;
}
