// Which binary file and layout the batches of a values file are for.
import { isAbsolute, relative, resolve, sep } from 'node:path';
import type { LoadedLayout } from '../loader/loader.js';
import { SEGMENTS } from '../memory/segments.js';
import type { ReadAs } from '../model/fields/window.js';
import { joinEdits } from '../patch/edit.js';
import { disk, realPath } from '../support/disk.js';
import { BintoolError, withFile } from '../support/errors.js';
import { abbreviate, quote } from '../support/words.js';
import { readValues } from '../values/read.js';
import type { Batch, ValuesFormat } from '../values/values.js';
import { type Inputs, nameOf, readWhole, splitAs } from './inputs.js';
import type { Terminal } from './terminal.js';

export class ValuesFile {
  readonly name: string;
  private readonly batches: Batch[];

  constructor(
    path: string,
    format: ValuesFormat,
    options: { encoding?: string; records?: string },
    terminal: Terminal,
  ) {
    this.name = nameOf(path);
    terminal.progress.subject = this.name;
    const { batches, warning } = readValues(readWhole(path, terminal), format, {
      ...options,
      origin: this.name,
    });
    if (warning) terminal.warn(warning);
    this.batches = batches;
  }

  private refuse(reason: string): BintoolError {
    return new BintoolError('usage', reason, { file: this.name });
  }

  /** The files that it names. A values file may come from anyone, so it can only name files under the current folder. */
  get targets(): string[] {
    const files = this.batches.flatMap(({ file }) => file ?? []);
    for (const file of files) {
      const path = relative(
        realPath('.'),
        withFile(file, () => realPath(file)),
      );
      if (path.split(sep)[0] === '..' || isAbsolute(path))
        throw this.refuse(
          `names ${quote(file)}, which is outside the current folder; name the file to patch yourself`,
        );
    }
    return [...new Set(files)];
  }

  private isFor({ file }: Batch, path: string): boolean {
    return (
      file !== undefined &&
      (resolve(file) === resolve(path) ||
        (path !== '-' && disk.existsSync(file) && disk.existsSync(path) && realPath(file) === realPath(path)))
    );
  }

  private get goesByName(): boolean {
    return this.batches.length > 1 || !!this.batches[0].isBound;
  }

  /** Warnings for values that none of some files takes. Throws if no file takes any. */
  leftOut(paths: readonly string[]): string[] {
    if (!this.goesByName) return [];
    const given = new Set(paths.map((path) => resolve(path)));
    const unused = this.batches.filter(
      (batch) => !given.has(resolve(batch.file ?? '')) && !paths.some((path) => this.isFor(batch, path)),
    );
    const names = abbreviate([...new Set(unused.map(({ file }) => file))].join(', '), 100);
    if (unused.length === this.batches.length)
      throw this.refuse(
        `has values for ${names}, and none for ${paths.map(nameOf).join(', ') || nameOf('-')}`,
      );
    return unused.length > 0 ? [`${this.name}: its values for ${names} are not applied`] : [];
  }

  /** The values of one file apply to any file that the user names, unless each row says which it is for. */
  batchFor(path: string | undefined): Batch | undefined {
    if (path === undefined && this.batches.length > 1) throw this.refuse('has values for several files');
    const byName = (named: string): Batch[] =>
      this.batches.filter(({ file }) => file !== undefined && resolve(file) === resolve(named));
    let found = path === undefined || !this.goesByName ? this.batches : byName(path);
    if (found.length === 0) found = this.batches.filter((batch) => this.isFor(batch, path as string));
    if (found.length === 0) return undefined;
    const edits: Batch['edits'] = (options) => joinEdits(found.map((batch) => batch.edits(options)));
    const mod = found.every((batch) => batch.mod)
      ? (origin: string) => found.flatMap((batch) => batch.mod?.(origin) ?? [])
      : undefined;
    return found.length === 1 ? found[0] : { ...found[0], edits, mod };
  }

  /** Those that the values were exported with, in their order, and then the user's other ones. */
  readAsOf({ readAs = [] }: Batch, { options, loader }: Inputs): ReadAs[] {
    const own = options.readAs ?? [];
    const recorded = readAs.map(splitAs).map(({ path, name }) => {
      const given = own.find((each) => each.path === path);
      if (given || loader.trustedFile(name)) return given ?? { path, name, root: loader.load(name).root };
      throw this.refuse(
        `reads ${path} as ${quote(name)}, which is neither bundled nor on BINTOOL_PATH; if you trust it, name it with --as`,
      );
    });
    return [...new Set([...recorded, ...own])];
  }

  /** A layout is code, so only one that is bundled or on BINTOOL_PATH is taken on a file's word. */
  layoutOf({ layout }: Batch, inputs: Inputs): LoadedLayout | undefined {
    if (inputs.named || layout === undefined || layout === SEGMENTS) return inputs.named;
    if (inputs.loader.trustedFile(layout)) return inputs.declaring(inputs.loader.load(layout));
    throw this.refuse(
      `names the layout ${quote(layout)}, which is neither bundled nor on BINTOOL_PATH; if you trust it, name it with --layout`,
    );
  }
}
