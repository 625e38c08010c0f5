import fs from 'node:fs';
import { basename, extname, resolve } from 'node:path';
import { cFiles, isHeaderName, loadCFile } from '../c/c-type.js';
import type { HeaderOptions } from '../c/header/header.js';
import { isElfFile } from '../c/load.js';
import { infoOf, inOrderOf, type LayoutInfo } from '../engine/layout.js';
import { loadKsy } from '../ksy/load.js';
import { Kind } from '../model/fields/kind.js';
import { checkReferences } from '../model/paths/layout-mistakes.js';
import { isProtoName, loadProtoFile, protoFiles } from '../proto/proto-type.js';
import { tableFiles } from '../support/character-table.js';
import { BintoolError, layoutError, messageOf, usageError } from '../support/errors.js';
import { getOrAdd, once } from '../support/maps.js';
import { mention, quote, suggestion } from '../support/words.js';
import { struct } from '../types/structure/struct.js';
import { assetPath, bundledNames, isFile, readSource } from './assets.js';
import { indexOfKsy, ksyFilesUnder, type IndexedKsy } from './ksy-index.js';
import { MODULE_EXTENSIONS, Modules } from './modules.js';
import { SCAN, scanLayout } from './scan.js';
import { typeFrom } from './type-expression.js';

const EXTENSIONS = [...MODULE_EXTENSIONS, '.ksy'];
const SPELLINGS = [...EXTENSIONS, ...EXTENSIONS.map((extension) => extension.toUpperCase())];

/** These have always come before a layout of the same name in ./layouts. Any that is bundled later comes after it. */
const FIRST_BUNDLED =
  'bmp brres bson elf gif gpt gzip hal-dat jpeg mbr mdl0 pcap pe plt0 png sqlite tar tex0 u8 wav yaz0 zip'.split(
    ' ',
  );

/** A gallery had these names before they were bundled, and its layouts keep them. */
const YIELDING = ['cbor', 'msgpack', 'nbt', 'protobuf'];

export interface LoaderOptions {
  api: object;
  /** Folders of layouts that are trusted like the bundled ones. */
  searchPath?: readonly string[];
  /** Further folders for the absolute imports of `.ksy` files. */
  importPath?: readonly string[];
  /** The command that lays out a header's types, in place of the built-in parser. */
  compiler?: string;
  /** Where the index of the search path's `.ksy` files is kept. */
  cacheFolder?: string;
  /** Whether fields are to know where they are declared. */
  positions?: boolean;
}

export interface LoadedLayout {
  /** As the user gave it, or as detection found it. */
  name: string;
  file?: string;
  root: Kind;
  /** Set for a header, an ELF file or a `.ksy`, which have no words for checksums and the like. */
  declaresLittle?: boolean;
}

/** On the search path, such a module is a helper of the others. */
class NoDefaultExport extends BintoolError {}

/** What detection needs of a layout. The build writes those of the bundled layouts to a file. */
export interface CatalogEntry extends Omit<LayoutInfo, 'detect'> {
  name: string;
  hasTest: boolean;
  origin: 'bundled' | 'BINTOOL_PATH';
}

const isLayoutFile = (name: string): boolean => EXTENSIONS.includes(extname(name).toLowerCase());
const isPath = (name: string): boolean =>
  /[\\/]/.test(name) || isLayoutFile(name) || isHeaderName(name) || isProtoName(name);
const fileIn = (folder: string, name: string): string | undefined =>
  SPELLINGS.map((extension) => resolve(folder, name + extension)).find(isFile);

function namesIn(folder: string): string[] {
  try {
    return fs
      .readdirSync(folder)
      .filter((file) => isLayoutFile(file) && !/\.(d|test|spec)\.\w+$/i.test(file))
      .map((file) => basename(file, extname(file)))
      .sort();
  } catch {
    return [];
  }
}

export class Loader {
  private readonly modules: Modules;
  private readonly searchPath: readonly string[];
  private readonly importPath: readonly string[];
  private readonly ksyFiles = new Set<string>();
  /** Detection asks for the same few for each member of an archive. */
  private readonly listed = new Map<string, LoadedLayout>();
  private entries: CatalogEntry[] | undefined;
  /** Layouts on the search path that do not load, and so cannot be detected. */
  readonly failures: BintoolError[] = [];

