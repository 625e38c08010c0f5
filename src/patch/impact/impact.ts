// Which fields a change can reach: those whose bytes it touches, and those that need one of them.
// The order of fields in the file plays no part. Where the layout does not say enough, the answer is yes.
import { Trait } from '../../model/fields/kind.js';
import {
  JumpNode,
  ListNode,
  type Node,
  PackedNode,
  RecordNode,
  unwrap,
  ValueNode,
  WrapperNode,
} from '../../model/fields/node.js';
import { isPlace, type Need } from '../../model/links/needs.js';
import { outerNeeds } from '../../model/links/outer-needs.js';
import { originOf } from '../../model/links/scope.js';
import { regionOf } from '../../model/links/ties.js';
import { placeKey } from '../../model/walk/own-paths.js';
import { elementsIn } from '../../model/walk/walk.js';
import { attempt } from '../../support/errors.js';
import { getOrAdd } from '../../support/maps.js';
import { type Range, unionOf } from '../../support/ranges.js';
import { isSameField } from '../field-set.js';
import { elementsLeft, needsBeyondOutline, outlinesOf } from './outline/outlines.js';
import { UnaffectedElements } from './outline/unaffected.js';
import type { Touched } from './touched.js';

/** Answers for one state of the file. */
export class Impact {
  private readonly known = new WeakMap<Node, boolean>();
  /** A target is a new node for each pointer to it. */
  private readonly targets = new Map<string, boolean>();

  constructor(readonly touched: Touched) {}

  /** Whether a node's own bytes are concerned. A long array is measured only if nothing in it gives the answer. */
  private covers(node: Node): boolean {
    const ranges = this.touched.rangesIn(node);
    if (ranges.length === 0 || ranges[ranges.length - 1].end < node.offset) return false;
    if (node.kind.size === undefined) {
      if (node instanceof ListNode && !elementsIn(node, ranges).next().done) return true;
      if (node instanceof RecordNode && node.names.some((name) => this.covers(node.member(name) as Node)))
        return true;
    }
    return this.touched.concerns(regionOf(node));
  }

  private search(node: Node): boolean {
    const { kind } = node;
    if (node instanceof PackedNode || kind.isSealed) return !this.spares(node);
    // A stored value is its bytes, whatever it ought to be.
    if (node instanceof ValueNode) return this.covers(node) || this.affects(node, kind.measureNeeds());
    if (!kind.has(Trait.jumps)) return this.covers(node) || this.affects(node, outerNeeds(kind));
    if (node instanceof JumpNode) return this.searchJump(node);
    if (this.steers(node)) return true;
    if (node instanceof WrapperNode) return this.reaches(node.inner);
    if (node instanceof RecordNode) return node.names.some((name) => this.reaches(node.member(name) as Node));
    if (!(node instanceof ListNode)) return false;
    for (const element of elementsIn(node)) if (this.reaches(element)) return true;
    return this.covers(node);
  }

  private searchJump(jump: JumpNode): boolean {
    // A target that only moves has the same value.
    const aim = jump.kind.needs().filter((need) => !isPlace(need));
    if (jump.isReference || this.covers(jump) || this.affects(jump, aim)) return true;
    const key = placeKey(jump.inner);
    return getOrAdd(this.targets, key, () => (this.targets.set(key, true), this.reaches(jump.inner)));
  }

  /** Whether anything under a field may have another value. */
  reaches(node: Node): boolean {
    return getOrAdd(this.known, node, () => {
      this.known.set(node, true);
      return attempt(() => this.search(node)) ?? true;
    });
  }

  /** Whether what decides how a node is read may have changed. */
  steers(node: Node): boolean {
    return this.affects(node, node.kind.needs());
  }

  /** The field at the end of some names, or the last on the way that can be named. Undefined if the way itself is in doubt. */
  private follow(from: Node, names: readonly string[]): { field: Node; rest: readonly string[] } | undefined {
    let node = from;
    for (let i = 0; i < names.length; i++) {
      const field = node;
      for (; node instanceof WrapperNode; node = node.inner) {
        if (node.isComputed() || node instanceof PackedNode) return { field, rest: [] };
        if (this.steers(node) || (node instanceof JumpNode && this.covers(node))) return undefined;
      }
      const member = node instanceof RecordNode ? node.member(names[i]) : undefined;
      if (!member) return { field: node, rest: names.slice(i) };
      node = member;
    }
    return { field: node, rest: [] };
  }

