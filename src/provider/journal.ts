// The format is described in docs/safety.md.
import fs from 'node:fs';
import { sameBytes } from '../support/hex.js';
import { crypto } from '../support/packages.js';
import { RangeSet } from '../support/ranges.js';
import { digestOfRest, hasIdentity, type Identity } from './identity.js';
import { OpenFile, readFully, writeFully } from './open-file.js';
import { keepsSize, type Pieces } from './pieces.js';
import { chunksOf } from './provider.js';
import type { Write } from './write-aside.js';

const magicOf = (version: number): Buffer => Buffer.from(`bintool journal ${version}\n`);
const MAGIC = magicOf(2);
const SIZES_END = MAGIC.length + 16;
const IDENTITY_END = SIZES_END + 16;
const ENTRY_HEADER_SIZE = 24;
const DIGEST_SIZE = 32;
const ENTRY_SPAN = 1 << 20;
/** A file and its journal that are copied together may be made this far apart. */
const COPYING_MS = 1000n;

/** What a range of the file held and will hold. Past the end of either version, that side is short. */
interface Entry {
  offset: number;
  before: Uint8Array;
  after: Uint8Array;
}

function words(...values: (number | bigint)[]): Buffer {
  const bytes = Buffer.alloc(values.length * 8);
  values.forEach((value, i) => bytes.writeBigUInt64LE(BigInt(value), i * 8));
  return bytes;
}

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

/** All that the entries of some data take in. */
function rangesOf(data: Pieces): RangeSet {
  const ranges = new RangeSet();
  for (const splice of data.splices())
    ranges.add(splice.offset, keepsSize(splice) ? splice.offset + splice.length : Infinity);
  return ranges;
}

export function writeJournal(write: Write, data: Pieces, { inode, birth }: Identity): void {
  const hash = crypto().createHash('sha256');
  const { base } = data;
  const rest = digestOfRest(
    (offset, length) => base.read(offset, length),
    Math.min(base.size, data.size),
    rangesOf(data),
  );
  let batch: Uint8Array[] = [MAGIC, words(base.size, data.size, inode, birth), rest];
  let batched = 0;
  const flush = (): void => {
    const bytes = Buffer.concat(batch);
    hash.update(bytes);
    write(bytes);
    [batch, batched] = [[], 0];
  };
  for (const { offset, before, after } of entriesFor(data)) {
    batch.push(words(offset, before.length, after.length), before, after);
    if ((batched += ENTRY_HEADER_SIZE + before.length + after.length) > ENTRY_SPAN) flush();
  }
  flush();
  write(hash.digest());
}

type Side = 'before' | 'after';

/** A journal on disk, of either format. */
export class Journal {
  private readonly file: OpenFile;
  /** 0 where it is damaged. */
  readonly version: number;

  constructor(readonly path: string) {
    this.file = new OpenFile(path);
    try {
      this.version = this.findVersion();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  private findVersion(): number {
    const { file } = this;
    const end = file.size - DIGEST_SIZE;
    const version =
      end < SIZES_END
        ? undefined
        : [1, 2].find((each) => sameBytes(file.read(0, MAGIC.length), magicOf(each)));
    const hash = crypto().createHash('sha256');
    for (const chunk of chunksOf(file, 0, end)) hash.update(chunk);
    return version && sameBytes(hash.digest(), file.read(end, DIGEST_SIZE)) ? version : 0;
  }

  private wordAt(offset: number): bigint {
    return Buffer.from(this.file.read(offset, 8)).readBigUInt64LE();
  }

  private sizeOf(side: Side): number {
    return Number(this.wordAt(MAGIC.length + (side === 'after' ? 8 : 0)));
  }

  private *entries(): Generator<Entry> {
    const { file } = this;
    for (
      let at = this.version === 1 ? SIZES_END : IDENTITY_END + DIGEST_SIZE;
      at < file.size - DIGEST_SIZE;
    ) {
      const [offset, before, after] = [0, 8, 16].map((field) => Number(this.wordAt(at + field)));
      at += ENTRY_HEADER_SIZE;
      yield { offset, before: file.read(at, before), after: file.read(at + before, after) };
      at += before + after;
    }
  }

  /** Format 1 does not say. A file that was made well after it is another, though. */
  mayBeFor(stats: fs.BigIntStats): boolean {
    if (this.version > 1)
      return hasIdentity(stats, { inode: this.wordAt(SIZES_END), birth: this.wordAt(SIZES_END + 8) });
    return stats.birthtimeMs <= this.file.stats.mtimeMs + COPYING_MS;
  }

  /** Which of its two versions a file holds, or a mix of them. Undefined for any other content. */
  stateOf(fd: number): Side | 'mixed' | undefined {
    const [least, most] = [this.sizeOf('before'), this.sizeOf('after')].sort((a, b) => a - b);
    const stats = fs.fstatSync(fd);
    const size = stats.isFile() ? stats.size : least;
    if (size < least || size > most) return undefined;
    const is = { before: size === this.sizeOf('before'), after: size === this.sizeOf('after') };
    const changed = new RangeSet();
    for (const { offset, before, after } of this.entries()) {
      const now = readFully(fd, offset, Math.max(before.length, after.length));
      const common = now.subarray(0, Math.min(before.length, after.length));
      if (!common.every((byte, i) => byte === before[i] || byte === after[i])) return undefined;
      is.before &&= sameBytes(now, before);
      is.after &&= sameBytes(now, after);
      changed.add(offset, offset + Math.max(before.length, after.length));
    }
    const rest = (): Uint8Array =>
      digestOfRest((offset, length) => readFully(fd, offset, length), least, changed);
    if (this.version > 1 && !sameBytes(rest(), this.file.read(IDENTITY_END, DIGEST_SIZE))) return undefined;
    return is.before ? 'before' : is.after ? 'after' : 'mixed';
  }

  replay(fd: number, side: Side): void {
    for (const entry of this.entries()) writeFully(fd, entry[side], entry.offset);
    const stats = fs.fstatSync(fd);
    if (stats.isFile() && stats.size !== this.sizeOf(side)) fs.ftruncateSync(fd, this.sizeOf(side));
    fs.fsyncSync(fd);
  }

  close(): void {
    this.file.close();
  }
}
