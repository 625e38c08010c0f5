// Where a program's variables lie in some data: its own file, an image of it, or a dump of its memory.
import type { ByteWindow } from '../../model/fields/window.js';
import { segmentAt, storedParts } from '../../provider/holes.js';
import { from, type Readable } from '../../provider/provider.js';
import { BintoolError } from '../../support/errors.js';
import { hexNumber, sameBytes, toHex } from '../../support/hex.js';
import { warnOfLayout } from '../../support/options.js';
import type { Range } from '../../support/ranges.js';
import { loadBias } from './core.js';
import { Elf, holds, isCode, isElf, isInMemory, isStored, MACHINE, SECTION, type Section } from './elf.js';
import { Program } from './program.js';

export interface Placement {
  /** The offset of so many bytes at an address of the program, or else why they are not in the data. */
  find(address: bigint, size: number): number | string;
  /** The runs of bytes that an image of the data has. */
  runs: readonly (Range & { address: number })[];
  /** For a dump: what the loader has added to the program's addresses. */
  bias?: bigint;
}

const NOT_STORED = 'has no bytes in the file';

/** The one section that has some bytes, or else why there is none. */
function sectionFor(sections: readonly Section[], address: bigint, size: number): Section | string {
  const [section, other] = sections.filter((each) => holds(each, address, size) && each.size > 0);
  if (!section) return `${NOT_STORED}: nothing is stored at ${hexNumber(address)}`;
  return other && size > 0
    ? `cannot be placed: ${section.name} and ${other.name} both run at ${hexNumber(address)}`
    : section;
}

const setAtRunTime = ({ name }: Section): string =>
  `${NOT_STORED}: it lies in ${name}, which gets its values when the program runs`;

const mapOf = ({ sections }: Elf): string =>
  sections.flatMap((each) => (isInMemory(each) ? `${each.name} ${each.address} ${each.size}` : [])).join();

function buildIdOf(elf: Elf): string | undefined {
  const note = elf.sections.find(({ name, type }) => name === '.note.gnu.build-id' && type === SECTION.note);
  return note && toHex(elf.contents(note));
}

const codeOf = ({ sections }: Elf): Section[] => sections.filter((each) => isCode(each) && isStored(each));

const ERASED = 0xff;
const LEAST_HEADER = 32;

/** The length of the filler that a program starts with, where a signing tool writes its header. */
function headerRoom(code: Uint8Array): number {
  const length = code.findIndex((byte) => byte !== code[0]);
  return length >= LEAST_HEADER ? length : 0;
}

/** Variables in a section may differ, and an image may leave out what is erased. */
function hasSection(image: Readable, program: Program, section: Section): boolean {
  const { elf } = program;
  const start = Number(elf.loadAddressOf(section));
  const [ours, theirs] = [elf.contents(section), Buffer.alloc(section.size, ERASED)];
  for (const part of storedParts(image, start, start + section.size))
    theirs.set(image.read(part.start, part.end - part.start), part.start - start);
  if (sameBytes(ours, theirs)) return true;
  if (start === elf.loadedRuns[0].address) ours.copy(theirs, 0, 0, headerRoom(ours));
  for (const { address, size } of program.symbols().data())
    if (holds(section, address, size)) {
      const at = Number(address - section.address);
      ours.copy(theirs, at, at, at + size);
    }
  return sameBytes(ours, theirs);
}

function reaches(image: Readable, elf: Elf, section: Section): boolean {
  const start = Number(elf.loadAddressOf(section));
  return !!image.segments && storedParts(image, start, start + section.size).length > 0;
}

/** Whether each run of an image ends where a section does, or at the next whole word. */
function hasWholeSections({ segments = [] }: Readable, elf: Elf): boolean {
  const ends = elf.loadedRuns.map(({ address, start, end }) => address + end - start);
  return segments.every(({ end }) => ends.some((each) => end >= each && end < each + 4));
}

/** The first of a program's sections of code that an image lacks, or has otherwise. */
export function foreignCode(image: Readable, program: Program): Section | undefined {
  const { elf } = program;
  const code = codeOf(elf);
  const reached = code.filter((section) => reaches(image, elf, section));
  // A program may be split into several images.
  const expected = reached.length > 0 && hasWholeSections(image, elf) ? reached : code;
  return expected.find((section) => !reached.includes(section) || !hasSection(image, program, section));
}

/** Whether an image is the program's own at other addresses, as after a wrong `--base`. */
function isMoved(image: Readable, { start, end }: Range, elf: Elf): boolean {
  const code = codeOf(elf).find(({ size }) => size > 0);
  if (!code) return false;
  const at = start + Number(elf.loadAddressOf(code)) - elf.loadedRuns[0].address;
  return at >= start && at + code.size <= end && sameBytes(image.read(at, code.size), elf.contents(code));
}

const EEPROM_SIZES = [64, 128, 256, 512, 1024, 2048, 4096, 8192];

/** An AVR's EEPROM has addresses from 0, as its flash has. An image of it is just the section, or a dump of all. */
function eepromOf(image: Readable, elf: Elf): Section | undefined {
  const eeprom =
    elf.machine === MACHINE.avr ? elf.sections.find(({ name }) => name === '.eeprom') : undefined;
  if (!eeprom) return undefined;
  const start = Number(eeprom.address & 0xffffn);
  const first = image.segments?.[0].start;
  if (first === start && image.size === start + eeprom.size) return eeprom;
  if (first !== 0 || !EEPROM_SIZES.includes(image.size)) return undefined;
  // Flash starts with a jump.
  const [low, high] = image.read(0, 2);
  return high >> 4 === 0xc || (low === 0x0c && high === 0x94) ? undefined : eeprom;
}

