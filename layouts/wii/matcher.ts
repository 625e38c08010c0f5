const WINDOW = 0x1000;
const MIN_MATCH = 3;
/** How many earlier places are tried for each match. */
const MAX_TRIES = 48;

/** Finds earlier copies of the bytes at a position, through chains of places that start with the same three. */
export class Matcher {
  length = 0;
  distance = 0;
  private readonly heads = new Int32Array(1 << 15).fill(-1);
  private readonly earlier = new Int32Array(WINDOW);
  private indexed = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly longest: number,
  ) {}

  private hash(at: number): number {
    const { bytes } = this;
    return Math.imul((bytes[at] << 16) | (bytes[at + 1] << 8) | bytes[at + 2], 0x9e3779b1) >>> 17;
  }

  find(at: number): void {
    const { bytes, heads, earlier } = this;
    const most = Math.min(this.longest, bytes.length - at);
    this.length = 0;
    if (most < MIN_MATCH) return;
    for (; this.indexed < at; this.indexed++) {
      const hash = this.hash(this.indexed);
      earlier[this.indexed % WINDOW] = heads[hash];
      heads[hash] = this.indexed;
    }
    let best = MIN_MATCH - 1;
    for (
      let from = heads[this.hash(at)], tries = MAX_TRIES;
      from >= 0 && at - from <= WINDOW && tries > 0 && best < most;
      from = earlier[from % WINDOW], tries--
    ) {
      if (bytes[from + best] !== bytes[at + best]) continue;
      let length = 0;
      while (length < most && bytes[from + length] === bytes[at + length]) length++;
      if (length > best) {
        this.length = best = length;
        this.distance = at - from;
      }
    }
  }
}