  constructor(readonly options: LoaderOptions) {
    this.searchPath = options.searchPath ?? [];
    this.importPath = [...(options.importPath ?? []), ...this.searchPath];
    this.modules = new Modules({
      api: options.api,
      positions: !!options.positions,
      loadKsy: (file) => loadKsy(file, this.importPath, this.ksyFiles),
    });
  }

  /** Every layout source that has been read. */
  get files(): string[] {
    return [
      ...new Set([...this.modules.files, ...this.ksyFiles, ...tableFiles(), ...cFiles(), ...protoFiles()]),
    ];
  }

  private readonly allKsy = once(() => [
    ...new Set(this.searchPath.flatMap((folder) => ksyFilesUnder(folder))),
  ]);

  /** By name: the `.ksy` files in the subfolders of the search path, unless another layout has that name. */
  private readonly nestedFiles = once(() => {
    const taken = new Set(
      this.searchPath.length > 0
        ? [
            ...this.searchPath.flatMap(namesIn),
            ...bundledNames().filter((name) => !YIELDING.includes(name)),
            SCAN,
          ]
        : [],
    );
    const named = this.allKsy().map((file) => [basename(file, extname(file)), file] as const);
    return new Map(named.filter(([name]) => !taken.has(name) && taken.add(name)));
  });

  private readonly ksyIndex = once(() => {
    const { cacheFolder: folder } = this.options;
    const describe = (file: string): IndexedKsy => {
      try {
        return { file, ...infoOf(this.loadFrom(file, file).root) };
      } catch (error) {
        if (!(error instanceof BintoolError)) throw error;
        return { file, extensions: [], signatures: [], failure: error.message };
      }
    };
    const cache =
      folder === undefined ? undefined : { folder, key: this.importPath.map((each) => resolve(each)).join() };
    return new Map(
      indexOfKsy(this.allKsy(), cache, describe, () => this.ksyFiles).map((entry) => [entry.file, entry]),
    );
  });

  /** The layouts in subfolders, which are tried once no other matches. Many are parts of others, and do not load alone. */
  readonly nestedCatalog = once((): readonly CatalogEntry[] =>
    [...this.nestedFiles()].flatMap(([name, path]) => {
      const { failure, description, extensions, signatures } = this.ksyIndex().get(path) as IndexedKsy;
      return failure
        ? []
        : { name, description, extensions, signatures, hasTest: false, origin: 'BINTOOL_PATH' as const };
    }),
  );

  private listedFile(name: string): string | undefined {
    return (
      (YIELDING.includes(name) ? this.nestedFiles().get(name) : undefined) ??
      [...this.searchPath, assetPath('layouts')].map((folder) => fileIn(folder, name)).find(Boolean) ??
      this.nestedFiles().get(name)
    );
  }

  /** The file for a name that a data file may suggest: one on the search path, or a bundled one that hides none of the user's. */
  trustedFile(name: string): string | undefined {
    const file = isPath(name) ? undefined : this.listedFile(name);
    const isLater = file?.startsWith(assetPath('layouts'))
      ? !FIRST_BUNDLED.includes(name)
      : !!file && !this.searchPath.some((folder) => fileIn(folder, name));
    return isLater && ![file, undefined].includes(fileIn('layouts', name)) ? undefined : file;
  }

  get names(): string[] {
    return [
      ...new Set([
        ...this.searchPath.flatMap(namesIn),
        ...bundledNames(),
        ...namesIn('layouts'),
        ...this.nestedFiles().keys(),
      ]),
    ];
  }

  /** `choice` says which type of a header or an ELF file is meant, and how the header is compiled. */
  load(name: string, choice: HeaderOptions = {}): LoadedLayout {
    const file = isPath(name)
      ? isFile(name)
        ? resolve(name)
        : fileIn('.', name)
      : (this.trustedFile(name) ?? fileIn('layouts', name));
    // A program often has no extension, and is known by its content.
    const other = file ?? (isFile(name) ? resolve(name) : undefined);
    if (other && isProtoName(other))
      return {
        name,
        file: other,
        root: loadProtoFile(other, choice.type, [...(choice.include ?? []), ...this.importPath]),
      };
    if (other && (isHeaderName(other) || (!isLayoutFile(other) && isElfFile(other))))
      return {
        name,
        file: other,
        root: loadCFile(other, choice, this.options.compiler),
        declaresLittle: true,
      };
    if (choice.abi || choice.include?.length || choice.define?.length || this.options.compiler !== undefined)
      throw usageError('--abi, --cc, -I and -D are for a C header');
    if (!file && name === SCAN && choice.type === undefined) return { name, root: scanLayout(this) };
    return this.loadFrom(file, name, choice.type);
  }

