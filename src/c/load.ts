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
import { constantsOf, VariablesKind } from './dwarf/variables.js';
import { inFile } from './faults.js';
import { headerType, type HeaderOptions } from './header/header.js';
import { Translator } from './kinds.js';
import { basename } from 'node:path';
import { warnOfLayout } from '../support/options.js';
import { compiledType } from './compiler.js';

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

/** `read` collects the files that it takes. A header goes through `compiler` if the user has named one. */
export function loadC(file: string, options: HeaderOptions, read: Set<string>, compiler?: string): Kind {
  read.add(file);
  return inFile(file, () => {
    if (!isElfFile(file)) {
      const { type, constants } =
        compiler === undefined ? headerType(file, options, read) : compiledType(file, compiler, options);
      return new Translator(constants).kindOf(type, rest);
    }
    if (options.abi || options.include?.length || options.define?.length || compiler !== undefined)
      throw usageError('--abi, --cc, -I and -D are for a header; an ELF file says how it was compiled');
    const program = new Program(new Elf(fileData(file)));
    if (options.type !== undefined)
      return new Translator(constantsOf(program)).kindOf(program.typeNamed(options.type), rest);
    if (!program.hasDebugInfo)
      warnOfLayout(
        `${basename(file)} has no debug information, so its variables are only bytes; compile it with -g, and do not strip it`,
      );
    return new VariablesKind(program, file);
  });
}
