// A TIFF file as memory. Maker notes hold offsets that nobody describes, so nothing in it may move:
// what outgrows its place goes to the end, and what is given up is set to zero.
import type { EditContext, EditStep } from 'bintool';
import { TAGS, TYPES } from './tags.js';

export const ENTRY_SIZE = 12;
export const COUNT_SIZE = 2;
export const WORD = 4;
const FIRST_DIRECTORY_AT = 4;
const PAGE = 4096;
const SIZES = Object.values(TYPES).map(({ size }) => size ?? 0);
export const CHILD_TAGS = [TAGS.exif, TAGS.gps, TAGS.interoperability];

export interface Span {
  at: number;
  length: number;
}

export class TiffImage {
  readonly order: 'little' | 'big';
  /** The pages that have been looked at, since a TIFF file may have gigabytes. */
  private readonly pages = new Map<number, { bytes: Buffer; original: Uint8Array }>();
  private length: number;

  constructor(private readonly context: EditContext) {
    this.length = context.size;
    this.order = this.read({ at: 0, length: 1 })[0] === 0x49 ? 'little' : 'big';
  }

  /** The parts of some bytes, each in its page. */
  private *partsOf({ at, length }: Span): Generator<Buffer> {
    const { context, pages } = this;
    for (let start = at - (at % PAGE); start < Math.min(at + length, this.length); start += PAGE) {
      let page = pages.get(start);
      if (!page) {
        const original =
          start < context.size
            ? context.read(start, Math.min(PAGE, context.size - start))
            : new Uint8Array(0);
        pages.set(start, (page = { original, bytes: Buffer.concat([original, Buffer.alloc(PAGE)], PAGE) }));
      }
      yield page.bytes.subarray(Math.max(0, at - start), Math.min(at + length, this.length) - start);
    }
  }

  number(at: number, size = WORD): number {
    return this.read({ at, length: size })[this.order === 'little' ? 'readUIntLE' : 'readUIntBE'](0, size);
  }

  setNumber(at: number, value: number, size = WORD): void {
    const bytes = Buffer.alloc(size);
    bytes[this.order === 'little' ? 'writeUIntLE' : 'writeUIntBE'](value, 0, size);
    this.write(at, bytes);
  }

  read(span: Span): Buffer {
    return Buffer.concat([...this.partsOf(span)]);
  }

  write(at: number, bytes: Uint8Array): void {
    const start = Math.min(at, this.length);
    this.length = Math.max(this.length, at + bytes.length);
    let done = start - at;
    for (const part of this.partsOf({ at: start, length: at + bytes.length - start })) {
      part.set(
        bytes.subarray(Math.max(0, done), Math.max(0, done + part.length)),
        Math.min(part.length, Math.max(0, -done)),
      );
      done += part.length;
    }
  }

  /** The positions of a directory's entries. */
  entries(directory: number): number[] {
    return Array.from(
      { length: this.number(directory, COUNT_SIZE) },
      (_, i) => directory + COUNT_SIZE + i * ENTRY_SIZE,
    );
  }

  tag(entry: number): number {
    return this.number(entry, 2);
  }

  find(directory: number, tag: number): number | undefined {
    return this.entries(directory).find((entry) => this.tag(entry) === tag);
  }

  directorySpan(at: number): Span {
    return { at, length: COUNT_SIZE + this.number(at, COUNT_SIZE) * ENTRY_SIZE + WORD };
  }

  /** Undefined for a value that stands in its entry. */
  valueSpan(entry: number): Span | undefined {
    const length = (SIZES[this.number(entry + 2, 2) - 1] ?? 0) * this.number(entry + 4);
    return length > WORD ? { at: this.number(entry + 8), length } : undefined;
  }

  /** Visits what the offset at a position leads to, and all under that. */
  private *reach(link: number, seen: Set<number>): Generator<Span & { link?: number }> {
    const directory = this.number(link);
    if (directory === 0 || seen.has(directory) || directory + COUNT_SIZE > this.length) return;
    const span = this.directorySpan(directory);
    if (span.at + span.length > this.length) return;
    seen.add(directory);
    yield { ...span, link };
    for (const entry of this.entries(directory)) {
      const tag = this.tag(entry);
      const size = tag === TAGS.thumbnailOffset ? this.find(directory, TAGS.thumbnailLength) : undefined;
      const value = this.valueSpan(entry);
      if (CHILD_TAGS.includes(tag)) yield* this.reach(entry + 8, seen);
      else if (size) yield { at: this.number(entry + 8), length: this.number(size + 8) };
      else if (value) yield value;
    }
    yield* this.reach(span.at + span.length - WORD, seen);
  }

  private get used(): (Span & { link?: number })[] {
    return [{ at: 0, length: FIRST_DIRECTORY_AT + WORD }, ...this.reach(FIRST_DIRECTORY_AT, new Set())];
  }

  /** Where the offset of a directory is stored. */
  linkTo(directory: number): number {
    return this.used.find(({ at, link }) => link && at === directory)?.link as number;
  }

  /** Stores bytes in place of others if they fit there and nothing else uses those, or else at the end. */
  place(bytes: Uint8Array, old?: Span): number {
    const users =
      old && this.used.filter(({ at, length }) => at < old.at + old.length && old.at < at + length);
    const { length } = this;
    const fits = old && users?.length === 1 && (bytes.length <= old.length || old.at + old.length === length);
    const at = fits ? old.at : length + (length % 2);
    this.write(at, bytes);
    return at;
  }

  /** Makes some changes, and gives the steps for them and for blanking what they leave unused. */
  steps(change: () => void): EditStep[] {
    const before = this.used;
    change();
    const kept = this.used.map((span) => ({ at: span.at, bytes: this.read(span) }));
    for (const span of before) for (const part of this.partsOf(span)) part.fill(0);
    for (const { at, bytes } of kept) if (bytes.length > 0) this.write(at, bytes);
    const { size } = this.context;
    const steps: EditStep[] = [];
    for (const [base, { bytes, original }] of this.pages)
      for (let at = 0; at < original.length; at++) {
        const start = at;
        while (at < original.length && bytes[at] !== original[at]) at++;
        if (at > start) steps.push({ at: base + start, bytes: bytes.subarray(start, at) });
      }
    if (this.length > size)
      steps.push({ at: size, bytes: this.read({ at: size, length: this.length - size }) });
    return steps;
  }
}
