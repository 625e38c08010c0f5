import { basename } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { Browser, pathOfItem } from './engine/browse.js';
import { check } from './engine/check.js';
import { decodeNode } from './engine/decode.js';
import type { Problem } from './engine/faults.js';
import { fingerprintOf } from './engine/fingerprint.js';
import { journalsOf, variantFor } from './engine/layout.js';
import { placeRoot, reading, type ReadingOptions } from './engine/reading.js';
import { rowsOf } from './engine/rows.js';
import { spanAt, streamRoot } from './engine/spans.js';
import { withChecksumWarning } from './engine/stale-checksums.js';
import type { LoadedLayout } from './loader/loader.js';
import { changesToFile, type MemoryOptions } from './memory/images.js';
import type { Memory } from './memory/memory.js';
import { describeConflict, mergeSides, modBetween, patchWithMod } from './merge/index.js';
import { Kind } from './model/fields/kind.js';
import { type Node, unwrap, ValueNode } from './model/fields/node.js';
import { isPattern, parsePath } from './model/paths/path.js';
import { FollowedPointers } from './model/walk/followed-pointers.js';
import {
  type Edits,
  joinEdits,
  type LazyReport,
  listed,
  type PatchOptions,
  type PatchReport,
} from './patch/edit.js';
import { patch } from './patch/transaction.js';
import { FileProvider } from './provider/file.js';
import { type ByteStep, History, stepBetween } from './provider/history.js';
import { isTaken } from './provider/names.js';
import { namesItself, writeOutput } from './provider/output.js';
import { keepsSize, Pieces, type Splice } from './provider/pieces.js';
import { from, type Provider, type Readable } from './provider/provider.js';
import { PAGE_SIZE } from './provider/source.js';
import { copyOf, type Write } from './provider/write-aside.js';
import { type ExportFormat, type ExportOptions, selected, writeExport } from './render/export.js';
import { headerLines, type IniHeader, sectionName } from './render/ini.js';
import { Output } from './render/output.js';
import { realPath } from './support/disk.js';
import { BintoolError, refuseWarnings, throwAll, usageError, valueError } from './support/errors.js';
import type { Row } from './support/row.js';
import { type BatchOptions, editsFor } from './values/apply.js';
import { readValues } from './values/read.js';
import type { Batch, ValuesFormat } from './values/values.js';
import { sameBytes } from './support/hex.js';
import { ownCopy } from './values/own-copy.js';

/** Where a field lies and what it stores. */
export interface FieldInfo {
  path: string;
  type: string;
  offset: number;
  size: number;
  bytes: Uint8Array;
  /** The path of the compressed field that `offset` counts in. */
  stream?: string;
}

/** A field among those that another holds. */
export interface Child {
  path: string;
  type: string;
  offset: number;
  stream?: string;
  /** Set for a single value of up to 64 KiB. */
  value?: unknown;
  /** For a cross-reference: the path that it leads to. */
  target?: string;
  /** Why it does not read. */
  error?: string;
}

/** A pending change: at `offset` of the saved data, or at that address of a memory image, `old` becomes `new`. */
export interface ByteChange {
  offset: number;
  old: Uint8Array;
  new: Uint8Array;
}

export interface LoadOptions extends PatchOptions {
  /** The root's name in the values, if it is not the layout's. */
  section?: string;
  /** The `select` or `records` that the values were exported with. */
  select?: string;
  records?: string;
  /** The export that the values are an edited copy of. Only what was edited since is applied. */
  baseValues?: string | Uint8Array;
  /** For bytes that are not Unicode. */
  encoding?: string;
  /** For a mod: who decides a conflict, this file or the mod. */
  prefer?: 'ours' | 'theirs';
}

export interface SaveOptions {
  /** Write a changed copy to this file, and leave the original alone. */
  to?: string;
  /** Keep what is overwritten in a new `.bak` file. */
  backup?: boolean;
  /** @internal Told, before anything is written, of what the file will lose. */
  onLoss?(text: string): void;
}

interface DocumentOptions extends ReadingOptions, MemoryOptions {
  file?: string;
  strict?: boolean;
  history?: boolean;
  isFork?: boolean;
  /** What the provider's bytes hold, where they are an image. The layout is applied to that. */
  memory?: Memory;
  /** Reads that again, after a save. */
  readMemory?(): Memory | undefined;
  release?(): void;
  warn?(text: string): void;
}

