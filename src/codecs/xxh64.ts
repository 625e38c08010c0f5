// XXH64 with the seed 0, which Zstandard takes its checksum from.

const [P1, P2, P3] = [0x9e3779b185ebca87n, 0xc2b2ae3d27d4eb4fn, 0x165667b19e3779f9n];
const [P4, P5] = [0x85ebca77c2b2ae63n, 0x27d4eb2f165667c5n];
const STRIPE = 32;

const cut = (value: bigint): bigint => BigInt.asUintN(64, value);
const turn = (value: bigint, bits: bigint): bigint => cut(value << bits) | (value >> (64n - bits));
const round = (sum: bigint, word: bigint): bigint => cut(turn(cut(sum + cut(word * P2)), 31n) * P1);
const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

export class Xxh64 {
  private readonly lanes = BigUint64Array.of(P1 + P2, P2, 0n, -P1);
  private length = 0;
  /** The bytes after the last whole stripe. */
  private rest: Uint8Array = new Uint8Array(0);

  update(more: Uint8Array): this {
    const { lanes, rest } = this;
    const bytes = rest.length > 0 ? Buffer.concat([rest, more]) : more;
    const [view, end] = [viewOf(bytes), bytes.length - (bytes.length % STRIPE)];
    for (let at = 0; at < end; at += 8)
      lanes[(at >> 3) & 3] = round(lanes[(at >> 3) & 3], view.getBigUint64(at, true));
    this.rest = new Uint8Array(bytes.subarray(end));
    this.length += more.length;
    return this;
  }

  digest(): bigint {
    const { lanes, length, rest } = this;
    const view = viewOf(rest);
    const joined = cut([1n, 7n, 12n, 18n].reduce((sum, bits, i) => sum + turn(lanes[i], bits), 0n));
    let hash =
      length < STRIPE ? P5 : lanes.reduce((sum, lane) => cut((sum ^ round(0n, lane)) * P1 + P4), joined);
    hash = cut(hash + BigInt(length));
    let at = 0;
    for (; at + 8 <= rest.length; at += 8)
      hash = cut(turn(hash ^ round(0n, view.getBigUint64(at, true)), 27n) * P1 + P4);
    for (; at + 4 <= rest.length; at += 4)
      hash = cut(turn(hash ^ cut(BigInt(view.getUint32(at, true)) * P1), 23n) * P2 + P3);
    for (; at < rest.length; at++) hash = cut(turn(hash ^ cut(BigInt(rest[at]) * P5), 11n) * P1);
    hash = cut((hash ^ (hash >> 33n)) * P2);
    hash = cut((hash ^ (hash >> 29n)) * P3);
    return hash ^ (hash >> 32n);
  }
}
