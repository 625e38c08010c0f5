import type { Keys, Rolling } from './rolling.js';
import { HEADER, Samples, type Finding, type Position } from './samples.js';

// Looks for the fields that hold one CRC or sum of some range.

/** A search that chance alone would answer more often than this is not made. */
export const MOST_CHANCE = 0.25;
/** Steps that trying every range may take, for one algorithm. */
const MOST_WORK = 2_000_000;
/** In a run of zeros, a sum has the same key at every start. */
const MOST_STARTS = 64;
const MOST_PROBES = 4096;

const hashOf = (first: number, second: number): number =>
  Math.imul(first + Math.imul(second, 0x85ebca6b), 0x9e3779b1);

function wordAt(bytes: Uint8Array, at: number, size: number, little: boolean): number {
  let word = 0;
  for (let i = 0; i < size; i++) word = (word << 8) | bytes[little ? at + size - 1 - i : at + i];
  return word;
}

export class RangeSearch {
  readonly findings: Finding[] = [];
  private readonly keys: Keys[];
  private readonly size: number;
  private readonly fields: Position[];
  /** The starts, in chains by the hash of their keys in the first two files. */
  private readonly heads: Int32Array;
  private readonly links: Int32Array;
  private readonly shift: number;
  /** How many starts can be told apart. To a sum, those in a run of zeros are one. */
  private readonly places: number;
  private readonly first: Int32Array;
  private readonly second: Int32Array;
  /** A bit for each of many more hashes, by which most ends are ruled out in one step. */
  private readonly sieve: Int32Array;

  constructor(
    private readonly samples: Samples,
    private readonly algorithm: Rolling,
    /** How many algorithms are tried that are like it. */
    private readonly rivals: number,
    fields: (size: number) => Position[],
  ) {
    this.size = algorithm.bits / 8;
    this.fields = fields(this.size);
    this.keys = samples.files.map(algorithm.keysOf);
    const bits = Math.ceil(Math.log2(samples.shortest + 2)) + 2;
    this.shift = 32 - bits;
    this.heads = new Int32Array(2 ** bits).fill(-1);
    this.links = new Int32Array(samples.shortest);
    const [first, second = first] = this.keys;
    [this.first, this.second] = [first.starts, second.starts];
    this.places = first.starts.reduce((count, key, i, all) => count + +(key !== all[i - 1]), 0);
    this.sieve = new Int32Array(2 ** bits / 2);
    for (let start = samples.shortest - 1; start >= 0; start--) {
      const slot = this.slotOf(first.starts[start], second.starts[start]);
      this.links[start] = this.heads[slot];
      this.heads[slot] = start;
      const fine = hashOf(first.starts[start], second.starts[start]) >>> (this.shift - 4);
      this.sieve[fine >>> 5] |= 1 << fine;
    }
  }

  private slotOf(first: number, second: number): number {
    return hashOf(first, second) >>> this.shift;
  }

  /** The bits that agree in a match. Sums of like files lie close together, so theirs count for less. */
  private evidence(values: readonly number[]): number {
    const { bits, isSum } = this.algorithm;
    const spread = Math.log2(Math.max(...values) - Math.min(...values) + 1) + 1;
    return bits + (new Set(values).size - 1) * (isSum ? Math.min(bits, spread) : bits);
  }

  private chanceOf(choices: number, bits: number): number {
    return (choices * this.rivals * (this.size > 1 ? 2 : 1)) / 2 ** bits;
  }

  private note(at: Position, little: boolean, values: readonly number[], start: number, end: Position): void {
    const {
      samples,
      size,
      algorithm: { name, code, unit },
    } = this;
    const { shortest, files } = samples;
    const { places } = this;
    const fits = (_file: Buffer, i: number): boolean => {
      const [field, stop] = [samples.index(i, at), samples.index(i, end)];
      return stop - start > size && (stop - start) % unit === 0 && (field >= stop || field + size <= start);
    };
    if (
      !files.every(fits) ||
      (files.length > 1 && samples.isEven && samples.differences(start, samples.index(0, end)) === 0)
    )
      return;
    const starts = start === 0 || start === at + size ? 2 : start <= HEADER ? HEADER : places;
    const choices =
      (this.fields.includes(at) ? this.fields.length : shortest) *
      starts *
      (end === at || end === -1 || end === shortest ? 2 : places);
    const chance = this.chanceOf(choices, this.evidence(values));
    if (chance < MOST_CHANCE) this.findings.push({ name, code, at, size, little, start, end, chance });
  }

