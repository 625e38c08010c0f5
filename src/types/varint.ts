import { type DraftSite, DraftValue } from '../model/draft.js';
import type { Io } from '../model/io.js';
import { ValueKind } from '../model/kind.js';
import { type Change, type Key, type Node, ValueNode } from '../model/node.js';
import { integerForm, narrow } from '../model/numbers.js';
import type { Type } from '../model/type.js';

type Integer = number | bigint;
const MAX_BYTES = 10;

class VarintKind extends ValueKind<Integer> {
  constructor(readonly signed: boolean) {
    const min = signed ? -(1n << 63n) : 0n;
    super(signed ? 'sleb128' : 'uleb128', integerForm(min, min + (1n << 64n) - 1n, narrow));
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

  protected place(parent: Node | undefined, key: Key, offset: number, io: Io): Node {
    return new VarintNode(this, parent, key, offset, io);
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
      if (this.io.source.byteAt(at) < 0x80) return at + 1;
    }
    throw this.error(`expected a varint of at most ${MAX_BYTES} bytes, found a longer one`);
  }

  protected read(): Integer {
    const bytes = this.bytes();
    const value = bytes.reduceRight((sum, byte) => (sum << 7n) | BigInt(byte & 0x7f), 0n);
    return narrow(this.kind.signed ? BigInt.asIntN(bytes.length * 7, value) : value);
  }

  change(value: Integer): Change {
    return { offset: this.offset, length: this.end - this.offset, bytes: this.kind.encode(value) };
  }
}

/** LEB128, up to 64 bits: a number, or a bigint beyond 2^53. */
export const uleb128: Type<number | bigint> = new VarintKind(false);
export const sleb128: Type<number | bigint> = new VarintKind(true);
