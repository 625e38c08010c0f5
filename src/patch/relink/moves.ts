import { ancestry, JumpNode, type Node, ValueNode } from '../../model/fields/node.js';
import type { ByteWindow } from '../../model/fields/window.js';
import type { Anchor } from '../../model/links/ties.js';
import type { NewBytes, Splice } from '../../provider/pieces.js';
import { firstIndex } from '../../support/ranges.js';
import { isSameField } from '../../model/fields/identity.js';
import { attempt } from '../../support/errors.js';
import { heapAround } from '../heap.js';

/** A splice that changes the size of its source. */
export interface Move extends Splice<NewBytes> {
  /** The fields that it lies in, innermost first. They decide about bytes added exactly at a field's edge. */
  holders: readonly Node[];
  /** Set for padding, where a position inside may go to the nearest edge. */
  isFiller?: boolean;
  isRemoval?: boolean;
  /** Set for a new pointer target. */
  isTarget?: boolean;
  /** The heap that it lies in, even if at its very edge. */
  heap?: Node;
  /** For bytes that belong to no field around them: whether a stated extent that ends there takes them in. */
  isTakenIn?(extent: Node, base: Anchor): boolean;
}

/** A field and those whose bytes enclose it. A pointer does not enclose its target; the window does. */
export function holdersOf(field: Node | undefined): Node[] {
  const holders: Node[] = [];
  for (let node = field; node && node.window.source.key === field?.window.source.key;) {
    // An alias stands for the field that it shows.
    while (node.parent instanceof JumpNode && node.parent.original) node = node.parent.original;
    holders.push(node);
    node = node.parent instanceof JumpNode ? node.window.owner : node.parent;
  }
  return holders;
}

/** The heap that the target among some holders lies in. */
export function heapOf(holders: readonly Node[]): Node | undefined {
  const pointer = holders.find(({ parent }) => parent?.isPointer())?.parent;
  return pointer?.isPointer() ? attempt(() => heapAround(pointer)) : undefined;
}

const growthOf = (move: Move): number => move.bytes.length - move.length;
const isHeldBy = (move: Move, node: Node | undefined): boolean =>
  !!node && move.holders.some((holder) => isSameField(holder, node));

/** Maps the positions of one source from before a round to after it. */
export class Moves {
  readonly list: Move[] = [];
  /** The growth of the moves before each one, and at the end of them all. */
  private readonly shifts = [0];

  constructor(private readonly sourceKey: string) {}

  /** In order of position. */
  push(move: Move): void {
    this.shifts.push(this.total + growthOf(move));
    this.list.push(move);
  }

  get total(): number {
    return this.shifts[this.list.length];
  }

  /** Where the last move ends. */
  get reached(): number {
    const last = this.list.at(-1);
    return last ? last.offset + last.length : 0;
  }

  private firstAt(position: number): number {
    const { list } = this;
    // Most positions lie before or after all of the moves.
    if (list.length === 0 || position <= list[0].offset) return 0;
    if (position > list[list.length - 1].offset) return list.length;
    return firstIndex(list.length, (i) => list[i].offset >= position);
  }

  /** Where the bytes from a position on meet the next move. */
  stillUntil(position: number): number {
    return this.covers(position) ? position : (this.list[this.firstAfter(position)]?.offset ?? Infinity);
  }

  /** How far a position goes that no move touches. */
  shiftAt(position: number): number {
    return this.shifts[this.firstAt(position)];
  }

  private firstAfter(position: number): number {
    return firstIndex(this.list.length, (i) => this.list[i].offset > position);
  }

  /** The new offset of a move's own bytes. */
  placeOf(move: Move): number {
    let index = this.firstAt(move.offset);
    while (this.list[index] !== move) index++;
    return move.offset + this.shifts[index];
  }

  startsAt(position: number): boolean {
    return this.list[this.firstAt(position)]?.offset === position;
  }

  /** Whether a move replaces the byte at a position. */
  covers(position: number): boolean {
    const move = this.list[this.firstAfter(position) - 1];
    return !!move && move.offset + move.length > position;
  }