  /** Notes every start from which the range up to `end` gives the values. */
  private probe(at: Position, little: boolean, values: readonly number[], end: Position): void {
    const { keys, samples, links } = this;
    const keyIn = (i: number): number => keys[i].endKey(samples.index(i, end), values[i]);
    const first = keyIn(0);
    let start = this.heads[this.slotOf(first, keys.length > 1 ? keyIn(1) : first)];
    const holds = (each: number): boolean =>
      keys[0].starts[each] === first && keys.every(({ starts }, i) => starts[each] === keyIn(i));
    for (let count = 0; start >= 0 && count < MOST_STARTS; start = links[start], count++)
      if (holds(start)) this.note(at, little, values, start, end);
  }

  private everyEnd(at: Position, little: boolean, values: readonly number[], scratch: Int32Array[]): void {
    const { keys, heads, sieve } = this;
    scratch.forEach((into, i) => keys[i].endKeys(values[i], into));
    const [first, second = first] = scratch;
    const shift = this.shift - 4;
    for (let end = 1, probes = 0; end < first.length && probes < MOST_PROBES; end++) {
      const fine = hashOf(first[end], second[end]) >>> shift;
      if (
        (sieve[fine >>> 5] & (1 << fine)) !== 0 &&
        this.hasStart(heads[fine >>> 4], end, first[end], second[end])
      )
        this.probe(at, little, values, (probes++, end));
    }
  }

  /** For a field anywhere, straight after its range. */
  private afterEveryRange(little: boolean): void {
    const { samples, size, heads, keys } = this;
    const [a, b = a] = samples.files;
    const [first, second = first] = keys;
    for (let at = size; at + size <= samples.shortest; at++) {
      if (a !== b && samples.differences(at, at + size) === 0) continue;
      const key = first.endKey(at, wordAt(a, at, size, little));
      const other = second.endKey(at, wordAt(b, at, size, little));
      if (this.hasStart(heads[this.slotOf(key, other)], at, key, other))
        this.probe(at, little, samples.valuesAt(at, size, little), at);
    }
  }

  /** Whether a chain has a start before `end` with these keys in the first two files. */
  private hasStart(head: number, end: number, key: number, other: number): boolean {
    const { links, first, second } = this;
    for (let start = head; start >= 0 && start < end; start = links[start])
      if (first[start] === key && second[start] === other) return true;
    return false;
  }

  run(): this {
    const { samples, size, fields } = this;
    const { shortest, files } = samples;
    const orders = size > 1 ? [true, false] : [true];
    // Those of 24 bits belong to radio links, and are seldom in a file.
    const isWorthIt = (choices: number): boolean =>
      size !== 3 && this.chanceOf(choices, this.algorithm.bits * files.length) < MOST_CHANCE;
    const scratch = files.slice(0, 2).map(() => new Int32Array(shortest + 1));
    const aligned = fields
      .filter((at) => samples.index(0, at) % size === 0 || fields.length < 16)
      .slice(0, Math.ceil(MOST_WORK / shortest / 2));
    for (const little of orders) {
      for (const at of fields)
        for (const end of [at, -1]) this.probe(at, little, samples.valuesAt(at, size, little), end);
      for (const at of isWorthIt(fields.length * 2 * shortest) ? aligned : [])
        this.everyEnd(at, little, samples.valuesAt(at, size, little), scratch);
      if (isWorthIt(shortest * HEADER)) this.afterEveryRange(little);
    }
    return this;
  }
}
