import type { Readable } from '../../provider/provider.js';
import { ByteReader, type ByteWriter } from '../bytes.js';
import { BLOCK_MARK, BlockCrc, END_MARK, GROUP_SIZE, moveToFront, RUN, withBlockCrc } from './format.js';
import { sortRotations } from './rotations.js';

const LONGEST_CODE = 17;
const REFINEMENTS = 4;

class BitWriter {
  private held = 0;
  private count = 0;

  constructor(private readonly out: ByteWriter) {}

  /** Up to 24, the highest first. */
  bits(count: number, value: number): void {
    this.held = (this.held << count) | value;
    for (this.count += count; this.count >= 8;) this.out.byte(this.held >>> (this.count -= 8));
  }

  marked([high, low]: readonly number[], crc: number): void {
    this.bits(24, high);
    this.bits(24, low);
    this.bits(16, crc >>> 16);
    this.bits(16, crc & 0xffff);
  }

  finish(): void {
    this.bits(-this.count & 7, 0);
  }
}

/** The lengths of a Huffman code in which every symbol has one. Counts are evened out until none is too long. */
function codeLengths(counts: readonly number[]): number[] {
  const lengths = counts.map(() => 0);
  const trees = counts.map((count, symbol) => ({ weight: count || 1, symbols: [symbol] }));
  while (trees.length > 1) {
    const [a, b] = trees.sort((x, y) => y.weight - x.weight).splice(-2);
    const symbols = [...a.symbols, ...b.symbols];
    for (const symbol of symbols) lengths[symbol]++;
    trees.push({ weight: a.weight + b.weight, symbols });
  }
  return Math.max(...lengths) > LONGEST_CODE ? codeLengths(counts.map((count) => 1 + (count >> 1))) : lengths;
}

function codesFor(lengths: readonly number[]): number[] {
  const codes = lengths.map(() => 0);
  for (let length = 1, code = 0; length <= LONGEST_CODE; length++, code *= 2)
    lengths.forEach((each, symbol) => each === length && (codes[symbol] = code++));
  return codes;
}

/** The last column of the sorted rotations as symbols: places in a list that keeps the latest byte first, and runs. */
function symbolsOf(block: Uint8Array, rotations: Int32Array, used: Uint8Array): Uint16Array {
  const order = used.slice();
  const symbols = new Uint16Array(block.length + 1);
  let [count, run] = [0, 0];
  const endRun = (): void => {
    for (; run > 0; run >>= 1) symbols[count++] = --run & 1;
  };
  for (let i = 0; i < block.length; i++) {
    const byte = block[(rotations[i] || block.length) - 1];
    if (byte === order[0]) run++;
    else {
      endRun();
      const index = order.indexOf(byte);
      moveToFront(order, index);
      symbols[count++] = index + 1;
    }
  }
  endRun();
  symbols[count++] = used.length + 1;
  return symbols.subarray(0, count);
}

/** Tables that each favour an equal share of the symbols. */
function firstTables(symbols: Uint16Array, symbolCount: number): number[][] {
  const tableCount = 2 + [200, 600, 1200, 2400].filter((size) => symbols.length >= size).length;
  const counts = Array<number>(symbolCount).fill(0);
  for (let i = 0; i < symbols.length; i++) counts[symbols[i]]++;
  let passed = 0;
  const shares = counts.map((count) =>
    Math.floor((((passed += count) - count) * tableCount) / symbols.length),
  );
  return Array.from({ length: tableCount }, (_, table) => shares.map((share) => (share === table ? 0 : 15)));
}

/** Gives each group its cheapest table, and fits each table to its groups, a few times over. */
function chooseTables(
  symbols: Uint16Array,
  symbolCount: number,
): { tables: number[][]; selectors: number[] } {
  let tables = firstTables(symbols, symbolCount);
  const selectors: number[] = [];
  for (let round = 0; round < REFINEMENTS; round++) {
    const counts = tables.map((lengths) => lengths.map(() => 0));
    for (let start = 0; start < symbols.length; start += GROUP_SIZE) {
      const end = Math.min(start + GROUP_SIZE, symbols.length);
      const costs = tables.map((lengths) => {
        let cost = 0;
        for (let i = start; i < end; i++) cost += lengths[symbols[i]];
        return cost;
      });
      const best = (selectors[start / GROUP_SIZE] = costs.indexOf(Math.min(...costs)));
      for (let i = start; i < end; i++) counts[best][symbols[i]]++;
    }
    tables = counts.map(codeLengths);
  }
  return { tables, selectors };
}

function writeTables(out: BitWriter, tables: readonly number[][], selectors: readonly number[]): void {
  out.bits(3, tables.length);
  out.bits(15, selectors.length);
  const order = Uint8Array.from(tables.keys());
  for (const selector of selectors) {
    const index = order.indexOf(selector);
    moveToFront(order, index);
    out.bits(index + 1, (1 << (index + 1)) - 2);
  }
  for (const lengths of tables) {
    let last = lengths[0];
    out.bits(5, last);
    for (const length of lengths) {
      for (; last !== length; last += Math.sign(length - last)) out.bits(2, last < length ? 2 : 3);
      out.bits(1, 0);
    }
  }
}

function packBlock(block: Uint8Array, out: BitWriter): void {
  const rotations = sortRotations(block);
  out.bits(1, 0);
  out.bits(24, rotations.indexOf(0));
  const rows = new Uint16Array(16);
  for (let i = 0; i < block.length; i++) rows[block[i] >> 4] |= 0x8000 >> (block[i] & 15);
  for (const row of rows) out.bits(1, +(row > 0));
  for (const row of rows) if (row > 0) out.bits(16, row);
  const used = Uint8Array.from(Array(256).keys()).filter((byte) => rows[byte >> 4] & (0x8000 >> (byte & 15)));
  const symbols = symbolsOf(block, rotations, used);
  const { tables, selectors } = chooseTables(symbols, used.length + 2);
  writeTables(out, tables, selectors);
  const codes = tables.map(codesFor);
  for (let i = 0; i < symbols.length; i++) {
    const table = selectors[Math.floor(i / GROUP_SIZE)];
    out.bits(tables[table][symbols[i]], codes[table][symbols[i]]);
  }
}

/** Fills a block from the content, with its runs shortened. Returns how much of it that takes. */
function fillBlock(input: ByteReader, end: number, block: Uint8Array, crc: BlockCrc): number {
  let length = 0;
  for (let run = 0, last = -1; input.position < end && length < block.length - 1;) {
    const byte = input.byte();
    crc.add(byte);
    run = byte === last && run < 255 ? run + 1 : 1;
    last = byte;
    if (run > RUN) block[length - 1]++;
    else block[length++] = byte;
    if (run === RUN) block[length++] = 0;
  }
  return length;
}

/** Writes what follows the header of a stream. */
export function packBlocks(content: Readable, blockSize: number, bytes: ByteWriter): void {
  const [input, out] = [new ByteReader(content), new BitWriter(bytes)];
  // bzip2 itself leaves so much of a block free.
  const block = new Uint8Array(blockSize - 19);
  let streamCrc = 0;
  while (input.position < content.size) {
    const crc = new BlockCrc();
    const length = fillBlock(input, content.size, block, crc);
    out.marked(BLOCK_MARK, crc.value);
    packBlock(block.subarray(0, length), out);
    streamCrc = withBlockCrc(streamCrc, crc.value);
  }
  out.marked(END_MARK, streamCrc);
  out.finish();
}
