import { usageError } from '../support/errors.js';
import type { Range } from '../support/ranges.js';

/** A source of bytes. Implement it to read and patch device memory, a remote file or anything else. */
export interface Provider {
  readonly size: number;
  /** Exactly `length` bytes. bintool stays within `size` and does not change what it is given. */
  read(offset: number, length: number): Uint8Array;
  write(offset: number, bytes: Uint8Array): void;
  /** Changes `size`. Without it, edits that grow or shrink the data are refused. */
  resize?(size: number): void;
  /** Called once after the writes of a save. */
  flush?(): void;
}

export interface Readable extends Pick<Provider, 'size' | 'read'> {
  /** Set where offsets are addresses: the ranges that hold something. */
  readonly segments?: readonly Range[];
  /** Where the program in such data starts, if its file says so. */
  readonly entry?: number;
}

export function checkRange(data: Readable, offset: number, length: number): void {
  if (!(offset >= 0 && length >= 0 && offset + length <= data.size))
    throw usageError(`${length} bytes at ${offset} lie outside the data, which has ${data.size}`);
}

/** Bytes in memory. Writes go to the array that was given, until a resize replaces it. */
export class BufferProvider implements Provider {
  constructor(public bytes: Uint8Array) {}

  get size(): number {
    return this.bytes.length;
  }

  read(offset: number, length: number): Uint8Array {
    checkRange(this, offset, length);
    return this.bytes.subarray(offset, offset + length);
  }

  write(offset: number, bytes: Uint8Array): void {
    checkRange(this, offset, bytes.length);
    this.bytes.set(bytes, offset);
  }

  resize(size: number): void {
    const resized = new Uint8Array(size);
    resized.set(this.bytes.subarray(0, size));
    this.bytes = resized;
  }
}

const CHUNK = 1 << 20;

/** A range in parts small enough to hold. */
export function* chunksOf(data: Readable, start = 0, end = data.size): Generator<Uint8Array> {
  for (let at = start; at < end; at += CHUNK) yield data.read(at, Math.min(CHUNK, end - at));
}

/** The data from an offset on, which is its `origin`. */
export const from = (data: Readable, offset = 0): Readable & { origin: number } => ({
  origin: offset,
  size: Math.max(0, data.size - offset),
  segments: data.segments?.map(({ start, end }) => ({ start: start - offset, end: end - offset })),
  read: (at, length) => data.read(offset + at, length),
});
