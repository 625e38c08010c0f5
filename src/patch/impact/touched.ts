import { type Node, PackedNode, WrapperNode } from '../../model/fields/node.js';
import type { Region } from '../../model/links/ties.js';
import { getOrAdd } from '../../support/maps.js';
import { type Range, RangeSet, unionOf } from '../../support/ranges.js';
import type { AnyWrite } from '../round.js';

const MARKS = [
  'changed',
  /** A place where bytes were added or removed. It has no length, and meets the ranges on both sides. */
  'seam',
  /** New fields. */
  'built',
  /** An embedded file that the user gave as bytes. */
  'supplied',
  /** Bytes that stay, and mean something else. */
  'reread',
] as const;
export type Mark = (typeof MARKS)[number];

/** Where the stream lies that a source was unpacked from; undefined for the file itself. */
export function streamOf(sourceKey: string): { outerKey: string; offset: number } | undefined {
  const cut = sourceKey.lastIndexOf('/');
  return cut < 0
    ? undefined
    : { outerKey: sourceKey.slice(0, cut), offset: Number(sourceKey.slice(cut + 1)) };
}

/** Where the positions of a source are after a round. */
export interface Relocation {
  key(sourceKey: string): string;
  position(sourceKey: string, position: number): number;
}

export const chain = (first: Relocation, second: Relocation): Relocation => ({
  key: (sourceKey) => second.key(first.key(sourceKey)),
  position: (sourceKey, position) =>
    second.position(first.key(sourceKey), first.position(sourceKey, position)),
});

type Marks = Record<Mark, RangeSet>;

/** The bytes that a patch changes, by source. Walks use it to leave the rest of a file alone. */
export class Touched {
  private readonly sources = new Map<string, Marks>();
  private readonly merged = new Map<string, readonly Range[]>();
  private isResized = false;
  /** The path of an array whose elements have been brought up to date and proved one by one. */
  provedList: string | undefined = undefined;

  /** Nothing is worked out until it is asked for, which for most layouts is never. */
  constructor(private fill?: (touched: Touched) => void) {}

  static by(writes: readonly AnyWrite[]): Touched {
    return new Touched((touched) => {
      for (const { owner, offset, length, bytes, mask } of [...writes].sort((a, b) => a.offset - b.offset))
        touched.add(owner.window.source.key, offset, offset + length, bytes.length !== length, mask);
    });
  }

  private get bySource(): Map<string, Marks> {
    const { fill } = this;
    this.fill = undefined;
    fill?.(this);
    return this.sources;
  }

  get isEmpty(): boolean {
    return this.bySource.size === 0;
  }

  /** Whether any field may stand elsewhere. */
  get hasMoves(): boolean {
    return !this.isEmpty && this.isResized;
  }

  /** A mark inside a stream also goes on the stream's first byte in the source around it. */
  mark(mark: Mark, sourceKey: string, start: number, end: number): void {
    const marks = getOrAdd(
      this.bySource,
      sourceKey,
      () => Object.fromEntries(MARKS.map((each) => [each, new RangeSet()])) as Marks,
    );
    const stream = marks[mark].ranges.length === 0 && streamOf(sourceKey);
    marks[mark].add(start, end);
    this.merged.delete(sourceKey);
    if (stream) this.mark('changed', stream.outerKey, stream.offset, stream.offset + 1);
  }

  /** With a mask, only the bytes that it has bits in. */
  add(sourceKey: string, start: number, end: number, resizes = false, mask?: Uint8Array): void {
    if (!mask?.includes(0)) this.mark(start === end ? 'seam' : 'changed', sourceKey, start, end);
    else
      for (let from = 0, to; from < mask.length; from = to) {
        while (mask[from] === 0) from++;
        for (to = from; mask[to] > 0;) to++;
        if (to > from) this.mark('changed', sourceKey, start + from, start + to);
      }
    this.isResized ||= resizes;
  }

  /** Adds the marks of an earlier state. */
  absorb(earlier: Touched, relocation?: Relocation): void {
    for (const [key, marks] of earlier.bySource) {
      const place = (position: number): number => relocation?.position(key, position) ?? position;
      for (const mark of MARKS)
        for (const range of marks[mark].ranges) {
          const [start, end] = [place(range.start), place(range.end)];
          if (end > start || mark === 'seam') this.mark(mark, relocation?.key(key) ?? key, start, end);
        }
    }
    this.isResized ||= earlier.isResized;
    this.provedList ??= earlier.provedList;
  }

  /** Whether a stream lies in bytes with this mark, which all of its content then has. */
  private inherits(mark: Mark, sourceKey: string): boolean {
    const stream = streamOf(sourceKey);
    if (!stream) return false;
    const { outerKey, offset } = stream;
    return this.bySource.get(outerKey)?.[mark].overlaps(offset, offset + 1) || this.inherits(mark, outerKey);
  }

  has(mark: Mark, { source, start, end }: Region): boolean {
    return (
      this.bySource.get(source.key)?.[mark].overlaps(start, end, start === end) ||
      this.inherits(mark, source.key)
    );
  }

  /** Whether any of the bytes change. */
  overlaps({ source, start, end, isFixed }: Region): boolean {
    const marks = this.bySource.get(source.key);
    if (marks?.changed.overlaps(start, end) || marks?.seam.overlaps(start, end, !isFixed)) return true;
    return this.inherits('built', source.key);
  }

  /** Whether any of the bytes change, or their meaning does. */
  concerns(region: Region): boolean {
    return this.overlaps(region) || this.has('reread', region);
  }

  /** Whether a node is a stream or an embedded file in which nothing changes. */
  spares(node: Node): boolean {
    const { source, end } = node.window;
    if (node instanceof PackedNode)
      return !this.concerns({ source, start: node.offset, end: node.offset + 1 });
    return (
      node instanceof WrapperNode && node.isSealed && !this.concerns({ source, start: node.offset, end })
    );
  }

  /** The bytes of a node's source that it concerns, in order. */
  rangesIn({ window: { source } }: Node): readonly Range[] {
    return getOrAdd(this.merged, source.key, () => {
      if (this.inherits('built', source.key) || this.inherits('reread', source.key))
        return [{ start: 0, end: Infinity }];
      const marks = this.bySource.get(source.key);
      return marks ? unionOf([marks.changed.ranges, marks.seam.ranges, marks.reread.ranges]) : [];
    });
  }
}
