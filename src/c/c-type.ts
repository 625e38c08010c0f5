import { Kind } from '../model/fields/kind.js';
import type { Type } from '../model/fields/type.js';
import { findBesideLayout } from '../support/beside.js';
import { layoutError } from '../support/errors.js';
import { checkOptions } from '../support/options.js';
import { quote } from '../support/words.js';
import type { HeaderOptions } from './header/header.js';
import { loadC } from './load.js';

const read = new Set<string>();

/** Every header and ELF file that has been read as a layout. */
export const cFiles = (): string[] => [...read];

export const isHeaderName = (name: string): boolean => /\.(h|hh|hpp|hxx|c)$/i.test(name);

export const loadCFile = (file: string, options: HeaderOptions, compiler?: string): Kind =>
  loadC(file, options, read, compiler);

/**
 * A type of a C header, or of the debug information in an ELF file. With no `type`, an ELF file gives all of its
 * variables. Files and folders are looked for beside the layout, then in the working folder.
 */
export function cType<T = unknown>(file: string, options: HeaderOptions = {}): Type<T> {
  checkOptions('cType', options, ['type', 'abi', 'include', 'define']);
  const found = findBesideLayout(file);
  if (!found) throw layoutError(`cannot find ${quote(file)}`);
  const include = [options.include ?? []].flat().map((folder) => findBesideLayout(folder) ?? folder);
  return loadCFile(found, { ...options, include, define: [options.define ?? []].flat() }) as Type<T>;
}
