import { BintoolError, isFieldError } from '../../support/errors.js';
import { getOrAdd } from '../../support/maps.js';
import { firstReaching, type Range } from '../../support/ranges.js';
import type { Kind } from '../fields/kind.js';
import {
  JumpNode,
  ListNode,
  type Node,
  PackedNode,
  RecordNode,
  ValueNode,
  WrapperNode,
} from '../fields/node.js';
import { ListScanner } from '../scan/scanner.js';
import { FollowedPointers } from './followed-pointers.js';

export interface Visitor {
  /** Return false to skip what the node holds. */
  enter(node: Node): boolean;
  /** Called for a node that was not skipped, after what it holds. */
  leave?(node: Node): void;
  /** With this, a fault ends only the field that has it. */
  fail?(error: BintoolError, node: Node): void;
  /** The only elements of an array that matter, where some do not. */
  focus?(list: ListNode): Iterable<Node> | undefined;
  /** Whether to go into a target that has been visited through another pointer. */
  again?(jump: JumpNode): boolean;
  /** Set where it has no use for plain values that no path has named. */
  seeksDerived?: boolean;
  /** Set to visit also the pointers that only paths reach. */
  seeksTargets?: boolean;
  /** Takes the elements of long arrays in place of `enter`, as far as it can. */
  scanner?: ListScanner;
}

/** The elements of an array; with `ranges`, only those that touch one. */
export function* elementsIn(list: ListNode, ranges?: readonly Range[]): Generator<Node> {
  if (!ranges) {
    for (let index = 0, element; (element = list.element(index)); index++) yield element;
    return;
  }
  let index = 0;
  for (let i = firstReaching(ranges, list.offset); i < ranges.length; i++) {
    const { start, end } = ranges[i];
    let element: Node | undefined;
    for (index = Math.max(index, list.indexBefore(start)); (element = list.element(index)); index++)
      if (element.offset > end) break;
      else if (element.offset >= start || element.end >= start) yield element;
    if (!element) return;
  }
}

/** The elements of an array that `scan` does not take. It returns the index of the first that it leaves. */
export function* unscanned(list: ListNode, scan: (first: Node) => number): Generator<Node> {
  for (let index = 0, element; (element = list.element(index));) {
    const next = scan(element);
    if (next === index) yield element;
    index = Math.max(next, index + 1);
  }
}

const unlistedPointers = new WeakMap<Kind, string[]>();

function namesFor(record: RecordNode, { seeksDerived, seeksTargets }: Visitor): readonly string[] {
  if (!seeksTargets) return seeksDerived ? record.namesInUse : record.names;
  const { kind } = record;
  const hasPointer = (name: string): boolean =>
    [...(kind.memberKind?.(name)?.reach ?? [])].some((each) => each.pointsAway && !each.showsOthers);
  return [...record.names, ...getOrAdd(unlistedPointers, kind, () => kind.unlistedNames.filter(hasPointer))];
}

/** Visits every field once, in the order shown. Cross-references are not followed where the target has a path of its own. */
export function walk(root: Node, visitor: Visitor, followed = new FollowedPointers()): void {
  let lastFault: unknown;
  const { scanner } = visitor;
  const visit = (node: Node): void => {
    try {
      if (!visitor.enter(node)) return;
      if (node instanceof JumpNode) {
        const detour = followed.detour(node, true);
        if (!detour || (detour.why === 'shared' && visitor.again?.(node))) {
          visit(node.inner);
          followed.leave(node);
        }
      } else if (node instanceof WrapperNode) visit(node.inner);
      else if (node instanceof RecordNode)
        for (const name of namesFor(node, visitor)) visit(node.member(name) as Node);
      else if (node instanceof ListNode) {
        node.checkCount();
        const elements =
          visitor.focus?.(node) ??
          (scanner ? unscanned(node, (first) => scanner.run(first)) : elementsIn(node));
        for (const element of elements) visit(element);
      }
      visitor.leave?.(node);
    } catch (error) {
      if (!visitor.fail || !isFieldError(error)) throw error;
      // A field that cannot be measured fails again for each one that needs its end.
      if (error.message !== lastFault) visitor.fail(error, node);
      lastFault = error.message;
    }
  };
  visit(root);
}

/** Whether a node is all fixed, harmless fields, which need only to be in bounds. */
export function isAllPlain(node: Node): boolean {
  const kind = node instanceof ListNode ? (node.uniform?.kind ?? node.kind) : node.kind;
  return kind.plain(node.window.little) !== undefined;
}

/** The first fault under a node, without entering streams or embedded files unless asked to. */
export function firstFault(
  root: Node,
  unpacks = false,
  skips?: (node: Node) => boolean,
): BintoolError | undefined {
  const enter = (node: Node): boolean => {
    if (skips?.(node)) return false;
    if (node instanceof ValueNode) node.probe();
    else if (isAllPlain(node)) node.require(node.end);
    else
      return unpacks
        ? !(node.kind.isSealed && node.kind.isUnknown)
        : !(node instanceof PackedNode || node.kind.isSealed);
    return false;
  };
  try {
    walk(root, { enter, leave: (node) => void node.end, scanner: new ListScanner({}) });
    return undefined;
  } catch (error) {
    if (error instanceof BintoolError && error.code !== 'io') return error;
    throw error;
  }
}
