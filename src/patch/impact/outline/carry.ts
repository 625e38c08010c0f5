// Takes outlines across a round, and reads each stored offset back to prove that it has followed its target.
import type { ListNode, ValueNode } from '../../../model/fields/node.js';
import { attempt } from '../../../support/errors.js';
import type { Range } from '../../../support/ranges.js';
import type { Moves } from '../../relink/moves.js';
import { keepOutlines } from './outlines.js';
import type { Outline, StoredOffset } from './survey.js';
import { UnaffectedElements } from './unaffected.js';

export class OutlineShifter {
  private readonly carried: (Outline | undefined)[] = [];
  private readonly moved: UnaffectedElements;
  private readonly count: number;

  constructor(
    private readonly fresh: ListNode,
    private readonly written: UnaffectedElements,
    private readonly moves: Moves,
  ) {
    const ranges = moves.list.map(({ offset, length }) => ({ start: offset, end: offset + length }));
    this.moved = new UnaffectedElements(fresh, ranges);
    this.count = attempt(() => fresh.scannable) ?? 0;
    keepOutlines(fresh, this.carried);
  }

  private shifted({ start, end }: Range): Range {
    const shift = this.moves.shiftAt(start);
    return { start: start + shift, end: end + shift };
  }

  private placed(offset: StoredOffset): StoredOffset {
    const { moves } = this;
    const { form, at, base, target } = offset;
    const position = moves.position(base);
    return {
      form,
      at: at + moves.shiftAt(at),
      base: position === base.position ? base : { position, isWindowStart: base.isWindowStart },
      target: target + moves.shiftAt(target),
    };
  }

  /** `isKept` is set where the stored bytes are those of `old`. */
  private leadsThere(offset: StoredOffset, old: StoredOffset, isKept: boolean): boolean {
    const { fresh } = this;
    const { form, at, base, target } = offset;
    const { kind, little, wiring } = form;
    const { amount, nullValue, align = 1 } = wiring;
    const distance = target - base.position;
    if ((target - fresh.window.start) % align !== 0) return false;
    if (isKept) return distance === old.target - old.base.position;
    const stored = kind.at(fresh, '@raw', at, fresh.window.withOrder(little)) as ValueNode;
    return !!attempt(() => stored.value != nullValue && stored.value == amount.toStored(fresh, distance));
  }

  /** True if only the element's position has changed, and its offsets still reach their targets. */
  carry(old: Outline, index: number): boolean {
    const { fresh, carried } = this;
    const isKept = this.written.isUntouched(old);
    if (!(isKept || this.written.isAtMostMoved(old)) || !this.moved.isUntouched(old)) return false;
    const blocks = old.blocks.map(this.shifted, this);
    const offsets = old.offsets.map(this.placed, this);
    const start = carried[index - 1]?.blocks[0].end ?? attempt(() => fresh.element(index))?.offset;
    if (start !== blocks[0].start || index >= this.count) return false;
    for (let i = 0; i < offsets.length; i++)
      if (isBaseInDoubt(old.offsets[i], this.moves) || !this.leadsThere(offsets[i], old.offsets[i], isKept))
        return false;
    carried[index] = { blocks, offsets };
    if (index > 0) fresh.noteStart(index, start);
    fresh.window.session.compiled.outlined++;
    return true;
  }
}

/** Whether it takes the nodes to tell where a base goes. */
const isBaseInDoubt = ({ base, form }: StoredOffset, moves: Moves): boolean =>
  form.isBaseOutside && moves.startsAt(base.position);

/** What an offset has to span after some moves; undefined where only its nodes can tell. */
export const distanceAfter = (offset: StoredOffset, moves: Moves): number | undefined =>
  isBaseInDoubt(offset, moves)
    ? undefined
    : moves.position({ position: offset.target }) - moves.position(offset.base);
