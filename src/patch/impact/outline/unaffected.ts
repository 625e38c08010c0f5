import type { ListNode } from '../../../model/fields/node.js';
import { peekOf } from '../../../model/links/outer-needs.js';
import { firstReaching, type Range } from '../../../support/ranges.js';
import type { Outline, StoredOffset } from './survey.js';

/** Tells from their outlines which elements of an array lie clear of some changed bytes. */
export class UnaffectedElements {
  /** How far past its end an element may look. */
  private readonly peek: number;

  /** The ranges must be in order. */
  constructor(
    list: ListNode,
    private readonly changed: readonly Range[],
  ) {
    this.peek = peekOf(list.kind);
  }

  /** Whether no byte of an element changes, nor any next to it. */
  readonly isUntouched = (outline: Outline): boolean => this.changesOnly(outline, false);

  /** The same but for offsets that only pointers read. */
  readonly isAtMostMoved = (outline: Outline): boolean => this.changesOnly(outline, true);

  private changesOnly({ blocks, offsets }: Outline, mayMove: boolean): boolean {
    const { changed, peek } = this;
    for (let block = 0; block < blocks.length; block++) {
      const { start, end } = blocks[block];
      for (let i = firstReaching(changed, start); i < changed.length && changed[i].start <= end + peek; i++)
        if (!mayMove || !isUnreadOffset(changed[i], offsets)) return false;
    }
    return true;
  }
}

function isUnreadOffset({ start, end }: Range, offsets: readonly StoredOffset[]): boolean {
  return offsets.some(({ at, form }) => at === start && form.isUnread && form.kind.size === end - start);
}
