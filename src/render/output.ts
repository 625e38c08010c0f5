import { chunksOf, type Readable } from '../provider/provider.js';
import { HEX_PAIRS } from '../support/hex.js';
import type { Phrase } from '../support/phrase.js';
import { pulse } from '../support/pulse.js';
import { quote } from '../support/words.js';

const CAPACITY = 1 << 16;
/** Each byte's two hex digits, as the little-endian word that spells them. */
export const HEX_WORDS = Uint16Array.from(
  HEX_PAIRS,
  (pair) => pair.charCodeAt(0) | (pair.charCodeAt(1) << 8),
);
const SHORT = 96;

/** Text comes in so many of V8's representations that looking the method up on it costs more than the rest of a copy. */
const codeAt = (text: string, index: number): number => String.prototype.charCodeAt.call(text, index);

/** False, having copied some of it, unless the text is ASCII. */
export function copyAscii(text: string, bytes: Uint8Array, at: number): boolean {
  for (let i = 0, { length } = text; i < length; i++) {
    const code = codeAt(text, i);
    if (code > 0x7f) return false;
    bytes[at + i] = code;
  }
  return true;
}

function decimalDigits(value: number): number {
  let digits = 1;
  for (let power = 10; power <= value; power *= 10) digits++;
  return digits;
}

/** Writes a whole number from -2^31 to 2^32, and returns the end. */
export function writeInteger(out: Uint8Array, at: number, value: number): number {
  if (value >= 0 && value < 10) return ((out[at] = 48 + value), at + 1);
  if (value < 0) out[at++] = 45;
  let rest = (value < 0 ? -value : value) >>> 0;
  const end = at + decimalDigits(rest);
  for (let next = end; next > at;) {
    const higher = (rest / 10) >>> 0;
    out[--next] = 48 + rest - higher * 10;
    rest = higher;
  }
  return end;
}

/** Text on its way out, collected as bytes in one buffer that is reused. */
export class Output {
  readonly bytes = new Uint8Array(CAPACITY);
  readonly view = new DataView(this.bytes.buffer);
  private readonly buffer = Buffer.from(this.bytes.buffer);
  length = 0;
  flushes = 0;

  /** The sink must be done with a chunk when it returns. */
  constructor(private readonly sink: (chunk: Uint8Array) => void) {}

  /** @internal Left out of the declarations, which must not need Node's types. */
  static collect(produce: (out: Output) => void): Buffer {
    const chunks: Uint8Array[] = [];
    const out = new Output((chunk) => chunks.push(chunk.slice()));
    produce(out);
    out.flush();
    return Buffer.concat(chunks);
  }

  flush(): void {
    const { length } = this;
    this.length = 0;
    this.flushes++;
    pulse(length >> 4);
    if (length > 0) this.sink(this.bytes.subarray(0, length));
  }

  /** Makes room for up to 64 KiB, and returns where it starts. */
  reserve(size: number): number {
    if (this.length + size > CAPACITY) this.flush();
    return this.length;
  }

  byte(byte: number): void {
    this.bytes[this.reserve(1)] = byte;
    this.length++;
  }

  raw(chunk: Uint8Array): void {
    if (chunk.length > CAPACITY) {
      this.flush();
      return this.sink(chunk);
    }
    const at = this.reserve(chunk.length);
    if (chunk.length > 24) this.bytes.set(chunk, at);
    else for (let i = 0; i < chunk.length; i++) this.bytes[at + i] = chunk[i];
    this.length = at + chunk.length;
  }

  text(text: string): void {
    const { length } = text;
    if (length * 3 > CAPACITY) return this.raw(Buffer.from(text));
    const at = this.reserve(length * 3);
    const isCopied = length <= SHORT && copyAscii(text, this.bytes, at);
    this.length = at + (isCopied ? length : this.buffer.write(text, at));
  }

  phrase(phrase: Phrase): void {
    if (phrase.isPlain) this.length = phrase.print(this.view, this.reserve(phrase.length + 8));
    else this.text(phrase.toString());
  }

  integer(value: number): void {
    this.length = writeInteger(this.bytes, this.reserve(12), value);
  }

  jsonString(text: string): void {
    const { length } = text;
    if (length > SHORT) return this.text(quote(text));
    const { bytes } = this;
    let at = this.reserve(length + 2);
    bytes[at++] = 34;
    for (let i = 0; i < length; i++) {
      const code = codeAt(text, i);
      if (code < 32 || code > 126 || code === 34 || code === 92) return this.text(quote(text));
      bytes[at++] = code;
    }
    bytes[at++] = 34;
    this.length = at;
  }

  hex(data: Uint8Array, start = 0, end = data.length): void {
    const { view } = this;
    // In the bundle it is a variable, which V8 would look up again for each byte.
    const words = HEX_WORDS;
    for (let from = start; from < end; from += CAPACITY / 4) {
      const to = Math.min(end, from + CAPACITY / 4);
      let at = this.reserve((to - from) * 2);
      let i = from;
      for (; i + 1 < to; i += 2, at += 4)
        view.setInt32(at, words[data[i]] | (words[data[i + 1]] << 16), true);
      if (i < to) view.setUint16(at, words[data[i]], true);
      this.length = (this.length + (to - from) * 2) | 0;
    }
  }

  /** Hex of a range that may be too large to hold. */
  hexOf(data: Readable, start: number, end: number): void {
    if (end - start <= CAPACITY) return this.hex(data.read(start, end - start));
    for (const chunk of chunksOf(data, start, end)) this.hex(chunk);
  }
}
