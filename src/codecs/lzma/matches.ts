// Finds earlier occurrences of the bytes at a position, through chains of the positions that start alike.
import type { Readable } from '../../provider/provider.js';
import { LONGEST_MATCH } from './model.js';

const SEGMENT = 4 << 20;
/** How many links of a chain are tried. */
const DEPTH = 24;
/** A match of this length is taken without a search for a better one. */
export const GOOD_LENGTH = 48;

export class MatchFinder {
  /** The part of the content that is in reach, from `base` on. */
  bytes: Uint8Array = new Uint8Array(0);
  base = 0;
  /** What `find` has found, in rising length. */
  readonly lengths = new Uint16Array(DEPTH + 1);
  readonly distances = new Int32Array(DEPTH + 1);
  /** These hold positions plus 1, by the hashes of three and of four bytes. */
  private readonly near = new Uint32Array(1 << 16);
  private readonly heads: Uint32Array;
  private readonly links: Uint32Array;
  private readonly hashShift: number;
  private readonly reach: number;

  constructor(
    private readonly content: Readable,
    dictionarySize: number,
  ) {
    this.reach = Math.max(1, Math.min(dictionarySize, content.size));
    const bits = 32 - Math.clz32(this.reach - 1);
    this.links = new Uint32Array(1 << bits);
    this.hashShift = 32 - Math.max(8, Math.min(bits, 20));
    this.heads = new Uint32Array(1 << (32 - this.hashShift));
  }

  /** Makes sure of the dictionary before a position, and of so many bytes after it. */
  load(position: number, ahead: number): void {
    const { content } = this;
    if (this.base + this.bytes.length >= Math.min(content.size, position + ahead)) return;
    this.base = Math.max(0, position - this.reach);
    this.bytes = content.read(this.base, Math.min(content.size, position + SEGMENT) - this.base);
  }

  /** How many bytes from a position on are those at a distance before it. */
  matchLength(position: number, distance: number): number {
    const { bytes } = this;
    const at = position - this.base;
    const most = distance < at ? Math.min(LONGEST_MATCH, bytes.length - at) : 0;
    let length = 0;
    while (length < most && bytes[at + length] === bytes[at + length - distance - 1]) length++;
    return length;
  }

  /** Each position must be given once, in order. Returns the distance to the last one with its three bytes. */
  insert(position: number): number {
    const { bytes, near, heads, links } = this;
    const at = position - this.base;
    if (at + 4 > bytes.length) return -1;
    const three = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16);
    const short = Math.imul(three, 0x9e3779b1) >>> 16;
    const long = Math.imul(three | (bytes[at + 3] << 24), 0x9e3779b1) >>> this.hashShift;
    const distance = (position - near[short]) >>> 0;
    links[position & (links.length - 1)] = heads[long];
    near[short] = heads[long] = position + 1;
    return distance;
  }

  /** Inserts a position, and returns how many matches it has found. */
  find(position: number): number {
    const { bytes, links, lengths, distances, reach } = this;
    const at = position - this.base;
    let distance = this.insert(position);
    let [count, best] = [0, 1];
    for (let tries = 0, from = position; distance >= 0 && tries <= DEPTH && best < GOOD_LENGTH; tries++) {
      const isInReach = distance < reach && distance < at;
      if (!isInReach && tries > 0) break;
      const length =
        isInReach && bytes[at + best] === bytes[at + best - distance - 1]
          ? this.matchLength(position, distance)
          : 0;
      if (length > best) {
        lengths[count] = best = length;
        distances[count++] = distance;
      }
      distance = (position - links[from & (links.length - 1)]) >>> 0;
      from = position - distance - 1;
    }
    return count;
  }
}