const MOD_VERSION = 2;
export const STANDARD_INPUT = 'standard input';

/** The names under which values files may put the root. */
export const rootNamesOf = (layout: LoadedLayout, section?: string): string[] =>
  section === undefined
    ? [
        sectionName(layout.name),
        ...(/^[A-Za-z]\w*$/.test(layout.root.label) && layout.root.label !== 'struct'
          ? [layout.root.label]
          : []),
      ]
    : [section, sectionName(layout.name)];

/** Data with a layout on it. Edits are held in memory, each applied wholly or not at all, until `save`. */
export class Document<T = unknown> {
  /** @internal */
  data: Pieces;
  private placed: Node | undefined;
  /** @internal */
  memory: Memory | undefined;
  private readonly kind: Kind;
  private readonly history = new History<ByteStep>();

  /** @internal */
  constructor(
    private readonly provider: Readable,
    /** @internal */
    readonly layout: LoadedLayout,
    /** @internal */
    readonly options: DocumentOptions,
  ) {
    this.memory = options.memory;
    this.data = new Pieces(this.saved);
    this.kind = variantFor(layout.root, from(this.saved, options.offset ?? this.memory?.segments[0].start));
    if (options.readAs?.length && !options.isFork)
      this.placed = this.run(() => placeRoot(this.kind, this.saved, options, true));
    const journal = this.journal;
    if (journal)
      options.warn?.(`${options.file}: ${journal} is beside it, and may hold changes that are not shown`);
  }

  private get saved(): Readable {
    return this.memory ?? this.provider;
  }

  /** @internal The file's own bytes, with pending edits. */
  get stored(): Pieces {
    return this.memory ? new Pieces(this.provider).with(changesToFile(this.memory, this.data)) : this.data;
  }

  /** @internal Another document on the same data, whose edits are its own. */
  fork(): Document<T> {
    const copy = new Document<T>(this.provider, this.layout, {
      ...this.options,
      memory: this.memory,
      history: false,
      isFork: true,
    });
    copy.data = this.data;
    return copy;
  }

  /** @internal Takes another state of the same data. */
  restore(data: Pieces): void {
    [this.data, this.placed] = [data, undefined];
  }

  /** @internal Takes other bytes in place of all that it has. */
  replace(bytes: Uint8Array): void {
    this.requireWhole();
    const old = this.data.read(0, this.data.size);
    if (!sameBytes(old, bytes)) this.restore(this.data.with([{ offset: 0, length: old.length, bytes }]));
  }

  /** The name of a file in which the format's own program keeps changes to this one. */
  private get journal(): string | undefined {
    const { provider, layout } = this;
    const suffixes = journalsOf(layout.root);
    if (!(provider instanceof FileProvider) || suffixes.length === 0) return undefined;
    const found = [provider.path, realPath(provider.path)]
      .flatMap((path) => suffixes.map((suffix) => path + suffix))
      .find(isTaken);
    return found && basename(found);
  }

  private requireWhole(): void {
    const { journal, options } = this;
    if (journal)
      throw new BintoolError(
        'value',
        `cannot be patched while ${journal} is beside it; close the programs that use it, or open and close it with one`,
        { file: options.file },
      );
  }

  /** @internal */
  get root(): Node {
    // With nothing pending, a buffer is read directly.
    this.placed ??= placeRoot(this.kind, this.data.isPristine ? this.saved : this.data, this.options);
    this.placed.window.session.emptyElements = 0;
    return this.placed;
  }

  private run<R>(job: () => R): R {
    return reading(this.options.file, job);
  }

  /** The size in bytes, with pending edits. */
  get size(): number {
    return this.memory ? this.provider.size : this.data.size;
  }

  /** The whole file as plain values. */
  get(): T;
  /** The value at a path; for a pattern, a list of the values that match. */
  get(path: string): unknown;
  get(path = ''): unknown {
    return this.run(() => {
      const values = Array.from(selected(this.root, path), (node) => decodeNode(node));
      return isPattern(parsePath(path)) ? values : values[0];
    });
  }

