// The files that ship with bintool: on disk in the package, or inside the single executable.
import fs from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { disk } from '../support/disk.js';
import { getOwn } from '../support/maps.js';
import { drafts, readLayoutFile } from '../support/text.js';

/** Set by the build of the executable: the text of each file, by its path in the package. */
declare const EMBEDDED_FILES: Record<string, string> | undefined;
const embedded = typeof EMBEDDED_FILES === 'undefined' ? undefined : EMBEDDED_FILES;

type CompiledLayout = (exports: unknown, require: (specifier: string) => unknown) => void;

/** Set by every build: gives a bundled layout as a function, by its path in the package. */
declare const FIND_COMPILED: ((name: string) => CompiledLayout | undefined) | undefined;
const findCompiled = typeof FIND_COMPILED === 'undefined' ? undefined : FIND_COMPILED;

function findPackage(): string {
  let folder = __dirname;
  while (!fs.existsSync(join(folder, 'layouts', 'mdl0.ts')) || !fs.existsSync(join(folder, 'package.json'))) {
    if (dirname(folder) === folder)
      throw new Error('the bintool package is incomplete: it has no layouts folder');
    folder = dirname(folder);
  }
  return folder;
}

let root: string | undefined;

const packageRoot = (): string => (root ??= embedded ? resolve(sep, 'bintool') : findPackage());

export const assetPath = (...parts: string[]): string => join(packageRoot(), ...parts);

/** Empty for a path outside the package. */
const nameInPackage = (path: string): string =>
  path.startsWith(packageRoot() + sep) ? path.slice(packageRoot().length + 1).replaceAll(sep, '/') : '';

const embeddedText = (path: string): string | undefined => embedded && getOwn(embedded, nameInPackage(path));

export function isFile(path: string): boolean {
  if (drafts.size > 0 && drafts.has(resolve(path))) return true;
  try {
    return embeddedText(path) !== undefined || !!disk.statSync(path, { throwIfNoEntry: false })?.isFile();
  } catch {
    return false;
  }
}

export const readSource = (path: string): string => embeddedText(path) ?? readLayoutFile(path);

export function bundledNames(): string[] {
  const files = embedded
    ? Object.keys(embedded).flatMap((name) => /^layouts\/([^/]+)$/.exec(name)?.[1] ?? [])
    : fs.readdirSync(assetPath('layouts'));
  return files
    .filter((name) => name.endsWith('.ts'))
    .map((name) => name.slice(0, -3))
    .sort();
}

/** A bundled layout's compiled form, which loads without the TypeScript transform. */
export const compiledLayout = (path: string): CompiledLayout | undefined =>
  findCompiled?.(nameInPackage(path));
