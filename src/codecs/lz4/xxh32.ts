// XXH32 with the seed 0, which LZ4 takes its checksums from.
import { asBuffer } from '../../support/hex.js';

const [P1, P2, P3, P4, P5] = [0x9e3779b1, 0x85ebca77, 0xc2b2ae3d, 0x27d4eb2f, 0x165667b1];
const STRIPE = 16;
const { imul } = Math;

const turn = (value: number, bits: number): number => (value << bits) | (value >>> (32 - bits));

export class Xxh32 {
  private readonly lanes = Int32Array.of(P1 + P2, P2, 0, -P1);
  private length = 0;
  /** The bytes after the last whole stripe. */
  private rest: Buffer = Buffer.alloc(0);

  update(more: Uint8Array): this {
    const { lanes, rest } = this;
    const bytes = rest.length > 0 ? Buffer.concat([rest, more]) : asBuffer(more);
    const end = bytes.length - (bytes.length % STRIPE);
    for (let at = 0; at < end; at += 4)
      lanes[(at >> 2) & 3] = imul(turn(lanes[(at >> 2) & 3] + imul(bytes.readInt32LE(at), P2), 13), P1);
    this.rest = Buffer.from(bytes.subarray(end));
    this.length += more.length;
    return this;
  }

  digest(): number {
    const { lanes, length, rest } = this;
    let hash =
      length +
      (length < STRIPE ? P5 : [1, 7, 12, 18].reduce((sum, bits, i) => sum + turn(lanes[i], bits), 0));
    let at = 0;
    for (; at + 4 <= rest.length; at += 4) hash = imul(turn(hash + imul(rest.readInt32LE(at), P3), 17), P4);
    for (; at < rest.length; at++) hash = imul(turn(hash + imul(rest[at], P5), 11), P1);
    hash = imul(hash ^ (hash >>> 15), P2);
    hash = imul(hash ^ (hash >>> 13), P3);
    return (hash ^ (hash >>> 16)) >>> 0;
  }
}