  /** For a type with no layout around it. */
  loadType(expression: string): LoadedLayout {
    const root = struct({ value: typeFrom(expression, this.options.api) }) as Kind;
    checkReferences(root);
    return { name: 'type', root };
  }

  /** What `--as` names: a layout, `FILE#TYPE`, or an expression. */
  loadInner(name: string): Kind {
    const [, file = name, type] = /^(.+\.\w+)#(.+)$/.exec(name) ?? [];
    const isExpression =
      !isPath(file) &&
      !this.names.includes(file) &&
      file !== SCAN &&
      !isFile(file) &&
      (/[(]/.test(name) || name in this.options.api);
    if (!isExpression) return this.load(file, { type }).root;
    const root = typeFrom(name, this.options.api);
    checkReferences(root);
    return root;
  }

  private rootOf(file: string, type: string | undefined): unknown {
    if (type !== undefined && /\.ksy$/i.test(file))
      return loadKsy(file, this.importPath, this.ksyFiles, type);
    const exported = this.modules.load(file) as { default?: unknown } | null;
    const root = exported instanceof Kind ? exported : exported?.default;
    return type === undefined ? root : inOrderOf(root, typeFrom(type, this.options.api, { ...exported }));
  }

  /** A layout of the catalog. Detection must never run one from the current folder. */
  loadListed(name: string): LoadedLayout {
    return getOrAdd(this.listed, name, () => this.loadFrom(this.listedFile(name), name));
  }

  private loadFrom(file: string | undefined, name: string, type?: string): LoadedLayout {
    if (!file && (isPath(name) || /\.(elf|axf|out|o)$/i.test(name)))
      throw new BintoolError('layout', 'no such layout file', { file: name });
    if (!file)
      throw new BintoolError('layout', `there is no layout ${quote(name)}${suggestion(name, this.names)}`);
    const root = this.rootOf(file, type);
    if (!(root instanceof Kind))
      throw new (root === undefined ? NoDefaultExport : BintoolError)(
        'layout',
        `its default export must be a type or a layout, found ${mention(root)}`,
        { file },
      );
    // The bundled layouts are checked by their tests, and the paths of a .ksy as it is translated.
    const isChecked = type === undefined && file.startsWith(assetPath('layouts'));
    try {
      if (/\.ksy$/i.test(file)) void root.reach;
      else if (!isChecked) checkReferences(root);
    } catch (error) {
      throw new BintoolError('layout', error instanceof BintoolError ? error.reason : messageOf(error), {
        file,
      });
    }
    return { name, file, root, declaresLittle: /\.ksy$/i.test(file) };
  }

  private entryFor(name: string, origin: CatalogEntry['origin']): CatalogEntry {
    const path = origin === 'bundled' ? '' : (this.listedFile(name) ?? '');
    const indexed = /\.ksy$/i.test(path) ? this.ksyIndex().get(path) : undefined;
    if (indexed?.failure) throw layoutError(indexed.failure);
    const { detect, description, extensions, signatures }: LayoutInfo =
      indexed ?? infoOf(this.loadListed(name).root);
    const info = { description, extensions, signatures };
    return { name, ...info, hasTest: !!detect, origin };
  }

  /** The layouts that can be detected. Only the modules on the search path are loaded for it. */
  get catalog(): readonly CatalogEntry[] {
    if (this.entries) return this.entries;
    const own = [...new Set(this.searchPath.flatMap(namesIn))].flatMap((name) => {
      try {
        return [this.entryFor(name, 'BINTOOL_PATH')];
      } catch (error) {
        if (!(error instanceof BintoolError)) throw error;
        if (!(error instanceof NoDefaultExport)) this.failures.push(error);
        return [];
      }
    });
    const stored = assetPath('dist', 'catalog.json');
    const bundled: CatalogEntry[] = isFile(stored)
      ? JSON.parse(readSource(stored))
      : bundledNames().map((name) => this.entryFor(name, 'bundled'));
    const hidden = new Set([...this.searchPath.flatMap(namesIn), ...this.nestedFiles().keys()]);
    return (this.entries = [...own, ...bundled.filter(({ name }) => !hidden.has(name))]);
  }
}
