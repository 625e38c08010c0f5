import type { ByteReader } from '../bytes.js';
import { damaged } from '../codec.js';
import * as m from './model.js';

const FIRST_ROOM = 1 << 16;
const LARGEST_DICTIONARY = 2 ** 31 - 1;
const END_MARK = 0xffffffff;

/** The latest bytes of the result, which matches copy from. It grows to the size of the dictionary, and then goes round. */
export class History {
  /** How many bytes it has taken since it was last cleared. */
  count = 0;
  private bytes = new Uint8Array(FIRST_ROOM);
  private at = 0;
  private emitted = 0;

  constructor(
    private readonly dictionarySize: number,
    private readonly emit: (bytes: Uint8Array) => void,
  ) {}

  put(byte: number): void {
    this.bytes[this.at++] = byte;
    this.count++;
    if ((this.at & (FIRST_ROOM - 1)) === 0) this.makeRoom();
  }

  back(distance: number): number {
    const at = this.at - distance - 1;
    return this.bytes[at < 0 ? at + this.bytes.length : at];
  }

  copy(distance: number, length: number): void {
    if (distance >= this.count || distance >= this.bytes.length) throw damaged();
    for (let i = 0; i < length; i++) this.put(this.back(distance));
  }

  flush(): void {
    this.emit(this.bytes.subarray(this.emitted, this.at));
    this.emitted = this.at;
  }

  private makeRoom(): void {
    const { bytes } = this;
    this.flush();
    if (this.at < bytes.length) return;
    if (bytes.length >= Math.min(this.dictionarySize, LARGEST_DICTIONARY)) this.at = this.emitted = 0;
    else (this.bytes = new Uint8Array(bytes.length * 2)).set(bytes);
  }
}

/** Reads one run of range-coded symbols. */
export class SymbolDecoder {
  // Both are unsigned, and kept as signed integers since those are fast.
  private range = -1;
  private code: number;
  private readonly chances: Uint16Array;

  constructor(
    private readonly input: ByteReader,
    private readonly model: m.Model,
  ) {
    if (input.byte() !== 0) throw damaged();
    this.code = input.bytes(4).readInt32BE();
    this.chances = model.chances;
  }

  /** Whether the bytes end as a coder leaves them. */
  get isFinished(): boolean {
    return this.code === 0;
  }

  private normalise(): void {
    if (this.range >>> 24 !== 0) return;
    this.range <<= 8;
    this.code = (this.code << 8) | this.input.byte();
  }

  private bit(index: number): number {
    const chance = this.chances[index];
    const bound = Math.imul(this.range >>> m.PRECISION, chance);
    const bit = this.code >>> 0 < bound >>> 0 ? 0 : 1;
    if (bit === 0) {
      this.range = bound;
      this.chances[index] = chance + (((1 << m.PRECISION) - chance) >> m.ADAPTATION);
    } else {
      this.range = (this.range - bound) | 0;
      this.code = (this.code - bound) | 0;
      this.chances[index] = chance - (chance >> m.ADAPTATION);
    }
    this.normalise();
    return bit;
  }

  private tree(start: number, bits: number): number {
    let node = 1;
    for (let i = 0; i < bits; i++) node = (node << 1) | this.bit(start + node);
    return node - (1 << bits);
  }

  private lowestFirst(start: number, bits: number): number {
    let value = 0;
    for (let i = 0, node = 1; i < bits; i++) {
      const bit = this.bit(start + node);
      node = (node << 1) | bit;
      value |= bit << i;
    }
    return value;
  }

  private plainBits(count: number): number {
    let value = 0;
    for (let i = 0; i < count; i++) {
      this.range >>>= 1;
      const bit = this.code >>> 0 < this.range ? 0 : 1;
      if (bit) this.code = (this.code - this.range) | 0;
      value = (value << 1) | bit;
      this.normalise();
    }
    return value;
  }

  private length(group: number, position: number): number {
    if (!this.bit(group)) return 2 + this.tree(group + m.SHORT_LENGTHS + position * 8, 3);
    if (!this.bit(group + 1)) return 10 + this.tree(group + m.MIDDLE_LENGTHS + position * 8, 3);
    return 18 + this.tree(group + m.LONG_LENGTHS, 8);
  }

  private distance(length: number): number {
    const slot = this.tree(m.slotTree(length), 6);
    if (slot < 4) return slot;
    const bits = (slot >> 1) - 1;
    const base = ((2 | (slot & 1)) << bits) >>> 0;
    return slot < m.FIRST_WIDE_SLOT
      ? base + this.lowestFirst(m.LOW_BITS + base - slot, bits)
      : base + this.plainBits(bits - 4) * 16 + this.lowestFirst(m.ALIGNED_BITS, 4);
  }

  private literal(history: History): number {
    const { model } = this;
    const tree = model.literalTree(history.count, history.count > 0 ? history.back(0) : 0);
    let node = 1;
    // After a match, the byte that would have come next is a guide for as long as it agrees.
    if (!m.followsLiteral(model.state))
      for (let guide = history.back(model.recent[0]), agrees = true; agrees && node < 256; guide <<= 1) {
        const expected = (guide >> 7) & 1;
        const bit = this.bit(tree + ((1 + expected) << 8) + node);
        node = (node << 1) | bit;
        agrees = bit === expected;
      }
    while (node < 256) node = (node << 1) | this.bit(tree + node);
    model.state = m.afterLiteral(model.state);
    return node & 255;
  }

  /** Gives the length of a match, whose distance is then the latest. */
  private match(position: number): number {
    const { model } = this;
    const { state } = model;
    if (!this.bit(m.IS_REPEAT + state)) {
      const length = this.length(m.MATCH_LENGTHS, position);
      model.promote(this.distance(length), 3);
      model.state = m.afterMatch(state);
      return length;
    }
    if (this.bit(m.IS_NOT_LATEST + state)) {
      const index = this.bit(m.IS_NOT_SECOND + state) ? 2 + this.bit(m.IS_NOT_THIRD + state) : 1;
      model.promote(model.recent[index], index);
    } else if (!this.bit(m.IS_LONG + state * 16 + position)) {
      model.state = m.afterShortRepeat(state);
      return 1;
    }
    model.state = m.afterRepeat(state);
    return this.length(m.REPEAT_LENGTHS, position);
  }

  /** Adds so many bytes to the history. Returns true if it meets the end mark before. */
  run(history: History, size: number): boolean {
    const { model } = this;
    for (const end = history.count + size; history.count < end;) {
      const position = history.count & model.positionMask;
      if (!this.bit(m.IS_MATCH + model.state * 16 + position)) {
        history.put(this.literal(history));
        continue;
      }
      const length = this.match(position);
      if (model.recent[0] === END_MARK) return true;
      if (history.count + length > end) throw damaged();
      history.copy(model.recent[0], length);
    }
    return false;
  }
}
