// Opens the files that a command names, each with its layout.
import fs from 'node:fs';
import { delimiter, join } from 'node:path';
import { Document, STANDARD_INPUT } from '../document.js';
import { withChecksumFlags } from '../engine/declared-checksums.js';
import type { FaultPolicy } from '../engine/lines.js';
import { placeRoot, reading, type ReadingOptions } from '../engine/reading.js';
import { positionAt, positionText } from '../engine/source-position.js';
import { api } from '../library.js';
import { detectorFor, requireDetected } from '../loader/detect.js';
import { type LoadedLayout, Loader } from '../loader/loader.js';
import { type MemoryOptions } from '../memory/images.js';
import type { Memory } from '../memory/memory.js';
import { segmentsLayout } from '../memory/segments.js';
import type { ReadAs } from '../model/fields/window.js';
import { scanPath } from '../model/paths/path.js';
import { FileProvider, isPipe } from '../provider/file.js';
import { isSameFile } from '../provider/names.js';
import { OpenFile } from '../provider/open-file.js';
import { drain } from '../provider/pipe.js';
import { from, type Readable } from '../provider/provider.js';
import { recover } from '../provider/recovery.js';
import { disk } from '../support/disk.js';
import { BintoolError, EMPTY_FILE, usageError, withFile } from '../support/errors.js';
import { os } from '../support/packages.js';
import { quote } from '../support/words.js';
import { choiceOf, limitsOf, type ReadingFlags } from './flags.js';
import { reclaimPages } from './reclaim.js';
import { report } from './report.js';
import { isatty, type Terminal } from './terminal.js';
import { memoryFor } from '../boot-images.js';

export const nameOf = (path: string): string => (path === '-' ? STANDARD_INPUT : path);

function cacheFolder(): string {
  const { XDG_CACHE_HOME, LOCALAPPDATA, HOME } = process.env;
  return join(XDG_CACHE_HOME || LOCALAPPDATA || join(HOME || os().homedir(), '.cache'), 'bintool');
}

export const makeLoader = (
  { 'import-path': importPath, cc }: { 'import-path': readonly string[]; cc?: string },
  positions = false,
): Loader =>
  new Loader({
    api,
    positions,
    importPath,
    compiler: cc,
    cacheFolder: process.env.BINTOOL_PATH ? cacheFolder() : undefined,
    searchPath: (process.env.BINTOOL_PATH ?? '').split(delimiter).filter(Boolean),
  });

let isStandardInputTaken = false;

export function standardInput(): number {
  if (isStandardInputTaken) throw usageError('standard input can be read only once; name a file');
  if (isatty(0)) throw usageError('name a file, or pipe one in; --help shows how');
  isStandardInputTaken = true;
  return 0;
}

export function readWhole(path: string, terminal: Terminal): Uint8Array {
  if (path !== '-' && !isPipe(path)) recover(path, (message) => terminal.warn(message));
  if (path !== '-') return withFile(path, () => disk.readFileSync(path));
  const data = drain(standardInput(), STANDARD_INPUT);
  return data.read(0, data.size);
}

export function refuseOverwrite(output: string | undefined, inputs: readonly string[]): void {
  for (const input of output === undefined || output === '-' ? [] : inputs)
    if (isSameFile(input === '-' ? 0 : input, output as string))
      throw new BintoolError('usage', 'is an input of this command, and will not be overwritten', {
        file: output,
      });
}

export type Data = Readable & { close?(): void };

export function openData(path: string, terminal: Terminal): Data {
  let data: Data;
  terminal.progress.subject = nameOf(path);
  if (path === '-') data = drain(standardInput(), STANDARD_INPUT);
  else if (isPipe(path)) {
    const fd = withFile(path, () => disk.openSync(path, 'r'));
    data = drain(fd, path);
    fs.closeSync(fd);
  } else data = new FileProvider(path);
  if (data instanceof FileProvider) for (const notice of data.notices.splice(0)) terminal.warn(notice);
  if (data instanceof FileProvider || data instanceof OpenFile)
    data.onRead = (offset, length) => {
      reclaimPages(length);
      terminal.progress.subject = nameOf(path);
      terminal.progress.reached(offset / data.size);
    };
  return data;
}

/** The argument of `--as`. */
export function splitAs(text: string): { path: string; name: string } {
  const { end } = scanPath(text);
  if (text[end] !== '=' || end + 1 === text.length)
    throw usageError(`--as takes PATH=LAYOUT, found ${quote(text)}`);
  return { path: text.slice(0, end), name: text.slice(end + 1) };
}

interface Suggested {
  readAs?: readonly ReadAs[];
  layout?: LoadedLayout;
  offset?: number;
  memory?: Memory;
}

export class Inputs {
  readonly loader: Loader;
  /** The layout that `--layout` names. */
  readonly named: LoadedLayout | undefined;
  readonly options: ReadingOptions & MemoryOptions;
  private readonly declared = new Set<LoadedLayout>();

