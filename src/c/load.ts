// A C header, or the debug information of an ELF file, as a kind.
import fs from 'node:fs';
import { Kind } from '../model/fields/kind.js';
import { rest } from '../model/links/amount.js';
import { readFully } from '../provider/open-file.js';
import type { Readable } from '../provider/provider.js';
import { disk } from '../support/disk.js';
import { BintoolError, usageError, withFile } from '../support/errors.js';
import { Elf, isElf } from './dwarf/elf.js';
import { Program } from './dwarf/program.js';
import { VariablesKind } from './dwarf/variables.js';
import { inFile } from './faults.js';
import { headerType, type HeaderOptions } from './header/header.js';
import { Translator } from './kinds.js';

/** A file that is opened for each read, since a layout is never closed. */
function fileData(file: string): Readable {
  const { size } = withFile(file, () => disk.statSync(file));
  const read = (offset: number, length: number): Uint8Array => {
    const fd = disk.openSync(file, 'r');
    try {
      if (fs.fstatSync(fd).size !== size)
        throw new BintoolError('io', 'has changed since it was loaded as a layout', { file });
      return readFully(fd, offset, length);
    } finally {
      fs.closeSync(fd);
    }
  };
  return { size, read: (offset, length) => withFile(file, () => read(offset, length)) };
}

export const isElfFile = (file: string): boolean => isElf(fileData(file));

/** `read` collects the files that it takes. */
export function loadC(file: string, options: HeaderOptions, read: Set<string>): Kind {
  read.add(file);
  return inFile(file, () => {
    if (!isElfFile(file)) return new Translator().kindOf(headerType(file, options, read), rest);
    if (options.abi || options.include?.length || options.define?.length)
      throw usageError('--abi, -I and -D are for a header; an ELF file says how it was compiled');
    const program = new Program(new Elf(fileData(file)));
    return options.type === undefined
      ? new VariablesKind(program, file)
      : new Translator().kindOf(program.typeNamed(options.type), rest);
  });
}
