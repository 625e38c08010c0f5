import { basename } from 'node:path';
import { layoutError } from '../../support/errors.js';
import { Elf, isInMemory, MACHINE, SECTION, type Section } from './elf.js';
import { damaged, isTextAt, Reader, textAt } from './reader.js';

// An ELF file's symbol table, and its relocations.

export interface DataSymbol {
  name: string;
  address: bigint;
  size: number;
  /** For a local one: its source file. */
  file?: string;
}

const [OBJECT, FUNCTION, FILE, FIRST_SPECIAL_SECTION] = [1, 2, 4, 0xff00];

export class Symbols {
  private readonly table: Reader;
  private readonly names: Buffer;
  private readonly entrySize: number;

  constructor(
    private readonly elf: Elf,
    table?: Section,
  ) {
    const { sections } = elf;
    const section =
      table ??
      [SECTION.symbols, SECTION.dynamicSymbols]
        .map((type) => sections.find((each) => each.type === type))
        .find(Boolean);
    const read = (each: Section | undefined): Buffer => (each ? elf.contents(each) : Buffer.alloc(0));
    this.table = new Reader(read(section), elf.little);
    this.names = read(section && sections[section.link]);
    this.entrySize = elf.word === 8 ? 24 : 16;
  }

  get count(): number {
    return Math.floor(this.table.bytes.length / this.entrySize);
  }

  /** Moves to a field, which lies at one place in a 32-bit entry and at another in a 64-bit one. */
  private field(index: number, narrow: number, wide: number): Reader {
    this.table.at = index * this.entrySize + (this.elf.word === 8 ? wide : narrow);
    return this.table;
  }

  addressOf(index: number): bigint {
    const { isObject, sections, word } = this.elf;
    const section = this.field(index, 14, 6).uint(2);
    if (isObject && !sections[section]) return 0n;
    return this.field(index, 4, 8).big(word) + (isObject ? sections[section].address : 0n);
  }

  isDefined(index: number): boolean {
    return this.field(index, 14, 6).uint(2) > 0;
  }

  /** The symbols of a name, of whatever kind. */
  private *named(name: string): Generator<{ index: number; type: number }> {
    const wanted = Buffer.from(`${name}\0`);
    for (let index = 0; index < this.count; index++) {
      const type = this.field(index, 12, 4).uint(1) & 15;
      if (
        type !== FILE &&
        isTextAt(this.names, this.field(index, 0, 0).uint(4), wanted) &&
        this.isDefined(index)
      )
        yield { index, type };
    }
  }

  addressesOf(name: string): bigint[] {
    const found = new Set<bigint>();
    // The lowest bit of a Thumb function is no part of its address.
    for (const { index, type } of this.named(name))
      found.add(this.addressOf(index) & (type === FUNCTION && this.elf.machine === MACHINE.arm ? ~1n : -1n));
    return [...found];
  }

  sectionOf(name: string): Section | undefined {
    const [first] = this.named(name);
    return first && this.elf.sections[this.field(first.index, 14, 6).uint(2)];
  }

  /** The symbols of data: all, or those of one name. */
  data(name?: string): DataSymbol[] {
    const wanted = name === undefined ? undefined : Buffer.from(`${name}\0`);
    const found: DataSymbol[] = [];
    for (let index = 0, fileAt = 0; index < this.count; index++) {
      const [nameAt, info] = [this.field(index, 0, 0).uint(4), this.field(index, 12, 4).uint(1)];
      if ((info & 15) === FILE) fileAt = nameAt;
      if ((info & 15) !== OBJECT || (wanted && !isTextAt(this.names, nameAt, wanted))) continue;
      const [section, size] = [
        this.field(index, 14, 6).uint(2),
        this.field(index, 8, 16).uint(this.elf.word),
      ];
      if (size > 0 && section > 0 && section < FIRST_SPECIAL_SECTION)
        found.push({
          name: textAt(this.names, nameAt),
          address: this.addressOf(index),
          size,
          file: info >> 4 ? undefined : basename(textAt(this.names, fileAt)),
        });
    }
    return found;
  }
}

interface Relocation {
  at: bigint;
  type: number;
  symbol: number;
  /** Undefined where it is stored at the place itself. */
  addend: bigint | undefined;
}

function* relocationsIn(elf: Elf, section: Section): Generator<Relocation> {
  const { word, little } = elf;
  const reader = new Reader(elf.contents(section), little);
  const typeBits = word === 8 ? 32n : 8n;
  while (reader.at < reader.bytes.length) {
    const [at, info] = [reader.big(word), reader.big(word)];
    const addend = section.type === SECTION.rela ? reader.big(word) : undefined;
    yield { at, type: Number(info & ((1n << typeBits) - 1n)), symbol: Number(info >> typeBits), addend };
  }
}

const relocates = ({ type }: Section): boolean => type === SECTION.rel || type === SECTION.rela;

