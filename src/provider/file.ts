import { disk } from '../support/disk.js';
import { BintoolError, withFile, type Notify } from '../support/errors.js';
import { once } from '../support/maps.js';
import { commit, isWorthCopying } from './commit.js';
import { OpenFile } from './open-file.js';
import { namesItself, writeOutput } from './output.js';
import { keepsSize, Pieces, type Splice } from './pieces.js';
import { checkRange, type Provider, type Readable } from './provider.js';
import { recover } from './recovery.js';
import { copyOf, type Write } from './write-aside.js';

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
  set onRead(listener: (offset: number, length: number) => void) {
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
    this.store(new Pieces(this), { to });
  }

  /** @internal */
  get hasChanged(): boolean {
    return this.file.hasChanged;
  }

  /** @internal Writes data that rests on this file, and throws at the end if that has changed meanwhile. */
  steadyCopyOf(data: Readable): (write: Write) => void {
    return (write) => {
      copyOf(data)(write);
      if (this.hasChanged)
        throw new BintoolError(
          'io',
          'the file changed while it was being read, so a copy of it may be wrong',
          { file: this.path },
        );
    };
  }

  /** @internal Flushes with further changes on top, which are dropped if that fails. Returns the backup's path. */
  store(data: Pieces, options: { to?: string; backup?: boolean; onLoss?: Notify }): string | undefined {
    const { onLoss = (message) => void this.notices.push(message) } = options;
    if (options.to !== undefined && !namesItself(this.path, options.to))
      return writeOutput(options.to, this.steadyCopyOf(data), {
        original: this.path,
        backup: options.backup,
        onLoss,
        notify: (message) => this.notices.push(message),
      });
    // Finding the splices reads every page that they lie on.
    const own = once(() => data.splices());
    const pieces = once(() => this.data.with(own()));
    const splices = once(() => (this.data.isPristine ? own() : pieces().splices()));
    const isDense =
      data.hasStoredBytes || (isWorthCopying(this.size, data.foldedCount) && data.foldedCount > 0);
    if (!isDense && splices().length === 0) return undefined;
    const prefersCopy =
      isDense || isWorthCopying(this.file.size, splices().length) || !splices().every(keepsSize);
    const backup = commit(this.file, { data, pieces, prefersCopy }, { backup: options.backup, onLoss });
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
