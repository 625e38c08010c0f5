// The file as a tree that is opened one level at a time. A field that does not read has its fault in its place.
import type { Kind } from '../model/fields/kind.js';
import {
  AbsentNode,
  JumpNode,
  ListNode,
  type Node,
  PackedNode,
  RecordNode,
  ValueNode,
  WrapperNode,
} from '../model/fields/node.js';
import { joinPath } from '../model/paths/path.js';
import type { FollowedPointers } from '../model/walk/followed-pointers.js';
import { attempt, BintoolError } from '../support/errors.js';
import { getOrAdd } from '../support/maps.js';

/** A field, seen through the wrappers that add nothing to its path. */
export interface Item {
  key: string | number | undefined;
  /** The outermost node. For a field that cannot even be placed, the one that holds it. */
  field: Node;
  wrappers: WrapperNode[];
  /** What the wrappers hold, or the one that names its target or fails. */
  node: Node;
  /** For a cross-reference: the path that it leads to. */
  target?: string;
  fault?: BintoolError;
  isUnplaced?: boolean;
}

export const pathOfItem = ({ field, key, isUnplaced }: Item): string =>
  isUnplaced ? joinPath(field.path, key) : field.path;

export function faultOf(error: unknown): BintoolError {
  if (error instanceof BintoolError && error.code !== 'io') return error;
  throw error;
}

/** Whether it only lists fields that are stored elsewhere, in the way that users think of them. */
const isView = (kind: Kind): boolean =>
  kind.showsOthers
    ? !kind.pointsAway
    : kind.size === 0 && kind.children.length > 0 && kind.children.every(isView);

const isForUsers = (kind: Kind): boolean =>
  !kind.extension && (isView(kind) || !!kind.hooks || !!kind.showsOthers);

function shownNames({ kind, names }: RecordNode): string[] {
  const kindOf = (name: string): Kind | undefined => kind.memberKind?.(name);
  const all = [...names, ...kind.unlistedNames.filter((name) => isForUsers(kindOf(name) as Kind))];
  const leads = (name: string): boolean => !!kindOf(name) && isView(kindOf(name) as Kind);
  return [...all.filter(leads), ...all.filter((name) => !leads(name))];
}

function isLeftOut(field: Node): boolean {
  let node = field;
  while (node instanceof WrapperNode && !(node instanceof JumpNode) && !node.kind.opensWindow)
    node = node.inner;
  return (
    node instanceof AbsentNode ||
    (node instanceof ValueNode && node.isBlank && (node.end === node.offset || !!node.kind.storage))
  );
}

/** A child that has not been looked into. */
export type Part = { key: string; node: Node } | { key: string; fault: BintoolError };

interface BrowseOptions {
  /** What several pointers share is opened under the first, and named by the others. */
  once?: boolean;
  /** Streams and embedded files stay closed. */
  keepPacked?: boolean;
}

export class Browser {
  private readonly known = new WeakMap<Node, Part[]>();

  constructor(
    private readonly followed: FollowedPointers,
    private readonly options: BrowseOptions = {},
  ) {}

  private staysClosed(node: WrapperNode): boolean {
    return !!this.options.keepPacked && (node instanceof PackedNode || node.isSealed);
  }

  /** A single value is shown wherever it is used, since that is where users look for it. */
  private targetOf(jump: JumpNode): string | undefined {
    const { once = false } = this.options;
    let node = jump.inner;
    while (node instanceof WrapperNode && !this.staysClosed(node)) node = node.inner;
    if (node instanceof ValueNode && (!jump.isReference || !node.isStored)) return undefined;
    return once && jump.original ? jump.original.path : this.followed.detour(jump, once)?.path;
  }

  unfold(field: Node): Item {
    const item: Item = { key: field.key, field, wrappers: [], node: field };
    try {
      for (let { node } = item; node instanceof WrapperNode; node = item.node = node.inner) {
        item.wrappers.push(node);
        if (this.staysClosed(node)) return item;
        if (node instanceof JumpNode && (item.target = this.targetOf(node)) !== undefined) return item;
      }
      if (item.node instanceof ValueNode) item.node.probe();
    } catch (error) {
      item.fault = faultOf(error);
    }
    return item;
  }

  private membersOf(record: RecordNode): Part[] {
    let last: string | undefined;
    return shownNames(record).flatMap((key): Part | [] => {
      let node: Node | undefined;
      try {
        node = record.member(key);
        return node && !isLeftOut(node) ? { key, node } : [];
      } catch (error) {
        const fault = faultOf(error);
        if (node) return { key, node };
        // What cannot be measured fails again for each member after it.
        return last === (last = fault.message) ? [] : { key, fault };
      }
    });
  }

  /** The children of a field but the elements of a list, which come after them. */
  partsOf({ field, wrappers, node, target, fault, isUnplaced }: Item): Part[] {
    if (isUnplaced || target !== undefined) return [];
    return getOrAdd(this.known, field, () => [
      ...[...new Set([...wrappers, node])]
        .flatMap((each) => attempt(() => each.fittings().filter(({ end, offset }) => end > offset)) ?? [])
        .map((fitting) => ({ key: fitting.key as string, node: fitting })),
      ...(node instanceof RecordNode && !fault ? this.membersOf(node) : []),
    ]);
  }

  /** Undefined past the last. */
  childAt(item: Item, index: number): Item | undefined {
    const { node } = item;
    const parts = this.partsOf(item);
    const unplaced = (key: string | number, fault: BintoolError): Item => ({
      key,
      field: node,
      wrappers: [],
      node,
      fault,
      isUnplaced: true,
    });
    const part = parts.at(index);
    if (part) return 'node' in part ? this.unfold(part.node) : unplaced(part.key, part.fault);
    if (!(node instanceof ListNode)) return undefined;
    const key = index - parts.length;
    try {
      const element = node.element(key);
      return element && this.unfold(element);
    } catch (error) {
      const fault = faultOf(error);
      return key === 0 || isPlaced(node, key - 1) ? unplaced(key, fault) : undefined;
    }
  }

  *childrenOf(item: Item, from = 0, count = Infinity): Generator<Item> {
    for (let index = from, child; index < from + count && (child = this.childAt(item, index)); index++)
      yield child;
  }

  indexOf(item: Item, key: string | number): number {
    const parts = this.partsOf(item);
    if (typeof key === 'string') return parts.findIndex((part) => part.key === key);
    return item.node instanceof ListNode ? parts.length + key : -1;
  }

  /** How many children it has. Undefined for a list that would have to be read past `most` elements for that. */
  countOf(item: Item, most = Infinity): number | undefined {
    const { node } = item;
    const parts = this.partsOf(item).length;
    if (!(node instanceof ListNode)) return parts;
    if (most < Infinity && !node.uniform && isPlaced(node, most)) return undefined;
    try {
      return parts + node.length;
    } catch (error) {
      faultOf(error);
      let [placed, beyond] = [-1, 0];
      while (beyond < Number.MAX_SAFE_INTEGER && isPlaced(node, beyond))
        [placed, beyond] = [beyond, beyond * 2 + 1];
      while (beyond - placed > 1) {
        const middle = Math.floor((placed + beyond) / 2);
        if (isPlaced(node, middle)) placed = middle;
        else beyond = middle;
      }
      return parts + beyond + +!!this.childAt(item, parts + beyond);
    }
  }
}

function isPlaced(list: ListNode, index: number): boolean {
  try {
    return !!list.element(index);
  } catch (error) {
    return (faultOf(error), false);
  }
}
