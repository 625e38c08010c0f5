// Where the files are that a layout names, such as its character tables and its headers.
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { disk, findBeside } from './disk.js';

let layoutFile: string | undefined;

/** Says which layout is naming its files. Returns the one before. */
export function lookBeside(file: string): string | undefined {
  const before = layoutFile;
  layoutFile = file;
  return before;
}

/** A file or a folder beside the layout, or else in the working folder. */
export function findBesideLayout(name: string): string | undefined {
  const path = name.startsWith('file:') ? fileURLToPath(name) : name;
  return [layoutFile ? findBeside(layoutFile, path) : '', resolve(path)].find((each) =>
    disk.existsSync(each),
  );
}
