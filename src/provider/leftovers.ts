// Files that a process left behind: whether it has ended, and their removal.
import proc from 'node:process';
import { disk } from '../support/disk.js';
import { systemCode } from '../support/errors.js';
import { os } from '../support/packages.js';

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
