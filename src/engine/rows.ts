import type { Node } from '../model/fields/node.js';
import { bearerOf, type Line } from '../model/scan/line.js';
import { BintoolError } from '../support/errors.js';
import type { Row } from '../support/row.js';
import { LineWalker } from './lines.js';

function rowFor(
  extent: Pick<Line, 'source' | 'offset' | 'end'>,
  path: string,
  value: unknown,
  text: string,
  type: string,
): Row {
  const offset = Math.floor(extent.offset);
  const { stream } = extent.source;
  const size = extent.end === extent.offset ? 0 : Math.ceil(extent.end) - offset;
  return {
    path,
    offset,
    size,
    ...(stream === undefined ? {} : { stream }),
    value,
    text,
    type,
  };
}

/** Every field under the nodes. An error carries the rows before it, or the last `most` of them. */
export function rowsOf(nodes: Iterable<Node>, most = Infinity): Row[] {
  const rows: Row[] = [];
  const add = (row: Row): void => {
    if (rows.push(row) > most * 2) rows.splice(0, most);
  };
  const walker = new LineWalker({
    value: (field) => (line) => {
      const { value } = line;
      add(
        rowFor(line, line.path.toString(), value, field.notation.format(value), bearerOf(field).kind.label),
      );
    },
    detour({ window: { source }, offset, end, kind }, path, detour) {
      if (detour.why !== 'shared')
        add(rowFor({ source, offset, end }, path, { $ref: detour.path }, detour.path, kind.label));
    },
  });
  try {
    for (const node of nodes) walker.walk(node);
  } catch (error) {
    if (error instanceof BintoolError) error.rows = rows.slice(-most);
    throw error;
  }
  return rows;
}
