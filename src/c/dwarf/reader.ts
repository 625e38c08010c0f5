import { BintoolError, layoutError } from '../../support/errors.js';

/** What a reader throws past the end of its bytes. */
export const damaged = (what = 'it is cut short'): BintoolError =>
  layoutError(`the ELF file is damaged: ${what}`);

/** Reads the numbers of ELF and DWARF, one after another. */
export class Reader {
  constructor(
    readonly bytes: Buffer,
    readonly little: boolean,
    public at = 0,
  ) {}

  /** Up to 2^53, which is enough for all but addresses. */
  uint(size: number): number {
    const { bytes, at, little } = this;
    if (!((this.at += size) <= bytes.length)) throw damaged();
    let value = 0;
    for (let i = 0; i < size; i++) value = value * 256 + bytes[little ? at + size - 1 - i : at + i];
    return value;
  }

  big(size: number): bigint {
    if (size <= 4) return BigInt(this.uint(size));
    const [first, second] = [this.big(4), this.big(size - 4)];
    return this.little ? first | (second << 32n) : (first << BigInt(size * 8 - 32)) | second;
  }

  uleb(): number {
    let byte = this.bytes[this.at++];
    if (byte < 128) return byte;
    let value = byte & 127;
    for (let scale = 128; byte > 127; scale *= 128) value += ((byte = this.bytes[this.at++]) & 127) * scale;
    if (!(this.at <= this.bytes.length && value < Infinity)) throw damaged();
    return value;
  }

  leb(signed: boolean): bigint {
    let [value, bits] = [0n, 0];
    for (let byte = 128; byte > 127; bits += 7) {
      if (bits > 140) throw damaged('a number has no end');
      value |= BigInt((byte = this.uint(1)) & 127) << BigInt(bits);
    }
    return signed ? BigInt.asIntN(bits, value) : value;
  }

  take(size: number): Buffer {
    if (!((this.at += size) <= this.bytes.length)) throw damaged();
    return this.bytes.subarray(this.at - size, this.at);
  }
}

export function textAt(bytes: Buffer, start: number): string {
  const end = bytes.indexOf(0, start);
  if (end < 0) throw damaged('a name has no end');
  return bytes.toString('utf8', start, end);
}

/** Whether some text stands at a place, without the cost of decoding. `wanted` ends with its NUL. */
export function isTextAt(bytes: Buffer, start: number, wanted: Uint8Array): boolean {
  for (let i = 0; i < wanted.length; i++) if (bytes[start + i] !== wanted[i]) return false;
  return true;
}
