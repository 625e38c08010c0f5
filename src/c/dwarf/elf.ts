import type { Readable } from '../../provider/provider.js';
import type { Range } from '../../support/ranges.js';
import { layoutError, messageOf } from '../../support/errors.js';
import { asBuffer, toHex } from '../../support/hex.js';
import { zlib } from '../../support/packages.js';
import { unpackZstd } from '../../codecs/zstd-library.js';
import { damaged, Reader, textAt } from './reader.js';

// The tables of an ELF file that say where its variables are.

export const SECTION = { symbols: 2, rela: 4, note: 7, noBits: 8, rel: 9, dynamicSymbols: 11, relr: 19 };
const FLAG = { writable: 1, allocated: 2, code: 4, threadLocal: 0x400, compressed: 0x800 };
const [OBJECT_FILE, CORE_FILE, ESCAPE] = [1, 4, 0xffff];
const [LOADED_SEGMENT, NOTE_SEGMENT] = [1, 4];
export const MACHINE = { arm: 40, avr: 83 };
const MOST_UNPACKED = 2 ** 31 - 1;

export interface Section {
  name: string;
  type: number;
  flags: number;
  /** Where it is while the program runs. */
  address: bigint;
  offset: number;
  size: number;
  link: number;
  info: number;
}

export interface Segment {
  offset: number;
  /** Where it is while the program runs. */
  address: bigint;
  /** Where an image stores it. */
  loadAddress: bigint;
  fileSize: number;
}

export const isElf = (data: Readable): boolean => data.size >= 4 && toHex(data.read(0, 4)) === '7f454c46';

export const isInMemory = ({ flags, type }: Section): boolean =>
  !!(flags & FLAG.allocated) && !(flags & FLAG.threadLocal && type === SECTION.noBits);

export const isCode = ({ flags }: Section): boolean => !!(flags & FLAG.code);

export const isWritable = ({ flags }: Section): boolean => !!(flags & FLAG.writable);

/** Whether an image of the program has it. */
export const isStored = (section: Section): boolean =>
  isInMemory(section) && section.size > 0 && section.type !== SECTION.noBits;

export class Elf {
  /** The size of an address. */
  readonly word: number;
  readonly little: boolean;
  readonly machine: number;
  /** Whether it is still to be linked. */
  readonly isObject: boolean;
  readonly sections: readonly Section[];
  readonly isCore: boolean;
  readonly entry: bigint;
  /** Those that are loaded. */
  readonly segments: readonly Segment[];
  readonly notes: readonly Segment[];

  constructor(readonly data: Readable) {
    const [wide, order] = this.read(4, 2);
    const word = (this.word = wide === 2 ? 8 : 4);
    this.little = order === 1;
    const head = this.reader(16, 24 + 3 * word);
    const type = head.uint(2);
    [this.isObject, this.isCore] = [type === OBJECT_FILE, type === CORE_FILE];
    this.machine = head.uint(2);
    head.at += 4;
    this.entry = head.big(word);
    const [segmentsAt, sectionsAt] = [head.uint(word), head.uint(word)];
    head.at += 6;
    const [segmentSize, segmentCount, sectionSize, sectionCount, namesIndex] = [2, 2, 2, 2, 2].map((size) =>
      head.uint(size),
    );
    this.sections =
      sectionsAt === 0 ? [] : this.readSections(sectionsAt, sectionSize, sectionCount, namesIndex);
    const segments = this.table(segmentsAt, segmentSize, segmentCount).map((entry) => {
      const type = entry.uint(4);
      entry.at = word;
      const [offset, address, loadAddress, fileSize] = [
        entry.uint(word),
        entry.big(word),
        entry.big(word),
        entry.uint(word),
      ];
      return { type, offset, address, loadAddress, fileSize };
    });
    this.segments = segments.filter(({ type }) => type === LOADED_SEGMENT);
    this.notes = segments.filter(({ type }) => type === NOTE_SEGMENT);
  }

