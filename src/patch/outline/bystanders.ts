import type { ListNode } from '../../model/fields/node.js';
import { outerNeeds } from '../../model/links/outer-needs.js';
import { firstIndex, type Range } from '../../support/ranges.js';
import type { Outline, StoredOffset } from './survey.js';

/** Tells by their outlines which elements of an array some changed bytes mean nothing to. */
export class Bystanders {
  /** How far past its end an element may look. */
  private readonly peek: number;

  /** The ranges must be in order. */
  constructor(
    list: ListNode,
    private readonly changed: readonly Range[],
  ) {
    this.peek = outerNeeds(list.kind).reduce((most, { size = 0 }) => Math.max(most, size), 0);
  }

  /** Whether no byte of an element changes, nor any next to it. */
  readonly isUntouched = ({ blocks }: Outline): boolean => this.changesOnly(blocks, []);

  /** The same but for offsets that only pointers read. */
  readonly isAtMostMoved = ({ blocks, offsets }: Outline): boolean => this.changesOnly(blocks, offsets);

  private changesOnly(blocks: readonly Range[], offsets: readonly StoredOffset[]): boolean {
    const { changed, peek } = this;
    for (const block of blocks)
      for (
        let i = firstIndex(changed.length, (n) => changed[n].end >= block.start);
        i < changed.length && changed[i].start <= block.end + peek;
        i++
      ) {
        const { start, end } = changed[i];
        if (!offsets.some(({ at, kind, isUnread }) => isUnread && at === start && end - at === kind.size))
          return false;
      }
    return true;
  }
}
