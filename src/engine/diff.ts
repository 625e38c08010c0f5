import { sameValue } from '../model/notation/notation.js';
import { Trait } from '../model/fields/kind.js';
import { INDEX, type Need, OFFSET, REMAINING } from '../model/links/needs.js';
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
import { ItemMap } from '../model/items/nodes.js';
import { outerNeeds } from '../model/links/outer-needs.js';
import { stepsOf } from '../model/paths/route.js';
import { indexOf, originOf } from '../model/links/scope.js';
import { first } from '../model/paths/select.js';
import { type Detour, FollowedPointers } from '../model/walk/followed-pointers.js';
import { isAllPlain } from '../model/walk/walk.js';
import { chunksOf } from '../provider/provider.js';
import type { Source } from '../provider/source.js';
import { attempt } from '../support/errors.js';
import type { Range } from '../support/ranges.js';
import { commonPairs } from '../support/sequence.js';
import { coverageOf } from './coverage.js';
import { ElementPrints } from './element-prints.js';
import { firstMismatch } from './mismatch.js';
import { ScannedPair } from './scanned-pair.js';

/** Paths are those of the first file. A side is a field, or the path that a cross-reference names. */
export type Difference =
  | { kind: 'changed'; path: string; a: Node | string; b: Node | string }
  /** The same value in other bytes. */
  | { kind: 'stored'; path: string; a: Node; b: Node }
  | { kind: 'added'; path: string; b: Node; isElement: boolean }
  | { kind: 'removed'; path: string; a: Node; isElement: boolean }
  | { kind: 'gap'; stream?: string; a?: Range & { source: Source }; b?: Range & { source: Source } };

function extentOf(node: Node): Range {
  node.require(node.end);
  return { start: Math.floor(node.offset), end: Math.ceil(node.end) };
}

export const haveSameBytes = (a: Node, b: Node): boolean =>
  firstMismatch(a.window.source, extentOf(a), b.window.source, extentOf(b)) < 0;

const isInSamePlace = (a: Node, b: Node): boolean =>
  a.offset - a.window.start === b.offset - b.window.start &&
  a.window.end - a.offset === b.window.end - b.offset &&
  indexOf(a) === indexOf(b);

function neededField(node: Node, { names }: Need): Node | undefined {
  const { origin, rest } = originOf(node, names);
  let field = origin && first(origin, stepsOf(rest));
  while (field instanceof WrapperNode && !(field instanceof PackedNode)) field = field.inner;
  return field;
}

/** Whether the same bytes would mean the same in two fields of one kind. No, where that is not quick to tell. */
function readAlike(a: Node, b: Node): boolean {
  const isMetAlike = (need: Need): boolean => {
    if (need.names.length === 0) return false;
    if ([INDEX, OFFSET, REMAINING].some(({ names }) => names[0] === need.names[0]))
      return isInSamePlace(a, b);
    const [left, right] = [neededField(a, need), neededField(b, need)];
    return left instanceof ValueNode && right instanceof ValueNode && sameValue(left.value, right.value);
  };
  return (
    a.window.little === b.window.little && outerNeeds(a.kind).every((need) => attempt(() => isMetAlike(need)))
  );
}

export const arePackedAlike = (a: Node, b: Node): boolean =>
  a.kind.id === b.kind.id && readAlike(a, b) && haveSameBytes(a, b);

/** Whether two structs or arrays are the same, as far as their own bytes can tell. */
export function isSameByBytes(a: Node, b: Node): boolean {
  const isSelfContained =
    a.kind.id === b.kind.id &&
    !a.kind.has(Trait.jumps) &&
    !(a instanceof RecordNode && a.addresses) &&
    !(a instanceof ValueNode) &&
    a.kind.size !== 0;
  return isSelfContained && !a.kind.bitwise && readAlike(a, b) && haveSameBytes(a, b);
}

class Differ {
  private readonly followed = [new FollowedPointers(), new FollowedPointers()];
  private readonly prints = new ElementPrints();
  private readonly scanned = new ScannedPair();
  /** Pairs of sources whose uncovered bytes are still to compare. */
  readonly sources: [Source, Source][] = [];

  constructor(private readonly emit: (difference: Difference) => void) {}

  /** Goes through the wrappers of one side, up to a pointer that names its target, or a member of an archive. */
  private open(field: Node, side: number, passed: WrapperNode[], unpacks = false): Node | Detour {
    let node = field;
    for (; node instanceof WrapperNode; node = node.inner) {
      const detour = node instanceof JumpNode ? this.followed[side].detour(node, true) : undefined;
      if (detour && (detour.why !== 'shared' || side === 0)) return detour;
      if (node instanceof PackedNode && node.isMember && !unpacks) break;
      passed.push(node);
    }
    return node;
  }

