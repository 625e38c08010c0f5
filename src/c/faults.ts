import { BintoolError, isStackOverflow } from '../support/errors.js';

/** Runs work on a header or an ELF file, so that its errors name that file. */
export function inFile<T>(file: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (isStackOverflow(error)) throw new BintoolError('layout', 'nests too deeply', { file });
    throw error instanceof BintoolError && error.code === 'layout' ? error.locate({ file }) : error;
  }
}
