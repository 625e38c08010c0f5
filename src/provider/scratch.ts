import fs from 'node:fs';
import { join } from 'node:path';
import { withFile } from '../support/errors.js';
import { os } from '../support/packages.js';
import { readFully, writeFully } from './open-file.js';
import type { Readable } from './provider.js';

/** Opens a file with no name left, so that nothing stays behind however the run ends. */
export function scratchFile(): number {
  const path = join(os().tmpdir(), `bintool-${Date.now()}-${Math.random().toString(36).slice(2)}`);
  const fd = fs.openSync(path, 'wx+', 0o600);
  fs.unlinkSync(path);
  return fd;
}

/** Data that is too large to hold, in a temporary file. Once released, it is made again if it is read. */
export class SpilledData implements Readable {
  /** Told of each read, like the listener of a file. */
  static onRead: ((length: number) => void) | undefined;
  readonly size: number;
  private fd: number | undefined = undefined;

  constructor(private readonly produce: (write: (bytes: Uint8Array) => void) => void) {
    this.size = fs.fstatSync(this.open()).size;
  }

  private open(): number {
    if (this.fd !== undefined) return this.fd;
    const folder = os().tmpdir();
    const fd = withFile(folder, scratchFile);
    try {
      this.produce((bytes) => withFile(folder, () => writeFully(fd, bytes)));
    } catch (error) {
      fs.closeSync(fd);
      throw error;
    }
    // The oldest files are closed, so that an archive of many large members cannot fill the disk.
    if (OPEN.push(this) > MOST_OPEN) OPEN.shift()?.release();
    return (this.fd = fd);
  }

  private release(): void {
    fs.closeSync(this.fd as number);
    this.fd = undefined;
  }

  read(offset: number, length: number): Uint8Array {
    SpilledData.onRead?.(length);
    return readFully(this.open(), offset, length);
  }
}

/** A patch reads a stream as it was and as it is, and streams nest. */
const MOST_OPEN = 8;
const OPEN: SpilledData[] = [];
