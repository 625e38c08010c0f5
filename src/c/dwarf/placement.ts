import { ByteWindow } from '../../model/fields/window.js';
import { segmentAt } from '../../provider/holes.js';
import { from, type Readable } from '../../provider/provider.js';
import { BintoolError } from '../../support/errors.js';
import { hexNumber, sameBytes, toHex } from '../../support/hex.js';
import { warnOfLayout } from '../../support/options.js';
import type { Range } from '../../support/ranges.js';
import { Elf, holds, isCode, isElf, isInMemory, SECTION, type Section } from './elf.js';
import { Program } from './program.js';

// Where a program's variables lie in some data.

/** The offset of so many bytes at an address, or else why they are not in the data. */
export type OffsetFinder = (address: bigint, size: number) => number | string;

function placementBy(
  sections: readonly Section[],
  startOf: (section: Section) => number,
  segments?: readonly Range[],
): OffsetFinder {
  return (address, size) => {
    const [section, other] = sections.filter((each) => holds(each, address, size) && each.size > 0);
    if (!section) return `has no bytes in the file: nothing is stored at ${hexNumber(address)}`;
    if (other && size > 0)
      return `cannot be placed: ${section.name} and ${other.name} both run at ${hexNumber(address)}`;
    if (section.type === SECTION.noBits)
      return `has no bytes in the file: it lies in ${section.name}, which gets its values when the program runs`;
    const start = startOf(section) + Number(address - section.address);
    return segments && !segmentAt(segments, start)
      ? `has no bytes in the file: the image has nothing at ${hexNumber(start)}`
      : start;
  };
}

const mapOf = ({ sections }: Elf): string =>
  sections.flatMap((each) => (isInMemory(each) ? `${each.name} ${each.address} ${each.size}` : [])).join();

function buildIdOf(elf: Elf): string | undefined {
  const note = elf.sections.find(({ name, type }) => name === '.note.gnu.build-id' && type === SECTION.note);
  return note && toHex(elf.contents(note));
}

/** The first of a program's sections of code that an image lacks, or has otherwise. Variables in one may differ. */
function foreignCode(image: Readable, program: Program): Section | undefined {
  const { elf } = program;
  return elf.sections
    .filter((each) => isCode(each) && isInMemory(each) && each.size > 0 && each.type !== SECTION.noBits)
    .find((section) => {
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

/** The images that have been compared with a program, by their segments, which all states of a patch share. */
const compared = new WeakMap<object, Program>();

/** In an image, initialised data lies where it is loaded from, and not where it runs. */
function placementInImage(
  { source }: ByteWindow,
  segments: readonly Range[],
  program: Program,
  name: string,
): OffsetFinder {
  const { elf } = program;
  if (elf.isObject)
    throw new BintoolError('data', `${name} is not linked, so its variables have no addresses yet`);
  const foreign = compared.get(segments) === program ? undefined : foreignCode(source, program);
  compared.set(segments, program);
  if (foreign)
    warnOfLayout(
      `the image does not have the code of ${name} (${foreign.name} at ${hexNumber(elf.loadAddressOf(foreign))}), so its variables may lie elsewhere`,
    );
  return placementBy(elf.sections, (section) => Number(elf.loadAddressOf(section)), segments);
}

/** Where an ELF file has the bytes that its image has from an address on. */
export function loadedRunAt(window: ByteWindow, address: number): Range | undefined {
  const { segments } = new Elf(from(window.source, window.start));
  const segment = segments.find(
    ({ loadAddress, fileSize }) => address >= loadAddress && address < Number(loadAddress) + fileSize,
  );
  if (!segment) return undefined;
  const start = window.start + segment.offset;
  return { start: start + address - Number(segment.loadAddress), end: start + segment.fileSize };
}

/** The data may be an image of the program, its own file, or a copy of that with its debug information taken out. */
export function placementIn(window: ByteWindow, described: Program, name: string): OffsetFinder {
  if (window.source.segments) return placementInImage(window, window.source.segments, described, name);
  const program = described.elf;
  const data = from(window.source, window.start);
  if (!isElf(data))
    throw new BintoolError(
      'data',
      `is not an ELF file, so the addresses of ${name} are not known in it; give that of a raw image with --base, or name a type with --type`,
    );
  let own: Elf;
  try {
    own = new Elf(data);
  } catch (error) {
    throw error instanceof BintoolError && error.code === 'layout'
      ? new BintoolError('data', error.reason)
      : error;
  }
  if (mapOf(own) !== mapOf(program))
    throw new BintoolError(
      'data',
      `is not the program that ${name} describes: its sections have other addresses or sizes`,
    );
  if (buildIdOf(own) !== buildIdOf(program))
    warnOfLayout(`the file is another build than ${name}, so its variables may lie elsewhere`);
  return placementBy(own.sections, ({ offset }) => window.start + offset);
}
