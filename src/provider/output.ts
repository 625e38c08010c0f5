// Files that a command makes or replaces whole.
import fs from 'node:fs';
import { basename, dirname, sep } from 'node:path';
import { disk, namesInFolder, realPath } from '../support/disk.js';
import { BintoolError, withFile, type Notify } from '../support/errors.js';
import { removeQuietly } from './leftovers.js';
import { destinationOf, entryOf, isSameFile, isTaken, statIfThere } from './names.js';
import { OpenFile, writeFully } from './open-file.js';
import { recoverAt } from './recovery.js';
import { isSparse, requireWritable, type Write, writeAside, writeBackup } from './write-aside.js';

export interface OutputOptions {
  /** The file that it is a changed copy of, whose mode a new one takes, and whose holes it keeps. */
  original?: string;
  /** Keep what it overwrites in a new `.bak` file. */
  backup?: boolean;
  /** Told of attributes that a file which is replaced cannot keep. */
  onLoss?: Notify;
  /** Told of a journal that was in the way. */
  notify?: Notify;
}

/** The descriptor that a name such as /dev/stdout stands for. What it leads to is the shell's, and is not replaced. */
export function descriptorNamed(path: string): number | undefined {
  const [, stream, number] = /^\/dev\/(stdout|stderr)$|^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(path) ?? [];
  return stream ? ['stdin', 'stdout', 'stderr'].indexOf(stream) : number ? Number(number) : undefined;
}

function backUp(path: string, stats: fs.Stats): string {
  const file = new OpenFile(path);
  try {
    return writeBackup(file, stats);
  } finally {
    file.close();
  }
}

function writeDirectly(path: string, produce: (write: Write) => void): void {
  const inherited = descriptorNamed(path);
  const fd = inherited ?? disk.openSync(path, 'w');
  try {
    produce((bytes) => writeFully(fd, bytes));
  } finally {
    if (inherited === undefined) fs.closeSync(fd);
  }
}

/**
 * Makes a file where there is none, and says whether it has. With nothing to lose, it is written in its place and not
 * synced, which for many small files takes a fraction of the time.
 */
export function createFile(path: string, chunks: Iterable<Uint8Array>): boolean {
  return withFile(path, () => {
    if (isTaken(path)) return false;
    const fd = disk.openSync(path, 'wx');
    try {
      for (const chunk of chunks) writeFully(fd, chunk);
    } catch (error) {
      removeQuietly(path);
      throw error;
    } finally {
      fs.closeSync(fd);
    }
    return true;
  });
}

/** Creates or replaces an output file, and returns the path of any backup. A device or a pipe is written directly. */
export function writeOutput(
  path: string,
  produce: (write: Write) => void,
  options: OutputOptions = {},
): string | undefined {
  return withFile(path, () => {
    if (descriptorNamed(path) !== undefined) return void writeDirectly(path, produce);
    const existing = statIfThere(path);
    if (existing) requireWritable(path, existing);
    if (existing && !existing.isFile() && !existing.isBlockDevice()) return void writeDirectly(path, produce);
    if ([sep, '/'].includes(path.at(-1) ?? ''))
      throw new BintoolError('io', 'names a folder, not a file', { file: path });
    const real = destinationOf(path);
    recoverAt(real, path, options.notify);
    let backup: string | undefined;
    const keepOld = (): unknown => existing && options.backup && (backup = backUp(path, existing));
    if (existing?.isBlockDevice()) return (keepOld(), writeDirectly(path, produce), backup);
    const original = options.original === undefined ? undefined : statIfThere(options.original);
    writeAside(real, produce, {
      like: existing,
      attributesOf: existing && real,
      onLoss: options.onLoss,
      mode: original?.isFile() ? (original.mode & 0o777) | 0o600 : undefined,
      isSparse: original && isSparse(original),
      beforeRename: keepOld,
    });
    return backup;
  });
}

/**
 * Whether an output is the input's own name, which asks for a patch in place. Another hard link to the input is
 * replaced, which leaves the input alone. A symbolic link to it would not, and is refused.
 */
export function namesItself(input: string, output: string): boolean {
  if (!isSameFile(input, output)) return false;
  return withFile(output, () => {
    const isAlike = (a: string, b: string): boolean =>
      a === b ||
      (a.normalize().toLowerCase() === b.normalize().toLowerCase() && !(isListed(a) && isListed(b)));
    if (isAlike(entryOf(input), entryOf(output))) return true;
    if (!isAlike(realPath(input), realPath(output))) return false;
    throw new BintoolError('usage', `is ${input} by another name; to patch that itself, name no output`, {
      file: output,
    });
  });
}

/** False for a spelling that only a file system which ignores letter case accepts. */
const isListed = (path: string): boolean => namesInFolder(dirname(path)).includes(basename(path));
