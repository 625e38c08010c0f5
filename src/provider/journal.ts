// The format is described in docs/safety.md.
import fs from 'node:fs';
import { BintoolError } from '../support/errors.js';
import { sameBytes } from '../support/hex.js';
import { crypto } from '../support/packages.js';
import { OpenFile, readFully, writeFully } from './open-file.js';
import { keepsSize, type Pieces } from './pieces.js';
import { chunksOf } from './provider.js';
import { syncFolderOf, writeAside, type Write } from './write-aside.js';

const MAGIC = Buffer.from('bintool journal 1\n');
const HEADER_SIZE = MAGIC.length + 16;
const ENTRY_HEADER_SIZE = 24;
const DIGEST_SIZE = 32;
const ENTRY_SPAN = 1 << 20;

/** What a range of the file held and will hold. Past the end of either version, that side is short. */
interface Entry {
  offset: number;
  before: Uint8Array;
  after: Uint8Array;
}

function words(...values: number[]): Buffer {
  const bytes = Buffer.alloc(values.length * 8);
  values.forEach((value, i) => bytes.writeBigUInt64LE(BigInt(value), i * 8));
  return bytes;
}

const wordAt = (file: OpenFile, offset: number): number =>
  Number(Buffer.from(file.read(offset, 8)).readBigUInt64LE());

function* entriesFor(data: Pieces): Generator<Entry> {
  const { base } = data;
  const part = (from: Pieces['base'], start: number, end: number): Uint8Array =>
    start < from.size ? from.read(start, Math.min(end, from.size) - start) : new Uint8Array(0);
  for (const splice of data.splices()) {
    // Everything after a change of size moves.
    const end = keepsSize(splice) ? splice.offset + splice.length : Math.max(base.size, data.size);
    for (let offset = splice.offset; offset < end; offset += ENTRY_SPAN) {
      const stop = Math.min(end, offset + ENTRY_SPAN);
      yield { offset, before: part(base, offset, stop), after: part(data, offset, stop) };
    }
    if (!keepsSize(splice)) return;
  }
}

function* entriesIn(journal: OpenFile): Generator<Entry> {
  for (let at = HEADER_SIZE; at < journal.size - DIGEST_SIZE;) {
    const [offset, before, after] = [0, 8, 16].map((field) => wordAt(journal, at + field));
    at += ENTRY_HEADER_SIZE;
    yield { offset, before: journal.read(at, before), after: journal.read(at + before, after) };
    at += before + after;
  }
}

function writeJournal(write: Write, data: Pieces): void {
  const hash = crypto().createHash('sha256');
  let batch: Uint8Array[] = [];
  let batched = 0;
  const flush = (): void => {
    const bytes = Buffer.concat(batch);
    hash.update(bytes);
    write(bytes);
    [batch, batched] = [[], 0];
  };
  batch.push(MAGIC, words(data.base.size, data.size));
  for (const { offset, before, after } of entriesFor(data)) {
    batch.push(words(offset, before.length, after.length), before, after);
    if ((batched += ENTRY_HEADER_SIZE + before.length + after.length) > ENTRY_SPAN) flush();
  }
  flush();
  write(hash.digest());
}

function isIntact(journal: OpenFile): boolean {
  const end = journal.size - DIGEST_SIZE;
  if (end < HEADER_SIZE || !sameBytes(journal.read(0, MAGIC.length), MAGIC)) return false;
  const hash = crypto().createHash('sha256');
  for (const chunk of chunksOf(journal, 0, end)) hash.update(chunk);
  return sameBytes(hash.digest(), journal.read(end, DIGEST_SIZE));
}

/** Whether the file is some mix of the journal's two versions, and not something put there since. */
function describes(journal: OpenFile, fd: number): boolean {
  const sizes = [wordAt(journal, MAGIC.length), wordAt(journal, MAGIC.length + 8)];
  const stats = fs.fstatSync(fd);
  if (stats.isFile() && (stats.size < Math.min(...sizes) || stats.size > Math.max(...sizes))) return false;
  for (const { offset, before, after } of entriesIn(journal)) {
    const now = readFully(fd, offset, Math.min(before.length, after.length));
    if (!now.every((byte, i) => byte === before[i] || byte === after[i])) return false;
  }
  return true;
}

function replay(journal: OpenFile, fd: number, side: 'before' | 'after'): void {
  for (const entry of entriesIn(journal)) writeFully(fd, entry[side], entry.offset);
  const size = wordAt(journal, MAGIC.length + (side === 'after' ? 8 : 0));
  const stats = fs.fstatSync(fd);
  if (stats.isFile() && stats.size !== size) fs.ftruncateSync(fd, size);
  fs.fsyncSync(fd);
}

function withJournal(path: string, journalPath: string, work: (journal: OpenFile, fd: number) => void): void {
  const journal = new OpenFile(journalPath);
  try {
    const fd = fs.openSync(path, 'r+');
    try {
      work(journal, fd);
    } finally {
      fs.closeSync(fd);
    }
  } finally {
    journal.close();
  }
  fs.unlinkSync(journalPath);
  syncFolderOf(journalPath);
}

/** Puts back what an interrupted patch had changed. The caller holds the lock. */
export function undoJournal(path: string, journalPath: string): void {
  withJournal(path, journalPath, (journal, fd) => {
    const fault = !isIntact(journal)
      ? 'is damaged'
      : describes(journal, fd)
        ? undefined
        : 'no longer matches the file';
    if (fault)
      throw new BintoolError(
        'io',
        `a patch was interrupted, and its journal ${fault}; check the file, then remove ${journalPath}`,
        { file: path },
      );
    replay(journal, fd, 'before');
  });
}

/** Changes a file in place. From the first write until the journal is removed, it can be undone. */
export function writeInPlace(
  path: string,
  journalPath: string,
  data: Pieces,
  options: { temporary: string; beforeRename(): void },
): void {
  const like = fs.statSync(path);
  // The journal holds the file's bytes, so no one else may read more of them.
  like.mode &= 0o666;
  writeAside(journalPath, (write) => writeJournal(write, data), { ...options, like });
  try {
    withJournal(path, journalPath, (journal, fd) => replay(journal, fd, 'after'));
  } catch (error) {
    try {
      undoJournal(path, journalPath);
    } catch {
      // The journal stays, and the next run undoes it.
    }
    throw error;
  }
}
