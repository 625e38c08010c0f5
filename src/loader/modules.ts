// Runs layout modules from anywhere on disk, with no node_modules and no build step.
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import { lookBeside } from '../support/beside.js';
import { foldersOf } from '../support/disk.js';
import { BintoolError, messageOf } from '../support/errors.js';
import { nodeModule, sucrase } from '../support/packages.js';
import { assetPath, compiledLayout, isFile, readSource } from './assets.js';
import { SYMBOL_FOR, withPositions } from './positions.js';

export const MODULE_EXTENSIONS = ['.ts', '.js', '.mjs', '.cjs', '.mts', '.cts'];

export interface ModuleOptions {
  /** What `import 'bintool'` gives: the running library, so that a layout's types are its own. */
  api: object;
  positions: boolean;
  loadKsy(file: string): unknown;
}

/** TypeScript imports its neighbours by the names that they would have once compiled. */
function findImport(path: string): string | undefined {
  const stem = path.replace(/\.[cm]?js$/, '');
  if (compiledLayout(`${stem}.ts`)) return `${stem}.ts`;
  return [
    path,
    ...MODULE_EXTENSIONS.flatMap((extension) => [
      stem + extension,
      stem + extension.toUpperCase(),
      join(path, `index${extension}`),
    ]),
  ].find(isFile);
}

function requirePackage(specifier: string, from: string): unknown {
  const [near, far = near] = foldersOf(from).map((folder) =>
    nodeModule().createRequire(join(folder, basename(from))),
  );
  try {
    near.resolve(specifier);
  } catch {
    return far(specifier);
  }
  return near(specifier);
}

/** The transform drops a namespace without a word, as if it held only types. */
function explainNamespace(error: unknown, file: string): string | undefined {
  const name = error instanceof ReferenceError ? /^(\w+) is not defined/.exec(error.message)?.[1] : undefined;
  const isDeclared = name && new RegExp(`\\b(namespace|module)\\s+${name}\\b`).test(readSource(file));
  return isDeclared
    ? `the namespace ${name} cannot hold values in a layout; make it an object, or a file of its own`
    : undefined;
}

function lineIn(error: unknown, file: string): number | undefined {
  const { loc, stack = '' } = (error ?? {}) as { loc?: { line: number }; stack?: string };
  const at = stack.indexOf(`${file}:`);
  return loc?.line ?? (at < 0 ? undefined : parseInt(stack.slice(at + file.length + 1)) || undefined);
}

export class Modules {
  private readonly cache = new Map<string, { exports: unknown }>();

  private depth = 0;

  constructor(private readonly options: ModuleOptions) {}

  /** Every file that has been read. */
  get files(): string[] {
    return [...this.cache.keys()];
  }

  private compile(file: string): string {
    const { positions } = this.options;
    const source = readSource(file).replace(/^#!.*/, '');
    const { code } = sucrase().transform(positions ? withPositions(source, file) : source, {
      transforms: /ts$/i.test(file) ? ['typescript', 'imports'] : ['imports'],
      disableESTransforms: true,
    });
    return code.replace(/\bimport\.meta\b/g, '__meta');
  }

  private require(specifier: string, from: string): unknown {
    if (specifier === 'bintool') return this.options.api;
    const bundled = /^bintool\/(layouts\/[\w-]+)(\.[jt]s)?$/.exec(specifier)?.[1];
    if (!bundled && !specifier.startsWith('.') && !isAbsolute(specifier))
      return requirePackage(specifier, from);
    const beside = (folder: string): string | undefined => findImport(resolve(folder, specifier));
    const file = bundled
      ? findImport(assetPath(bundled))
      : (beside(dirname(from)) ?? foldersOf(from).map(beside).find(Boolean));
    if (!file) throw new Error(`cannot find ${specifier}`);
    return this.load(file);
  }

  private run(file: string, module: { exports: unknown }): void {
    const require = (specifier: string): unknown => this.require(specifier, file);
    const compiled = this.options.positions ? undefined : compiledLayout(file);
    if (compiled) return compiled(module.exports, require);
    const meta = {
      get url() {
        return pathToFileURL(file).href;
      },
      filename: file,
      dirname: dirname(file),
    };
    const names = ['exports', 'require', 'module', '__filename', '__dirname', '__meta', SYMBOL_FOR];
    compileFunction(this.compile(file), names, { filename: file })(
      module.exports,
      require,
      module,
      file,
      dirname(file),
      meta,
      Symbol.for,
    );
  }

  load(file: string): unknown {
    const known = this.cache.get(file);
    if (known) return known.exports;
    const module = { exports: {} as unknown };
    this.cache.set(file, module);
    const outerFile = lookBeside(file);
    this.depth++;
    try {
      if (/\.ksy$/i.test(file)) module.exports = { __esModule: true, default: this.options.loadKsy(file) };
      else if (/\.json$/i.test(file)) module.exports = JSON.parse(readSource(file));
      else this.run(file, module);
      return module.exports;
    } catch (error) {
      this.cache.delete(file);
      if (error instanceof BintoolError && error.file) throw error;
      const reason = (
        error instanceof BintoolError ? error.reason : (explainNamespace(error, file) ?? messageOf(error))
      )
        .split('\n')[0]
        .replace(/ \(\d+:\d+\)$/, '')
        .replace(/\(0 , _\w+\.(\w+)\)/, '$1');
      throw Object.assign(new BintoolError('layout', reason, { file, line: lineIn(error, file) }), {
        cause: error,
      });
    } finally {
      // The folder of a layout stays, for the types that it makes later.
      if (--this.depth > 0) lookBeside(outerFile as string);
    }
  }
}
