import type { Kind } from '../model/fields/kind.js';
import type { Type } from '../model/fields/type.js';
import { findBesideLayout } from '../support/beside.js';
import { layoutError } from '../support/errors.js';
import { checkOptions } from '../support/options.js';
import { quote } from '../support/words.js';
import { loadProto, rawMessage } from './load.js';

const read = new Set<string>();

/** Every .proto file that has been read. */
export const protoFiles = (): string[] => [...read];

export const isProtoName = (name: string): boolean => /\.proto$/i.test(name);

export const loadProtoFile = (file: string, type: string | undefined, importPath: readonly string[]): Kind =>
  loadProto(file, type, importPath, read);

/**
 * A message of a .proto file, which fills its window. With no file, it is any message, and what its fields hold is guessed.
 * Files and folders are looked for beside the layout, then in the working folder.
 */
export function protoType<T = NonNullable<unknown>>(
  file?: string,
  options: { type?: string; include?: string | readonly string[] } = {},
): Type<T> {
  checkOptions('protoType', options, ['type', 'include']);
  if (file === undefined) return rawMessage() as Type<T>;
  const found = findBesideLayout(file);
  if (!found) throw layoutError(`cannot find ${quote(file)}`);
  const include = [options.include ?? []].flat().map((folder) => findBesideLayout(folder) ?? folder);
  return loadProtoFile(found, options.type, include) as Type<T>;
}
