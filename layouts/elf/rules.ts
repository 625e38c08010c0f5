// What linkers and loaders ask of the tables of an ELF file.
import type { Scope } from 'bintool';
import { failing } from '../shared/rules.js';

type Word = number | bigint;
type Symbols = readonly { binding: string | number; section: string | number }[];
type Relocations = readonly { info: { symbol: Word } }[];
type Segments = readonly ({ type: string | number } & Record<
  'offset' | 'virtualAddress' | 'physicalAddress' | 'fileSize' | 'memorySize' | 'align',
  Word
>)[];

/** Section numbers from here on have meanings of their own. */
const FIRST_RESERVED = 0xff00;

/** A segment with a smaller alignment is copied, as into flash, and not mapped. */
const PAGE = 4096;

export const SYMBOL_RULES = {
  "local symbols come first, and the section's info counts them": (symbols: Symbols, s: Scope) =>
    failing(symbols, ({ binding }, index) => (binding === 'LOCAL') === index < s.info),
  'the file has that section': (symbols: Symbols, s: Scope) =>
    failing(
      symbols,
      ({ section }) =>
        typeof section !== 'number' || section >= FIRST_RESERVED || section < s.sections.length,
    ),
};

export const RELOCATION_RULES = {
  'the linked table has that symbol': (relocations: Relocations, s: Scope) => {
    // On 64 bits, MIPS divides `info` in a way of its own.
    if (String(s.header.machine) === 'mips' && String(s.header.class) === 'elf64') return true;
    const table = s.sections[s.link];
    const count = table ? Number(table.size) / Number(table.entrySize) : 0;
    return failing(relocations, ({ info }) => Number(info.symbol) === 0 || info.symbol < count);
  },
};

export const SEGMENT_RULES = {
  "a loaded segment's offset and address agree modulo align": (segments: Segments) =>
    failing(
      segments,
      ({ type, offset, virtualAddress, fileSize, align }) =>
        type !== 'LOAD' ||
        fileSize <= 0 ||
        align < PAGE ||
        (BigInt(virtualAddress) - BigInt(offset)) % BigInt(align) === 0n,
    ),
  'the entry lies in a segment that is loaded': (segments: Segments, s: Scope) => {
    const entry = BigInt(s.header.entry);
    const loaded = segments.filter(({ type }) => type === 'LOAD');
    // A kernel states its entry as a physical address.
    const holds = ({ virtualAddress, physicalAddress, memorySize }: Segments[0]): boolean =>
      [virtualAddress, physicalAddress].some((start) => entry >= start && entry - BigInt(start) < memorySize);
    return entry === 0n || loaded.length === 0 || loaded.some(holds);
  },
};
