// Takes outlines across a round, and reads each stored offset back to prove that it has followed its target.
import type { ListNode, ValueNode } from '../../model/fields/node.js';
import { attempt } from '../../support/errors.js';
import type { Moves } from '../moves.js';
import { Bystanders } from './bystanders.js';
import { keepOutlines } from './outlines.js';
import type { Outline, StoredOffset } from './survey.js';

export class Carrier {
  private readonly carried: (Outline | undefined)[] = [];
  private readonly moved: Bystanders;

  constructor(
    private readonly fresh: ListNode,
    private readonly moves: Moves | undefined,
  ) {
    const ranges = moves?.list.map(({ offset, length }) => ({ start: offset, end: offset + length }));
    this.moved = new Bystanders(fresh, ranges ?? []);
    keepOutlines(fresh, this.carried);
  }

  private place(position: number): number {
    return this.moves?.position({ position }) ?? position;
  }

  private leadsThere({ kind, little, at, base, target, wiring }: StoredOffset): boolean {
    const { fresh } = this;
    const { value } = kind.at(fresh, '@raw', at, fresh.window.withOrder(little)) as ValueNode;
    const { amount, nullValue, align = 1 } = wiring;
    return (
      value != nullValue &&
      value == amount.toStored(fresh, target - base.position) &&
      (target - fresh.window.start) % align === 0
    );
  }

  /** Whether an element that nothing else touches is whole at this index, with every pointer right. */
  carry(old: Outline, index: number): boolean {
    if (!this.moved.isUntouched(old) || old.offsets.some((offset) => isBaseInDoubt(offset, this.moves)))
      return false;
    const blocks = old.blocks.map(({ start, end }) => {
      const shift = this.place(start) - start;
      return { start: start + shift, end: end + shift };
    });
    const offsets = old.offsets.map((offset) => {
      const { at, base, target } = offset;
      const position = this.moves?.position(base) ?? base.position;
      return {
        ...offset,
        at: this.place(at),
        base: position === base.position ? base : { ...base, position },
        target: this.place(target),
      };
    });
    const isSound = attempt(
      () =>
        (this.carried[index - 1]?.blocks[0].end ?? this.fresh.element(index)?.offset) === blocks[0].start &&
        index < this.fresh.scannable &&
        offsets.every((offset) => this.leadsThere(offset)),
    );
    if (!isSound) return false;
    this.carried[index] = { blocks, offsets };
    this.fresh.window.session.compiled.outlined++;
    return true;
  }
}

/** Whether it takes the nodes to tell where a base goes. */
const isBaseInDoubt = (
  { base: { position }, isBaseOutside }: StoredOffset,
  moves: Moves | undefined,
): boolean => isBaseOutside && !!moves?.startsAt(position);

/** What an offset has to span after some moves; undefined where only its nodes can tell. */
export const distanceAfter = (offset: StoredOffset, moves: Moves): number | undefined =>
  isBaseInDoubt(offset, moves)
    ? undefined
    : moves.position({ position: offset.target }) - moves.position(offset.base);
