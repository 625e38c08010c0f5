// A process that is killed cannot tidy up, and work that never yields cannot catch a signal. So what a process
// makes carries its mark, and the next one to write in that folder removes it.
import { join } from 'node:path';
import proc from 'node:process';
import { disk, namesInFolder } from '../support/disk.js';
import { systemCode } from '../support/errors.js';
import { os } from '../support/packages.js';
import { besideFile, statIfThere } from './names.js';

export function removeQuietly(path: string): void {
  try {
    disk.unlinkSync(path);
  } catch {
    // A leftover is harmless, and must not hide the error that led here.
  }
}

/** When a process started, in the kernel's ticks, where it says so. That tells it from a later one with its number. */
export function startOfProcess(pid: number): string {
  try {
    return disk
      .readFileSync(`/proc/${pid}/stat`, 'latin1')
      .replace(/^.*\) /s, '')
      .split(' ')[19];
  } catch {
    return '';
  }
}

/** Whether the process of this machine that last wrote to a file at some time has ended. */
export function hasEnded(pid: number, writtenAt: number, start = ''): boolean {
  // A container or a restart hands out the same numbers again.
  const uptime = pid === proc.pid ? proc.uptime() : os().uptime() + 60;
  if (writtenAt < Date.now() - uptime * 1000) return true;
  try {
    proc.kill(pid, 0);
  } catch (error) {
    if (systemCode(error) === 'ESRCH') return true;
  }
  return start !== '' && ![start, ''].includes(startOfProcess(pid));
}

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
      if (pid && host === hostMark() && hasEnded(Number(pid), statIfThere(path)?.mtimeMs ?? Infinity))
        removeQuietly(path);
    }
  } catch {
    // A folder may be open to writing and not to listing.
  }
}