  /** The move that takes away the bytes at an anchor, if one does. */
  swallows({ position, node, isWindowStart }: Anchor): Move | undefined {
    const index = this.firstAt(position);
    const before = this.list[index - 1];
    if (before && !before.isFiller && before.offset + before.length > position) return before;
    for (let i = index, move; (move = this.list[i])?.offset === position; i++)
      if (
        move.isRemoval &&
        node &&
        !isWindowStart &&
        node.end > position &&
        !move.holders.slice(1).some((holder) => isSameField(holder, node))
      )
        return move;
    return undefined;
  }

  position({ position, node, isWindowStart, amount }: Anchor): number {
    if (amount) return this.basePosition(position);
    let index = this.firstAt(position);
    const before = this.list[index - 1];
    if (before && before.offset + before.length > position)
      return Math.min(position, before.offset + before.bytes.length) + this.shifts[index - 1];
    if (isWindowStart && (!node || node.window.source.key !== this.sourceKey))
      return position + this.shifts[index];
    while (
      this.list[index]?.offset === position &&
      this.list[index].length === 0 &&
      !isHeldBy(this.list[index], node) &&
      (node || this.list[index].heap?.offset !== position)
    )
      index++;
    return position + this.shifts[index];
  }

  /** For a position that targets count from. One that starts there, old or new, stays after it. */
  basePosition(position: number): number {
    const leads = ({ holders, isTarget }: Move): boolean =>
      isTarget || holders.some((node) => node.parent instanceof JumpNode && node.offset === position);
    for (let i = this.firstAt(position), move; (move = this.list[i])?.offset === position; i++)
      if (leads(move)) return position + this.shifts[i];
    return this.position({ position });
  }

  /** The growth between two positions. `claims` decides about bytes that are added exactly at either. */
  private between(start: number, end: number, claims: (move: Move) => boolean): number {
    const from = this.firstAt(start);
    const to = this.firstAfter(end);
    let growth = this.shifts[to] - this.shifts[from];
    const discount = (move: Move): void => {
      const isAtEdge = move.offset === start || move.offset === end;
      if (move.length === 0 ? isAtEdge && !claims(move) : move.offset >= end) growth -= growthOf(move);
      else if (move.offset + move.length > end)
        growth -= growthOf(move) + (move.isFiller ? end - move.offset : 0);
    };
    let low = from;
    for (; low < to && this.list[low].offset === start; low++) discount(this.list[low]);
    for (let high = to - 1; high >= low && this.list[high].offset + this.list[high].length >= end; high--)
      discount(this.list[high]);
    return growth;
  }

  /** How much a field's bytes from `start` to `end` grow. */
  growth(node: Node, start: number, end: number): number {
    let growth = this.between(start, end, (move) => isHeldBy(move, node));
    // A value has no padding inside it, though it may share its last byte with a target that gets some.
    if (node instanceof ValueNode)
      for (let i = this.firstAfter(start), move; (move = this.list[i])?.offset < end; i++)
        if (move.isFiller && move.length === 0) growth -= growthOf(move);
    return growth;
  }

  /** How much a stated extent grows: by whatever is added to a field that starts inside it. */
  growthOfExtent(field: Node, base: Anchor, end: number): number {
    return this.between(base.position, end, (move) => {
      if (move.isTakenIn) return move.offset === end && move.isTakenIn(field, base);
      const holder = move.holders.find((node) => node.end > node.offset);
      const startsInside =
        !!holder && holder.offset >= base.position && holder.offset < end && holder.end <= end;
      // An empty target has no bytes by which to lie inside, so it goes with its pointer.
      const isOwnEmptyTarget = ({ parent, offset, end: targetEnd }: Node): boolean =>
        offset === targetEnd && !!parent?.isPointer() && parent.offset >= base.position && parent.end <= end;
      const takesTargets = field.kind.derivation?.takesTargets;
      return (
        startsInside || isHeldBy(move, base.node) || (!!takesTargets && move.holders.some(isOwnEmptyTarget))
      );
    });
  }
}

/** The field that bytes added to a window belong to. */
export const ownerOf = ({ owner, source }: ByteWindow, inside: Node): Node =>
  owner && owner.window.source === source
    ? owner
    : ([...ancestry(inside)].findLast((node) => node.window.source === source) as Node);
