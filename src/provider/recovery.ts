// Writing in place under a journal, and what the next command does about one that is still there.
import fs from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { disk, nameFromBytes, realPath } from '../support/disk.js';
import { BintoolError, withFile, type Notify } from '../support/errors.js';
import { identityOf } from './identity.js';
import { Journal, writeJournal } from './journal.js';
import { removeQuietly } from './leftovers.js';
import { withLock } from './lock.js';
import { companion, firstFree, formerJournalOf, homeFolder, numbered } from './names.js';
import { Pieces } from './pieces.js';
import { syncQuietly, writeAside } from './write-aside.js';

const SET_ASIDE = 'unused';

/** Small files that lead from an inode to its journal, for a file that is met under another name. */
function signpostsFor(real: string, folder = dirname(real)): string[] {
  const stats = disk.statSync(real, { bigint: true, throwIfNoEntry: false });
  if (!stats?.isFile()) return [];
  const near = join(folder, `.bintool-journal-of-${stats.ino}`);
  try {
    return [near, join(homeFolder(), `journal-of-${stats.dev}-${stats.ino}`)];
  } catch {
    // A user of a container may have no home.
    return [near];
  }
}

function withJournal<T>(path: string, work: (journal: Journal) => T): T {
  const journal = new Journal(path);
  try {
    return work(journal);
  } finally {
    journal.close();
  }
}

function withOpen<T>(path: string, flags: string, work: (fd: number) => T): T {
  const fd = disk.openSync(path, flags);
  try {
    return work(fd);
  } finally {
    fs.closeSync(fd);
  }
}

function finish(real: string, journalPath: string, side: 'before' | 'after'): void {
  withJournal(journalPath, (journal) => withOpen(real, 'r+', (fd) => journal.replay(fd, side)));
  disk.unlinkSync(journalPath);
  syncQuietly(dirname(journalPath));
}

/** An overlay file system makes a new file when one of a lower layer is first opened for writing. Says whether it did. */
function copyUp(real: string): boolean {
  const state = (): string =>
    [disk.statSync(real, { bigint: true })].map(({ ino, ctimeNs }) => `${ino} ${ctimeNs}`)[0];
  const before = state();
  withOpen(real, 'r+', () => {});
  return state() !== before;
}

/** Changes a file in place. From the first write until the journal is removed, it can be undone. */
export function writeInPlace(real: string, data: Pieces, beforeWriting: () => void): void {
  beforeWriting();
  // The journal must name the file that will be written.
  const beforeRename = copyUp(real) ? undefined : beforeWriting;
  const journalPath = companion(real, 'journal');
  const like = disk.statSync(real);
  const signposts = signpostsFor(real).slice(0, like.nlink > 1 ? 2 : 1);
  // The journal holds the file's bytes, so no one else may read more of them.
  like.mode &= 0o666;
  try {
    for (const signpost of signposts)
      try {
        if (signpost !== signposts[0]) disk.mkdirSync(dirname(signpost), { recursive: true });
        removeQuietly(signpost);
        disk.writeFileSync(signpost, real, { flag: 'wx' });
      } catch {
        // The journal is still found under the file's own name.
      }
    writeAside(journalPath, (write) => writeJournal(write, data, identityOf(real)), {
      like,
      beforeRename,
    });
    try {
      finish(real, journalPath, 'after');
    } catch (error) {
      try {
        finish(real, journalPath, 'before');
      } catch {
        // The journal stays, and the next run undoes it.
      }
      throw error;
    }
  } finally {
    if (!disk.existsSync(journalPath)) signposts.forEach(removeQuietly);
  }
}

type Finding = 'before' | 'after' | 'mixed' | 'another file' | 'a copy' | 'other content';

function examine(real: string, journalPath: string, name: string): Finding {
  const stats = disk.statSync(real, { bigint: true, throwIfNoEntry: false });
  if (!stats) return 'another file';
  return withJournal(journalPath, (journal) => {
    if (journal.version === 0)
      throw new BintoolError(
        'io',
        `a patch was interrupted, and its journal is damaged; check the file, then remove ${journalPath}`,
        { file: name },
      );
    const state = withOpen(real, 'r', (fd) => journal.stateOf(fd));
    if (!journal.mayBeFor(stats))
      return state !== 'mixed' ? 'another file' : journal.version === 1 ? state : 'a copy';
    // The release that wrote format 1 promised the old bytes.
    return state === 'after' && journal.version === 1 ? 'mixed' : (state ?? 'other content');
  });
}

