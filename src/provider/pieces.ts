import { concat, sameBytes } from '../support/hex.js';
import { firstIndex } from '../support/ranges.js';
import type { Readable } from './provider.js';
import { Source } from './source.js';

/** New bytes that are too many to hold, and lie in a temporary file. */
export class StoredBytes {
  constructor(
    private readonly data: Readable,
    private readonly start = 0,
    readonly length = data.size,
  ) {}

  subarray(start: number, end: number): StoredBytes {
    return new StoredBytes(this.data, this.start + start, end - start);
  }

  read(): Uint8Array {
    return this.data.read(this.start, this.length);
  }
}

export type NewBytes = Uint8Array | StoredBytes;

export const inMemory = (bytes: NewBytes): Uint8Array =>
  bytes instanceof StoredBytes ? bytes.read() : bytes;

/** Replaces `length` bytes at `offset` with `bytes`. */
export interface Splice<Bytes extends NewBytes = Uint8Array> {
  offset: number;
  length: number;
  bytes: Bytes;
}

const EMPTY: Uint8Array = new Uint8Array(0);

interface Piece {
  start: number;
  length: number;
  /** New bytes, or an offset in the base. */
  from: NewBytes | number;
}

/** Changes that a base holds in a form of its own. */
interface Folded {
  count: number;
  /** The base as pieces over the untouched data. */
  spelledOut(): Pieces;
}

/** A replacement without the bytes at its ends that stay as they are. */
function narrowed(offset: number, old: Uint8Array, fresh: Uint8Array): Splice {
  const most = Math.min(old.length, fresh.length);
  let [head, tail] = [0, 0];
  while (head < most && old[head] === fresh[head]) head++;
  while (head + tail < most && old[old.length - 1 - tail] === fresh[fresh.length - 1 - tail]) tail++;
  const bytes = new Uint8Array(fresh.subarray(head, fresh.length - tail));
  return { offset: offset + head, length: old.length - head - tail, bytes };
}

/** Data with pending changes: a list of pieces over a base that stays untouched. Immutable. */
export class Pieces implements Readable {
  readonly size: number;

  constructor(
    readonly base: Readable,
    private readonly pieces: Piece[] = base.size > 0 ? [{ start: 0, length: base.size, from: 0 }] : [],
    private readonly folded?: Folded,
  ) {
    const last = pieces.at(-1);
    this.size = last ? last.start + last.length : 0;
  }

  get entry(): Readable['entry'] {
    return this.base.entry;
  }

  get segments(): Readable['segments'] {
    return this.base.segments;
  }

  get isPristine(): boolean {
    return (
      !this.folded && this.size === this.base.size && this.pieces.every(({ from, start }) => from === start)
    );
  }

  private cut(start: number, end: number, take: (from: NewBytes | number, length: number) => void): void {
    const { pieces } = this;
    let index = firstIndex(pieces.length, (i) => pieces[i].start + pieces[i].length > start);
    for (; start < end; index++) {
      const { from, length: whole, start: pieceStart } = pieces[index];
      const skip = start - pieceStart;
      const length = Math.min(whole - skip, end - start);
      take(
        typeof from === 'number' ? from + skip : length === whole ? from : from.subarray(skip, skip + length),
        length,
      );
      start += length;
    }
  }

  read(offset: number, length: number): Uint8Array {
    let bytes: Uint8Array | undefined;
    let at = 0;
    // Between scattered edits lie many short runs of the base, which are taken from one read.
    let held = { start: 0, bytes: EMPTY };
    this.cut(offset, offset + length, (from, size) => {
      if (typeof from === 'number' && (from < held.start || from + size > held.start + held.bytes.length))
        held = { start: from, bytes: this.base.read(from, Math.min(length - at, this.base.size - from)) };
      const part =
        typeof from === 'number'
          ? held.bytes.subarray(from - held.start, from - held.start + size)
          : inMemory(from);
      if (size === length) bytes = part;
      else (bytes ??= new Uint8Array(length)).set(part, at);
      at += size;
    });
    return bytes ?? EMPTY;
  }

  /** The data after splices that are sorted and do not overlap. */
  with(splices: readonly Splice<NewBytes>[]): Pieces {
    const pieces: Piece[] = [];
    let start = 0;
    const add = (from: NewBytes | number, length: number): void => {
      if (length > 0) pieces.push({ start, length, from });
      start += length;
    };
    let at = 0;
    for (const splice of splices) {
      this.cut(at, splice.offset, add);
      add(splice.bytes, splice.bytes.length);
      at = splice.offset + splice.length;
    }
    this.cut(at, this.size, add);
    return new Pieces(this.base, pieces, this.folded);
  }

  /** Whether `splices` would bring bytes into memory that are too many for it. */
  get hasStoredBytes(): boolean {
    return this.pieces.some(({ from }) => from instanceof StoredBytes);
  }

  get foldedCount(): number {
    return this.folded?.count ?? 0;
  }

  /** The same data with a piece for every change, over the untouched base. */
  spelledOut(): Pieces {
    return this.folded?.spelledOut().with(this.ownSplices()) ?? this;
  }

  /** The splices that turn the untouched base into this data. */
  splices(): Splice[] {
    return this.spelledOut().ownSplices();
  }

  /** The splices that turn another state over the same base into this one. Runs of the base that both have are not read. */
  splicesFrom(other: Pieces): Splice[] {
    const [before, after] = [other.spelledOut(), this.spelledOut()];
    const [old, fresh] = [before, after].map(({ pieces }) =>
      before.base === after.base ? pieces.filter(({ from }) => typeof from === 'number') : [],
    ) as (Piece & { from: number })[][];
    const splices: Splice[] = [];
    let [oldAt, freshAt] = [0, 0];
    const compareUpTo = (oldEnd: number, freshEnd: number): void => {
      const [gone, come] = [before.read(oldAt, oldEnd - oldAt), after.read(freshAt, freshEnd - freshAt)];
      if (!sameBytes(gone, come)) splices.push(narrowed(oldAt, gone, come));
    };
    for (let [i, j] = [0, 0]; i < old.length && j < fresh.length;) {
      const [a, b] = [old[i], fresh[j]];
      const [start, end] = [Math.max(a.from, b.from), Math.min(a.from + a.length, b.from + b.length)];
      if (start < end) {
        compareUpTo(a.start + start - a.from, b.start + start - b.from);
        [oldAt, freshAt] = [a.start + end - a.from, b.start + end - b.from];
      }
      if (a.from + a.length === end) i++;
      else j++;
    }
    compareUpTo(before.size, after.size);
    return splices;
  }

  private ownSplices(): Splice[] {
    const splices: Splice[] = [];
    const base = new Source(this.base);
    let offset = 0;
    const fresh: Uint8Array[] = [];
    const closeAt = (end: number): void => {
      const bytes = fresh.length === 1 ? fresh[0] : concat(fresh);
      const length = end - offset;
      if (length !== bytes.length || (length > 0 && !sameBytes(bytes, base.read(offset, length))))
        splices.push({ offset, length, bytes });
      fresh.length = 0;
    };
    for (const { from, length } of this.pieces) {
      if (typeof from !== 'number') fresh.push(inMemory(from));
      else {
        closeAt(from);
        offset = from + length;
      }
    }
    closeAt(this.base.size);
    return splices;
  }
}

export const keepsSize = (splice: Splice<NewBytes>): boolean => splice.length === splice.bytes.length;
