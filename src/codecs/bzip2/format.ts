// What packing and unpacking share. bzip2 has no specification but its own source.
import { once } from '../../support/maps.js';

/** The marks before a block and at the end of a stream, each in two halves of 24 bits. */
export const BLOCK_MARK = [0x314159, 0x265359];
export const END_MARK = [0x177245, 0x385090];
export const BYTES_PER_LEVEL = 100_000;
/** So many symbols in a row take one table of codes. */
export const GROUP_SIZE = 50;
/** After so many equal bytes comes a count of further ones. */
export const RUN = 4;

const crcTable = once(() =>
  Int32Array.from({ length: 256 }, (_, byte) => {
    let state = byte << 24;
    for (let bit = 0; bit < 8; bit++) state = (state << 1) ^ (state < 0 ? 0x04c11db7 : 0);
    return state;
  }),
);

export class BlockCrc {
  private state = -1;
  private readonly table = crcTable();

  add(byte: number): void {
    this.state = (this.state << 8) ^ this.table[(this.state >>> 24) ^ byte];
  }

  get value(): number {
    return ~this.state;
  }
}

export const withBlockCrc = (streamCrc: number, blockCrc: number): number =>
  ((streamCrc << 1) | (streamCrc >>> 31)) ^ blockCrc;

/** Takes the entry at an index to the front of a list, and returns it. */
export function moveToFront(list: Uint8Array, index: number): number {
  const entry = list[index];
  for (let i = index; i > 0; i--) list[i] = list[i - 1];
  return (list[0] = entry);
}
