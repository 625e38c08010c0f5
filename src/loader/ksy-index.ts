// The .ksy files on the search path, with their signatures. Translating a whole gallery takes seconds, so the result is kept.
import fs from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { LayoutInfo } from '../engine/layout.js';
import { writeAside } from '../provider/write-aside.js';

declare const VERSION: string | undefined;

export interface IndexedKsy extends Omit<LayoutInfo, 'detect'> {
  file: string;
  /** Why it does not load, if it does not. */
  failure?: string;
}

const DEEPEST = 8;
const version = (): string => (typeof VERSION === 'undefined' ? '' : VERSION);

/** Those in a folder, then those in the folders inside it. */
export function ksyFilesUnder(folder: string, depth = 0): string[] {
  let entries: fs.Dirent[];
  try {
    entries = fs.readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  } catch {
    return [];
  }
  const inner = entries.filter(
    (entry) => entry.isDirectory() && !/^[._]|^node_modules$/.test(entry.name) && depth < DEEPEST,
  );
  return [
    ...entries.flatMap(({ name }) => (/\.ksy$/i.test(name) ? resolve(folder, name) : [])),
    ...inner.flatMap(({ name }) => ksyFilesUnder(join(folder, name), depth + 1)),
  ];
}

function stampOf(file: string): string {
  const stats = fs.statSync(file, { throwIfNoEntry: false });
  return `${stats?.size} ${stats?.mtimeMs} ${stats?.ctimeMs}`;
}

interface Stored {
  version: string;
  files: readonly string[];
  /** Of every file that was read, imports included. */
  stamps: Record<string, string>;
  entries: IndexedKsy[];
}

function readStored(path: string, files: readonly string[]): IndexedKsy[] | undefined {
  try {
    const stored: Stored = JSON.parse(fs.readFileSync(path, 'utf8'));
    const isCurrent =
      stored.version === version() &&
      String(stored.files) === String(files) &&
      Object.entries(stored.stamps).every(([file, stamp]) => stampOf(file) === stamp);
    return isCurrent && stored.entries.length === files.length ? stored.entries : undefined;
  } catch {
    return undefined;
  }
}

/** A short name for a search path. */
const digestOf = (text: string): string =>
  [...text]
    .reduce((hash, char) => Math.imul(hash ^ char.charCodeAt(0), 0x01000193) >>> 0, 0x811c9dc5)
    .toString(16);

/** With a `cache` folder, `describe` runs only after a file has come, gone or changed. `read` gives the files that it has read. */
export function indexOfKsy(
  files: readonly string[],
  cache: { folder: string; key: string } | undefined,
  describe: (file: string) => IndexedKsy,
  read: () => Iterable<string>,
): IndexedKsy[] {
  const path = cache && files.length > 0 && join(cache.folder, `ksy-${digestOf(cache.key)}.json`);
  const known = path && readStored(path, files);
  if (known) return known;
  const stamps = Object.fromEntries(files.map((file) => [file, stampOf(file)]));
  const entries = files.map(describe);
  try {
    if (!path) return entries;
    for (const file of read()) stamps[file] ??= stampOf(file);
    fs.mkdirSync(dirname(path), { recursive: true });
    writeAside(path, (write) =>
      write(Buffer.from(JSON.stringify({ version: version(), files, stamps, entries } satisfies Stored))),
    );
  } catch {
    // With nowhere to keep it, the next run is only slower.
  }
  return entries;
}
