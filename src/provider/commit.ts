import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import proc from 'node:process';
import { BintoolError, systemCode, withFile } from '../support/errors.js';
import { os } from '../support/packages.js';
import { undoJournal, writeInPlace } from './journal.js';
import { withLock } from './lock.js';
import type { OpenFile } from './open-file.js';
import { keepsSize, type Pieces, type Splice } from './pieces.js';
import { chunksOf, type Readable } from './provider.js';
import {
  besideFile,
  removeQuietly,
  requireWritable,
  statIfThere,
  writeAside,
  type Write,
} from './write-aside.js';

/** Up to this size, copying the file costs less than a journal's extra syncs. */
const COPY_LIMIT = 16 << 20;
/** About as many bytes are copied in the time that one scattered write takes. */
const COPIED_PER_WRITE = 4096;

/** Where a file's lock, journal and temporary copy go. The folder of a device does not outlast a restart. */
function companion(real: string, suffix: string): string {
  const isDevice = statIfThere(real)?.isBlockDevice();
  return besideFile(isDevice ? join(os().homedir(), '.bintool', basename(real)) : real, suffix);
}

/** Undoes a patch of this file that was cut short, and says whether there was one. */
export function recover(path: string): boolean {
  return withFile(path, () => {
    const real = fs.realpathSync(path);
    const journal = companion(real, 'journal');
    if (!fs.existsSync(journal)) return false;
    return withLock(companion(real, 'lock'), path, () => {
      // The patch may have been running, and have finished while this one waited.
      const interrupted = fs.existsSync(journal);
      if (interrupted) undoJournal(real, journal);
      return interrupted;
    });
  });
}

export const copyOf =
  (data: Readable) =>
  (write: Write): void => {
    for (const chunk of chunksOf(data)) write(chunk);
  };

function requireUnchanged(file: OpenFile, real: string): void {
  const now = fs.statSync(real, { bigint: true });
  const same = (['dev', 'ino', 'size', 'mtimeNs', 'ctimeNs'] as const).every(
    (key) => now[key] === file.stats[key],
  );
  // Times are coarse, and a device has none, so the bytes that were read are compared as well.
  if (!same || !file.cacheIsCurrent())
    throw new BintoolError('io', 'the file changed after it was read; nothing was written', {
      file: file.path,
    });
}

function writeBackup(file: OpenFile, like: fs.Stats): string {
  for (let number = 0; ; number++) {
    const path = `${file.path}.bak${number === 0 ? '' : `.${number}`}`;
    if (fs.lstatSync(path, { throwIfNoEntry: false })) continue;
    writeAside(path, copyOf(file), { like });
    return path;
  }
}

function canKeepOwner(stats: fs.Stats): boolean {
  const user = proc.geteuid?.();
  return !user || (stats.uid === user && !!proc.getgroups?.().includes(stats.gid));
}

/**
 * Makes the file hold `data`, which differs from it by `splices`, wholly or not at all.
 * Returns the path of the backup, if one was asked for.
 */
export function commit(
  file: OpenFile,
  data: Pieces,
  splices: readonly Splice[],
  backup: boolean,
): string | undefined {
  return withFile(file.path, () => {
    const real = fs.realpathSync(file.path);
    const stats = fs.statSync(real);
    requireWritable(real, stats);
    if (stats.isBlockDevice()) {
      if (data.size !== file.size)
        throw new BintoolError('io', 'a device cannot change its size', { file: file.path });
      fs.mkdirSync(dirname(companion(real, 'lock')), { recursive: true });
    }
    return withLock(companion(real, 'lock'), file.path, () => {
      const journal = companion(real, 'journal');
      if (fs.existsSync(journal)) undoJournal(real, journal);
      const options = { temporary: companion(real, 'new'), beforeRename: () => requireUnchanged(file, real) };
      options.beforeRename();
      removeQuietly(options.temporary);
      const backupPath = backup ? writeBackup(file, stats) : undefined;
      const replaceable = stats.isFile() && stats.nlink === 1 && canKeepOwner(stats);
      const worthCopying =
        file.size <= COPY_LIMIT + splices.length * COPIED_PER_WRITE || !splices.every(keepsSize);
      try {
        if (replaceable && worthCopying) {
          writeAside(real, copyOf(data), { ...options, like: stats });
          return backupPath;
        }
      } catch (error) {
        // A mount point cannot be renamed over, nor can an open file on some Windows volumes.
        if (!['EBUSY', 'EPERM', 'EXDEV'].includes(systemCode(error) ?? '')) throw error;
      }
      writeInPlace(real, journal, data, options);
      return backupPath;
    });
  });
}
