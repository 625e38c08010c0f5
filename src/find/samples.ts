// Files of one format, in which checksums are looked for.

/** A position from the start; or if negative from the end, which is then -1. */
export type Position = number;

export interface Finding {
  name: string;
  /** The algorithm, as a layout writes it. */
  code: string;
  at: Position;
  size: number;
  /** Undefined for a field of bytes. */
  little: boolean | undefined;
  start: Position;
  /** Where the first byte after the range is. */
  end: Position;
  /** How many such matches chance alone would give. */
  chance: number;
}

/** Formats keep their checksums near their ends. */
export const HEADER = 64;
const FOOTER = 16;
const MOST_FIELDS = 96;

export class Samples {
  readonly shortest: number;
  readonly isEven: boolean;
  /** For each position, how many before it have bytes that differ between the files. */
  private readonly differing: Uint32Array;

  constructor(readonly files: readonly Buffer[]) {
    this.shortest = Math.min(...files.map(({ length }) => length));
    this.isEven = files.every(({ length }) => length === this.shortest);
    this.differing = new Uint32Array(this.shortest + 1);
    for (let i = 0; i < this.shortest; i++)
      this.differing[i + 1] = this.differing[i] + +files.some((file) => file[i] !== files[0][i]);
  }

  index(file: number, position: Position): number {
    return position < 0 ? this.files[file].length + position + 1 : position;
  }

  differences(start: number, end: number): number {
    return this.differing[Math.min(end, this.shortest)] - this.differing[Math.min(start, this.shortest)];
  }

  valuesAt(at: Position, size: number, little: boolean): number[] {
    return this.files.map((file, i) => file[little ? 'readUIntLE' : 'readUIntBE'](this.index(i, at), size));
  }

  /** Where a field of some size may be, the likeliest first: near an end, or on one of the few places that differ. */
  likelyFields(size: number): Position[] {
    const last = this.shortest - size;
    const all = Array.from({ length: Math.max(0, last + 1) }, (_, at) => at);
    const footer = all.slice(-FOOTER).map((at) => (this.isEven ? at : at - this.shortest - 1));
    const isAlone = (at: number): boolean =>
      this.differences(at, at + size) >= Math.max(1, size >> 1) &&
      this.differences(Math.max(0, at - 16), at + 16) <= 16;
    const inner = all
      .filter(isAlone)
      .sort((a, b) => this.differences(b, b + size) - this.differences(a, a + size));
    const fields = new Set([
      ...footer.slice(-1),
      ...inner.slice(0, MOST_FIELDS),
      ...all.slice(0, HEADER),
      ...footer,
    ]);
    return [...fields].filter((at) =>
      this.files.length > 1
        ? new Set(this.valuesAt(at, size, true)).size > 1
        : this.valuesAt(at, size, true)[0] !== 0,
    );
  }
}
