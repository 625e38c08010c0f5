const BLOCK = 1 << 14;

/** Reads one block of a log, in the order in which it was written. */
export class LogReader {
  at = 0;

  constructor(readonly bytes: Uint8Array) {}

  get hasMore(): boolean {
    return this.at < this.bytes.length;
  }

  number(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.bytes[this.at++];
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }

  /** Passes over some bytes, and gives where they start. */
  skip(length: number): number {
    return (this.at += length) - length;
  }
}

/** Records of whole numbers and bytes, in rising order of a position. Millions take a few bytes each. */
export class ByteLog {
  private readonly full: { position: number; bytes: Uint8Array }[] = [];
  private buffer = new Uint8Array(64);
  private used = 0;
  private first = 0;
  private last = 0;
  count = 0;

  private reserve(length: number): void {
    if (this.used + length <= this.buffer.length) return;
    const larger = new Uint8Array(2 * (this.used + length));
    larger.set(this.buffer);
    this.buffer = larger;
  }

  private closeBlock(): void {
    if (this.used > 0) this.full.push({ position: this.first, bytes: this.buffer.slice(0, this.used) });
    this.used = 0;
  }

  /** Starts a record. Its first number is its distance from the one before it in its block. */
  begin(position: number): this {
    if (this.used >= BLOCK) this.closeBlock();
    if (this.used === 0) this.first = this.last = position;
    this.number(position - this.last);
    this.last = position;
    this.count++;
    return this;
  }

  number(value: number): this {
    this.reserve(8);
    for (; value >= 128; value = Math.floor(value / 128)) this.buffer[this.used++] = 128 + (value % 128);
    this.buffer[this.used++] = value;
    return this;
  }

  bytes(from: ArrayLike<number>, start: number, end: number): this {
    this.reserve(end - start);
    for (let at = start; at < end; at++) this.buffer[this.used++] = from[at];
    return this;
  }

  /** Each with the position of its first record. */
  get blocks(): readonly { position: number; bytes: Uint8Array }[] {
    this.closeBlock();
    return this.full;
  }
}