  compare(fieldA: Node, fieldB: Node): void {
    if (isSameByBytes(fieldA, fieldB)) return;
    if (fieldA.isComputed() && !fieldA.kind.set) return;
    const passed: WrapperNode[][] = [[], []];
    const sides = [fieldA, fieldB].map((field, side) => this.open(field, side, passed[side]));
    if (
      sides[0] instanceof PackedNode &&
      sides[1] instanceof PackedNode &&
      arePackedAlike(sides[0], sides[1])
    )
      return this.leave(passed);
    const [a, b] = sides.map((node, side) =>
      node instanceof PackedNode ? this.open(node, side, passed[side], true) : node,
    );
    const { path } = fieldA;
    if ('why' in a && a.why === 'shared') return;
    if ('why' in a || 'why' in b) {
      const [left, right] = [a, b].map((side) => ('why' in side ? side.path : side));
      return left === right ? undefined : this.emit({ kind: 'changed', path, a: left, b: right });
    }
    if (passed.every((wrappers) => wrappers.some((node) => node instanceof PackedNode)))
      this.sources.push([a.window.source, b.window.source]);
    if (a instanceof AbsentNode || b instanceof AbsentNode) {
      if (!(b instanceof AbsentNode)) this.emit({ kind: 'added', path, b, isElement: false });
      else if (!(a instanceof AbsentNode)) this.emit({ kind: 'removed', path, a, isElement: false });
    } else if (a instanceof ValueNode && b instanceof ValueNode) this.values(path, a, b);
    else if (a instanceof ListNode && b instanceof ListNode) this.lists(path, a, b);
    else if (a instanceof ItemMap && b instanceof ItemMap) this.maps(a, b);
    else if (a instanceof RecordNode && b instanceof RecordNode && a.names.join() === b.names.join())
      for (const name of a.names) this.compare(a.member(name) as Node, b.member(name) as Node);
    else this.emit({ kind: 'changed', path, a, b });
    this.leave(passed);
  }

  /** Members are paired by their keys. */
  private maps(a: ItemMap, b: ItemMap): void {
    for (const name of new Set([...a.names, ...b.names])) {
      const [old, fresh] = [a, b].map((map) => (map.offers(name) ? map.member(name) : undefined));
      if (old && fresh) this.compare(old, fresh);
      else if (old) this.emit({ kind: 'removed', path: old.path, a: old, isElement: false });
      else if (fresh) this.emit({ kind: 'added', path: fresh.path, b: fresh, isElement: false });
    }
  }

  private leave(passed: WrapperNode[][]): void {
    passed.forEach((wrappers, side) =>
      wrappers
        .reverse()
        .forEach((node) => (node instanceof JumpNode ? this.followed[side].leave(node) : node.end)),
    );
  }

  private values(path: string, a: ValueNode, b: ValueNode): void {
    if (a.kind.isBlank && b.kind.isBlank && a.isBlank && b.isBlank) return;
    const isSame =
      a.kind.isVerbatim && b.kind.isVerbatim
        ? firstMismatch(a.window.source, a.body, b.window.source, b.body) < 0
        : sameValue(a.value, b.value);
    if (!isSame) return this.emit({ kind: 'changed', path, a, b });
    if (
      !a.isStored ||
      !b.isStored ||
      a.kind.bitwise ||
      (a.kind.storage && a.kind.size !== undefined && a.kind.storage.bits < a.kind.size * 8)
    )
      return;
    if (!haveSameBytes(a, b)) this.emit({ kind: 'stored', path, a, b });
  }

  private lists(path: string, a: ListNode, b: ListNode): void {
    const isTable = a.length === b.length && isAllPlain(a);
    const [left, right] = isTable ? [[], []] : [this.prints.of(a), this.prints.of(b)];
    let common = commonPairs(left.length, right.length, (i, j) => left[i] === right[j]);
    // Where elements can keep their places at no cost, they do.
    if (a.length === b.length && left.filter((print, i) => print === right[i]).length >= common.length)
      common = [];
    let [i, j] = [0, 0];
    const pair = (): void => {
      const [old, fresh] = [a.element(i++) as Node, b.element(j++) as Node];
      const fields = this.scanned.differences(old, fresh);
      if (!fields) this.compare(old, fresh);
      else for (const [suffix, x, y] of fields) this.values(`${path}[${i - 1}]${suffix}`, x, y);
    };
    for (const [nextI, nextJ] of [...common, [a.length, b.length]]) {
      while (i < nextI && j < nextJ) pair();
      for (; i < nextI; i++)
        this.emit({ kind: 'removed', path: `${path}[${i}]`, a: a.element(i) as Node, isElement: true });
      for (; j < nextJ; j++)
        this.emit({ kind: 'added', path: `${path}[${i}]`, b: b.element(j) as Node, isElement: true });
      if (i < a.length) pair();
    }
  }
}

/** Zeros between fields come and go with alignment, so only gaps that hold something are compared. */
function gapsWithContent(source: Source, gaps: readonly Range[]): (Range & { source: Source })[] {
  const hasContent = ({ start, end }: Range): boolean => {
    for (const chunk of chunksOf(source, start, end)) if (chunk.some((byte) => byte !== 0)) return true;
    return false;
  };
  return gaps.filter(hasContent).map((gap) => ({ ...gap, source }));
}

/** Calls `emit` for each way in which two files differ. */
export function diff(a: Node, b: Node, emit: (difference: Difference) => void): void {
  const differ = new Differ(emit);
  differ.compare(a, b);
  const coverages = [a, b].map((root, side) => {
    const entered = new Set(differ.sources.map((pair) => pair[side].key));
    return coverageOf(root, ({ window, offset }) => entered.has(`${window.source.key}/${offset}`));
  });
  for (const sources of [[a.window.source, b.window.source], ...differ.sources]) {
    const [left, right] = sources.map((source, side) =>
      gapsWithContent(source, coverages[side].gaps(source, source.key ? 0 : [a, b][side].window.start)),
    );
    const common = commonPairs(
      left.length,
      right.length,
      (i, j) => firstMismatch(left[i].source, left[i], right[j].source, right[j]) < 0,
    );
    let [i, j] = [0, 0];
    for (const [nextI, nextJ] of [...common, [left.length, right.length]]) {
      while (i < nextI || j < nextJ)
        emit({
          kind: 'gap',
          stream: sources[0].stream,
          a: i < nextI ? left[i++] : undefined,
          b: j < nextJ ? right[j++] : undefined,
        });
      [i, j] = [i + 1, j + 1];
    }
  }
}
