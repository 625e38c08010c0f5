import fs from 'node:fs';
import { dirname } from 'node:path';
import proc from 'node:process';
import { disk, realPath } from '../support/disk.js';
import { BintoolError, systemCode, withFile, type Notify } from '../support/errors.js';
import { keepingAttributes } from './attributes.js';
import { removeQuietly } from './leftovers.js';
import { withLock } from './lock.js';
import { companion } from './names.js';
import type { OpenFile } from './open-file.js';
import type { Pieces } from './pieces.js';
import type { Readable } from './provider.js';
import { recoverLocked, writeInPlace } from './recovery.js';
import { copyOf, isSparse, requireWritable, writeAside, writeBackup } from './write-aside.js';

/** Up to this size, copying the file costs less than a journal's extra syncs. */
const COPY_LIMIT = 16 << 20;
/** About as many bytes are copied in the time that one scattered write takes. */
const COPIED_PER_WRITE = 4096;

function requireUnchanged(file: OpenFile, real: string): void {
  const now = disk.statSync(real, { bigint: true });
  const same = (['dev', 'ino', 'size', 'mtimeNs', 'ctimeNs'] as const).every(
    (key) => now[key] === file.stats[key],
  );
  // Times are coarse, and a device has none, so the bytes that were read are compared as well.
  if (!same || !file.cacheIsCurrent())
    throw new BintoolError('io', 'the file changed after it was read; nothing was written', {
      file: file.path,
    });
}

function canKeepOwner(stats: fs.Stats): boolean {
  const user = proc.geteuid?.();
  return !user || (stats.uid === user && !!proc.getgroups?.().includes(stats.gid));
}

export const isWorthCopying = (size: number, writes: number): boolean =>
  size <= COPY_LIMIT + writes * COPIED_PER_WRITE;

interface NewContent {
  data: Readable;
  /** The same as changes to the file, for writing in place. */
  pieces(): Pieces;
  prefersCopy: boolean;
}

/** Makes the file hold new content, wholly or not at all. Returns the path of the backup, if one was asked for. */
export function commit(
  file: OpenFile,
  { data, pieces, prefersCopy }: NewContent,
  { backup, onLoss }: { backup?: boolean; onLoss?: Notify },
): string | undefined {
  return withFile(file.path, () => {
    const real = realPath(file.path);
    const stats = disk.statSync(real);
    requireWritable(real, stats);
    if (stats.isBlockDevice()) {
      if (data.size !== file.size)
        throw new BintoolError('io', 'a device cannot change its size', { file: file.path });
      disk.mkdirSync(dirname(companion(real, 'lock')), { recursive: true });
    }
    return withLock(companion(real, 'lock'), file.path, () => {
      recoverLocked(real, file.path);
      const beforeRename = (): void => requireUnchanged(file, real);
      beforeRename();
      // The temporary copy of a release that gave it no mark of its process.
      removeQuietly(companion(real, 'new'));
      const backupPath = backup ? writeBackup(file, stats) : undefined;
      const replaceable = stats.isFile() && stats.nlink === 1 && canKeepOwner(stats);
      try {
        if (replaceable && prefersCopy) {
          writeAside(real, copyOf(data), {
            beforeRename,
            like: stats,
            needsOwner: true,
            attributesOf: real,
            onLoss,
            isSparse: isSparse(stats),
          });
          return backupPath;
        }
      } catch (error) {
        // A mount point cannot be renamed over, nor can an open file on Windows, and an owner may not be ours to give.
        if (!['EBUSY', 'EPERM', 'EINVAL', 'EXDEV'].includes(systemCode(error) ?? '')) throw error;
      }
      keepingAttributes(real, onLoss, () => writeInPlace(real, pieces(), beforeRename));
      return backupPath;
    });
  });
}
