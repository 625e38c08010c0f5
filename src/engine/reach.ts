import { targetKey } from '../model/fields/identity.js';
import { Kind } from '../model/fields/kind.js';
import {
  AbsentNode,
  JumpNode,
  ListNode,
  Node,
  PackedNode,
  RecordNode,
  ValueNode,
  WrapperNode,
} from '../model/fields/node.js';
import { REMAINING } from '../model/links/needs.js';
import { elementsIn, isAllPlain } from '../model/walk/walk.js';
import type { Readable } from '../provider/provider.js';
import { attempt } from '../support/errors.js';
import { lengthRuleOf } from './layout.js';
import { placeRoot, type ReadingOptions } from './reading.js';

// How long a file is, where other bytes follow it.

const takesRest = (node: Node): boolean =>
  node.kind
    .amounts()
    .some(({ isRest, needs }) => isRest || needs.some(({ names }) => names[0] === REMAINING.names[0]));

const isFiller = (bytes: Uint8Array): boolean =>
  bytes.every((byte) => byte === bytes[0]) && (bytes[0] === 0 || bytes[0] === 0xff);

/** The end of the last field that has an end of its own. An array that runs to the end stops where it no longer reads. */
function reachOf(node: Node, entered: Set<string>): number {
  const within = (inner: Node | undefined): number => (inner ? reachOf(inner, entered) : 0);
  if (node.isComputed() || node.kind.showsOthers || node instanceof AbsentNode) return 0;
  if (node instanceof ValueNode) {
    if (takesRest(node)) return 0;
    node.probe();
    const { isExtent, leadsTo } = node.kind.derivation ?? {};
    return Math.max(node.end > node.offset ? node.end : 0, (isExtent && leadsTo?.(node)) || 0);
  }
  if (node instanceof JumpNode) {
    const own = node.end > node.offset ? node.end : 0;
    const isNew = !node.isNull && !node.isLoose && entered.size < entered.add(targetKey(node)).size;
    return isNew ? Math.max(own, within(node.inner)) : own;
  }
  if (
    node instanceof PackedNode ||
    (node.kind.opensWindow && !node.kind.isSealed && !takesRest(node)) ||
    (isAllPlain(node) && !takesRest(node))
  )
    return (node.require(node.end), node.end);
  if (node instanceof WrapperNode)
    return node.kind.isSealed ? 0 : Math.max(within(node.inner), ...node.closers().map(({ end }) => end));
  if (node instanceof RecordNode)
    return node.names.reduce((most, name) => Math.max(most, within(node.member(name))), 0);
  if (!(node instanceof ListNode)) return 0;
  if (!takesRest(node)) {
    node.checkCount();
    let most = 0;
    for (const element of elementsIn(node)) most = Math.max(most, within(element));
    return Math.max(most, ...node.closers().map(({ end }) => end));
  }
  for (let index = 0, most = 0; ; index++) {
    const step = (): number | undefined => {
      const element = node.element(index);
      const end = within(element);
      return element &&
        end > element.offset &&
        !isFiller(node.window.source.read(element.offset, Math.min(64, Math.ceil(end) - element.offset)))
        ? end
        : undefined;
    };
    const end = index === 0 ? step() : attempt(step);
    if (end === undefined) return most;
    most = Math.max(most, end);
  }
}

/** Undefined unless the data starts with a file of a layout. */
export function lengthOfFile(root: Kind, data: Readable, options: ReadingOptions): number | undefined {
  const reach = (): number | undefined =>
    attempt(() => Math.ceil(reachOf(placeRoot(root, data, options), new Set())));
  const rule = lengthRuleOf(root);
  const length = rule ? rule(data, reach) : reach();
  return length && length <= data.size ? length : undefined;
}
