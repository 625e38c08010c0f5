// Where bytes cannot move, a target that goes leaves zeros. A new target of the same patch may take their place.
import { isInImmovable } from '../../model/fields/node.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { paddingTo } from '../../model/links/anchors.js';
import { storedPath } from '../../model/paths/route.js';
import { getOrAdd } from '../../support/maps.js';
import type { Range } from '../../support/ranges.js';
import type { Write } from '../round.js';

const nameOf = ({ owner }: ByteWindow): string => (owner ? storedPath(owner) : '@file');

export class FreedRoom {
  /** They count from the start of their window, which may itself move. */
  private readonly ranges = new Map<string, Range[]>();

  note(writes: readonly Write[]): void {
    for (const { owner, offset, length, bytes, isRemoval } of writes) {
      const start = offset - owner.window.start;
      if (isRemoval && bytes.length > 0 && isInImmovable(owner))
        getOrAdd(this.ranges, nameOf(owner.window), () => []).push({ start, end: start + length });
    }
  }

  /** What a new target's write needs to go into such room. Room at the window's end holds any size. */
  take(window: ByteWindow, size: number, boundary: number): Partial<Write> | undefined {
    for (const range of this.ranges.get(nameOf(window)) ?? []) {
      const start = range.start + paddingTo(boundary, range.start);
      const isLast = window.start + range.end === window.end;
      if (start >= range.end || (start + size > range.end && !isLast)) continue;
      range.start = start + size;
      return { offset: window.start + start, length: Math.min(size, range.end - start), boundary: undefined };
    }
    return undefined;
  }
}