  constructor(
    private readonly flags: ReadingFlags,
    private readonly terminal: Terminal,
    positions = false,
  ) {
    this.loader = makeLoader(flags, positions);
    if ((flags.fill ?? 0) > 255) throw usageError('--fill takes one byte, such as 0xff');
    if ((flags.family ?? 0) >= 2 ** 32) throw usageError('--family takes a number of 32 bits');
    const { layout, type } = flags;
    if (layout === undefined && (flags.abi ?? flags.cc ?? flags.include[0] ?? flags.define[0]) !== undefined)
      throw usageError('--abi, --cc, -I and -D need a header; name it with --layout');
    const named =
      layout === undefined
        ? type !== undefined && this.loader.loadType(type)
        : this.loader.load(layout, choiceOf(flags));
    this.named = named ? this.declaring(named) : undefined;
    this.options = {
      offset: flags.offset,
      base: flags.base,
      raw: flags.raw,
      family: flags.family,
      fill: flags.fill,
      limits: limitsOf(flags),
      detector: detectorFor(this.loader),
      readAs: flags.as.map(splitAs).map((each) => ({ ...each, root: this.loader.loadInner(each.name) })),
    };
  }

  /** A layout with the checksums that the flags declare. */
  declaring(layout: LoadedLayout): LoadedLayout {
    if (this.flags.checksum.length === 0 || this.declared.has(layout)) return layout;
    const made = { ...layout, root: withChecksumFlags(layout.root, this.flags.checksum) };
    this.declared.add(made);
    return made;
  }

  memoryOf(data: Readable, name: string, options: MemoryOptions = this.options): Memory | undefined {
    return reading(name, () =>
      memoryFor(data, this.named, this.loader, options, (text) => this.terminal.warn(`${name}: ${text}`)),
    );
  }

  /** Positions cost time to find, so the layout is loaded again with them only once a read has failed. */
  private nameDeclaration(
    error: unknown,
    layout: LoadedLayout,
    data: Readable,
    options: ReadingOptions,
  ): void {
    if (!(error instanceof BintoolError) || !['data', 'truncated'].includes(error.code) || !error.path)
      return;
    try {
      const loader = makeLoader(this.flags, true);
      const root = placeRoot(loader.load(layout.file ?? layout.name, choiceOf(this.flags)).root, data, {
        ...options,
        detector: detectorFor(loader),
      });
      const position = positionAt(root, error.path);
      if (position) error.message += ` (declared at ${positionText(position)})`;
    } catch {
      // The error is complete without it.
    }
  }

  /** `suggested` is what a values file says about the data. */
  documentOn(data: Readable, name: string, suggested: Suggested = {}): Document {
    const options = {
      ...this.options,
      offset: this.options.offset ?? suggested.offset,
      readAs: suggested.readAs ?? this.options.readAs,
    };
    const memory = suggested.memory ?? this.memoryOf(data, name);
    let layout = this.named ?? suggested.layout;
    if (memory && (options.base === undefined || suggested.memory))
      layout ??= segmentsLayout(memory, options.offset);
    layout = this.declaring(
      layout ?? requireDetected(this.loader, from(memory ?? data, options.offset ?? options.base), name),
    );
    if (data.size === 0 && layout.root.minimumSize > 0)
      throw new BintoolError('data', EMPTY_FILE, { file: name });
    return new Document(data, layout, {
      ...options,
      file: name,
      memory,
      readMemory: () => memoryFor(data, this.named, this.loader, options, () => {}),
      warn: (text) => this.terminal.warn(text),
    });
  }

  /** Runs a job on one file. */
  use<T>(path: string, job: (document: Document, name: string) => T, suggested: Suggested = {}): T {
    const name = nameOf(path);
    const data = openData(path, this.terminal);
    let document: Document | undefined;
    try {
      const opened = (document = this.documentOn(data, name, suggested));
      return reading(name, () => job(opened, name));
    } catch (error) {
      if (document?.layout.file)
        this.nameDeclaration(error, document.layout, document.memory ?? data, document.options);
      throw error;
    } finally {
      data.close?.();
    }
  }

  /** Runs a job for each path, or for standard input. A bad file does not stop the rest. */
  each(paths: readonly string[], job: (path: string, index: number) => number): number {
    const { warnings } = this.terminal;
    let worst = 0;
    warnings.ofRun += warnings.ofFile;
    (paths.length > 0 ? paths : ['-']).forEach((path, index) => {
      if (paths.length > 1) this.terminal.progress.batch = `file ${index + 1} of ${paths.length}, `;
      warnings.ofFile = 0;
      try {
        worst = Math.max(worst, this.terminal.noteStatus(job(path, index)));
      } catch (error) {
        worst = Math.max(worst, report(error, this.terminal));
      }
    });
    return worst;
  }
}

/** Reports the faults that output passes over. Only with `--keep-going` do they fail the run. */
export function faultLog(
  name: string,
  keepGoing: boolean,
  terminal: Terminal,
): FaultPolicy & { status(): number } {
  const MOST_SHOWN = 20;
  const shown = new Set<string>();
  let count = 0;
  // The status then says whether all of the file reads.
  if (keepGoing) terminal.outlastsReader = true;
  return {
    keepGoing,
    onFault(error) {
      if (keepGoing) terminal.noteStatus(1);
      // What cannot be measured fails again for each field that needs its end.
      const message = count < MOST_SHOWN ? error.locate({ file: name }).message : '';
      if (shown.has(message) || ++count > MOST_SHOWN) return;
      shown.add(message);
      terminal.say(`bintool: ${keepGoing ? '' : 'warning: '}${message}`);
    },
    status() {
      if (count > MOST_SHOWN)
        terminal.say(`bintool: ${name}: ${count - MOST_SHOWN} more fields cannot be read`);
      return keepGoing && count > 0 ? 1 : 0;
    },
  };
}
