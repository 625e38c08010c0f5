// Reads the old and the new file side by side: whatever the links could not account for shows up here.
import { Trait } from '../../model/fields/kind.js';
import {
  JumpNode,
  ListNode,
  type Node,
  PackedNode,
  RecordNode,
  ValueNode,
  WrapperNode,
} from '../../model/fields/node.js';
import { needsOf } from '../../model/links/needs.js';
import { pathOf, routeTo, storedPath } from '../../model/paths/route.js';
import { FollowedPointers } from '../../model/walk/followed-pointers.js';
import { elementsIn, firstFault, isAllPlain, walk } from '../../model/walk/walk.js';
import { attempt, BintoolError, isFieldError } from '../../support/errors.js';
import { offsetText } from '../../support/hex.js';
import { once } from '../../support/maps.js';
import { plural } from '../../support/words.js';
import { Impact, type Skipped } from '../impact/impact.js';
import { OutlineShifter } from '../impact/outline/carry.js';
import { UnaffectedElements } from '../impact/outline/unaffected.js';
import { Touched } from '../impact/touched.js';
import { isBitArray } from '../plan/bit-arrays.js';
import { Moves } from '../relink/moves.js';
import type { RoundResult } from '../relink/work-out.js';
import { refusal, type Round } from '../round.js';

const unreadable = (error: BintoolError): BintoolError =>
  new BintoolError('value', `would no longer read: ${error.reason}`, error);

/** Padding may be shared with what follows, so its size is not compared. */
const unpadded = (node: Node): Node =>
  node instanceof WrapperNode && !node.kind.opensWindow && node.closers().length > 0 ? node.inner : node;

function endAlike(old: Node, fresh: Node): boolean {
  const until = (old.parent as Node).kind.steering;
  const ending = (node: Node): string | undefined =>
    attempt(() => `${node.end} ${until && !!node.run(until)}`);
  return ending(old) === ending(fresh);
}

/** Marks a field, and all that it points at, as meaning something else. */
function markReread(touched: Touched, field: Node): void {
  const enter = (node: Node): boolean => {
    // A walk does not follow a cross-reference, though what depends on one has another source now.
    if (node === field && node instanceof JumpNode && node.isReference) attempt(() => enter(node.inner));
    if (node === field || node.parent instanceof JumpNode) {
      const end = node instanceof PackedNode ? node.offset + 1 : (attempt(() => node.end) ?? node.window.end);
      if (end > node.offset) touched.mark('reread', node.window.source.key, node.offset, end);
    }
    return node.kind.has(Trait.jumps) && !(node instanceof PackedNode) && !node.kind.isSealed;
  };
  walk(field, { enter, fail: () => {} });
}

export class SideBySide {
  /** The old bytes whose meaning changes. Their new places are marked in the result. */
  readonly reread = new Touched();
  /** Whether any field has another size or any pointer another target, so that gaps and overlaps can come about. */
  isRearranged: boolean;
  private readonly followed = new FollowedPointers();
  private readonly impact: Impact;
  private readonly resizes: boolean;
  private readonly isForced: boolean;
  /** Set inside a field that is read in another way, where nothing can be skipped. */
  private isRereading = false;

  constructor(
    private readonly round: Round,
    private readonly result: RoundResult,
    private readonly isExempt: (node: Node) => boolean,
    /** Set where the old state rests on assumptions, all of which the new one must bear out. */
    wasAssumed: boolean,
  ) {
    this.impact = new Impact(Touched.by(result.writes));
    this.resizes =
      wasAssumed || round.reshaped.size > 0 || [...result.moves.values()].some(({ list }) => list.length > 0);
    this.isForced = round.writes.some(({ isForced, isRaw }) => isForced || isRaw);
    this.isRearranged = this.resizes || round.aims.length > 0;
  }

  private noteReread(old: Node, fresh: Node): void {
    if (this.isRereading) return;
    markReread(this.reread, old);
    markReread(this.result.dirty, fresh);
  }

  private rereading(old: Node, fresh: Node, work: () => void): void {
    const was = this.isRereading;
    this.noteReread(old, fresh);
    this.isRereading = true;
    work();
    this.isRereading = was;
  }

  /** Takes the same step on both sides. Undefined where the old file could not take it either. */
  private both<T>(onOld: () => T, onNew: () => T): [T, T] | undefined {
    const old = attempt(() => [onOld()]);
    if (!old) return undefined;
    try {
      return [old[0], onNew()];
    } catch (error) {
      throw isFieldError(error) ? unreadable(error) : error;
    }
  }

