// Spells the symbols of LZMA as modelled bits, for the range coder or for one that only adds up their price.
import { once } from '../../support/maps.js';
import * as m from './model.js';

abstract class SymbolWriter {
  constructor(public model: m.Model) {}

  abstract bit(index: number, bit: number): void;

  protected abstract plainBits(value: number, count: number): void;

  private tree(start: number, bits: number, value: number): void {
    for (let i = bits - 1, node = 1; i >= 0; i--) {
      const bit = (value >> i) & 1;
      this.bit(start + node, bit);
      node = (node << 1) | bit;
    }
  }

  private lowestFirst(start: number, bits: number, value: number): void {
    for (let i = 0, node = 1; i < bits; i++) {
      const bit = (value >> i) & 1;
      this.bit(start + node, bit);
      node = (node << 1) | bit;
    }
  }

  /** `guide` is the byte at the latest distance, or -1 after a literal. */
  literal(tree: number, byte: number, guide: number): void {
    for (let i = 7, node = 1, agrees = guide >= 0; i >= 0; i--) {
      const bit = (byte >> i) & 1;
      const expected = (guide >> i) & 1;
      this.bit(tree + node + (agrees ? (1 + expected) << 8 : 0), bit);
      node = (node << 1) | bit;
      agrees &&= bit === expected;
    }
  }

  length(group: number, position: number, length: number): void {
    this.bit(group, +(length >= 10));
    if (length < 10) return this.tree(group + m.SHORT_LENGTHS + position * 8, 3, length - 2);
    this.bit(group + 1, +(length >= 18));
    if (length < 18) this.tree(group + m.MIDDLE_LENGTHS + position * 8, 3, length - 10);
    else this.tree(group + m.LONG_LENGTHS, 8, length - 18);
  }

  distance(distance: number, length: number): void {
    const slot = m.slotOf(distance);
    this.tree(m.slotTree(length), 6, slot);
    if (slot < 4) return;
    const bits = (slot >> 1) - 1;
    const base = ((2 | (slot & 1)) << bits) >>> 0;
    if (slot < m.FIRST_WIDE_SLOT) return this.lowestFirst(m.LOW_BITS + base - slot, bits, distance - base);
    this.plainBits((distance - base) >>> 4, bits - 4);
    this.lowestFirst(m.ALIGNED_BITS, 4, distance & 15);
  }

  /** What comes before the length of a match. `index` is that of its distance among the recent ones, or -1. */
  matchHead(state: number, position: number, index: number, isLong: boolean): void {
    this.bit(m.IS_MATCH + state * 16 + position, 1);
    this.bit(m.IS_REPEAT + state, +(index >= 0));
    if (index < 0) return;
    this.bit(m.IS_NOT_LATEST + state, +(index > 0));
    if (index === 0) return this.bit(m.IS_LONG + state * 16 + position, +isLong);
    this.bit(m.IS_NOT_SECOND + state, +(index > 1));
    if (index > 1) this.bit(m.IS_NOT_THIRD + state, +(index > 2));
  }
}

/** Prices are in 16ths of a bit. */
const UNIT = 16;
const prices = once(() =>
  Uint16Array.from(
    { length: 1 << m.PRECISION },
    (_, chance) => UNIT * (m.PRECISION - Math.log2(chance || 1)) + 0.5,
  ),
);

export class Pricer extends SymbolWriter {
  private total = 0;
  private readonly prices = prices();

  bit(index: number, bit: number): void {
    const chance = this.model.chances[index];
    this.total += this.prices[bit ? (1 << m.PRECISION) - chance : chance];
  }

  protected plainBits(_value: number, count: number): void {
    this.total += count * UNIT;
  }

  /** The price of all that was spelt since the last call. */
  take(): number {
    const { total } = this;
    this.total = 0;
    return total;
  }
}

export class RangeEncoder extends SymbolWriter {
  /** An upper bound for the bytes that it has written, once it is finished. */
  size = 5;
  private low = 0;
  private range = 0xffffffff;
  /** A carry can still reach the last byte and the 0xff after it, so those are held back. */
  private held = 0;
  private heldCount = 1;

  constructor(
    model: m.Model,
    private readonly out: { byte(value: number): void },
  ) {
    super(model);
  }

  private shift(): void {
    const { low } = this;
    if (low < 0xff000000 || low > 0xffffffff) {
      const carry = low > 0xffffffff ? 1 : 0;
      for (let byte = this.held; this.heldCount > 0; this.heldCount--, byte = 0xff)
        this.out.byte(byte + carry);
      this.held = low >>> 24;
    }
    this.heldCount++;
    this.low = (low << 8) >>> 0;
  }

  private normalise(): void {
    if (this.range >= 1 << 24) return;
    this.range *= 256;
    this.size++;
    this.shift();
  }

  bit(index: number, bit: number): void {
    const { chances } = this.model;
    const chance = chances[index];
    const bound = (this.range >>> m.PRECISION) * chance;
    if (bit) this.low += bound;
    this.range = bit ? this.range - bound : bound;
    chances[index] =
      chance + (bit ? -(chance >> m.ADAPTATION) : ((1 << m.PRECISION) - chance) >> m.ADAPTATION);
    this.normalise();
  }

  protected plainBits(value: number, count: number): void {
    for (let i = count - 1; i >= 0; i--) {
      this.range >>>= 1;
      if ((value >>> i) & 1) this.low += this.range;
      this.normalise();
    }
  }

  match(position: number, length: number, distance: number): void {
    const { model } = this;
    const { state } = model;
    const index = model.recent.indexOf(distance);
    this.matchHead(state, position, index, length > 1);
    if (length > 1) this.length(index < 0 ? m.MATCH_LENGTHS : m.REPEAT_LENGTHS, position, length);
    if (index < 0) this.distance(distance, length);
    model.state =
      index < 0 ? m.afterMatch(state) : length > 1 ? m.afterRepeat(state) : m.afterShortRepeat(state);
    model.promote(distance, index < 0 ? 3 : index);
  }

  finish(): void {
    for (let i = 0; i < 5; i++) this.shift();
  }
}
