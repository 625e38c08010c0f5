import { ByteWindow } from '../../model/fields/window.js';
import { from } from '../../provider/provider.js';
import { BintoolError } from '../../support/errors.js';
import { hexNumber, toHex } from '../../support/hex.js';
import { warnOfLayout } from '../../support/options.js';
import { Elf, holds, isElf, isInMemory, SECTION, type Section } from './elf.js';

// Where a program's variables lie in some data.

/** The offset of so many bytes at an address, or else why they are not in the data. */
export type Placement = (address: bigint, size: number) => number | string;

function placementBy(sections: readonly Section[], startOf: (section: Section) => number): Placement {
  return (address, size) => {
    const [section, other] = sections.filter((each) => holds(each, address, size) && each.size > 0);
    if (!section) return `has no bytes in the file: nothing is stored at ${hexNumber(address)}`;
    if (other && size > 0)
      return `cannot be placed: ${section.name} and ${other.name} both run at ${hexNumber(address)}`;
    return section.type === SECTION.noBits
      ? `has no bytes in the file: it lies in ${section.name}, which gets its values when the program runs`
      : startOf(section) + Number(address - section.address);
  };
}

const mapOf = ({ sections }: Elf): string =>
  sections.flatMap((each) => (isInMemory(each) ? `${each.name} ${each.address} ${each.size}` : [])).join();

function buildIdOf(elf: Elf): string | undefined {
  const note = elf.sections.find(({ name, type }) => name === '.note.gnu.build-id' && type === SECTION.note);
  return note && toHex(elf.contents(note));
}

/** The data may be the program's own file, or a copy of it with its debug information taken out. */
export function placementIn(window: ByteWindow, program: Elf, name: string): Placement {
  const data = from(window.source, window.start);
  if (!isElf(data))
    throw new BintoolError(
      'data',
      `is not an ELF file, so the variables of ${name} are not in it; to read one of its types here, name that with --type`,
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