  private samePlace(old: Node, fresh: Node, shift: number): void {
    const ends = this.both(
      () => (old.require(old.end), old instanceof ValueNode && old.probe(), old.end),
      () => (fresh.require(fresh.end), fresh instanceof ValueNode && fresh.probe(), fresh.end),
    );
    if (
      ends &&
      !this.resizes &&
      (ends[1] !== ends[0] + fresh.offset - old.offset || fresh.offset !== old.offset + shift)
    ) {
      this.isRearranged = true;
      this.noteReread(old, fresh);
    }
    if (!ends || this.isForced || ends[0] === old.offset) return;
    const moves = this.result.moves.get(old.window.source.key);
    const offset = (moves?.position({ position: old.offset, node: old }) ?? old.offset) + shift;
    const isFiller = old instanceof ValueNode && old.kind.isBlank;
    if (fresh.offset !== offset && !isFiller) {
      const hint = this.resizes
        ? '; change what gives its position in the same patch'
        : '; give the new content in the same patch, or store the value with @raw';
      throw refusal(
        old,
        `would be read from ${offsetText(fresh.offset)}, but its bytes would be at ${offsetText(offset)}${hint}`,
      );
    }
    const size = ends[0] - old.offset + (moves?.growth(old, old.offset, ends[0]) ?? 0);
    if (this.resizes && !isFiller && ends[1] - fresh.offset !== size)
      throw refusal(
        old,
        `would be read as ${plural(ends[1] - fresh.offset, 'byte')} in place of ${size}; change what gives its size in the same patch`,
      );
  }

  private reads(old: Node, fresh: Node): void {
    const fault = firstFault(fresh, true);
    const sizeOf = (node: Node): number | undefined => attempt(() => node.end - node.offset);
    this.isRearranged ||=
      old.kind.has(Trait.jumps) || fresh.kind.has(Trait.jumps) || sizeOf(old) !== sizeOf(fresh);
    if (fault && !firstFault(old, true)) throw unreadable(fault);
  }

  compare(old: Node, fresh: Node, shift = 0): void {
    if (old.isComputed() || this.isExempt(old)) return;
    if (!this.isRereading && old.kind.id === fresh.kind.id && this.impact.spares(old)) return;
    const pointer = old instanceof JumpNode ? attempt(() => old.through) : undefined;
    if (this.round.replaced.get(old) || (pointer?.isPointer() && this.round.replaced.get(pointer))) {
      // A pointer that is aimed anew may show its target in a new light.
      if (old instanceof JumpNode) this.isRearranged = true;
      markReread(this.result.dirty, fresh);
      return old.parent?.kind.opensWindow ? this.reads(old, fresh) : undefined;
    }
    // Two branches may read alike, and differ in a rule or in being derived.
    const isAskedOtherwise =
      old.kind.rules !== fresh.kind.rules || old.kind.derivation !== fresh.kind.derivation;
    if (isAskedOtherwise) this.noteReread(old, fresh);
    if (old.kind.id !== fresh.kind.id || old instanceof WrapperNode !== fresh instanceof WrapperNode) {
      this.noteReread(old, fresh);
      if (!old.parent?.kind.isSealed) return this.reads(old, fresh);
      if (old instanceof ValueNode) return;
      throw refusal(
        old,
        `would no longer read as it does now: it ${(fresh.parent as WrapperNode).remark ?? 'would not be recognised'}; to replace it, give its bytes`,
      );
    }
    const isRepacked = old.isStoredList() && isBitArray(old) && this.round.reshaped.get(old);
    if (old instanceof ValueNode || (isAllPlain(old) && !isRepacked))
      return this.samePlace(old, fresh, shift);
    if (old instanceof WrapperNode) this.wrapper(old, fresh as WrapperNode, shift);
    else if (old instanceof ListNode) this.list(old, fresh as ListNode, shift);
    else if (old instanceof RecordNode)
      for (const name of old.namesInUse) {
        const members = this.both(
          () => old.member(name),
          () => (fresh as RecordNode).member(name),
        );
        if (members?.[0] && members[1]) this.compare(members[0], members[1], shift);
      }
  }

  private wrapper(old: WrapperNode, fresh: WrapperNode, shift: number): void {
    const inner = this.both(
      () => old.inner,
      () => fresh.inner,
    );
    if (!inner) return;
    if (!(old instanceof JumpNode)) {
      const compare = (): void => this.compare(inner[0], inner[1], shift);
      const hasNewKey = old instanceof PackedNode && this.impact.affects(old, needsOf(old.kind.steering));
      const isResized =
        !this.resizes &&
        inner[0].window.end - old.offset !== inner[1].window.end - fresh.offset &&
        !!old.kind.opensWindow &&
        !(old instanceof PackedNode);
      this.isRearranged ||= isResized;
      if (hasNewKey) this.rereading(old, fresh, compare);
      else if (isResized || inner[0].window.little !== inner[1].window.little)
        this.rereading(...inner, compare);
      else compare();
      if (old.kind.opensWindow)
        this.both(
          () => old.end,
          () => fresh.end,
        );
      return;
    }
    const detour = attempt(() => this.followed.detour(old, true));
    // Without a resize, a target can only move because the user changed where it is.
    const moved = this.resizes ? 0 : inner[1].offset - inner[0].offset;
    const compare = (): void => this.compare(inner[0], inner[1], moved);
    this.isRearranged ||= moved !== 0;
    if (detour && !this.resizes) return moved === 0 ? undefined : this.noteReread(...inner);
    if (!detour) {
      if (moved === 0) compare();
      else this.rereading(...inner, compare);
      this.followed.leave(old);
    } else if (!old.original && inner[0].kind.id === inner[1].kind.id)
      this.samePlace(unpadded(inner[0]), unpadded(inner[1]), 0);
  }

