import { Trait } from '../model/kind.js';
import { type ListNode, type Node, PackedNode, WrapperNode } from '../model/node.js';
import type { Region } from '../model/ties.js';
import { getOrAdd } from '../support/maps.js';
import { type Range, RangeSet } from '../support/ranges.js';
import type { Write } from './round.js';

/** Stands for a place where bytes were added or removed, so that ranges on both sides meet it. */
const HAIR = 1 / 64;

/** Where the stream lies that a source was unpacked from; undefined for the file itself. */
function streamOf(sourceKey: string): { outerKey: string; offset: number } | undefined {
  const cut = sourceKey.lastIndexOf('/');
  return cut < 0
    ? undefined
    : { outerKey: sourceKey.slice(0, cut), offset: Number(sourceKey.slice(cut + 1)) };
}

/** The bytes that a patch changes, by source. Walks use it to leave the rest of a file alone. */
export class Touched {
  private readonly sets = new Map<string, RangeSet>();
  private readonly built = new Map<string, RangeSet>();

  /** Nothing is worked out until it is asked for, which for most layouts is never. */
  constructor(private fill: ((touched: Touched) => void) | undefined) {}

  static by(writes: readonly Write[]): Touched {
    return new Touched((touched) => {
      for (const { owner, offset, length } of [...writes].sort((a, b) => a.offset - b.offset))
        touched.add(owner.io.source.key, offset, offset + length);
    });
  }

  private get bySource(): Map<string, RangeSet> {
    const { fill } = this;
    this.fill = undefined;
    fill?.(this);
    return this.sets;
  }

  /** A change inside a stream also marks the stream's first byte in the source around it. */
  add(sourceKey: string, start: number, end: number): void {
    const isNew = !this.bySource.has(sourceKey);
    const margin = start === end ? HAIR : 0;
    getOrAdd(this.bySource, sourceKey, () => new RangeSet()).add(start - margin, end + margin);
    const stream = isNew && streamOf(sourceKey);
    if (stream) this.add(stream.outerKey, stream.offset, stream.offset + 1);
  }

  /** Marks new fields. All of a stream that lies in them counts as changed. */
  markBuilt(sourceKey: string, start: number, end: number): void {
    getOrAdd(this.built, sourceKey, () => new RangeSet()).add(start, end);
  }

  private isBuilt(sourceKey: string): boolean {
    const stream = this.built.size > 0 && streamOf(sourceKey);
    if (!stream) return false;
    const { outerKey, offset } = stream;
    return this.built.get(outerKey)?.overlaps(offset, offset + 1) || this.isBuilt(outerKey);
  }

  overlaps({ source, start, end }: Region): boolean {
    return this.bySource.get(source.key)?.overlaps(start, end) || this.isBuilt(source.key);
  }

  /** Whether a node is a stream or an embedded file in which nothing changes. */
  spares(node: Node): boolean {
    const { source, end } = node.io;
    if (node instanceof PackedNode)
      return !this.overlaps({ source, start: node.offset, end: node.offset + 1 });
    return (
      node instanceof WrapperNode && node.isSealed && !this.overlaps({ source, start: node.offset, end })
    );
  }

  rangesIn(node: Node): readonly Range[] {
    return this.bySource.get(node.io.source.key)?.ranges ?? [];
  }

  /** Elements that reach nothing outside themselves can be affected only by their own bytes and by earlier fields. */
  focus(list: ListNode): readonly Range[] | undefined {
    const ranges = this.rangesIn(list);
    return ranges.length > 0 &&
      ranges[0].end > list.offset &&
      ranges[0].start >= list.offset - HAIR &&
      !list.kind.has(Trait.jumps)
      ? ranges
      : undefined;
  }
}