/** By machine: the types of relocation that store an address or an offset, and its size. */
const ABSOLUTE: Record<number, Record<number, number>> = {
  3: { 1: 4 }, // i386
  8: { 2: 4 }, // MIPS
  20: { 1: 4 }, // PowerPC
  21: { 1: 4, 38: 8 }, // PowerPC 64
  22: { 4: 4, 22: 8 }, // S/390
  40: { 2: 4 }, // ARM
  62: { 1: 8, 10: 4 }, // x86-64
  83: { 1: 4, 4: 2 }, // AVR
  94: { 1: 4 }, // Xtensa
  105: { 1: 4, 2: 2, 3: 2, 5: 2 }, // MSP430
  183: { 257: 8, 258: 4 }, // AArch64
  243: { 1: 4, 2: 8 }, // RISC-V
};

/** A debug section of an object file, as the linker would leave it. */
export function linkedContents(elf: Elf, symbols: Symbols, section: Section): Buffer {
  const sizes = ABSOLUTE[elf.machine];
  if (!sizes) throw layoutError('for this processor, only a linked ELF file can be read');
  const bytes = Buffer.from(elf.contents(section));
  const index = elf.sections.indexOf(section);
  for (const table of elf.sections.filter((each) => relocates(each) && each.info === index))
    for (const { at, type, symbol, addend } of relocationsIn(elf, table)) {
      const [size, start] = [sizes[type], Number(at)];
      if (!size) continue;
      const stored = new Reader(bytes, elf.little, start).big(size);
      const value = symbols.addressOf(symbol) + (addend ?? stored);
      for (let i = 0; i < size; i++)
        bytes[start + (elf.little ? i : size - 1 - i)] = Number((value >> BigInt(8 * i)) & 255n);
    }
  return bytes;
}

const [ANDROID_PACKED, ANDROID_RELR] = [[0x60000001, 0x60000002], 0x6fffff00];
/** A group takes no room for its members, so its size has to be bounded. */
const MOST_PACKED = 10_000_000n;
const [SAME_INFO, SAME_STEP, SAME_ADDEND, HAS_ADDEND] = [1, 2, 4, 8];

/** Android's APS2: signed LEB128 numbers, in groups that state once what their members share. */
function* packedAddresses(elf: Elf, section: Section): Generator<bigint> {
  const reader = new Reader(elf.contents(section), elf.little, 4);
  const next = (): bigint => reader.leb(true);
  let left = next();
  for (let address = next(); left > 0n;) {
    const [count, flags] = [next(), Number(next())];
    if (count <= 0n || count > left || left > MOST_PACKED) throw damaged('its packed relocations are wrong');
    const step = flags & SAME_STEP ? next() : undefined;
    if (flags & SAME_INFO) next();
    if (flags & HAS_ADDEND && flags & SAME_ADDEND) next();
    for (let i = 0n; i < count; i++, left--) {
      yield (address = BigInt.asUintN(elf.word * 8, address + (step ?? next())));
      if (!(flags & SAME_INFO)) next();
      if (flags & HAS_ADDEND && !(flags & SAME_ADDEND)) next();
    }
  }
}

/** The addresses, in order, that the linker or the loader will write to. */
export function relocatedAddresses(elf: Elf): bigint[] {
  const found: bigint[] = [];
  const word = BigInt(elf.word);
  for (const section of elf.sections) {
    const target = elf.isObject ? elf.sections[section.info] : section;
    if (!target || !isInMemory(target)) continue;
    if (relocates(section))
      for (const { at } of relocationsIn(elf, section)) found.push(elf.isObject ? at + target.address : at);
    if (ANDROID_PACKED.includes(section.type))
      for (const address of packedAddresses(elf, section)) found.push(address);
    if (section.type !== SECTION.relr && section.type !== ANDROID_RELR) continue;
    // An even entry is an address, and an odd one has a bit for each of the words after the last.
    const reader = new Reader(elf.contents(section), elf.little);
    for (let next = 0n; reader.at < reader.bytes.length;) {
      const entry = reader.big(elf.word);
      if (entry % 2n === 0n) next = found[found.push(entry) - 1] + word;
      else for (let bit = 1n; bit < word * 8n; bit++, next += word) if ((entry >> bit) & 1n) found.push(next);
    }
  }
  return found.sort((a, b) => (a < b ? -1 : 1));
}

/** The pointer that the loader or the linker makes of the one stored at an address; undefined if that leads to another file. */
export function relocatedPointer(elf: Elf, address: bigint, stored: bigint): bigint | undefined {
  for (const section of elf.sections.filter(relocates)) {
    const target = elf.isObject ? elf.sections[section.info] : section;
    if (!target || !isInMemory(target)) continue;
    for (const { at, symbol, addend = stored } of relocationsIn(elf, section)) {
      if (at + (elf.isObject ? target.address : 0n) !== address) continue;
      if (symbol === 0) return addend;
      const symbols = new Symbols(elf, elf.sections[section.link]);
      return symbols.isDefined(symbol)
        ? BigInt.asUintN(elf.word * 8, symbols.addressOf(symbol) + addend)
        : undefined;
    }
  }
  return stored;
}
