import type { Splice } from '../provider/pieces.js';
import type { Readable } from '../provider/provider.js';
import { BintoolError, type Notify } from '../support/errors.js';
import { concat, hexNumber, sameBytes } from '../support/hex.js';
import { getOrAdd } from '../support/maps.js';
import { firstIndex, RangeSet, type Range } from '../support/ranges.js';

// Bytes at addresses, which a file stores in some way of its own.

/** Some bytes of memory, and where the file has them. */
export interface MemoryRecord {
  address: number;
  bytes: Uint8Array;
  /** Its line, or the number of its block. */
  number: number;
  /** The change to the file that stores other bytes of the same length. */
  rewrite(bytes: Uint8Array): Splice;
}

/** Data whose offsets are addresses. Only its `segments` can be read; a hole between them reads as zeros. */
export interface Memory extends Readable {
  readonly segments: readonly Range[];
  /** For a raw image: the address of the file's first byte. */
  readonly base?: number;
  /** Where the program starts, if the file says so. */
  entry?: number;
  /** The board family of a UF2 file. */
  family?: number;
  /** What is wrong with the boot loader's image that it lies in. */
  faults?: readonly string[];
  /** The changes to the file that put bytes at some addresses, which are in order. */
  store(writes: readonly Splice[], warn?: Notify): Splice[];
}

/** A raw image, whose first byte has the address `base`. */
export function memoryAt(base: number, file: Readable): Memory {
  return {
    base,
    size: base + file.size,
    segments: [{ start: base, end: base + file.size }],
    read(address, length) {
      if (address >= base) return file.read(address - base, length);
      const before = Math.min(length, base - address);
      return concat([new Uint8Array(before), file.read(0, length - before)]);
    },
    store: (writes) => writes.map((write) => ({ ...write, offset: write.offset - base })),
  };
}

const endOf = ({ address, bytes }: MemoryRecord): number => address + bytes.length;

export class RecordMemory implements Memory {
  readonly size: number;
  readonly segments: readonly Range[];
  entry: number | undefined = undefined;
  family: number | undefined = undefined;
  private readonly contents: Uint8Array[];
  protected readonly records: readonly MemoryRecord[];
  private readonly longest: number;

  /** `unit` is what the number of a record counts. */
  constructor(records: readonly MemoryRecord[], unit: string) {
    this.records = records.filter(({ bytes }) => bytes.length > 0).sort((a, b) => a.address - b.address);
    this.longest = records.reduce((most, { bytes }) => Math.max(most, bytes.length), 0);
    const taken = new RangeSet();
    for (const record of this.records) taken.add(record.address, endOf(record));
    this.segments = taken.ranges;
    this.size = taken.ranges.at(-1)?.end ?? 0;
    this.contents = taken.ranges.map(({ start, end }) => new Uint8Array(end - start));
    let [index, furthest] = [0, this.records[0]];
    for (const record of this.records) {
      const { address, bytes } = record;
      if (address >= this.segments[index].end) index++;
      const at = address - this.segments[index].start;
      const shared = record === furthest ? 0 : Math.min(endOf(furthest), endOf(record)) - address;
      if (shared > 0 && !sameBytes(bytes.subarray(0, shared), this.contents[index].subarray(at, at + shared)))
        throw new BintoolError(
          'data',
          `${unit} ${record.number} and ${unit} ${furthest.number} give different bytes for ${hexNumber(address)}`,
        );
      this.contents[index].set(bytes, at);
      if (endOf(record) > endOf(furthest)) furthest = record;
    }
  }

  read(address: number, length: number): Uint8Array {
    const { segments, contents } = this;
    let index = firstIndex(segments.length, (i) => segments[i].end > address);
    const { start = Infinity, end = 0 } = segments[index] ?? {};
    if (start <= address && address + length <= end)
      return contents[index].subarray(address - start, address - start + length);
    const bytes = new Uint8Array(length);
    for (; segments[index]?.start < address + length; index++) {
      const skip = address - segments[index].start;
      bytes.set(contents[index].subarray(Math.max(0, skip), skip + length), Math.max(0, -skip));
    }
    return bytes;
  }

  store(writes: readonly Splice[]): Splice[] {
    const { records, longest } = this;
    const changed = new Map<MemoryRecord, Uint8Array>();
    for (const { offset, bytes } of writes)
      for (
        let i = firstIndex(records.length, (n) => records[n].address + longest > offset);
        records[i]?.address < offset + bytes.length;
        i++
      ) {
        const record = records[i];
        const skip = record.address - offset;
        if (endOf(record) > offset)
          getOrAdd(changed, record, () => new Uint8Array(record.bytes)).set(
            bytes.subarray(Math.max(0, skip), skip + record.bytes.length),
            Math.max(0, -skip),
          );
      }
    return [...changed].flatMap(([record, bytes]) =>
      sameBytes(bytes, record.bytes) ? [] : record.rewrite(bytes),
    );
  }
}

/** Memory that is some runs of other data, each at an address. `unit` is what a run is called. */
export function memoryOfRuns(
  data: Readable,
  runs: readonly (Range & { address: number })[],
  unit: string,
): RecordMemory {
  const records = runs.map(({ address, start, end }, number): MemoryRecord => ({
    address,
    number,
    bytes: data.read(start, end - start),
    rewrite: (bytes) => ({ offset: start, length: end - start, bytes }),
  }));
  return new RecordMemory(records, unit);
}

/** The same memory with some of its parts replaced. */
export const memoryLike = (memory: Memory, changes: Partial<Memory>): Memory => ({
  size: memory.size,
  segments: memory.segments,
  base: memory.base,
  entry: memory.entry,
  family: memory.family,
  faults: memory.faults,
  read: (address, length) => memory.read(address, length),
  store: (writes, warn) => memory.store(writes, warn),
  ...changes,
});
