import type { EditContext } from 'bintool';

export interface Bytes {
  at: number;
  bytes: Uint8Array;
}

/** Bytes for a file, of which later ones win. All from `cut` on is written anew, with zeros where nothing is put. */
export class Changes {
  private readonly all: Bytes[] = [];

  constructor(
    private readonly context: EditContext,
    private readonly cut: number,
  ) {}

  put(at: number, bytes: Uint8Array): void {
    this.all.push({ at, bytes });
  }

  read(start: number, length: number): Uint8Array {
    const kept = Math.max(0, Math.min(length, this.cut - start));
    const result = Buffer.concat([this.context.read(Math.min(start, this.cut), kept)], length);
    for (const { at, bytes } of this.all)
      if (at < start + length)
        result.set(bytes.subarray(Math.max(0, start - at), start + length - at), Math.max(0, at - start));
    return result;
  }

  /** They do not overlap. */
  get steps(): Bytes[] {
    const { all, cut } = this;
    const runs: { start: number; end: number }[] = [];
    const wanted = [
      ...all.map(({ at, bytes }) => ({ start: Math.min(at, cut), end: at + bytes.length })),
      { start: cut, end: this.context.size },
    ];
    for (const run of wanted.sort((a, b) => a.start - b.start)) {
      const last = runs.at(-1);
      if (last && run.start <= last.end) last.end = Math.max(last.end, run.end);
      else runs.push(run);
    }
    return runs.map(({ start, end }) => ({ at: start, bytes: this.read(start, end - start) }));
  }
}
