import { UTF8 } from '../../support/encodings.js';
import { BintoolError, valueError } from '../../support/errors.js';
import { fromHalf } from '../../support/half.js';
import { asBuffer, hexOffset } from '../../support/hex.js';
import { limitError } from '../../support/limits.js';
import { pulse } from '../../support/pulse.js';
import { decodeWithStrays, encodeWithStrays, REPLACEMENT } from '../../support/stray-bytes.js';
import type { Source } from '../../provider/source.js';
import type { ByteWindow } from '../fields/window.js';
import { narrow } from '../notation/numbers.js';
import type { Grammar, Item, ItemData } from './grammar.js';

/** Shorter text is made quicker by hand than by a call into Node. */
const SHORT_TEXT = 16;
/** A lone surrogate that stands for no stray byte. */
const HALF_A_PAIR = /[\ud800-\udbff]|[\udd00-\udfff]/u;

export class WindowData implements ItemData {
  readonly end: number;
  private readonly limit: number;
  private readonly source: Source;
  private depth = 0;
  private page: Uint8Array | undefined = undefined;
  private buffer: Buffer = Buffer.alloc(0);

  constructor(
    readonly window: ByteWindow,
    readonly grammar: Grammar,
  ) {
    ({ end: this.end, limit: this.limit, source: this.source } = window);
  }

  require(end: number): void {
    if (end <= this.limit) return;
    const { limit, source, window } = this;
    const edge = limit === source.size ? 'the data ends' : 'its window ends';
    const error = new BintoolError(
      'truncated',
      `expected more of the ${this.grammar.name} data, but ${edge} at ${hexOffset(limit)}`,
    );
    if (!source.key && (end <= window.end || !window.owner)) error.needed = end;
    throw error;
  }

  private load(at: number, size: number): number {
    this.require(at + size);
    return this.source.load(at, size);
  }

  byte(at: number): number {
    const index = this.load(at, 1);
    return this.source.page.bytes[index];
  }

  uint(at: number, size: number, isLittle = false): number | bigint {
    const index = this.load(at, size);
    const { view } = this.source.page;
    if (size === 8) return narrow(view.getBigUint64(index, isLittle));
    return size === 1
      ? view.getUint8(index)
      : size === 2
        ? view.getUint16(index, isLittle)
        : view.getUint32(index, isLittle);
  }

  int(at: number, size: number, isLittle = false): number | bigint {
    const value = this.uint(at, size, isLittle);
    return size === 8
      ? narrow(BigInt.asIntN(64, BigInt(value)))
      : ((value as number) << (32 - 8 * size)) >> (32 - 8 * size);
  }

  float(at: number, size: number, isLittle = false): number {
    if (size === 2) return fromHalf(this.uint(at, 2, isLittle) as number);
    const index = this.load(at, size);
    const { view } = this.source.page;
    return size === 4 ? view.getFloat32(index, isLittle) : view.getFloat64(index, isLittle);
  }

  bytes(start: number, end: number): Uint8Array {
    const index = this.load(start, end - start);
    return this.source.page.bytes.slice(index, index + end - start);
  }

  text(start: number, end: number): string {
    const from = this.load(start, end - start);
    const [{ bytes }, to] = [this.source.page, from + end - start];
    if (to - from <= SHORT_TEXT) {
      let [text, at] = ['', from];
      while (at < to && bytes[at] < 128) text += String.fromCharCode(bytes[at++]);
      if (at === to) return text;
    }
    if (this.page !== bytes) [this.page, this.buffer] = [bytes, asBuffer(bytes)];
    const text = this.buffer.toString('utf8', from, to);
    return text.includes(REPLACEMENT) ? decodeWithStrays(UTF8, bytes.subarray(from, to)) : text;
  }

  bytesOf(text: string): Uint8Array {
    const half = HALF_A_PAIR.exec(text)?.[0];
    if (half) throw valueError(`utf-8 has no character ${JSON.stringify(half)}`);
    return encodeWithStrays(UTF8, text);
  }

  /** Runs work on what an item holds. */
  deeper<T>(item: Item, work: () => T): T {
    const { limits } = this.window.session;
    if (this.depth >= limits.nesting) throw limitError('nesting', limits, { offset: item.start });
    this.depth++;
    try {
      return work();
    } finally {
      this.depth--;
    }
  }

  endOf(item: Item): number {
    if (item.end !== undefined) return item.end;
    let at = item.bodyStart;
    this.deeper(item, () => {
      for (let index = 0, child; (child = item.child?.(index, at)); index++) at = this.endOf(child);
    });
    pulse();
    return (item.end = at + (item.closerSize ?? 0));
  }

  *childrenOf(item: Item): Generator<Item> {
    for (let [index, at] = [0, item.bodyStart], child; (child = item.child?.(index, at)); index++) {
      yield child;
      at = this.endOf(child);
    }
  }
}
