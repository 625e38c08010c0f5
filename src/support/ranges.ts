export interface Range {
  start: number;
  end: number;
}

/** The first index at which a test that is false and then true turns true. */
export function firstIndex(length: number, test: (index: number) => boolean): number {
  let low = 0;
  let high = length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (test(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The index of the first of some sorted ranges that reaches a position. */
export function firstReaching(ranges: readonly Range[], position: number): number {
  let low = 0;
  for (let high = ranges.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (ranges[middle].end >= position) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Sorted ranges that merge where they touch, so a run of fields costs one entry. */
export class RangeSet {
  readonly ranges: Range[] = [];

  add(start: number, end: number): void {
    const { ranges } = this;
    const last = ranges[ranges.length - 1];
    if (!last || start > last.end) ranges.push({ start, end });
    else if (start >= last.start) last.end = Math.max(last.end, end);
    else {
      const from = firstReaching(ranges, start);
      let to = from;
      while (to < ranges.length && ranges[to].start <= end) to++;
      if (to === from + 1 && ranges[from].start <= start) {
        ranges[from].end = Math.max(end, ranges[from].end);
        return;
      }
      const merged =
        from < to
          ? { start: Math.min(start, ranges[from].start), end: Math.max(end, ranges[to - 1].end) }
          : { start, end };
      ranges.splice(from, to - from, merged);
    }
  }

  /** The ranges that share bytes with the given one. With `touching`, also those that only meet it. */
  within(start: number, end: number, touching = false): Range[] {
    const [from, to] = this.span(start, end, touching);
    return this.ranges.slice(from, to);
  }

  overlaps(start: number, end: number, touching = false): boolean {
    const [from, to] = this.span(start, end, touching);
    return from < to;
  }

  private span(start: number, end: number, touching: boolean): [number, number] {
    const { ranges } = this;
    return [
      firstIndex(ranges.length, (i) => (touching ? ranges[i].end >= start : ranges[i].end > start)),
      firstIndex(ranges.length, (i) => (touching ? ranges[i].start > end : ranges[i].start >= end)),
    ];
  }

  gaps(start: number, end: number): Range[] {
    const gaps: Range[] = [];
    let at = start;
    for (const range of this.within(start, end)) {
      if (range.start > at) gaps.push({ start: at, end: range.start });
      at = Math.max(at, range.end);
    }
    if (at < end) gaps.push({ start: at, end });
    return gaps;
  }
}

export function unionOf(lists: readonly (readonly Range[])[]): Range[] {
  const union = new RangeSet();
  for (const { start, end } of lists.flat().sort((a, b) => a.start - b.start)) union.add(start, end);
  return union.ranges;
}