  private firstAt(path: string): Node {
    const [match] = selected(this.root, path);
    if (!match) throw new BintoolError('path', 'matches no field', { path });
    return match;
  }

  /** The first field that a path names; for a pointer, its target. */
  field(path: string): FieldInfo {
    return this.run(() => {
      const node = unwrap(this.firstAt(path));
      const bytes = node.end > node.offset ? node.bytes().slice() : new Uint8Array(0);
      const { stream } = node.window.source;
      return {
        path: node.path,
        type: node.kind.label,
        offset: Math.floor(node.offset),
        size: bytes.length,
        bytes,
        ...(stream === undefined ? {} : { stream }),
      };
    });
  }

  /** Some of the fields that a field holds, with its views first. Nothing inside them is read. */
  children(path = '', { from = 0, count = Infinity }: { from?: number; count?: number } = {}): Child[] {
    if (!(Number.isInteger(from) && from >= 0)) throw usageError(`from must be an index, found ${from}`);
    const browser = new Browser(new FollowedPointers());
    return this.run(() =>
      Array.from(browser.childrenOf(browser.unfold(this.firstAt(path)), from, count), (item) => {
        const { node, target, fault } = item;
        const { stream } = node.window.source;
        const isShort = !fault && node instanceof ValueNode && node.end - node.offset <= PAGE_SIZE;
        return {
          path: pathOfItem(item),
          type: node.kind.label,
          offset: Math.floor(node.offset),
          ...(stream !== undefined && { stream }),
          ...(fault ? { error: fault.reason } : isShort && { value: node.value }),
          ...(target !== undefined && { target }),
        };
      }),
    );
  }

  /** The path of the smallest field on a byte of the file, or of what a `stream` unpacks to. */
  pathAt(offset: number, { stream = '' }: { stream?: string } = {}): string | undefined {
    return this.run(() => spanAt(streamRoot(this.root, stream), offset)?.path);
  }

  /** One row for each field, of the whole file or under a path. */
  rows(path = ''): Row[] {
    return this.run(() => rowsOf(selected(this.root, path)));
  }

  /** @internal Data with no name gets no fingerprint, so that its export changes only where its values do. */
  headerFor(format: ExportFormat, file: string | undefined): IniHeader {
    const source = format === 'ini' && file !== undefined ? fingerprintOf(this.stored, file) : undefined;
    return {
      file,
      layout: this.layout.name,
      offset: this.options.offset,
      readAs: this.options.readAs,
      source,
    };
  }

  export(format: ExportFormat, options: ExportOptions = {}): string {
    const header = this.headerFor(format, this.options.file);
    const write = (out: Output): void => {
      const warning = writeExport(out, this.root, { ...options, format, header, onFault: () => {} });
      if (warning && this.options.strict) refuseWarnings([warning]);
      if (warning) this.options.warn?.(warning);
    };
    return this.run(() => Output.collect(write).toString());
  }

  /** The errors that `bintool check` would report, and its warnings if they are asked for. With `strict`, those are errors. */
  check(options: { warnings?: boolean; strict?: boolean } = {}): Problem[] {
    const { strict = this.options.strict } = options;
    const problems = (this.memory?.faults ?? []).map((message): Problem => ({ kind: 'checksum', message }));
    this.run(() => check(this.root, (problem) => problems.push(problem), strict));
    return problems.filter(({ severity }) => options.warnings || !severity);
  }

  /** @internal */
  apply(edits: Edits, options: PatchOptions = {}): LazyReport {
    this.requireWhole();
    return this.run(() => {
      const { declaresLittle } = this.layout;
      const { data, report } = patch(this.kind, this.data, edits, {
        ...this.options,
        ...options,
        declaresLittle,
      });
      const warn = (text: string): unknown => data !== this.data && report.warnings.push(text);
      if (this.memory) changesToFile(this.memory, data, warn);
      this.restore(data);
      return declaresLittle ? withChecksumWarning(report, this.root) : report;
    });
  }

  /** Makes an edit, and takes it back if it gives a warning that `strict` does not allow. */
  private edit(options: PatchOptions | undefined, work: () => LazyReport): PatchReport {
    const { data } = this;
    const report = work();
    if ((options?.strict ?? this.options.strict) && report.warnings.length > 0) {
      this.restore(data);
      refuseWarnings(report.warnings);
    }
    this.remember(data);
    return listed(report);
  }