/** By the segments of an image, which all states of a patch share: the program that it has been compared with, and what it is of that. */
const compared = new WeakMap<object, { program: Program; eeprom?: Section }>();

function compare(
  image: Readable,
  segments: readonly Range[],
  program: Program,
  name: string,
): { eeprom?: Section } {
  const { elf } = program;
  const foreign = foreignCode(image, program);
  const eeprom = foreign && eepromOf(image, elf);
  // A dump of RAM has none of the code's addresses.
  const reachesCode = codeOf(elf).some((section) => reaches(image, elf, section));
  const isDump =
    !reachesCode &&
    elf.sections.some(
      (each) => isInMemory(each) && !isCode(each) && segmentAt(segments, Number(each.address)),
    ) &&
    !isMoved(image, segments[0], elf);
  if (foreign && !eeprom && !isDump)
    warnOfLayout(
      `the image does not have the code of ${name} (${foreign.name} at ${hexNumber(elf.loadAddressOf(foreign))}), so its variables may lie elsewhere`,
    );
  return { eeprom };
}

/** In an image, initialised data lies where it is loaded from. In a dump it lies where it runs, as all the rest does. */
function placementInImage(
  image: Readable,
  segments: readonly Range[],
  program: Program,
  name: string,
): Placement {
  const { elf } = program;
  if (elf.isObject)
    throw new BintoolError('data', `${name} is not linked, so its variables have no addresses yet`);
  if (compared.get(segments)?.program !== program)
    compared.set(segments, { program, ...compare(image, segments, program, name) });
  const { eeprom } = compared.get(segments) ?? {};
  return {
    runs: segments.map((segment) => ({ ...segment, address: segment.start })),
    find(address, size) {
      const section = sectionFor(elf.sections, address, size);
      // The heap and the stack are in no section.
      if (typeof section === 'string')
        return !eeprom && section.startsWith(NOT_STORED) && segmentAt(segments, Number(address))
          ? Number(address)
          : section;
      if (eeprom && section !== eeprom)
        return `${NOT_STORED}: it lies in ${section.name}, and this is an image of the EEPROM`;
      const loaded = isStored(section) ? [elf.loadAddressOf(section) + address - section.address] : [];
      const places = (eeprom ? [address & 0xffffn] : [...loaded, address]).map(Number);
      const absence = isStored(section)
        ? `${NOT_STORED}: the image has nothing at ${hexNumber(places[0])}`
        : setAtRunTime(section);
      return places.find((place) => segmentAt(segments, place)) ?? absence;
    },
  };
}

function placementInCore(core: Elf, start: number, program: Elf, name: string): Placement {
  const bias = loadBias(core, program);
  const find: Placement['find'] = (address, size) => {
    const at = address + bias;
    const segment = core.segments.find(
      (each) => at >= each.address && at + BigInt(size) <= each.address + BigInt(each.fileSize),
    );
    return segment
      ? start + segment.offset + Number(at - segment.address)
      : `${NOT_STORED}: the dump has nothing at ${hexNumber(at)}`;
  };
  const note = program.sections.find((each) => each.name === '.note.gnu.build-id');
  const noteAt = note && find(note.address, note.size);
  const isOther =
    note &&
    typeof noteAt === 'number' &&
    !sameBytes(core.read(noteAt - start, note.size), program.contents(note));
  if (isOther || core.machine !== program.machine || bias % 256n !== 0n)
    warnOfLayout(`the core file is of another build than ${name}, so its variables may lie elsewhere`);
  return { find, bias, runs: [] };
}

function elfIn(window: ByteWindow, name: string): Elf {
  const data = from(window.source, window.start);
  if (!isElf(data))
    throw new BintoolError(
      'data',
      `is not an ELF file, so the addresses of ${name} are not known in it; give that of a raw image with --base, or name a type with --type`,
    );
  try {
    return new Elf(data);
  } catch (error) {
    throw error instanceof BintoolError && error.code === 'layout'
      ? new BintoolError('data', error.reason)
      : error;
  }
}

/** Where an ELF file that starts at some offset has each variable. */
export const placementInElf = (elf: Elf, start: number): Placement => ({
  runs: elf.loadedRuns.map((run) => ({ ...run, start: start + run.start, end: start + run.end })),
  find(address, size) {
    const section = sectionFor(elf.sections, address, size);
    if (typeof section === 'string') return section;
    return isStored(section)
      ? start + section.offset + Number(address - section.address)
      : setAtRunTime(section);
  },
});

/** The program's own file may be a copy with its debug information taken out. */
export function placementIn(window: ByteWindow, described: Program, name: string): Placement {
  const { source, start } = window;
  if (source.segments) return placementInImage(source, source.segments, described, name);
  const [own, program] = [elfIn(window, name), described.elf];
  if (own.isCore) return placementInCore(own, start, program, name);
  if (mapOf(own) !== mapOf(program))
    throw new BintoolError(
      'data',
      `is not the program that ${name} describes: its sections have other addresses or sizes`,
    );
  if (buildIdOf(own) !== buildIdOf(program))
    warnOfLayout(`the file is another build than ${name}, so its variables may lie elsewhere`);
  return placementInElf(own, start);
}
