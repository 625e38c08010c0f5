// Padding that grows and shrinks to keep things aligned or to keep a fixed size.
import type { Node } from '../../model/fields/node.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { paddingTo } from '../../model/links/anchors.js';
import type { Anchor } from '../../model/links/ties.js';
import type { Source } from '../../provider/source.js';
import type { RangeSet } from '../../support/ranges.js';
import { plural } from '../../support/words.js';
import { FieldMap } from '../../model/fields/identity.js';
import { refusal } from '../round.js';
import { holdersOf, type Move, type Moves } from './moves.js';
import { LAST, type Order, orderOf } from './order.js';

/** A step in a sweep through the source. It sees the moves before it, and may add one. */
export interface Filler {
  position: number;
  order: Order;
  move(moves: Moves): Move | undefined;
}

export const filler = (
  offset: number,
  length: number,
  size: number,
  fill: number,
  holders: readonly Node[],
): Move => ({
  offset,
  length,
  bytes: new Uint8Array(size).fill(fill),
  holders,
  isFiller: true,
});

export class Fillers {
  readonly steps: Filler[] = [];
  /** A shared target is met once for each pointer to it. */
  private readonly aligned = new Set<number>();
  private readonly padded = new FieldMap<true>();

  constructor(
    private readonly source: Source,
    /** Complete by the time that the steps run. */
    private readonly covered: RangeSet,
  ) {}

  private holdsOnly(fill: number, start: number, end: number): boolean {
    return this.source.read(start, end - start).every((byte) => byte === fill);
  }

  /** Writers leave out the padding after the last field, which has to be there once it `isFollowed`. */
  padding(node: Node, boundary: number, origin: Anchor, fill: number, isFollowed: boolean): void {
    if (this.padded.get(node)) return;
    this.padded.set(node, true);
    const holders = holdersOf(node);
    const move = (moves: Moves): Move | undefined => {
      const { offset, end } = node;
      // Some writers let the next target's leading zeros serve as padding. That target then sees to its own alignment.
      for (let at = offset - 1; at < end; at++)
        if (at > origin.position && this.aligned.has(at) && end > offset) return undefined;
      const size = paddingTo(boundary, offset + moves.total - moves.position(origin));
      const isAsBefore = !isFollowed && size === paddingTo(boundary, offset - origin.position);
      if (isAsBefore || size === end - offset) return undefined;
      return size > end - offset
        ? filler(end, 0, size - (end - offset), fill, holders)
        : filler(offset + size, end - offset - size, 0, fill, holders);
    };
    this.steps.push({ position: node.offset, order: orderOf(holders), move });
  }

  slack(node: Node, used: number, end: number, fill: number): void {
    const holders = holdersOf(node);
    const move = (moves: Moves): Move | undefined => {
      const growth = moves.growth(node, node.offset, end);
      if (growth <= 0) return growth === 0 ? undefined : filler(end, 0, -growth, fill, holders);
      if (
        growth <= end - Math.max(used, moves.reached) &&
        this.holdsOnly(fill, end - growth, end) &&
        !this.covered.overlaps(end - growth, end)
      )
        return filler(end - growth, growth, 0, fill, holders);
      throw refusal(
        node,
        `has a fixed size of ${plural(end - node.offset, 'byte')}, with no room for ${growth} more; make something in it shorter`,
      );
    };
    this.steps.push({ position: end, order: orderOf(holders, LAST), move });
  }

  /** Keeps `position` on its boundary: with the uncovered zeros before it if there are enough, or else with new ones. */
  private keepAligned(
    position: number,
    boundary: number,
    origin: Anchor,
    window: ByteWindow,
    isTakenIn?: Move['isTakenIn'],
  ): void {
    if (paddingTo(boundary, position - origin.position) !== 0) return;
    const holders = holdersOf(window.owner?.window.source.key === this.source.key ? window.owner : undefined);
    const move = (moves: Moves): Move | undefined => {
      const short = paddingTo(boundary, position + moves.total - moves.position(origin));
      if (short === 0) return undefined;
      const start = position - (boundary - short);
      const isSpare =
        start >= Math.max(moves.reached, window.start) &&
        !this.covered.overlaps(start, position) &&
        this.holdsOnly(0, start, position);
      return {
        ...(isSpare
          ? filler(start, position - start, 0, 0, holders)
          : filler(position, 0, short, 0, holders)),
        isTakenIn,
      };
    };
    this.steps.push({
      position,
      order: orderOf(holders, { at: position, slot: isTakenIn ? 'extentPadding' : 'targetPadding' }),
      move,
    });
  }

  alignTarget(target: Node, boundary: number, origin: Anchor): void {
    if (this.aligned.has(target.offset)) return;
    this.aligned.add(target.offset);
    this.keepAligned(target.offset, boundary, origin, target.window);
  }

  alignExtent(field: Node, base: Anchor, end: number, boundary: number): void {
    // The padding is no part of a smaller thing that happens to end there too.
    if (end <= field.window.limit)
      this.keepAligned(
        end,
        boundary,
        base,
        field.window,
        (_extent, other) => other.position <= base.position,
      );
  }
}
