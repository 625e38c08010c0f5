import proc from 'node:process';
import { disk } from '../support/disk.js';
import { BintoolError, systemCode } from '../support/errors.js';
import { os } from '../support/packages.js';
import { sleep } from '../support/sleep.js';
import { dirname } from 'node:path';
import { hasEnded, removeQuietly, startOfProcess } from './leftovers.js';
import { statIfThere } from './names.js';

const PATIENCE_MS = 5000;
/** A lock with no holder written in it yet counts as abandoned after this long. */
const UNSIGNED_MS = 1000;

function holderIsGone(lock: string): boolean {
  try {
    // A process that was killed may have left its last line unfinished.
    const [holder, host, start] = disk.readFileSync(lock, 'utf8').split('\n').slice(0, -1);
    const writtenAt = statIfThere(lock)?.mtimeMs ?? Infinity;
    if (!host) return Date.now() - writtenAt > UNSIGNED_MS;
    return host === os().hostname() && hasEnded(Number(holder), writtenAt, start);
  } catch {
    return false;
  }
}

function tryCreate(lock: string, file: string): boolean {
  try {
    disk.writeFileSync(lock, `${proc.pid}\n${os().hostname()}\n${startOfProcess(proc.pid)}\n`, {
      flag: 'wx',
    });
    return true;
  } catch (error) {
    if (systemCode(error) === 'EEXIST') return false;
    removeQuietly(lock);
    if (!['EACCES', 'EPERM'].includes(systemCode(error) ?? '')) throw error;
    const reason = `the folder ${dirname(lock)} cannot be written, and a safe change needs a lock and a copy there; work on a copy elsewhere`;
    throw new BintoolError('io', reason, { file });
  }
}

/** Only the holder of a second lock may clear a dead one, or two waiters could each clear the other's. */
export function clearIfAbandoned(lock: string, file: string): void {
  const guard = `${lock}2`;
  if (!holderIsGone(lock)) return;
  if (tryCreate(guard, file)) {
    if (holderIsGone(lock)) removeQuietly(lock);
    removeQuietly(guard);
  } else if (holderIsGone(guard)) removeQuietly(guard);
}

/** Runs `work` while no other bintool process holds the lock file. */
export function withLock<T>(lock: string, file: string, work: () => T): T {
  const deadline = Date.now() + PATIENCE_MS;
  while (!tryCreate(lock, file)) {
    if (Date.now() > deadline)
      throw new BintoolError('io', `another patch is under way; if not, remove ${lock}`, { file });
    clearIfAbandoned(lock, file);
    sleep(10);
  }
  try {
    return work();
  } finally {
    removeQuietly(lock);
  }
}
