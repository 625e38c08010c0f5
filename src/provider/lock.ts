import fs from 'node:fs';
import proc from 'node:process';
import { BintoolError, systemCode } from '../support/errors.js';
import { os } from '../support/packages.js';
import { sleep } from '../support/sleep.js';
import { removeQuietly, statIfThere } from './write-aside.js';

const PATIENCE_MS = 5000;
/** A lock with no holder written in it yet counts as abandoned after this long. */
const UNSIGNED_MS = 1000;

function holderIsGone(lock: string): boolean {
  try {
    const [holder, host] = fs.readFileSync(lock, 'utf8').split('\n');
    if (!host) return Date.now() - (statIfThere(lock)?.mtimeMs ?? Infinity) > UNSIGNED_MS;
    if (host !== os().hostname()) return false;
    proc.kill(Number(holder), 0);
    return false;
  } catch (error) {
    return systemCode(error) === 'ESRCH';
  }
}

function tryCreate(lock: string): boolean {
  try {
    fs.writeFileSync(lock, `${proc.pid}\n${os().hostname()}\n`, { flag: 'wx' });
    return true;
  } catch (error) {
    if (systemCode(error) === 'EEXIST') return false;
    removeQuietly(lock);
    throw error;
  }
}

/** Only the holder of a second lock may clear a dead one, or two waiters could each clear the other's. */
function clearIfAbandoned(lock: string): void {
  const guard = `${lock}2`;
  if (!holderIsGone(lock)) return;
  if (tryCreate(guard)) {
    if (holderIsGone(lock)) removeQuietly(lock);
    removeQuietly(guard);
  } else if (holderIsGone(guard)) removeQuietly(guard);
}

/** Runs `work` while no other bintool process holds the lock file. */
export function withLock<T>(lock: string, file: string, work: () => T): T {
  const deadline = Date.now() + PATIENCE_MS;
  while (!tryCreate(lock)) {
    if (Date.now() > deadline)
      throw new BintoolError('io', `another patch is under way; if not, remove ${lock}`, { file });
    clearIfAbandoned(lock);
    sleep(10);
  }
  try {
    return work();
  } finally {
    removeQuietly(lock);
  }
}