  /** Where each element of a list is afterwards; undefined if it is gone. One that shows another field goes with that. */
  private indexMap(old: ListNode, fresh: ListNode): (index: number) => number | undefined {
    const { round } = this;
    const reshaping = round.reshaped.get(old) ?? round.rewritten.get(old);
    if (reshaping) return (index) => (reshaping.removed.has(index) ? undefined : reshaping.indexAfter(index));
    // A view also gains an element when a new pointer gets its target, in a round that reshapes nothing.
    const [before, after] =
      (this.resizes &&
        this.both(
          () => old.matches,
          () => fresh.matches,
        )) ||
      [];
    if (!before || !after) return (index) => index;
    const indices = new Map(after.map((match, index) => [storedPath(match), index]));
    const isGone = (match: Node): boolean => [...routeTo(match)].some((node) => round.replaced.get(node));
    return (index) =>
      isGone(before[index]) ? undefined : indices.get(pathOf(round.keysAfter(before[index])));
  }

  private elementsToPair(
    old: ListNode,
    fresh: ListNode,
    indexAfter: (index: number) => number | undefined,
    shift: number,
  ): Iterator<Node> {
    if (this.isRereading || shift !== 0) return elementsIn(old);
    const { key } = old.window.source;
    const shifter = once(() => {
      const unaffected = new UnaffectedElements(old, this.impact.touched.rangesIn(old));
      return new OutlineShifter(fresh, unaffected, this.result.moves.get(key) ?? new Moves(key));
    });
    const skip = ({ element }: Skipped): boolean => {
      const after = element && indexAfter(element.index);
      return !element || (after !== undefined && shifter().carry(element.outline, after));
    };
    // Without a move, an element that ends elsewhere has all those after it read in another way.
    const maySkip = old.kind.has(Trait.jumps) || (this.resizes && !this.isForced);
    const elements = maySkip ? this.impact.elements(old, { concern: 'values', skip }) : undefined;
    return (elements ?? elementsIn(old))[Symbol.iterator]();
  }

  private list(old: ListNode, fresh: ListNode, shift: number): void {
    const reshaping = this.round.reshaped.get(old) ?? this.round.rewritten.get(old);
    const isInPlace = !reshaping && !this.resizes && !this.isRereading && old.offset === fresh.offset;
    let focus =
      isInPlace && !this.impact.affects(old, old.kind.measureNeeds()) ? this.impact.rangesIn(old) : undefined;
    const indexAfter = this.indexMap(old, fresh);
    const pairUp = (element: Node): void => {
      const index = indexAfter(element.key as number);
      if (index === undefined) return;
      const twin = this.both<Node | undefined>(
        () => element,
        () => fresh.element(index),
      )?.[1];
      if (twin) {
        this.compare(element, twin, shift);
        // An element with another end moves all that come after it, or ends the array.
        if (focus && !endAlike(element, twin)) focus = undefined;
      } else if (
        !this.isForced &&
        !old.kind.showsOthers &&
        !(old.isStoredList() && old.kind.ending.amount?.formula)
      )
        throw refusal(
          element,
          'would no longer be part of its array; remove it, or keep the elements before it from ending the array',
        );
    };
    const pairAll = (ranges: typeof focus): void => {
      const elements = ranges ? elementsIn(old, ranges) : this.elementsToPair(old, fresh, indexAfter, shift);
      for (let next; focus === ranges && (next = attempt(() => elements.next())) && !next.done;)
        pairUp(next.value);
    };
    if (focus) pairAll(focus);
    if (focus) return;
    pairAll(undefined);
    const lengths = this.both(
      () => old.length,
      () => fresh.length,
    );
    const wanted = (lengths?.[0] ?? 0) + (reshaping?.growth ?? 0);
    if (lengths && this.resizes && !this.isForced && !old.kind.showsOthers && lengths[1] !== wanted)
      throw refusal(
        old,
        `would be read with ${plural(lengths[1], 'element')} in place of ${wanted}; give as many as the layout then asks for`,
      );
    if (!lengths || lengths[1] === wanted || old.kind.showsOthers) return;
    this.isRearranged = true;
    if (lengths[1] < wanted) return;
    markReread(this.result.dirty, fresh);
    this.reads(old, fresh);
  }
}
