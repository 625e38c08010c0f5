// Which fields a change can reach: those whose bytes it touches, and those that need one of them.
// The order of fields in the file plays no part. Where the layout does not say enough, the answer is yes.
import { type Kind, Trait } from '../../model/fields/kind.js';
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
import { isPlace, type Need, needsOf } from '../../model/links/needs.js';
import { outerNeeds } from '../../model/links/outer-needs.js';
import { originOf } from '../../model/links/scope.js';
import { regionOf } from '../../model/links/ties.js';
import { elementsIn } from '../../model/walk/walk.js';
import { attempt } from '../../support/errors.js';
import { getOrAdd } from '../../support/maps.js';
import { type Range, unionOf } from '../../support/ranges.js';
import { isSameField, targetKey } from '../../model/fields/identity.js';
import { elementsLeft, isLong, needsBeyondOutline, outlinesOf } from './outline/outlines.js';
import type { OutlinedElement } from './outline/survey.js';
import { UnaffectedElements } from './outline/unaffected.js';
import type { Touched } from './touched.js';

/** Elements that a walk passes over. */
export interface Skipped {
  /** Their own bytes, then those of their pointers' targets. */
  blocks: readonly Range[];
  /** For an element with pointers, which comes alone. */
  element?: OutlinedElement;
}

export interface Visit {
  /**
   * What the walk looks for: changed `bytes`; the `ties` that a move must update; `values` that may read
   * otherwise; or those and the `rules` that may be broken.
   */
  concern: 'bytes' | 'ties' | 'values' | 'rules';
  /** Told of what is passed over. For an element with pointers, false has it visited after all. */
  skip?(skipped: Skipped): boolean | void;
}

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
    const key = targetKey(jump);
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
        // Under `--as`, the same names may be those of other bytes.
        if (node.kind.guide && node.declared !== node.inner) return { field, rest: [] };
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
    // What lies in a window of its own, before every change, stays where it is.
    const isStill = (): boolean =>
      !!field.kind.opensWindow && this.touched.rangesIn(field)[0]?.start > field.end;
    if (
      seesPlaces &&
      this.touched.hasMoves &&
      !attempt(() => unwrap(field) instanceof ValueNode || isStill())
    )
      return true;
    return isCount ? this.touched.hasMoves || this.steers(field) : this.reaches(field);
  }

  private meets(node: Node, need: Need): boolean {
    const { names } = need;
    const { source, start, end } = node.window;
    if (names.length === 0 || need.isRangeEnd || names[0] === '_previous') return true;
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

  private findRanges(list: ListNode, countsRules: boolean): readonly Range[] | undefined {
    if (list.kind.has(Trait.jumps)) return undefined;
    const changed = this.touched.rangesIn(list);
    const own = this.touched.provedList !== undefined && this.touched.provedList === list.path ? [] : changed;
    // Another count alone changes no element that is there.
    const needs = [...needsOf(list.kind.steering), ...list.kind.children.flatMap(outerNeeds)].filter(
      ({ isForRule }) => countsRules || !isForRule,
    );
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

  /** For an array without pointers: the bytes of the elements that may be affected; undefined where any may be. */
  rangesIn(list: ListNode, countsRules = false): readonly Range[] | undefined {
    return attempt(() => this.findRanges(list, countsRules));
  }

  private outlinedElements(list: ListNode, { concern, skip }: Visit): Iterable<Node> | undefined {
    const element = outlinesOf(list) && list.element(0);
    if (!element) return undefined;
    const needs = concern === 'bytes' ? [] : needsBeyondOutline(list);
    if (concern === 'ties' ? needs.length > 0 : this.affects(element, needs)) return undefined;
    const { isUntouched, isAtMostMoved } = new UnaffectedElements(list, this.touched.rangesIn(list));
    const isUnaffected = concern === 'bytes' || concern === 'ties' ? isUntouched : isAtMostMoved;
    return elementsLeft(
      list,
      (outline, index) =>
        isUnaffected(outline) &&
        (skip?.({ blocks: outline.blocks, element: { list, index, outline } }) ?? true),
    );
  }

  /**
   * The elements of an array that a walk has to visit; undefined where that is all of them.
   * This is the one place that lets a walk of a patch pass over elements.
   */
  elements(list: ListNode, visit: Visit): Iterable<Node> | undefined {
    if (list.kind.has(Trait.jumps)) return this.outlinedElements(list, visit);
    const { concern, skip } = visit;
    if (concern === 'ties' && givesRoom(list.kind)) return undefined;
    const ranges =
      concern === 'bytes' ? this.touched.rangesIn(list) : this.rangesIn(list, concern === 'rules');
    if (!ranges || !skip) return ranges && elementsIn(list, ranges);
    return isLong(list) ? elementsAround(list, ranges, (block) => skip({ blocks: [block] })) : undefined;
  }

  /** For a walk that has no use for what it passes over. */
  focus(concern: Visit['concern']): (list: ListNode) => Iterable<Node> | undefined {
    return (list) => this.elements(list, { concern });
  }
}

/** Whether it has filler that gives and takes room for edits far from it. */
const givesRoom = (kind: Kind): boolean => [...kind.reach].some(({ filling }) => filling?.isSpare);

/**
 * The elements in some ranges, with the first, the last and the one after each range: their places show whether
 * the runs between them have moved as a whole. `skip` is given each of those runs.
 */
function* elementsAround(
  list: ListNode,
  ranges: readonly Range[],
  skip: (block: Range) => unknown,
): Generator<Node> {
  let [next, reached] = [0, list.offset];
  function* visit(index: number): Generator<Node> {
    const element = index >= next ? list.element(index) : undefined;
    if (!element) return;
    if (index > next) skip({ start: reached, end: element.offset });
    yield element;
    [next, reached] = [index + 1, attempt(() => element.end) ?? element.offset];
  }
  yield* visit(0);
  let follower = 0;
  for (const { key } of elementsIn(list, ranges)) {
    yield* visit(follower);
    yield* visit(key as number);
    follower = (key as number) + 1;
  }
  yield* visit(follower);
  yield* visit(list.length - 1);
}

/** The wrappers between a node's struct and the one around that. */
function callersOf({ scope }: Node): Node[] {
  const callers: Node[] = [];
  for (let node = scope?.parent; node && !(node instanceof RecordNode); node = node.parent)
    callers.push(node);
  return callers;
}
