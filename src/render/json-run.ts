import { PAGE_SIZE } from '../provider/source.js';
import type { ArrayNode } from '../types/array-kind.js';
import { FlatJson } from './json-flat.js';
import { Output } from './output.js';

/** Generating code pays only for an array that has shown itself to be long. */
export const FLAT_FROM = 64;
/** After this many more failures than successes, the rest of the array is left to the general code. */
const PATIENCE = 400;
const BATCH = 1 << 15;

/** Drives the generated writer through an array, a page at a time. */
export class FlatRun {
  private readonly flat: FlatJson;
  /** An element that is given up on must leave no trace, so output waits here, and may never be flushed early. */
  private readonly draft = new Output(() => {
    throw new RangeError('the element is too long');
  });
  private credit = PATIENCE;

  constructor(
    private readonly list: ArrayNode,
    private readonly out: Output,
    /** What goes between two elements. */
    private readonly separator: Uint8Array,
  ) {
    this.flat = new FlatJson(list);
  }

  /** Writes elements from `index` on, the first at `offset`, and returns the index of the first that it did not write. */
  write(index: number, offset: number): number {
    const { list, draft, out, separator } = this;
    const { io, kind } = list;
    if (this.credit <= 0 || offset % 1 !== 0 || !kind.ending.amount) return index;
    const count = kind.ending.amount.isRest ? Infinity : list.length;
    const size = Math.min(PAGE_SIZE, io.limit - offset);
    if (size <= 0) return index;
    list.noteStart(index, offset);
    const first = io.source.load(offset, size);
    const { page } = io.source;
    const base = offset - first;
    const { write } = this.flat;
    const attempt = (at: number): number => {
      try {
        draft.raw(separator);
        return write(draft, page, at, first + size, io.start - base, io.end - base, index);
      } catch {
        // The general code meets the same trouble, and knows how to report it.
        return -1;
      }
    };
    let kept = 0;
    for (let at = first; index < count && at < first + size; this.credit++) {
      const end = attempt(at);
      if (end <= at) break;
      list.noteStart(++index, base + (at = end));
      if ((kept = draft.length) < BATCH) continue;
      out.raw(draft.bytes.subarray(0, kept));
      draft.length = kept = 0;
    }
    out.raw(draft.bytes.subarray(0, kept));
    draft.length = 0;
    this.credit = Math.min(PATIENCE, this.credit - 2);
    return index;
  }
}
