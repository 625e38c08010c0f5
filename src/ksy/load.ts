import fs from 'node:fs';
import { basename, extname, resolve } from 'node:path';
import { layout } from '../engine/layout.js';
import type { Kind } from '../model/fields/kind.js';
import { foldersOf } from '../support/disk.js';
import { BintoolError, isStackOverflow, withFile } from '../support/errors.js';
import { readLayoutFile } from '../support/text.js';
import { quote } from '../support/words.js';
import { Program } from './program.js';
import { TypeSpec } from './spec.js';
import { Item } from './yaml.js';

const isRegularFile = (path: string): boolean => fs.existsSync(path) && fs.statSync(path).isFile();

/** A file whose name differs from the one given only in letter case, as Windows and macOS would find it. */
function inOtherCase(folder: string, name: string): string | undefined {
  const parts: string[] = [];
  for (const part of name.split('/')) {
    const here = resolve(folder, `./${parts.join('/')}`);
    const entries = fs.statSync(here, { throwIfNoEntry: false })?.isDirectory() ? fs.readdirSync(here) : [];
    const alike = entries.filter((entry) => entry.toLowerCase() === part.toLowerCase());
    parts.push(alike.includes(part) ? part : (alike[0] ?? part));
  }
  return isRegularFile(resolve(folder, `./${parts.join('/')}`)) ? parts.join('/') : undefined;
}

/** An import can only name a `.ksy`, since the extension is added here. */
function findImport(item: Item, importPath: readonly string[]): string {
  const name = `${item.text()}.ksy`;
  const folders = name[0] === '/' ? importPath : foldersOf(item.file);
  const spellings = [name, `${item.text()}.KSY`];
  const file = folders
    .flatMap((folder) => spellings.map((each) => resolve(folder, `./${each}`)))
    .find(isRegularFile);
  if (file) return file;
  const near = folders.map((folder) => withFile(folder, () => inOtherCase(folder, name))).find(Boolean);
  if (near) throw item.error(`cannot find ${quote(name)}, but there is ${quote(near)}; letter case matters`);
  throw item.error(
    `cannot find ${quote(name)}${name[0] === '/' ? '; name the folder that it is under with --import-path or BINTOOL_PATH' : ' beside this file'}`,
  );
}

function readSpecs(main: string, importPath: readonly string[], read: Set<string>): TypeSpec {
  const specs = new Map<string, TypeSpec>();
  const load = (file: string): TypeSpec => {
    const known = specs.get(file);
    if (known) return known;
    read.add(file);
    const spec = new TypeSpec(Item.parse(readLayoutFile(file), file), basename(file, extname(file)));
    specs.set(file, spec);
    for (const item of spec.meta.imports?.oneOrMore() ?? [])
      spec.imports.push(load(findImport(item, importPath)));
    return spec;
  };
  return load(main);
}

/** A .ksy file as a layout. `read` collects the files that it takes. */
export function loadKsy(file: string, importPath: readonly string[], read: Set<string>, type?: string): Kind {
  try {
    const spec = readSpecs(file, importPath, read);
    const program = new Program(spec);
    const root = program.translate();
    if (type !== undefined) return program.called(type);
    const [param] = spec.withRole('param');
    if (param)
      throw param.item.error(
        `a type with parameters can only be used from another .ksy, which passes them, or as --type '${spec.name}(…)'`,
      );
    const { title, 'file-extension': extension } = spec.meta;
    const extensions = extension?.oneOrMore().map((item) => item.text());
    return layout({
      root,
      description: title?.text().trim() ?? root.documentation?.split('\n')[0],
      extensions,
    }) as Kind;
  } catch (error) {
    throw isStackOverflow(error) ? new BintoolError('layout', 'nests too deeply', { file }) : error;
  }
}
