// Where a program's variables lie in some data: its own file, an image of it, or a dump of its memory.
import type { ByteWindow } from '../../model/fields/window.js';
import { segmentAt } from '../../provider/holes.js';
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

/** The first of a program's sections of code that an image lacks, or has otherwise. Variables in one may differ. */
export function foreignCode(image: Readable, program: Program): Section | undefined {
  const { elf } = program;
  return codeOf(elf).find((section) => {
    const start = Number(elf.loadAddressOf(section));
    if (!((segmentAt(image.segments ?? [], start)?.end ?? 0) >= start + section.size)) return true;
    const [ours, theirs] = [elf.contents(section), image.read(start, section.size)];
    if (sameBytes(ours, theirs)) return false;
    const masked = Buffer.from(ours);
    for (const { address, size } of program
      .symbols()
      .data()
      .filter((each) => holds(section, each.address, each.size))) {
      const at = Number(address - section.address);
      masked.set(theirs.subarray(at, at + size), at);
    }
    return !sameBytes(masked, theirs);
  });
}

/** An AVR's EEPROM has its own addresses from 0, as its flash has. That starts with a jump. */
function eepromOf(image: Readable, elf: Elf): Section | undefined {
  const eeprom =
    elf.machine === MACHINE.avr ? elf.sections.find(({ name }) => name === '.eeprom') : undefined;
  if (!eeprom || image.size > 2 ** 16) return undefined;
  const [low, high] = (segmentAt(image.segments ?? [], 0)?.end ?? 0) >= 2 ? image.read(0, 2) : [];
  const isJump = high >> 4 === 0xc || (low === 0x0c && high === 0x94);
  return image.size === Number(eeprom.address & 0xffffn) + eeprom.size || !isJump ? eeprom : undefined;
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
  const reachesCode = codeOf(elf).some((section) => {
    const start = Number(elf.loadAddressOf(section));
    return segments.some((segment) => segment.start < start + section.size && start < segment.end);
  });
  const isDump =
    !reachesCode &&
    elf.sections.some(
      (each) => isInMemory(each) && !isCode(each) && segmentAt(segments, Number(each.address)),
    );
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
