// A process that is killed cannot tidy up, and work that never yields cannot catch a signal. So what a process
// makes carries its mark, and the next one to write in that folder removes it.
import { join } from 'node:path';
import proc from 'node:process';
import { namesInFolder } from '../support/disk.js';
import { os } from '../support/packages.js';
import { hasEnded, removeQuietly } from './leftovers.js';
import { clearIfAbandoned } from './lock.js';
import { besideFile, statIfThere } from './names.js';

const hostMark = (): string =>
  ([...os().hostname()].reduce((sum, char) => Math.imul(sum, 31) + char.charCodeAt(0), 0) >>> 0).toString(36);

const TEMPORARY = /^\..*\.bintool-new-(\d+)-(\w+)-\w+$/s;

export const temporaryFor = (path: string): string =>
  besideFile(path, `new-${proc.pid}-${hostMark()}-${Math.random().toString(36).slice(2, 8)}`);

/** A run over many files looks at each folder once. */
const sweptAt = new Map<string, number>();
const SWEEP_EVERY_MS = 10_000;

export function sweep(folder: string): void {
  if (Date.now() - (sweptAt.get(folder) ?? 0) < SWEEP_EVERY_MS) return;
  sweptAt.set(folder, Date.now());
  try {
    for (const name of namesInFolder(folder)) {
      const [, pid, host] = TEMPORARY.exec(name) ?? [];
      const path = join(folder, name);
      if (/^\..*\.bintool-lock$/s.test(name)) clearIfAbandoned(path, name);
      if (pid && host === hostMark() && hasEnded(Number(pid), statIfThere(path)?.mtimeMs ?? Infinity))
        removeQuietly(path);
    }
  } catch {
    // A folder may be open to writing and not to listing.
  }
}
