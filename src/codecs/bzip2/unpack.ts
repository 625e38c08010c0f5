import type { ByteReader, ByteWriter } from '../bytes.js';
import { damaged } from '../codec.js';
import { BLOCK_MARK, BlockCrc, END_MARK, GROUP_SIZE, moveToFront, RUN, withBlockCrc } from './format.js';

const LONGEST_CODE = 20;

class BitReader {
  private held = 0;
  private count = 0;

  constructor(private readonly input: ByteReader) {}

  /** Up to 24, the highest first. */
  bits(count: number): number {
    for (; this.count < count; this.count += 8) this.held = (this.held << 8) | this.input.byte();
    return (this.held >>> (this.count -= count)) & ((1 << count) - 1);
  }

  word(): number {
    return (this.bits(16) << 16) | this.bits(16);
  }
}

/** A canonical Huffman code. */
class CodeTable {
  private readonly counts = new Uint16Array(LONGEST_CODE + 1);
  private readonly symbols: number[];

  constructor(input: BitReader, symbolCount: number) {
    let length = input.bits(5);
    const lengths = Array.from({ length: symbolCount }, () => {
      while (input.bits(1)) length += input.bits(1) ? -1 : 1;
      if (length < 1 || length > LONGEST_CODE) throw damaged();
      this.counts[length]++;
      return length;
    });
    this.symbols = [...lengths.keys()].sort((a, b) => lengths[a] - lengths[b]);
  }

  read(input: BitReader): number {
    for (let length = 1, code = 0, passed = 0; length <= LONGEST_CODE; length++) {
      code = code * 2 + input.bits(1);
      const count = this.counts[length];
      if (code < count) return this.symbols[passed + code];
      passed += count;
      code -= count;
    }
    throw damaged();
  }
}

function usedBytes(input: BitReader): Uint8Array {
  const setBits = (): number[] => [...Array(16).keys()].filter(() => input.bits(1));
  return Uint8Array.from(setBits().flatMap((row) => setBits().map((column) => row * 16 + column)));
}

/** The table for each group of symbols. */
function tablesOfGroups(input: BitReader, symbolCount: number): CodeTable[] {
  const order = Uint8Array.from({ length: input.bits(3) }, (_, i) => i);
  const selectors = Array.from({ length: input.bits(15) }, () => {
    let index = 0;
    while (index < order.length && input.bits(1)) index++;
    if (index === order.length) throw damaged();
    return moveToFront(order, index);
  });
  const tables = Array.from(order, () => new CodeTable(input, symbolCount));
  return selectors.map((selector) => tables[selector]);
}

/** Reads the last column of the sorted rotations, and returns its length. */
function readColumn(input: BitReader, column: Uint32Array): number {
  const order = usedBytes(input);
  const tables = tablesOfGroups(input, order.length + 2);
  for (let count = 0, length = 0, weight = 1; ; count++) {
    const symbol = tables[Math.floor(count / GROUP_SIZE)]?.read(input);
    if (symbol === undefined || order.length === 0) throw damaged();
    if (symbol === order.length + 1) return length;
    // The first two symbols are the digits of a run of the byte at the front.
    const repeats = symbol < 2 ? weight << symbol : 1;
    weight = symbol < 2 ? weight * 2 : 1;
    if (length + repeats > column.length) throw damaged();
    if (symbol < 2) column.fill(order[0], length, length + repeats);
    else column[length] = moveToFront(order, symbol - 1);
    length += repeats;
  }
}

/** Puts the row that follows each into the upper bits of its entry. */
function linkRows(column: Uint32Array): void {
  const starts = new Uint32Array(257);
  for (let i = 0; i < column.length; i++) starts[column[i] + 1]++;
  for (let byte = 1; byte < 256; byte++) starts[byte] += starts[byte - 1];
  for (let i = 0; i < column.length; i++) column[starts[column[i] & 255]++] |= i << 8;
}

/** Returns the block's CRC. */
function unpackBlock(input: BitReader, room: Uint32Array, out: ByteWriter): number {
  const stated = input.word();
  if (input.bits(1)) throw new Error('it is of the randomised kind, which bzip2 has not written since 1999');
  const origin = input.bits(24);
  const column = room.subarray(0, readColumn(input, room));
  if (origin >= column.length) throw damaged();
  linkRows(column);
  const crc = new BlockCrc();
  for (let left = column.length, row = column[origin] >>> 8, last = -1, run = 0; left > 0; left--) {
    const byte = column[row] & 255;
    row = column[row] >>> 8;
    const isCount = run === RUN;
    run = isCount ? 0 : byte === last ? run + 1 : 1;
    if (!isCount) last = byte;
    for (let repeats = isCount ? byte : 1; repeats > 0; repeats--) {
      crc.add(last);
      out.byte(last);
    }
  }
  if (crc.value !== stated) throw new Error('the CRC of a block is wrong');
  return stated;
}

/** Reads what follows the header of a stream. */
export function unpackBlocks(bytes: ByteReader, blockSize: number, out: ByteWriter): void {
  const input = new BitReader(bytes);
  const room = new Uint32Array(blockSize);
  for (let crc = 0; ; crc = withBlockCrc(crc, unpackBlock(input, room, out))) {
    const mark = String([input.bits(24), input.bits(24)]);
    if (mark === String(BLOCK_MARK)) continue;
    if (mark !== String(END_MARK) || input.word() !== crc) throw damaged();
    return;
  }
}
