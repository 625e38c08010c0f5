import { BintoolError } from '../support/errors.js';
import { requireStored, segmentAt } from './holes.js';
import { BufferProvider, type Readable } from './provider.js';

/** Bytes in memory, in the two forms that readers need. */
export interface Page {
  readonly bytes: Uint8Array;
  readonly view: DataView;
}

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
/** Readers stay fast when they only ever see one class of array, so a Buffer is rewrapped. */
const plainArray = (bytes: Uint8Array): Uint8Array =>
  new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
export const pageOf = (bytes: Uint8Array): Page => ({ bytes: plainArray(bytes), view: viewOf(bytes) });

export const PAGE_SIZE = 1 << 16;
/** A table and what it points at lie far apart, and are read by turns. */
const PAGES_KEPT = 4;

/** The engine's view of a provider: one page at a time, so that fields are read straight from memory. */
export class Source implements Readable {
  page: Page;
  readonly size: number;
  readonly segments: Readable['segments'];
  /** For data that is shown beside the file and is no part of it: why it cannot be changed. */
  lock: string | undefined = undefined;
  private pageStart = 0;
  private pageEnd: number;
  private recent: { start: number; page: Page }[] | undefined = undefined;

  constructor(
    readonly data: Readable,
    /** Empty for the file; for unpacked data, the offsets of the streams that lead to it. */
    readonly key = '',
    /** The path of the compressed field, for unpacked data. */
    readonly stream?: string,
    /** The lowest offset that can still be read. */
    private readonly floor = 0,
  ) {
    this.size = data.size;
    this.segments = data.segments;
    this.page = pageOf(data instanceof BufferProvider ? data.bytes : new Uint8Array(0));
    this.pageEnd = this.page.bytes.length;
  }

  /** Brings a range into `page` and returns where it starts there. Read `page` after this call. */
  load(offset: number, length: number): number {
    if (offset < this.pageStart || offset + length > this.pageEnd) this.turnTo(offset, length);
    return offset - this.pageStart;
  }

  private turnTo(offset: number, length: number): void {
    if (this.segments) requireStored(this.segments, offset, offset + length);
    const segment = this.segments && segmentAt(this.segments, offset);
    const aligned = offset - (offset % PAGE_SIZE);
    const straddles = offset + length > aligned + PAGE_SIZE || (!!this.segments && !segment);
    const start = straddles ? Math.floor(offset) : Math.max(aligned, segment?.start ?? this.floor);
    const end = straddles
      ? Math.ceil(offset + length)
      : Math.min(aligned + PAGE_SIZE, segment?.end ?? this.size);
    this.page = straddles ? this.fetch(start, end) : this.recentPage(start, end);
    this.pageStart = start;
    this.pageEnd = end;
  }

  private recentPage(start: number, end: number): Page {
    const recent = (this.recent ??= []);
    const index = recent.findIndex((each) => each.start === start);
    const entry = index < 0 ? { start, page: this.fetch(start, end) } : recent.splice(index, 1)[0];
    if (recent.push(entry) > PAGES_KEPT) recent.shift();
    return entry.page;
  }

  private fetch(start: number, end: number): Page {
    const bytes = this.data.read(start, end - start);
    if (bytes.length !== end - start)
      throw new BintoolError('io', `the provider gave ${bytes.length} of ${end - start} bytes`, {
        offset: start,
      });
    return pageOf(bytes);
  }

  read(offset: number, length: number): Uint8Array {
    const at = this.load(offset, length);
    return this.page.bytes.subarray(at, at + length);
  }

  byteAt(offset: number): number {
    const at = this.load(offset, 1);
    return this.page.bytes[at];
  }

  /** The first place in a range where `pattern` stands at a multiple of its own length, or -1. */
  find(pattern: Uint8Array, start: number, end: number): number {
    const unit = pattern.length;
    for (let at = start; at + unit <= end;) {
      const first = this.load(at, unit);
      const { bytes } = this.page;
      const last = Math.min(bytes.length, first + end - at) - unit;
      let index = first;
      for (; index <= last; index += unit) {
        let matched = 0;
        while (matched < unit && bytes[index + matched] === pattern[matched]) matched++;
        if (matched === unit) return at + index - first;
      }
      at += index - first;
    }
    return -1;
  }
}