  read(offset: number, size: number): Buffer {
    if (!(offset + size <= this.data.size)) throw damaged();
    if (size > MOST_UNPACKED) throw layoutError('the ELF file has a part of over 2 GiB');
    return asBuffer(this.data.read(offset, size));
  }

  private reader(offset: number, size: number): Reader {
    return new Reader(this.read(offset, size), this.little);
  }

  private table(offset: number, size: number, count: number): Reader[] {
    const whole = this.reader(offset, Math.max(1, size) * count);
    return Array.from({ length: count }, () => new Reader(whole.take(size), this.little));
  }

  private readSections(offset: number, entrySize: number, count: number, namesIndex: number): Section[] {
    const { word } = this;
    const parse = (entry: Reader): Omit<Section, 'name'> & { nameAt: number } => ({
      nameAt: entry.uint(4),
      type: entry.uint(4),
      flags: entry.uint(word),
      address: entry.big(word),
      offset: entry.uint(word),
      size: entry.uint(word),
      link: entry.uint(4),
      info: entry.uint(4),
    });
    // Numbers too large for the file's header are in the first entry.
    const first = parse(this.reader(offset, entrySize));
    const entries = this.table(offset, entrySize, count || first.size).map(parse);
    const table = entries[namesIndex === ESCAPE ? first.link : namesIndex];
    if (!table) throw damaged('its sections have no names');
    const names = this.read(table.offset, table.size);
    let free = 1n;
    return entries.map(({ nameAt, ...entry }) => {
      const section = { ...entry, name: textAt(names, nameAt) };
      // Until it is linked, every section is at 0, so they are told apart by addresses of our own.
      if (this.isObject && isInMemory(section))
        [section.address, free] = [free, free + BigInt(section.size + 1)];
      return section;
    });
  }

  isPacked({ flags, name }: Section): boolean {
    return !!(flags & FLAG.compressed) || name.startsWith('.zdebug');
  }

  contents(section: Section): Buffer {
    const reader = this.reader(section.offset, section.type === SECTION.noBits ? 0 : section.size);
    if (!this.isPacked(section)) return reader.bytes;
    const isOld = !(section.flags & FLAG.compressed);
    const method = reader.uint(4);
    const size = isOld
      ? new Reader(reader.take(8), false).uint(8)
      : new Reader(reader.bytes, this.little, this.word).uint(this.word);
    const packed = reader.bytes.subarray(isOld ? 12 : 3 * this.word);
    try {
      const room = Math.max(1, Math.min(size, MOST_UNPACKED));
      // With the size known, one buffer takes it all. Deflate packs no more than about a thousandfold.
      const chunkSize = Math.max(64, Math.min(room + 1, packed.length * 1032));
      const bytes =
        !isOld && method === 2
          ? unpackZstd(packed, room)
          : zlib().inflateSync(packed, { maxOutputLength: room, chunkSize });
      if (bytes?.length !== size) throw new Error('its size is not the stated one');
      return asBuffer(bytes);
    } catch (error) {
      throw damaged(`${section.name} does not unpack: ${messageOf(error)}`);
    }
  }

  /** What an image of the program is made of, as objcopy has it. Without sections, those are its segments. */
  get loadedRuns(): (Range & { address: number })[] {
    const stored = this.sections.filter(isStored);
    const runs =
      stored.length > 0
        ? stored.map((each) => [this.loadAddressOf(each), each.offset, each.size] as const)
        : this.segments.map((each) => [each.loadAddress, each.offset, each.fileSize] as const);
    return runs
      .map(([address, start, size]) => ({ address: Number(address), start, end: start + size }))
      .sort((a, b) => a.address - b.address);
  }

  /** Where an image of the program stores a section. */
  loadAddressOf({ offset, size, address }: Section): bigint {
    const segment = this.segments.find(
      (each) => each.offset <= offset && offset + size <= each.offset + each.fileSize,
    );
    return segment ? segment.loadAddress + BigInt(offset - segment.offset) : address;
  }
}

export const holds = (section: Section, address: bigint, size: number): boolean =>
  isInMemory(section) &&
  address >= section.address &&
  address + BigInt(size) <= section.address + BigInt(section.size);
