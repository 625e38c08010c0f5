import fs from 'node:fs';
import { disk } from '../support/disk.js';
import { BintoolError, withFile } from '../support/errors.js';
import { concat, sameBytes } from '../support/hex.js';
import type { Readable } from './provider.js';
import { PAGE_SIZE } from './source.js';

/** 32 MiB, since a table and the texts that it points at are read by turns. */
const CACHED_PAGES = 512;
/** So many pages in order make a scan, which will not come back to them. */
const SCAN_PAGES = 32;

export function readFully(fd: number, offset: number, length: number): Uint8Array {
  const bytes = Buffer.allocUnsafeSlow(length);
  let filled = 0;
  while (filled < length) {
    const count = fs.readSync(fd, bytes, filled, Math.min(length - filled, 1 << 30), offset + filled);
    if (count === 0) break;
    filled += count;
  }
  return new Uint8Array(bytes.buffer, 0, filled);
}

export function writeFully(fd: number, bytes: Uint8Array, offset: number | null = null): void {
  for (let done = 0; done < bytes.length;)
    done += fs.writeSync(
      fd,
      bytes,
      done,
      Math.min(bytes.length - done, 1 << 30),
      offset === null ? null : offset + done,
    );
}

/** A block device reports size 0, so its end is found by reading. */
function deviceSize(fd: number): number {
  let size = 0;
  for (let step = 2 ** 50; step >= 1; step /= 2)
    if (readFully(fd, size + step - 1, 1).length > 0) size += step;
  return size;
}

/** Some files of the system never end. */
const LONGEST_MADE_UP = 256 << 20;

/** In /proc a file states the size 0, and in /sys one page, whatever it holds. Its content is made up as it is read. */
function madeUpContent(fd: number, { size, blocks }: fs.BigIntStats, path: string): Uint8Array | undefined {
  if (size > 0n && (size > BigInt(PAGE_SIZE) || blocks > 0n || readFully(fd, Number(size) - 1, 1).length > 0))
    return undefined;
  const parts: Uint8Array[] = [];
  for (let at = 0, part; (part = readFully(fd, at, PAGE_SIZE)).length > 0; at += part.length) {
    if (at >= LONGEST_MADE_UP)
      throw new BintoolError('io', 'states no size, and has no end in sight; copy the part that you need', {
        file: path,
      });
    parts.push(part);
  }
  return parts.length > 0 || size > 0n ? concat(parts) : undefined;
}

/** An open file, read through a bounded cache of pages. */
export class OpenFile implements Readable {
  readonly size: number;
  /** As it was when opened, to notice another writer. */
  readonly stats: fs.BigIntStats;
  /** Told of each read that goes to the disk. */
  onRead: ((offset: number, length: number) => void) | undefined;
  private readonly pages = new Map<number, Uint8Array>();
  private readonly madeUp: Uint8Array | undefined;
  private lastLoaded = 0;
  /** How many pages in a row were loaded in order. */
  private runLength = 0;
  private closed = false;

  constructor(
    readonly path: string,
    readonly fd: number = withFile(path, () => disk.openSync(path, 'r')),
  ) {
    this.stats = withFile(path, () => fs.fstatSync(fd, { bigint: true }));
    if (this.stats.isDirectory()) {
      this.close();
      throw new BintoolError('io', 'is a folder, not a file', { file: path });
    }
    this.madeUp = this.stats.isFile() ? withFile(path, () => madeUpContent(fd, this.stats, path)) : undefined;
    this.size =
      this.madeUp?.length ?? (this.stats.isBlockDevice() ? deviceSize(fd) : Number(this.stats.size));
  }

  read(offset: number, length: number): Uint8Array {
    if (this.madeUp) return this.madeUp.subarray(offset, offset + length);
    const skip = offset % PAGE_SIZE;
    if (skip + length > PAGE_SIZE || length === 0) return this.readUncached(offset, length);
    const start = offset - skip;
    let page = this.pages.get(start);
    if (!page) {
      page = this.readUncached(start, Math.min(PAGE_SIZE, this.size - start));
      if (this.pages.size >= CACHED_PAGES) this.pages.delete(this.pages.keys().next().value as number);
      this.pages.set(start, page);
      this.runLength = start === this.lastLoaded + PAGE_SIZE ? this.runLength + 1 : 0;
      this.lastLoaded = start;
      // In a long scan, cached pages would outlive the young heap and pile up by tens of megabytes.
      if (this.runLength > SCAN_PAGES) this.pages.delete(start - 2 * PAGE_SIZE);
    }
    return page.subarray(skip, skip + length);
  }

  private readUncached(offset: number, length: number): Uint8Array {
    if (this.closed) throw new BintoolError('io', 'the file is closed', { file: this.path });
    this.onRead?.(offset, length);
    const bytes = withFile(this.path, () => readFully(this.fd, offset, length));
    if (bytes.length < length)
      throw new BintoolError('io', 'the file shrank while it was being read', { file: this.path });
    return bytes;
  }

  /** Whether the pages still held are what the file holds now. */
  cacheIsCurrent(): boolean {
    return [...this.pages].every(([start, page]) => sameBytes(page, readFully(this.fd, start, page.length)));
  }

  /** Whether another program has written to it since it was opened. */
  get hasChanged(): boolean {
    const { size, mtimeNs } = withFile(this.path, () => fs.fstatSync(this.fd, { bigint: true }));
    return size !== this.stats.size || mtimeNs !== this.stats.mtimeNs || !this.cacheIsCurrent();
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    withFile(this.path, () => fs.closeSync(this.fd));
  }
}
