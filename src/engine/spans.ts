// Which fields lie on some bytes.
import type { Kind } from '../model/fields/kind.js';
import { JumpNode, type Node, PackedNode, ValueNode, WrapperNode } from '../model/fields/node.js';
import { parsePath } from '../model/paths/path.js';
import { first } from '../model/paths/select.js';
import { elementsIn, walk } from '../model/walk/walk.js';
import { attempt, BintoolError } from '../support/errors.js';
import { getOrAdd } from '../support/maps.js';
import type { Range } from '../support/ranges.js';
import { faultOf } from './browse.js';

export interface Span extends Range {
  path: string;
  isBroken?: boolean;
}

const straying = new WeakMap<Kind, boolean>();

/** Whether anything in it can lie outside its own extent. A file of its own cannot, whatever it turns out to hold. */
const mayStray = (root: Kind): boolean =>
  getOrAdd(straying, root, () => {
    const kinds = new Set([root]);
    for (const kind of kinds) {
      if (kind.isSealed || !kind.isListed) continue;
      if (kind.pointsAway || kind.showsOthers || (kind.isUnknown && kind.size !== 0)) return true;
      for (const child of kind.children) kinds.add(child);
    }
    return false;
  });

/** What a stream unpacks to. The stream '' is the file itself. */
export function streamRoot(root: Node, stream: string): Node {
  let content: Node | undefined;
  for (let node = first(root, parsePath(stream)); node instanceof WrapperNode; node = node.inner)
    if (node instanceof PackedNode) content = node.inner;
  if (stream !== '' && !content) throw new BintoolError('path', 'is not compressed', { path: stream });
  return stream === '' ? root : (content as Node);
}

/** The values, fittings and packed streams on a range of a node's own source, in the order shown. */
export function spansIn(root: Node, range: Range): Span[] {
  const { key } = root.window.source;
  const spans: Span[] = [];
  const add = (node: Node, last = node.end, isBroken?: true): void => {
    const [start, end] = [Math.floor(node.offset), Math.min(Math.ceil(last), node.window.limit)];
    if (node.window.source.key === key && end > Math.max(start, range.start) && start < range.end)
      spans.push({ path: node.path, start, end, ...(isBroken && { isBroken }) });
  };
  const addAll = (nodes: () => readonly Node[]): void => attempt(nodes)?.forEach((node) => add(node));
  try {
    walk(root, {
      enter(node) {
        const isContained = node instanceof PackedNode || !mayStray(node.kind);
        if (isContained && node.offset >= range.end) return false;
        const isMeasured = node.kind.size !== undefined || node.kind.isSealed;
        if (isContained && isMeasured && node.end <= range.start) return false;
        addAll(() => node.fittings());
        if (node instanceof JumpNode) return !node.original;
        if (node instanceof ValueNode) add(node);
        else if (node instanceof PackedNode) add(node);
        else return !node.isComputed();
        return false;
      },
      focus: (list) =>
        list.kind.children.some(mayStray) || list.kind.showsOthers ? undefined : elementsIn(list, [range]),
      leave: (node) => addAll(() => node.closers()),
      fail: (_error, node) => add(node, node.offset + 1, true),
    });
  } catch (error) {
    // What lies past a limit goes without fields.
    faultOf(error);
  }
  return spans;
}

/** Of several fields on a byte, the first of the smallest. */
export function spanAt(root: Node, offset: number): Span | undefined {
  return spansIn(root, { start: offset, end: offset + 1 }).sort(
    (a, b) => a.end - a.start - (b.end - b.start),
  )[0];
}