  private remember(before: Pieces): void {
    const step = this.options.history && stepBetween(before, this.data);
    if (step) this.history.add(step);
  }

  private travel(take: () => readonly Splice[] | undefined): boolean {
    if (!this.options.history) throw usageError('undo and redo need the option history');
    const splices = take();
    if (splices) this.restore(this.data.with(splices));
    return !!splices;
  }

  /** Takes back the last edit, even one that has been saved. False if there is none. */
  undo(): boolean {
    return this.travel(() => this.history.undo()?.backward);
  }

  redo(): boolean {
    return this.travel(() => this.history.redo()?.forward);
  }

  /** Sets every field that a path matches. An object or a list sets the fields inside; text is read as in a values file. */
  set(path: string, value: unknown, options?: PatchOptions): PatchReport {
    const isTree = typeof value === 'object' && value !== null && !(value instanceof Uint8Array);
    return this.edit(options, () =>
      this.apply([{ path, value: ownCopy(value), skipsDerived: isTree }], options),
    );
  }

  append(path: string, value: unknown, options?: PatchOptions): PatchReport {
    return this.edit(options, () => this.apply([{ path, value: ownCopy(value), action: 'append' }], options));
  }

  /** `path` ends with the index that the new element takes. */
  insert(path: string, value: unknown, options?: PatchOptions): PatchReport {
    return this.edit(options, () => this.apply([{ path, value: ownCopy(value), action: 'insert' }], options));
  }

  remove(path: string, options?: PatchOptions): PatchReport {
    return this.edit(options, () => this.apply([{ path, action: 'remove' }], options));
  }

  /** Applies the text or bytes of a values file. */
  load(format: ValuesFormat, values: string | Uint8Array, options: LoadOptions = {}): PatchReport {
    const origin = `${format} values`;
    const warnings: string[] = [];
    const read = (input: string | Uint8Array, name: string): Batch => {
      const { batches, warning } = readValues(input, format, { ...options, origin: name });
      if (batches.length > 1) throw usageError('these values are for several files');
      if (warning) warnings.push(warning);
      return batches[0];
    };
    const batch = read(values, origin);
    const { file } = this.options;
    if (batch.isBound && file !== undefined && basename(batch.file ?? '') !== basename(file))
      throw usageError(`these values are for ${batch.file}, and not for ${file}`);
    const base =
      options.baseValues === undefined
        ? undefined
        : { batch: read(options.baseValues, 'base values'), origin: 'base values' };
    return this.edit(options, () => {
      const report = this.applyValues(batch, { ...options, origin, base });
      return { ...report, warnings: [...warnings, ...report.warnings] };
    });
  }

  /** @internal Applies a batch of a values file, with some more edits. */
  applyValues(batch: Batch, options: LoadOptions & BatchOptions, more: Edits = []): LazyReport {
    const { mod } = batch;
    if (mod && !options.base) {
      this.requireWhole();
      const { changes, warnings } = this.run(() => patchWithMod(this, mod(options.origin), options));
      const rest = [...more].length > 0 ? this.apply(more, options) : undefined;
      return {
        changes: [...changes, ...(rest?.changes ?? [])],
        warnings: [...warnings, ...(rest?.warnings ?? [])],
      };
    }
    const { root, stored: data, layout } = this;
    const target = { root, data, file: this.options.file, rootNames: rootNamesOf(layout, options.section) };
    const { edits, warnings } = editsFor(batch, target, options);
    const before = this.data;
    const report = this.apply(joinEdits([edits, more]), options);
    return { ...report, warnings: [...warnings(this.data !== before), ...report.warnings] };
  }

  /** The mod that turns this file into another of its layout, as text that `load('ini', …)` takes. */
  difference(other: Document): string {
    const { lines, warnings } = this.run(() => modBetween(this, other));
    if (this.options.strict) refuseWarnings(warnings);
    for (const warning of warnings) this.options.warn?.(warning);
    const { file, offset, readAs } = this.options;
    const header = headerLines(
      { file: file === STANDARD_INPUT ? undefined : file, layout: this.layout.name, offset, readAs },
      MOD_VERSION,
    );
    return `${[...header, '', ...lines].join('\n')}\n`;
  }

