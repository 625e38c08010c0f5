import { type DraftSite, DraftValue } from '../../model/build/draft.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { ValueKind } from '../../model/fields/kind.js';
import { type Change, type Key, type Node, ValueNode } from '../../model/fields/node.js';
import { integerNotation, narrow } from '../../model/notation/numbers.js';
import type { ScanCode } from '../../model/scan/code.js';
import { Cursor, type Reading, type ValueSite } from '../../model/scan/sites.js';
import type { Type } from '../../model/fields/type.js';

type Integer = number | bigint;
const MAX_BYTES = 10;

class VarintKind extends ValueKind<Integer> {
  constructor(readonly signed: boolean) {
    const min = signed ? -(1n << 63n) : 0n;
    super(signed ? 'sleb128' : 'uleb128', integerNotation(min, min + (1n << 64n) - 1n, narrow));
    this.isInteger = true;
  }

  get zero(): number {
    return 0;
  }

  override get minimumSize(): number {
    return 1;
  }

  encode(value: Integer): Uint8Array {
    const bytes: number[] = [];
    for (let left = BigInt(value); ;) {
      const low = Number(left & 0x7fn);
      left >>= 7n;
      if (left === (this.signed && low & 0x40 ? -1n : 0n)) return Uint8Array.of(...bytes, low);
      bytes.push(low | 0x80);
    }
  }

  decode(bytes: Uint8Array, start: number, end: number): Integer {
    if (end - start === 1 && !this.signed) return bytes[start];
    let value = 0n;
    for (let at = end - 1; at >= start; at--) value = (value << 7n) | BigInt(bytes[at] & 0x7f);
    return narrow(this.signed ? BigInt.asIntN((end - start) * 7, value) : value);
  }

  override locate(code: ScanCode, { slot }: ValueSite): Reading {
    const { at } = slot;
    const end = new Cursor(code.let(at.plus(1)));
    const { page, origin } = code.pageFrom(slot, at);
    code.add(`while (${end} <= ${slot.limit} && ${page}.bytes[${end} - ${origin} - 1] > 127) ${end}++;`);
    code.load(slot, end);
    code.require(`${end} <= ${at} + ${MAX_BYTES}`);
    return { start: at, stop: end, end, read: (page, start, stop) => this.decode(page.bytes, start, stop) };
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new VarintNode(this, parent, key, offset, window);
  }

  write(value: unknown, site: DraftSite): Node {
    const draft = new DraftValue(this, site, value);
    site.out.append(this.encode(value as Integer));
    return draft;
  }
}

class VarintNode extends ValueNode<Integer> {
  declare readonly kind: VarintKind;

  protected override measure(): number {
    for (let at = this.offset; at < this.offset + MAX_BYTES; at++) {
      this.require(at + 1);
      if (this.window.source.byteAt(at) < 0x80) return at + 1;
    }
    throw this.error(`expected a varint of at most ${MAX_BYTES} bytes, found a longer one`);
  }

  protected read(): Integer {
    const bytes = this.bytes();
    return this.kind.decode(bytes, 0, bytes.length);
  }

  change(value: Integer): Change {
    return { offset: this.offset, length: this.end - this.offset, bytes: this.kind.encode(value) };
  }
}

/** LEB128, up to 64 bits: a number, or a bigint beyond 2^53. */
export const uleb128: Type<number | bigint> = new VarintKind(false);
export const sleb128: Type<number | bigint> = new VarintKind(true);
