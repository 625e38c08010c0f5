// The process's standard streams.
import fs from 'node:fs';
import { writeOutput } from '../provider/output.js';
import { Output } from '../render/output.js';
import { NO_COLOUR, type Palette } from '../render/palette.js';
import { BintoolError, messageOf, systemCode, valueError } from '../support/errors.js';
import { tty } from '../support/packages.js';
import { sleep } from '../support/sleep.js';
import { plural, printable } from '../support/words.js';
import { Pager } from './pager.js';
import { Progress } from './progress.js';

/** Thrown when whoever reads the output has gone, to end the run without a word. */
export class ClosedPipe extends Error {}

/** Files, pipes and /dev/null are told apart without the tty module, which loads all of Node's streams. */
function mayBeTerminal(fd: number): boolean {
  if (process.platform === 'win32') return true;
  const stats = fs.fstatSync(fd);
  return (
    stats.isCharacterDevice() && stats.rdev !== fs.statSync('/dev/null', { throwIfNoEntry: false })?.rdev
  );
}

export function isatty(fd: number): boolean {
  try {
    return mayBeTerminal(fd) && tty().isatty(fd);
  } catch {
    return false;
  }
}

/** Blocks until a slow reader has taken it all, which is what keeps memory flat. */
function writeTo(fd: number, chunk: Uint8Array): void {
  // A Windows console shows raw UTF-8 in its own code page; Node's stream converts it.
  if (process.platform === 'win32' && isatty(fd))
    return void (fd === 1 ? process.stdout : process.stderr).write(Buffer.from(chunk));
  for (let done = 0, waits = 0; done < chunk.length;)
    try {
      done += fs.writeSync(fd, chunk, done);
    } catch (error) {
      const code = systemCode(error);
      if (code === 'EAGAIN') sleep(++waits > 100 ? 30 : 1);
      else if (fd === 2) return;
      else if (code === 'EPIPE' || code === 'EOF' || code === 'ECONNRESET') throw new ClosedPipe();
      else
        throw new BintoolError('io', code === 'ENOSPC' ? 'the disk is full' : messageOf(error), {
          file: 'standard output',
        });
    }
}

function wantsColour(): boolean {
  const { FORCE_COLOR, NO_COLOR, TERM } = process.env;
  if (FORCE_COLOR !== undefined) return FORCE_COLOR !== '0' && FORCE_COLOR !== 'false';
  return !NO_COLOR && TERM !== 'dumb' && isatty(1);
}

export class Terminal {
  readonly out = new Output((chunk) => {
    if (this.isTerminal) this.progress.clear();
    try {
      if (this.pager && !this.isClosed) this.pager.write(chunk);
      else if (!this.isClosed) writeTo(1, chunk);
    } catch (error) {
      if (!(error instanceof ClosedPipe)) throw error;
      this.isClosed = true;
    }
    if (this.isClosed && !this.outlastsReader) throw new ClosedPipe();
  });
  /** Set for work that changes files or ends in a verdict, which goes on when no one reads its output any more. */
  outlastsReader = false;
  /** The worst so far, for a run that ends early. */
  status = 0;
  /** Set by `--strict`. */
  isStrict = false;
  /** The warnings so far about the file in hand, and those that hold for every file of the run. */
  readonly warnings = { ofFile: 0, ofRun: 0 };
  private isClosed = false;
  private pager: Pager | undefined = undefined;
  readonly isTerminal = isatty(1);
  debug = false;
  readonly progress = new Progress({
    columns: () => (isatty(2) && process.env.TERM !== 'dumb' ? process.stderr.columns || 80 : undefined),
    write: (text) => writeTo(2, Buffer.from(text)),
  });

  /** The columns that output has to fit, if it goes to a terminal. */
  get width(): number | undefined {
    return this.isTerminal ? process.stdout.columns || 80 : undefined;
  }

  async palette(): Promise<Palette> {
    return wantsColour() ? (await import('./colours.js')).COLOURS : NO_COLOUR;
  }

  /** On a terminal, lets the output from here on go to a pager if it is long. */
  page(): void {
    if (this.isTerminal)
      this.pager = new Pager(process.stdout.rows || 24, writeTo, () => this.progress.switchOff());
  }

  /** Waits for the pager, if there is one. */
  async close(): Promise<void> {
    this.progress.clear();
    await this.pager?.close();
  }

  noteStatus(status: number): number {
    this.status = Math.max(this.status, status);
    return status;
  }

  print(line: string): void {
    this.out.text(`${line}\n`);
  }

  /** Anything that is not data. It comes after the data that was written before it. */
  say(text: string): void {
    try {
      this.out.flush();
    } finally {
      this.progress.clear();
      const bytes = Buffer.from(`${text.split('\n').map(printable).join('\n')}\n`);
      if (this.pager) this.pager.remarks.push(bytes);
      else writeTo(2, bytes);
    }
  }

  warn(text: string, scope: 'ofFile' | 'ofRun' = 'ofFile'): void {
    this.warnings[scope]++;
    if (this.isStrict) this.noteStatus(1);
    this.say(`bintool: warning: ${text}`);
  }

  /** Called before anything is written. */
  enforceStrict(): void {
    const count = this.warnings.ofFile + this.warnings.ofRun;
    if (this.isStrict && count > 0)
      throw valueError(`${plural(count, 'warning')}, and --strict allows none; nothing was written`);
  }

  /** Writes to a file, whole or not at all, or else to standard output. */
  produce(file: string | undefined, write: (out: Output) => void): void {
    if (file === undefined || file === '-') return write(this.out);
    writeOutput(
      file,
      (sink) => {
        const out = new Output(sink);
        write(out);
        out.flush();
      },
      { notify: (message) => this.warn(message) },
    );
  }
}
