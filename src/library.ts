import proc from 'node:process';
import { Document } from './document.js';
import { decodeNode } from './engine/decode.js';
import { placeRoot, reading } from './engine/reading.js';
import { rowsOf } from './engine/rows.js';
import { detectorFor, requireDetected } from './loader/detect.js';
import { Loader } from './loader/loader.js';
import { type MemoryOptions } from './memory/images.js';
import { segmentsLayout } from './memory/segments.js';
import { Kind, kindOf, Trait } from './model/fields/kind.js';
import type { Node } from './model/fields/node.js';
import type { Input, Overflow, Type } from './model/fields/type.js';
import type { ReadAs } from './model/fields/window.js';
import { checkReferences, misspeltNames } from './model/paths/layout-mistakes.js';
import { build } from './patch/build.js';
import { FileProvider } from './provider/file.js';
import { BufferProvider, from, type Provider } from './provider/provider.js';
import { attempt, BintoolError, refuseWarnings, usageError, type Notify } from './support/errors.js';
import type { Limits } from './support/limits.js';
import { mention, plural } from './support/words.js';
import * as vocabulary from './vocabulary.js';
import { memoryFor } from './boot-images.js';
import type { Memory } from './memory/memory.js';

interface LayoutOptions {
  /** Where in the data the layout starts. */
  offset?: number;
  limits?: Partial<Limits>;
  /** Folders of layouts, for names and for detection. */
  searchPath?: readonly string[];
  /** By path: the layout that reads a member or some bytes. */
  as?: Readonly<Record<string, Type | string>>;
}

export interface OpenOptions extends LayoutOptions, MemoryOptions {
  /** Take any warning for an error, in every edit and in `check`. */
  strict?: boolean;
  /** Keep what each edit replaces, for `undo`. */
  history?: boolean;
  /** What flash holds where an image has nothing, for a checksum over such a hole. */
  fill?: number;
}

export interface DecodeOptions extends LayoutOptions {
  /** What to do with bytes after the end of a layout that has no pointers: refuse them, unless stated. */
  excess?: 'error' | 'ignore';
  /** What to do when a layout of fixed size gets too few bytes: refuse, unless stated. */
  missing?: 'error' | 'zero';
}

export interface EncodeOptions {
  /** For fields that the layout does not have. */
  excess?: 'error' | 'ignore';
  /** For fields that have no value and no default. */
  missing?: 'error' | 'zero';
  overflow?: Overflow;
  /** Refuse values that `bintool build` would warn of. */
  strict?: boolean;
}

/** An error from `decode` carries at most this many rows. */
const ROWS_IN_ERROR = 1000;

const warn = (text: string): void => proc.emitWarning(text, 'BintoolWarning');

/** What `import 'bintool'` gives a layout. */
export const api = { ...vocabulary, decode, encode, open };

let shared: Loader | undefined;
const loaderFor = ({ searchPath }: LayoutOptions): Loader =>
  searchPath ? new Loader({ api, searchPath }) : (shared ??= new Loader({ api }));

function rootKind(type: Type, role: string): Kind {
  const kind = kindOf(type, role);
  checkReferences(kind);
  return kind;
}

const readAsOf = (options: LayoutOptions): ReadAs[] =>
  Object.entries(options.as ?? {}).map(([path, layout]) =>
    typeof layout === 'string'
      ? { path, name: layout, root: loaderFor(options).loadInner(layout) }
      : { path, root: rootKind(layout, 'a layout in the option as') },
  );

function addRows(error: BintoolError, root: Node): void {
  try {
    error.rows = rowsOf([root], ROWS_IN_ERROR);
  } catch (again) {
    if (again instanceof BintoolError) error.rows = again.rows;
  }
}

/**
 * Bytes as plain values.
 * @example
 * decode(u16be, Uint8Array.of(1, 2)); // => 258
 */