  /** Whether what lies at some names under a field may have another value. */
  reachesUnder(from: Node, names: readonly string[], seesPlaces = false): boolean {
    const { field, rest = [] } = attempt(() => this.follow(from, names)) ?? {};
    if (!field) return true;
    const isCount = rest[0] === 'length' && field instanceof ListNode && field.uniform;
    if (seesPlaces && this.touched.hasMoves && !(attempt(() => unwrap(field)) instanceof ValueNode))
      return true;
    return isCount ? this.touched.hasMoves || this.steers(field) : this.reaches(field);
  }

  private meets(node: Node, need: Need): boolean {
    const { names } = need;
    const { source, start, end } = node.window;
    if (names.length === 0 || need.isRangeEnd) return true;
    if (isPlace(need)) return this.touched.hasMoves;
    if (names[0] === '@window') return this.touched.concerns({ source, start, end });
    if (names[0] === '@struct') return !node.scope || this.reaches(node.scope);
    if (names[0] === '@ahead')
      return this.touched.concerns({ source, start: node.offset, end: node.end + (need.size as number) });
    if (names[0] === '@arguments') return callersOf(node).some((caller) => this.steers(caller));
    const { origin, rest } = originOf(node, names);
    // A path that names nothing has to be met, so that it is reported.
    return origin ? this.reachesUnder(origin, rest, need.seesPlaces) : need.reference !== undefined;
  }

  /** Whether any of the things that a node needs may have changed. */
  affects(node: Node, needs: readonly Need[]): boolean {
    return !this.touched.isEmpty && needs.some((need) => attempt(() => this.meets(node, need)) ?? true);
  }

  /** Whether a node is a stream or an embedded file that can stay closed. */
  spares(node: Node): boolean {
    return this.touched.spares(node) && !this.affects(node, outerNeeds(node.kind));
  }

  /** For a need of one element of a table: the bytes of those of the list's elements whose own has changed. */
  private partners(list: ListNode, element: Node, { names, atIndex = 0 }: Need): Range[] | undefined {
    const { origin, rest } = originOf(element, names);
    const found = origin && this.follow(origin, rest);
    const table = found?.rest.length === 0 ? found.field : undefined;
    if (!(table instanceof ListNode) || this.touched.hasMoves) return undefined;
    // Derived fields that build on their neighbours pass a change all the way along.
    if (isSameField(table, list) && list.kind.has(Trait.derives | Trait.computes)) return undefined;
    if (table.kind.has(Trait.jumps) || this.affects(table, outerNeeds(table.kind))) return undefined;
    return Array.from(
      elementsIn(table, this.touched.rangesIn(table)),
      ({ key }) => (key as number) - atIndex,
    ).flatMap((index) => {
      const partner = index < 0 ? undefined : list.element(index);
      return partner ? [{ start: partner.offset, end: partner.offset }] : [];
    });
  }

  private findFocus(list: ListNode): readonly Range[] | undefined {
    if (list.kind.has(Trait.jumps) || this.steers(list)) return undefined;
    const own = this.touched.rangesIn(list);
    const needs = [...list.kind.needs(), ...list.kind.children.flatMap(outerNeeds)];
    const element = needs.length > 0 ? list.element(0) : undefined;
    if (!element) return own;
    const ranges = [own];
    for (const need of needs) {
      const { size, atIndex } = need;
      const more =
        size !== undefined
          ? own.map(({ start, end }) => ({ start: start - size, end }))
          : (atIndex !== undefined && this.partners(list, element, need)) ||
            (this.meets(element, need) ? undefined : []);
      if (!more) return undefined;
      ranges.push(more);
    }
    return unionOf(ranges);
  }

  /** The bytes of an array whose elements may be affected; undefined where any may be. */
  rangesIn(list: ListNode): readonly Range[] | undefined {
    return attempt(() => this.findFocus(list));
  }

  /** Undefined unless the array has outlines, and those tell all. */
  unaffectedIn(list: ListNode): UnaffectedElements | undefined {
    const element = outlinesOf(list) && list.element(0);
    return element && !this.affects(element, needsBeyondOutline(list))
      ? new UnaffectedElements(list, this.touched.rangesIn(list))
      : undefined;
  }

  /** The elements of an array that may be affected; undefined where any may be. */
  readonly focus = (list: ListNode): Iterable<Node> | undefined => {
    const ranges = this.rangesIn(list);
    if (ranges) return elementsIn(list, ranges);
    const unaffected = this.unaffectedIn(list);
    return unaffected && elementsLeft(list, unaffected.isAtMostMoved);
  };
}

/** The wrappers between a node's struct and the one around that. */
function callersOf({ scope }: Node): Node[] {
  const callers: Node[] = [];
  for (let node = scope?.parent; node && !(node instanceof RecordNode); node = node.parent)
    callers.push(node);
  return callers;
}