const WHY_SET_ASIDE = {
  'another file': 'belongs to another file of this name',
  'a copy': 'belongs to another file of this name, of which this may be a half-written copy',
  'other content': 'no longer matches the file, which has been changed since and should be checked',
};

/** Returns whether a patch was undone. A journal that does not belong is set aside only under the file's own name. */
function dealWith(
  real: string,
  journalPath: string,
  name: string,
  isOwnName: boolean,
  notify?: Notify,
): boolean {
  const finding = examine(real, journalPath, name);
  if (finding === 'mixed') finish(real, journalPath, 'before');
  else if (finding === 'before' || finding === 'after') {
    // A file that is whole is not written to: the user may have put it there.
    if (finding === 'after') syncQuietly(real);
    disk.unlinkSync(journalPath);
  } else {
    if (!isOwnName && finding !== 'other content') return false;
    const aside = firstFree(journalPath, SET_ASIDE);
    disk.renameSync(journalPath, aside);
    notify?.(
      `${name}: the journal of an interrupted patch ${WHY_SET_ASIDE[finding]}; it was not applied, and is set aside as ${aside}`,
    );
    return false;
  }
  notify?.(
    `${name}: an earlier patch was interrupted, ${finding === 'after' ? 'but had written all its changes, which stay' : 'and has been undone'}`,
  );
  return finding !== 'after';
}

/** The journals that may have been written for a name, with those that were set aside. */
function journalsOf(owner: string): string[] {
  const path = companion(owner, 'journal');
  const all = [path];
  for (let number = 0; disk.existsSync(numbered(path, SET_ASIDE, number)); number++)
    all.push(numbered(path, SET_ASIDE, number));
  return all.filter((each) => disk.existsSync(each));
}

function ownerOn(signpost: string): string {
  try {
    return nameFromBytes(disk.readFileSync(signpost));
  } catch {
    // Its patch has just finished.
    return '';
  }
}

function followSignpost(signpost: string, real: string, name: string, notify?: Notify): boolean {
  const owner = ownerOn(signpost);
  const work = (): boolean => {
    const isUndone = journalsOf(owner).some((journal) => dealWith(real, journal, name, false, notify));
    [signpost, ...signpostsFor(real, dirname(owner))].forEach(removeQuietly);
    return isUndone;
  };
  if (!isAbsolute(owner)) return false;
  if (owner === real || !disk.existsSync(dirname(owner))) return (removeQuietly(signpost), false);
  return withLock(companion(owner, 'lock'), name, work);
}

const ownJournals = (real: string): string[] =>
  [...new Set([companion(real, 'journal'), formerJournalOf(real) ?? []].flat())].filter((path) =>
    disk.existsSync(path),
  );

/** Deals with the journal of a patch that was cut short, and says whether that is now undone. The caller holds the lock. */
export function recoverLocked(real: string, name: string, notify?: Notify): boolean {
  const signposts = signpostsFor(real);
  let isUndone = false;
  for (const journal of ownJournals(real)) isUndone = dealWith(real, journal, name, true, notify) || isUndone;
  for (const signpost of signposts)
    if (disk.existsSync(signpost)) isUndone = followSignpost(signpost, real, name, notify) || isUndone;
  return isUndone;
}

/** The same for a real path, at which there need be no file. */
export function recoverAt(real: string, name: string, notify?: Notify): boolean {
  if (ownJournals(real).length === 0 && !signpostsFor(real).some((path) => disk.existsSync(path)))
    return false;
  // The patch may still be running, and then finishes while this waits.
  return withLock(companion(real, 'lock'), name, () => recoverLocked(real, name, notify));
}

export const recover = (path: string, notify?: Notify): boolean =>
  withFile(path, () => recoverAt(realPath(path), path, notify));
