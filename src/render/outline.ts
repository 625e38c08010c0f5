import { LineWalker, type LineOptions, type LineSink } from '../engine/lines.js';
import { Node, RecordNode, unwrap, ValueNode } from '../model/fields/node.js';
import { attempt, BintoolError } from '../support/errors.js';

// What a struct is called, and how much of a long dump makes an overview.

const NAMING = ['name', 'path', 'id', 'tag', 'marker', 'format', 'type'];

/** The text by which people tell a struct from others of its kind. */
export function titleOf(record: RecordNode): string | undefined {
  for (const name of NAMING) {
    const value = attempt(() => {
      const member = record.kind.declares?.(name) ? record.member(name) : undefined;
      const leaf = member && unwrap(member);
      return leaf instanceof ValueNode ? leaf.value : undefined;
    });
    if (typeof value === 'string' && value !== '') return value;
  }
  return undefined;
}

class Enough extends Error {}

/** The rows of a dump, counted no further than `most`. */
function rowCount(root: Node, options: LineOptions, most: number): number {
  let count = 0;
  const add = (): void => {
    if (++count >= most) throw new Enough();
  };
  const sink: LineSink = {
    value: () => add,
    fitting: () => add,
    detour: add,
    folded: add,
    cut: add,
    fault: add,
  };
  try {
    new LineWalker(sink, { ...options, keepGoing: true }).walk(root);
  } catch (error) {
    if (!(error instanceof Enough || error instanceof BintoolError)) throw error;
  }
  return count;
}

const LONG = 2000;
const LONGEST_OUTLINE = 150;

/** The depth of an outline; undefined where the whole dump is short enough to need none. */
export function outlineDepth(root: Node, options: LineOptions): number | undefined {
  if (rowCount(root, options, LONG) < LONG) return undefined;
  const fits = (depth: number): boolean =>
    rowCount(root, { ...options, depth }, LONGEST_OUTLINE) < LONGEST_OUTLINE;
  let depth = 1;
  // Wrappers such as an archive add levels with few rows.
  while (depth < 12 && fits(depth + 1) && (depth < 2 || rowCount(root, { ...options, depth }, 20) < 20))
    depth++;
  return depth;
}
