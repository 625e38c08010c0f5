const LONGEST = 256;
const scratch = new DataView(new ArrayBuffer(LONGEST + 8));

/** Text that is written many times, so that it pays to keep its bytes. It may continue another, which continues none. */
export class Phrase {
  head: Phrase | undefined = undefined;
  private readonly size: number;
  private lead = 0;
  /** Its bytes, eight to a double, or null unless it is plain. None is a NaN, which takes the byte 7F or FF. */
  private packed: number[] | null | undefined = undefined;

  constructor(readonly text: string) {
    this.size = text.length;
  }

  /** A short table prints none of its phrases, so this waits until it is needed. */
  private pack(): number[] | null {
    const { text, size } = this;
    if (size > LONGEST) return null;
    for (let i = 0; i < size; i++) {
      const code = text.charCodeAt(i);
      if (code < 32 || code > 126 || code === 34) return null;
      scratch.setUint8(i, code);
    }
    scratch.setFloat64(size, 0);
    const words = [];
    for (let i = 0; i < size; i += 8) words.push(scratch.getFloat64(i, true));
    this.lead = size > 0 ? text.charCodeAt(0) : 0;
    return words;
  }

  private get words(): number[] | null {
    return this.packed === undefined ? (this.packed = this.pack()) : this.packed;
  }

  /** Whether it is short, and all printable ASCII with no double quote. */
  get isPlain(): boolean {
    return this.words !== null && (this.head === undefined || this.head.words !== null);
  }

  get length(): number {
    return this.head ? this.head.size + this.size : this.size;
  }

  /** The code of the first character of a plain one, or 0. */
  get first(): number {
    return (this.head ?? this).lead;
  }

  /** Writes a plain one at `at`, where there must be 8 bytes to spare, and returns the end. */
  print(view: DataView, at: number): number {
    const start = this.head ? this.head.printOwn(view, at) : at;
    return this.printOwn(view, start);
  }

  private printOwn(view: DataView, at: number): number {
    const words = this.words as number[];
    for (let i = 0; i < words.length; i++) view.setFloat64(at + i * 8, words[i], true);
    return at + this.size;
  }

  toString(): string {
    return this.head ? this.head.text + this.text : this.text;
  }
}