export function decode<T>(type: Type<T>, bytes: Uint8Array, options: DecodeOptions = {}): T {
  const kind = rootKind(type, 'the first argument of decode()');
  if (!(bytes instanceof Uint8Array))
    throw usageError(`decode() takes a Uint8Array, found ${mention(bytes)}`);
  const data = new BufferProvider(bytes);
  const wanted = (options.offset ?? 0) + Math.ceil(kind.minimumSize);
  if (options.missing === 'zero' && data.size < wanted) data.resize(wanted);
  const settings = { ...options, detector: detectorFor(loaderFor(options)), readAs: readAsOf(options) };
  const place = (): Node => placeRoot(kind, data, settings, true);
  return reading(undefined, () => {
    try {
      const root = place();
      const value = decodeNode(root);
      const end = Math.ceil(root.end);
      root.require(end);
      if (end < data.size && options.excess !== 'ignore' && !kind.has(Trait.jumps))
        throw new BintoolError(
          'data',
          `expected the end of the data, found ${plural(data.size - end, 'more byte')}`,
          { offset: end },
        );
      return value as T;
    } catch (error) {
      if (error instanceof BintoolError && error.code !== 'limit') attempt(() => addRows(error, place()));
      throw error;
    }
  });
}

/**
 * Values as bytes. Lengths, counts, offsets, checksums, magics and defaults are filled in.
 * @example
 * encode(string(u8), 'hi'); // => Uint8Array.of(2, 0x68, 0x69)
 */
export function encode<T>(type: Type<T>, value: Input<NoInfer<T>>, options: EncodeOptions = {}): Uint8Array {
  const { excess, missing, overflow, strict } = options;
  const warnings = new Set<string>();
  const settings = {
    overflow,
    warn: (text: string) => warnings.add(text),
    ignoreExcess: excess === 'ignore',
    fillMissing: missing === 'zero',
    detector: detectorFor(loaderFor({})),
  };
  const kind = rootKind(type, 'the first argument of encode()');
  const bytes = reading(undefined, () => build(kind, value, settings));
  if (strict) refuseWarnings([...misspeltNames(kind), ...warnings]);
  return bytes;
}

/**
 * Opens a file, bytes or a provider. The layout is a type, a layout's name or path, or else is detected.
 * @example
 * const file = open(Uint8Array.of(1, 0x41), struct({ name: string(u8) }));
 * file.set('name', 'Bo');
 * file.bytes(); // => Uint8Array.of(2, 0x42, 0x6f)
 */
export function open<T = unknown>(
  source: string | Uint8Array | Provider,
  layout?: Type<T> | string,
  options: OpenOptions = {},
): Document<T> {
  const loader = loaderFor(options);
  const named =
    typeof layout === 'string'
      ? loader.load(layout)
      : layout && { name: 'layout', root: rootKind(layout, 'the layout') };
  if (options.strict && named) refuseWarnings(misspeltNames(named.root));
  const own = typeof source === 'string' ? new FileProvider(source) : undefined;
  const provider = own ?? (source instanceof Uint8Array ? new BufferProvider(source) : (source as Provider));
  try {
    own?.notices.splice(0).forEach(warn);
    // Reading a provider of the user's own may cost or change something, so it is not looked into unasked.
    const { raw = !(provider instanceof FileProvider || provider instanceof BufferProvider) } = options;
    const readMemory = (tell: Notify): Memory | undefined =>
      memoryFor(provider, named || undefined, loader, { ...options, raw }, tell);
    const memory = reading(own?.path, () => readMemory(warn));
    const found =
      named ??
      (memory && options.base === undefined
        ? segmentsLayout(memory, options.offset)
        : requireDetected(loader, from(memory ?? provider, options.offset ?? options.base), own?.path));
    return new Document(provider, found, {
      ...options,
      raw,
      readAs: readAsOf(options),
      detector: detectorFor(loader),
      file: own?.path,
      memory,
      readMemory: () => readMemory(() => {}),
      release: () => own?.close(),
      warn,
    });
  } catch (error) {
    own?.close();
    throw error;
  }
}
