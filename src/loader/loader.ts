import fs from 'node:fs';
import { basename, extname, resolve } from 'node:path';
import { cFiles, isHeaderName, loadCFile } from '../c/c-type.js';
import type { HeaderOptions } from '../c/header/header.js';
import { isElfFile } from '../c/load.js';
import { infoOf, inOrderOf, type LayoutInfo } from '../engine/layout.js';
import { loadKsy } from '../ksy/load.js';
import { Kind } from '../model/fields/kind.js';
import { checkReferences } from '../model/paths/path-faults.js';
import { tableFiles } from '../support/character-table.js';
import { BintoolError, messageOf, usageError } from '../support/errors.js';
import { mention, quote, suggestion } from '../support/words.js';
import { struct } from '../types/structure/struct.js';
import { assetPath, bundledNames, isFile, readSource } from './assets.js';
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

export interface LoaderOptions {
  api: object;
  /** Folders of layouts that are trusted like the bundled ones. */
  searchPath?: readonly string[];
  /** Further folders for the absolute imports of `.ksy` files. */
  importPath?: readonly string[];
  /** Whether fields are to know where they are declared. */
  positions?: boolean;
}

export interface LoadedLayout {
  /** As the user gave it, or as detection found it. */
  name: string;
  file?: string;
  root: Kind;
  /** Set for a header, an ELF file or a `.ksy`, which have no word of their own for one. */
  mayOmitChecksums?: boolean;
}

/** What detection needs of a layout. The build writes those of the bundled layouts to a file. */
export interface CatalogEntry extends Omit<LayoutInfo, 'detect'> {
  name: string;
  hasTest: boolean;
  origin: 'bundled' | 'BINTOOL_PATH';
}

const isLayoutFile = (name: string): boolean => EXTENSIONS.includes(extname(name).toLowerCase());
const isPath = (name: string): boolean => /[\\/]/.test(name) || isLayoutFile(name) || isHeaderName(name);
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
    return [...new Set([...this.modules.files, ...this.ksyFiles, ...tableFiles(), ...cFiles()])];
  }

  private listedFile(name: string): string | undefined {
    return [...this.searchPath, assetPath('layouts')].map((folder) => fileIn(folder, name)).find(Boolean);
  }

  /** The file for a name that a data file may suggest: one on the search path, or a bundled one that hides none of the user's. */
  trustedFile(name: string): string | undefined {
    const file = isPath(name) ? undefined : this.listedFile(name);
    const isLater = file?.startsWith(assetPath('layouts')) && !FIRST_BUNDLED.includes(name);
    return isLater && ![file, undefined].includes(fileIn('layouts', name)) ? undefined : file;
  }

  get names(): string[] {
    return [...new Set([...this.searchPath.flatMap(namesIn), ...bundledNames(), ...namesIn('layouts')])];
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
    if (other && (isHeaderName(other) || (!isLayoutFile(other) && isElfFile(other))))
      return { name, file: other, root: loadCFile(other, choice), mayOmitChecksums: true };
    if (choice.abi || choice.include?.length || choice.define?.length)
      throw usageError('--abi, -I and -D are for a C header');
    if (!file && name === SCAN && choice.type === undefined) return { name, root: scanLayout(this) };
    return this.loadFrom(file, name, choice.type);
  }

  /** For a type with no layout around it. */
  loadType(expression: string): LoadedLayout {
    const root = struct({ value: typeFrom(expression, this.options.api) }) as Kind;
    checkReferences(root);
    return { name: 'type', root };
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
    return this.loadFrom(this.listedFile(name), name);
  }

  private loadFrom(file: string | undefined, name: string, type?: string): LoadedLayout {
    if (!file && (isPath(name) || /\.(elf|axf|out|o)$/i.test(name)))
      throw new BintoolError('layout', 'no such layout file', { file: name });
    if (!file)
      throw new BintoolError('layout', `there is no layout ${quote(name)}${suggestion(name, this.names)}`);
    const root = this.rootOf(file, type);
    if (!(root instanceof Kind))
      throw new BintoolError(
        'layout',
        `its default export must be a type or a layout, found ${mention(root)}`,
        { file },
      );
    try {
      void root.reach;
      // The bundled layouts are checked by their tests, and a .ksy as it is translated.
      if (!/\.ksy$/i.test(file) && (type !== undefined || !file.startsWith(assetPath('layouts'))))
        checkReferences(root);
    } catch (error) {
      throw new BintoolError('layout', error instanceof BintoolError ? error.reason : messageOf(error), {
        file,
      });
    }
    return { name, file, root, mayOmitChecksums: /\.ksy$/i.test(file) };
  }

  private entryFor(name: string, origin: CatalogEntry['origin']): CatalogEntry {
    const { detect, ...info } = infoOf(this.loadListed(name).root);
    return { name, ...info, hasTest: !!detect, origin };
  }

  /** The layouts that can be detected. Those on the search path are loaded for it, and the bundled ones are not. */
  get catalog(): readonly CatalogEntry[] {
    if (this.entries) return this.entries;
    const own = [...new Set(this.searchPath.flatMap(namesIn))].flatMap((name) => {
      try {
        return [this.entryFor(name, 'BINTOOL_PATH')];
      } catch (error) {
        if (!(error instanceof BintoolError)) throw error;
        // A module with no default export is a helper of the others.
        if (!error.reason.endsWith('found nothing')) this.failures.push(error);
        return [];
      }
    });
    const stored = assetPath('dist', 'catalog.json');
    const bundled: CatalogEntry[] = isFile(stored)
      ? JSON.parse(readSource(stored))
      : bundledNames().map((name) => this.entryFor(name, 'bundled'));
    const hidden = new Set(this.searchPath.flatMap(namesIn));
    return (this.entries = [...own, ...bundled.filter(({ name }) => !hidden.has(name))]);
  }
}
