const LONGEST = 256;
const scratch = new DataView(new ArrayBuffer(LONGEST + 8));

/** Text that is written many times, so that it pays to keep its bytes. It may continue another, which continues none. */
export class Phrase {
  head: Phrase | undefined = undefined;
  private readonly size: number;
  private readonly lead: number;
  /** Its bytes, eight to a double. None is a NaN, which takes the byte 7F or FF. Unset unless it is plain. */
  private readonly words: number[] | undefined = undefined;

  constructor(readonly text: string) {
    const size = (this.size = text.length);
    this.lead = size > 0 ? text.charCodeAt(0) : 0;
    if (size > LONGEST) return;
    for (let i = 0; i < size; i++) {
      const code = text.charCodeAt(i);
      if (code < 32 || code > 126 || code === 34) return;
      scratch.setUint8(i, code);
    }
    scratch.setFloat64(size, 0);
    this.words = [];
    for (let i = 0; i < size; i += 8) this.words.push(scratch.getFloat64(i, true));
  }

  /** Whether it is short, and all printable ASCII with no double quote. */
  get isPlain(): boolean {
    return this.words !== undefined && (this.head === undefined || this.head.words !== undefined);
  }

  get length(): number {
    return this.head ? this.head.size + this.size : this.size;
  }

  /** The code of its first character, or 0. */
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
