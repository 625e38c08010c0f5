import { disk } from '../support/disk.js';
import { withFile } from '../support/errors.js';
import { commit } from './commit.js';
import { OpenFile } from './open-file.js';
import { namesItself, writeOutput } from './output.js';
import { Pieces, type Splice } from './pieces.js';
import { checkRange, type Provider } from './provider.js';
import { recover } from './recovery.js';
import { copyOf } from './write-aside.js';

/** A file or a block device. Writes are held in memory until `flush`. */
export class FileProvider implements Provider {
  /** Whether opening the file undid a patch that had been cut short. */
  readonly recovered: boolean;
  /** What was done about journals, in words. */
  readonly notices: string[] = [];
  private file: OpenFile;
  private data: Pieces;

  constructor(readonly path: string) {
    this.recovered = recover(path, (message) => this.notices.push(message));
    this.file = new OpenFile(path);
    this.data = new Pieces(this.file);
  }

  /** @internal */
  set onRead(listener: (offset: number) => void) {
    this.file.onRead = listener;
  }

  get size(): number {
    return this.data.size;
  }

  read(offset: number, length: number): Uint8Array {
    checkRange(this, offset, length);
    return this.data.read(offset, length);
  }

  write(offset: number, bytes: Uint8Array): void {
    checkRange(this, offset, bytes.length);
    this.splice([{ offset, length: bytes.length, bytes: new Uint8Array(bytes) }]);
  }

  resize(size: number): void {
    const offset = Math.min(size, this.size);
    this.splice([{ offset, length: this.size - offset, bytes: new Uint8Array(size - offset) }]);
  }

  private splice(splices: readonly Splice[]): void {
    this.data = this.data.with(splices);
  }

  /** Writes the changes to this file, or a changed copy to the file `to`. */
  flush(to?: string): void {
    this.store([], { to });
  }

  /** @internal Flushes with further changes, which are dropped if that fails. Returns the backup's path. */
  store(splices: readonly Splice[], options: { to?: string; backup?: boolean }): string | undefined {
    const data = this.data.with(splices);
    if (options.to !== undefined && !namesItself(this.path, options.to))
      return writeOutput(options.to, copyOf(data), {
        original: this.path,
        backup: options.backup,
        notify: (message) => this.notices.push(message),
      });
    // Finding the splices reads every page that they lie on.
    const all = this.data.isPristine ? splices : data.splices();
    if (all.length === 0) return undefined;
    const backup = commit(this.file, data, all, options.backup ?? false);
    this.file.close();
    this.file = new OpenFile(this.path);
    this.data = new Pieces(this.file);
    return backup;
  }

  close(): void {
    this.file.close();
  }
}

/** Whether a path can only be read from start to end: a pipe or a terminal. */
export function isPipe(path: string): boolean {
  const stats = withFile(path, () => disk.statSync(path));
  return stats.isFIFO() || stats.isSocket() || stats.isCharacterDevice();
}
