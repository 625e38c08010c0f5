// The files that ship with bintool: on disk in the package, or inside the single executable.
import fs from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';

/** Set by the build of the executable: the text of each file, by its path in the package. */
declare const EMBEDDED_FILES: Record<string, string> | undefined;
const embedded = typeof EMBEDDED_FILES === 'undefined' ? undefined : EMBEDDED_FILES;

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

export const assetPath = (...parts: string[]): string =>
  join((root ??= embedded ? join(sep, 'bintool') : findPackage()), ...parts);

const embeddedName = (path: string): string => relative(assetPath(), path).split(sep).join('/');
const embeddedText = (path: string): string | undefined =>
  embedded && Object.hasOwn(embedded, embeddedName(path)) ? embedded[embeddedName(path)] : undefined;

export function isFile(path: string): boolean {
  try {
    return embeddedText(path) !== undefined || !!fs.statSync(path, { throwIfNoEntry: false })?.isFile();
  } catch {
    return false;
  }
}

export const readSource = (path: string): string =>
  embeddedText(path) ?? fs.readFileSync(path, 'utf8').replace(/^\ufeff/, '');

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
export function compiledTwin(path: string): string | undefined {
  const name = embeddedName(path);
  const twin = name.startsWith('layouts/') ? assetPath('dist', name.replace(/\.ts$/, '.cjs')) : undefined;
  return twin && isFile(twin) ? twin : undefined;
}
