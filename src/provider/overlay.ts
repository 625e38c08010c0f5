import { ByteLog, LogReader } from '../support/byte-log.js';
import { firstIndex } from '../support/ranges.js';
import { Pieces, type Splice } from './pieces.js';
import type { Readable } from './provider.js';

/** Short overwrites by the million, for which pieces would take a hundred times the room. */
export class Overlay implements Readable {
  readonly size: number;
  private readonly log = new ByteLog();

  constructor(private readonly under: Pieces) {
    this.size = under.size;
  }

  get entry(): Readable['entry'] {
    return this.under.entry;
  }

  get segments(): Readable['segments'] {
    return this.under.segments;
  }

  /** In order of position, and all before the first read. */
  add(offset: number, from: Uint8Array, start: number, end: number): void {
    this.log
      .begin(offset)
      .number(end - start)
      .bytes(from, start, end);
  }

  private visit(
    start: number,
    end: number,
    take: (offset: number, bytes: Uint8Array, at: number, length: number) => void,
  ): void {
    const { blocks } = this.log;
    const next = firstIndex(blocks.length, (i) => blocks[i].position > start);
    for (let i = Math.max(0, next - 1); i < blocks.length && blocks[i].position < end; i++) {
      const reader = new LogReader(blocks[i].bytes);
      for (let offset = blocks[i].position; reader.hasMore && (offset += reader.number()) < end;) {
        const length = reader.number();
        const at = reader.skip(length);
        if (offset + length > start) take(offset, reader.bytes, at, length);
      }
    }
  }

  read(start: number, size: number): Uint8Array {
    const result = new Uint8Array(this.under.read(start, size));
    this.visit(start, start + size, (offset, bytes, at, length) => {
      const stop = Math.min(length, start + size - offset);
      for (let i = Math.max(0, start - offset); i < stop; i++) result[offset - start + i] = bytes[at + i];
    });
    return result;
  }

  /** The data with the overwrites, which further edits can build on. */
  get data(): Pieces {
    if (this.log.count === 0) return this.under;
    const spelledOut = (): Pieces => {
      const splices: Splice[] = [];
      this.visit(0, this.size, (offset, bytes, at, length) =>
        splices.push({ offset, length, bytes: bytes.subarray(at, at + length) }),
      );
      return this.under.spelledOut().with(splices);
    };
    return new Pieces(this, undefined, { count: this.log.count + this.under.foldedCount, spelledOut });
  }
}