  /** Takes in the changes that lead from `base` to `theirs`. Conflicts are thrown, as the `problems` of one error, unless `prefer` decides them. */
  merge(
    base: Document,
    theirs: Document,
    options: { prefer?: 'ours' | 'theirs'; strict?: boolean } = {},
  ): { warnings: string[] } {
    const { result, conflicts, warnings } = this.run(() => mergeSides(base, this, theirs, options));
    throwAll(
      conflicts.map(
        (each) => new BintoolError('value', `conflict: ${describeConflict(each)}`, { path: each.path }),
      ),
    );
    if (options.strict ?? this.options.strict) refuseWarnings(warnings);
    const { data } = this;
    this.takeFrom(result as Document);
    this.remember(data);
    return { warnings };
  }

  /** @internal Takes the content of another document, which in an image has to lie at the same addresses. */
  takeFrom(other: Document): void {
    const { segments } = this.data;
    if (other.provider === this.provider) return this.restore(other.data);
    if (!segments) return this.replace(other.data.read(0, other.data.size));
    if (!isDeepStrictEqual(segments, other.data.segments))
      throw valueError('the images have other addresses');
    this.restore(
      this.data.with(
        segments.map(({ start, end }) => ({
          offset: start,
          length: end - start,
          bytes: other.data.read(start, end - start),
        })),
      ),
    );
  }

  changes(): ByteChange[] {
    return this.data.splices().map(({ offset, length, bytes }) => ({
      offset,
      old: new Uint8Array(this.saved.read(offset, length)),
      new: new Uint8Array(bytes),
    }));
  }

  /** All of the data, with pending edits. */
  bytes(): Uint8Array {
    return new Uint8Array(this.stored.read(0, this.size));
  }

  private writeThrough(provider: Provider, data: Pieces): void {
    const splices = data.splices();
    const moving = splices.find((splice) => !keepsSize(splice));
    if (moving && data.size !== provider.size && !provider.resize)
      throw new BintoolError('io', 'the edits change the size, and this provider cannot');
    const tail = moving && new Uint8Array(data.read(moving.offset, data.size - moving.offset));
    if (data.size !== provider.size) provider.resize?.(data.size);
    for (const { offset, bytes } of splices)
      if (!moving || offset < moving.offset) provider.write(offset, bytes);
    if (moving && tail) provider.write(moving.offset, tail);
    provider.flush?.();
  }

  /** @internal Gives all of the data to `write`, with pending edits. */
  readonly writeTo = (write: Write): void =>
    (this.provider instanceof FileProvider ? this.provider.steadyCopyOf(this.stored) : copyOf(this.stored))(
      write,
    );

  /** @internal Whether another program has written to the file since it was opened. */
  get hasChanged(): boolean {
    return this.provider instanceof FileProvider && this.provider.hasChanged;
  }

  /** Writes the pending edits. A file is changed wholly or not at all. */
  save(options: SaveOptions = {}): { backup?: string } {
    const { provider, stored, memory, data } = this;
    const { strict, warn } = this.options;
    const { to, onLoss = strict ? (text) => refuseWarnings([text]) : warn } = options;
    this.requireWhole();
    const isFile = provider instanceof FileProvider;
    const isInPlace = to === undefined || (isFile && namesItself(provider.path, to));
    let backup: string | undefined;
    if (isFile) backup = provider.store(stored, { ...options, onLoss });
    else if (to !== undefined)
      backup = writeOutput(to, this.writeTo, { backup: options.backup, onLoss, notify: this.options.warn });
    else this.writeThrough(provider as Provider, stored);
    if (isFile && this.options.warn)
      provider.notices.splice(0).forEach((notice) => this.options.warn?.(notice));
    if (isInPlace && memory && !data.isPristine) this.memory = this.options.readMemory?.();
    if (isInPlace) [this.data, this.placed] = [new Pieces(this.saved), undefined];
    return backup === undefined ? {} : { backup };
  }

  /** Closes the file, if `open` was given a path. Pending edits are dropped. */
  close(): void {
    this.options.release?.();
  }
}
