// What an ELF file says of the images that are made from it.
import type { Kind } from '../model/fields/kind.js';
import type { Readable } from '../provider/provider.js';
import type { Range } from '../support/ranges.js';
import { Elf } from './dwarf/elf.js';
import { foreignCode } from './dwarf/placement.js';
import { VariablesKind } from './dwarf/variables.js';
import { valueError } from '../support/errors.js';

export function imageOfElf(file: Readable): { runs: (Range & { address: number })[]; entry: number } {
  const { loadedRuns, entry, isObject, isCore } = new Elf(file);
  if (isObject || isCore) throw valueError('is not a linked program, so there is no image of it');
  return { runs: loadedRuns, entry: Number(entry) };
}

/** For a layout that is a program's variables: its lowest address, and whether an image has its code. */
export function programOf(root: Kind): { start: number; isIn(image: Readable): boolean } | undefined {
  if (!(root instanceof VariablesKind)) return undefined;
  const { program } = root;
  return { start: program.elf.loadedRuns[0]?.address ?? 0, isIn: (image) => !foreignCode(image, program) };
}
