// The block format of LZ4: runs of literals, each followed by a match.
import { damaged } from '../codec.js';

export const WINDOW = 1 << 16;
const SHORTEST_MATCH = 4;
/** The last bytes of a block are literals, and its last match starts some more before the end. */
const [LAST_LITERALS, LAST_MATCH] = [5, 12];
const DEPTH = 16;

/** Writes from `start` on, where the bytes before are those that matches may copy. Returns the end. */
export function unpackBlock(packed: Uint8Array, out: Uint8Array, start: number): number {
  let [at, to] = [0, start];
  const extended = (nibble: number): number => {
    let length = nibble;
    for (let byte = nibble === 15 ? 255 : 0; byte === 255; length += byte) byte = packed[at++];
    return length;
  };
  for (;;) {
    const token = packed[at++];
    const literals = extended(token >> 4);
    if (!(at + literals <= packed.length && to + literals <= out.length)) throw damaged();
    for (const end = at + literals; at < end;) out[to++] = packed[at++];
    if (at === packed.length) return to;
    const distance = packed[at++] | (packed[at++] << 8);
    const end = to + SHORTEST_MATCH + extended(token & 15);
    if (distance === 0 || distance > to || !(end <= out.length)) throw damaged();
    for (; to < end; to++) out[to] = out[to - distance];
  }
}

export function packBlock(bytes: Uint8Array): Uint8Array {
  const out = new Uint8Array(bytes.length + Math.ceil(bytes.length / 255) + 16);
  const [heads, links] = [new Int32Array(1 << 16).fill(-WINDOW), new Int32Array(WINDOW)];
  let [to, literalStart] = [0, 0];
  const extend = (length: number): void => {
    for (let left = length - 15; left >= 0; left -= 255) out[to++] = Math.min(left, 255);
  };
  const writeLiterals = (end: number, matchNibble: number): void => {
    out[to++] = (Math.min(end - literalStart, 15) << 4) | matchNibble;
    extend(end - literalStart);
    while (literalStart < end) out[to++] = bytes[literalStart++];
  };
  const most = bytes.length - LAST_LITERALS;
  for (let at = 0; at < bytes.length - LAST_MATCH; at++) {
    const word = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
    const hash = Math.imul(word, 0x9e3779b1) >>> 16;
    let from = (links[at & (WINDOW - 1)] = heads[hash]);
    heads[hash] = at;
    let best = SHORTEST_MATCH - 1;
    let distance = 0;
    for (
      let tries = 0;
      at >= literalStart && tries < DEPTH && at - from < WINDOW;
      tries++, from = links[from & (WINDOW - 1)]
    ) {
      if (bytes[from + best] !== bytes[at + best]) continue;
      let length = 0;
      while (at + length < most && bytes[from + length] === bytes[at + length]) length++;
      if (length > best) [best, distance] = [length, at - from];
    }
    if (distance === 0) continue;
    writeLiterals(at, Math.min(best - SHORTEST_MATCH, 15));
    out[to++] = distance;
    out[to++] = distance >> 8;
    extend(best - SHORTEST_MATCH);
    literalStart = at + best;
  }
  writeLiterals(bytes.length, 0);
  return out.subarray(0, to);
}
