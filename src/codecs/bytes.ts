// A byte at a time, from data and to a codec's result.
import type { Readable } from '../provider/provider.js';
import { pulse } from '../support/pulse.js';
import { cutShort } from './codec.js';

const PIECE = 1 << 16;

export class ByteReader {
  private piece: Uint8Array = new Uint8Array(0);
  private at = 0;

  constructor(
    private readonly data: Readable,
    private start = 0,
  ) {}

  get position(): number {
    return this.start + this.at;
  }

  byte(): number {
    if (this.at === this.piece.length) this.refill();
    return this.piece[this.at++];
  }

  private refill(): void {
    this.start = this.position;
    if (this.start >= this.data.size) throw cutShort();
    this.piece = this.data.read(this.start, Math.min(PIECE, this.data.size - this.start));
    this.at = 0;
    pulse(64);
  }

  bytes(length: number): Buffer {
    const bytes = Buffer.alloc(length);
    for (let i = 0; i < length; i++) bytes[i] = this.byte();
    return bytes;
  }
}

export class ByteWriter {
  private readonly piece = new Uint8Array(PIECE);
  private at = 0;

  constructor(private readonly take: (bytes: Uint8Array) => void) {}

  byte(value: number): void {
    this.piece[this.at++] = value;
    if (this.at === PIECE) this.flush();
  }

  flush(): void {
    this.take(this.piece.subarray(0, this.at));
    this.at = 0;
    pulse(64);
  }
}
