import fs from 'node:fs';
import { dirname } from 'node:path';
import { disk } from '../support/disk.js';
import { systemCode, type Notify } from '../support/errors.js';
import { sameBytes } from '../support/hex.js';
import { copyAttributes } from './attributes.js';
import { removeQuietly } from './leftovers.js';
import { firstFree } from './names.js';
import { OpenFile, writeFully } from './open-file.js';
import { chunksOf, type Readable } from './provider.js';
import { sweep, temporaryFor } from './sweep.js';

/** Makes a file, or a folder's names, durable. Windows and some file systems cannot, and need not. */
export function syncQuietly(path: string): void {
  try {
    const fd = disk.openSync(path, 'r');
    try {
      fs.fsyncSync(fd);
    } finally {
      fs.closeSync(fd);
    }
  } catch {
    // The change itself has succeeded.
  }
}

export type Write = (bytes: Uint8Array) => void;

export const copyOf =
  (data: Readable) =>
  (write: Write): void => {
    for (const chunk of chunksOf(data)) write(chunk);
  };

export interface AsideOptions {
  /** The file whose mode and owner the new one takes. */
  like?: fs.Stats;
  /** Set to fail with EPERM where the owner cannot be kept. */
  needsOwner?: boolean;
  /** The file whose extended attributes it takes. */
  attributesOf?: string;
  /** Told of attributes that it cannot take. */
  onLoss?: Notify;
  /** For a file that is like no other: its mode, before the umask. */
  mode?: number;
  /** Whether runs of zeros become holes. */
  isSparse?: boolean;
  /** The last chance to refuse, by throwing. */
  beforeRename?: () => void;
}

export const isSparse = (stats: fs.Stats): boolean => stats.isFile() && stats.blocks * 512 < stats.size;

function copyOwner(fd: number, like: fs.Stats, isNeeded = false): void {
  const made = fs.fstatSync(fd);
  try {
    if (made.uid !== like.uid || made.gid !== like.gid) fs.fchownSync(fd, like.uid, like.gid);
  } catch (error) {
    if (isNeeded || !['EPERM', 'EINVAL'].includes(systemCode(error) ?? '')) throw error;
  }
}

const BLOCK = 4096;

function writeSparsely(fd: number, produce: (write: Write) => void): void {
  let size = 0;
  let zeros = new Uint8Array(BLOCK);
  const isZero = (bytes: Uint8Array): boolean => sameBytes(bytes, zeros.subarray(0, bytes.length));
  produce((bytes) => {
    if (zeros.length < bytes.length) zeros = new Uint8Array(bytes.length);
    for (let start = isZero(bytes) ? bytes.length : 0, end; start < bytes.length; start = end + BLOCK) {
      end = start;
      while (end < bytes.length && !isZero(bytes.subarray(end, end + BLOCK))) end += BLOCK;
      writeFully(fd, bytes.subarray(start, end), size + start);
    }
    size += bytes.length;
  });
  fs.ftruncateSync(fd, size);
}

/** Writes a whole file under another name and renames it into place, so it is never seen half done. */
export function writeAside(path: string, produce: (write: Write) => void, options: AsideOptions = {}): void {
  const { like, attributesOf } = options;
  sweep(dirname(path));
  const temporary = temporaryFor(path);
  const fd = disk.openSync(temporary, 'wx', like ? 0o600 : (options.mode ?? 0o666));
  try {
    try {
      if (options.isSparse) writeSparsely(fd, produce);
      else produce((bytes) => writeFully(fd, bytes));
      if (like) copyOwner(fd, like, options.needsOwner);
      if (attributesOf) copyAttributes(attributesOf, fd, options.onLoss);
      if (like) fs.fchmodSync(fd, like.mode & 0o7777);
      fs.fsyncSync(fd);
    } finally {
      fs.closeSync(fd);
    }
    options.beforeRename?.();
    disk.renameSync(temporary, path);
  } catch (error) {
    removeQuietly(temporary);
    throw error;
  }
  syncQuietly(dirname(path));
}

export function requireWritable(path: string, stats: fs.Stats): void {
  // The mode is checked as well as the access, which the superuser always has.
  if ((stats.mode & 0o222) === 0)
    throw Object.assign(new Error('the file is read-only'), { code: 'EREADONLY' });
  disk.accessSync(path, fs.constants.W_OK);
}

/** Copies a file to a name that is not taken, and returns that. */
export function writeBackup(file: OpenFile, like: fs.Stats): string {
  const path = firstFree(file.path, 'bak');
  writeAside(path, copyOf(file), {
    like,
    attributesOf: like.isFile() ? file.path : undefined,
    isSparse: isSparse(like),
  });
  return path;
}
