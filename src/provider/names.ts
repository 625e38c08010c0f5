// The names of the files that stand beside a user's while it is written.
import fs from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { crypto } from '../support/packages.js';
import { bytesOfName, disk, nameFromBytes, realPath } from '../support/disk.js';
import { withFile } from '../support/errors.js';
import { os } from '../support/packages.js';

/** Most file systems allow 255 bytes, and a suffix has to fit. */
const LONGEST_STEM = 200;
const LONGEST_NAME = 255;

export const statIfThere = (path: string): fs.Stats | undefined =>
  disk.statSync(path, { throwIfNoEntry: false });

export const isTaken = (path: string): boolean => !!disk.lstatSync(path, { throwIfNoEntry: false });

/** A name that leaves room for a suffix. One that is cut ends in a digest, so that it stays unlike any other. */
function stemOf(name: string, room = LONGEST_STEM): string {
  if (bytesOfName(name).length <= room) return name;
  const chars = [...name];
  while (bytesOfName(chars.join('')).length > LONGEST_STEM - 9) chars.pop();
  return `${chars.join('')}~${crypto().createHash('sha256').update(bytesOfName(name)).digest('hex').slice(0, 8)}`;
}

export const besideFile = (path: string, suffix: string): string =>
  join(dirname(path), `.${stemOf(basename(path))}.bintool-${suffix}`);

/** Journals of format 1 cut a long name by characters. Undefined where that could not have been a name. */
export function formerJournalOf(path: string): string | undefined {
  const name = `.${basename(path).slice(0, LONGEST_STEM)}.bintool-journal`;
  return bytesOfName(name).length <= LONGEST_NAME ? join(dirname(path), name) : undefined;
}

export const homeFolder = (): string => join(os().homedir(), '.bintool');

/** Where a file's lock and journal go. The folder of a device does not outlast a restart. */
export const companion = (real: string, suffix: string): string =>
  besideFile(statIfThere(real)?.isBlockDevice() ? join(homeFolder(), basename(real)) : real, suffix);

/** `NAME.suffix`, `NAME.suffix.1` and so on. */
export function numbered(path: string, suffix: string, number: number): string {
  const ending = `.${suffix}${number === 0 ? '' : `.${number}`}`;
  const name = basename(path);
  return path.slice(0, path.length - name.length) + stemOf(name, LONGEST_NAME - ending.length) + ending;
}

export function firstFree(path: string, suffix: string): string {
  let number = 0;
  while (isTaken(numbered(path, suffix, number))) number++;
  return numbered(path, suffix, number);
}

/** A folder's entry, whether it is there or not. The last part is not followed. */
export const entryOf = (path: string): string => join(realPath(dirname(path)), basename(path));

/** Where writing to a path would make a file: at the end of its symbolic links, even if nothing is there. */
export function destinationOf(path: string): string {
  if (statIfThere(path)) return realPath(path);
  const entry = entryOf(path);
  if (!isTaken(entry)) return entry;
  return destinationOf(resolve(dirname(entry), nameFromBytes(disk.readlinkSync(entry, 'buffer'))));
}

export function isSameFile(a: string | number, b: string): boolean {
  const options = { bigint: true, throwIfNoEntry: false } as const;
  const first =
    typeof a === 'number' ? fs.fstatSync(a, options) : withFile(a, () => disk.statSync(a, options));
  const second = withFile(b, () => disk.statSync(b, options));
  return (
    !!first && !!second && !first.isCharacterDevice() && first.dev === second.dev && first.ino === second.ino
  );
}

/** For each path: the first one before it that leads to the same file, if one does. */
export function firstNamesOf(paths: readonly string[]): (string | undefined)[] {
  const known = new Map<string, string>();
  return paths.map((path) => {
    // What cannot be reached is reported when its turn comes.
    if (path === '-' || !disk.existsSync(path)) return undefined;
    const { dev, ino } = disk.statSync(path, { bigint: true });
    // Some network drives give every file the inode 0.
    const identity = ino === 0n ? realPath(path) : `${dev} ${ino}`;
    const first = known.get(identity);
    if (first === undefined) known.set(identity, path);
    return first;
  });
}
