import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { systemCode, withFile } from '../support/errors.js';
import { writeFully } from './open-file.js';

export const statIfThere = (path: string): fs.Stats | undefined =>
  fs.statSync(path, { throwIfNoEntry: false });

/** Makes a new or removed name durable. Windows and some file systems cannot, and need not. */
export function syncFolderOf(path: string): void {
  try {
    const fd = fs.openSync(dirname(path), 'r');
    try {
      fs.fsyncSync(fd);
    } finally {
      fs.closeSync(fd);
    }
  } catch {
    // The change itself has succeeded.
  }
}

export function removeQuietly(path: string): void {
  try {
    fs.unlinkSync(path);
  } catch {
    // A leftover is harmless, and must not hide the error that led here.
  }
}

export const besideFile = (path: string, suffix: string): string =>
  join(dirname(path), `.${basename(path).slice(0, 200)}.bintool-${suffix}`);

export type Write = (bytes: Uint8Array) => void;

interface AsideOptions {
  /** The file whose mode and owner the new one takes. */
  like?: fs.Stats;
  /** The temporary name, for a caller that holds the lock. */
  temporary?: string;
  /** The last chance to refuse, by throwing. */
  beforeRename?: () => void;
}

function copyOwner(fd: number, like: fs.Stats): void {
  const made = fs.fstatSync(fd);
  try {
    if (made.uid !== like.uid || made.gid !== like.gid) fs.fchownSync(fd, like.uid, like.gid);
  } catch (error) {
    // Only copies get here: a file whose owner cannot be kept is patched in place.
    if (systemCode(error) !== 'EPERM') throw error;
  }
  fs.fchmodSync(fd, like.mode & 0o7777);
}

/** Writes a whole file under another name and renames it into place, so it is never seen half done. */
export function writeAside(path: string, produce: (write: Write) => void, options: AsideOptions = {}): void {
  const temporary = options.temporary ?? besideFile(path, Math.random().toString(36).slice(2, 10));
  const fd = fs.openSync(temporary, 'wx', options.like ? 0o600 : 0o666);
  try {
    try {
      produce((bytes) => writeFully(fd, bytes));
      if (options.like) copyOwner(fd, options.like);
      fs.fsyncSync(fd);
    } finally {
      fs.closeSync(fd);
    }
    options.beforeRename?.();
    fs.renameSync(temporary, path);
  } catch (error) {
    removeQuietly(temporary);
    throw error;
  }
  syncFolderOf(path);
}

export function requireWritable(path: string, stats: fs.Stats): void {
  // The mode is checked as well as the access, which the superuser always has.
  if ((stats.mode & 0o222) === 0)
    throw Object.assign(new Error('the file is read-only'), { code: 'EREADONLY' });
  fs.accessSync(path, fs.constants.W_OK);
}

/** Creates or replaces an output file. A device or a pipe is written directly. */
export function writeOutput(path: string, produce: (write: Write) => void): void {
  withFile(path, () => {
    const existing = statIfThere(path);
    if (!existing) return writeAside(path, produce);
    requireWritable(path, existing);
    if (existing.isFile()) return writeAside(fs.realpathSync(path), produce, { like: existing });
    const fd = fs.openSync(path, 'w');
    try {
      produce((bytes) => writeFully(fd, bytes));
    } finally {
      fs.closeSync(fd);
    }
  });
}

export function isSameFile(a: string | number, b: string): boolean {
  const options = { bigint: true, throwIfNoEntry: false } as const;
  const first = typeof a === 'number' ? fs.fstatSync(a, options) : withFile(a, () => fs.statSync(a, options));
  const second = withFile(b, () => fs.statSync(b, options));
  return (
    !!first && !!second && !first.isCharacterDevice() && first.dev === second.dev && first.ino === second.ino
  );
}
