// Runs layout modules from anywhere on disk, with no node_modules and no build step.
import { pathToFileURL } from 'node:url';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { compileFunction } from 'node:vm';
import { findTablesIn } from '../support/character-table.js';
import { BintoolError, messageOf } from '../support/errors.js';
import { nodeModule, sucrase } from '../support/packages.js';
import { assetPath, compiledLayout, isFile, readSource } from './assets.js';
import { withPositions } from './positions.js';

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
    ...MODULE_EXTENSIONS.flatMap((extension) => [stem + extension, join(path, `index${extension}`)]),
  ].find(isFile);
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
      transforms: /ts$/.test(file) ? ['typescript', 'imports'] : ['imports'],
      disableESTransforms: true,
    });
    return code.replace(/\bimport\.meta\b/g, '__meta');
  }

  private require(specifier: string, from: string): unknown {
    if (specifier === 'bintool') return this.options.api;
    const bundled = /^bintool\/(layouts\/[\w-]+)(\.[jt]s)?$/.exec(specifier)?.[1];
    if (!bundled && !specifier.startsWith('.') && !isAbsolute(specifier))
      return nodeModule().createRequire(from)(specifier);
    const file = findImport(bundled ? assetPath(bundled) : resolve(dirname(from), specifier));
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
    const names = ['exports', 'require', 'module', '__filename', '__dirname', '__meta'];
    compileFunction(this.compile(file), names, { filename: file })(
      module.exports,
      require,
      module,
      file,
      dirname(file),
      meta,
    );
  }

  load(file: string): unknown {
    const known = this.cache.get(file);
    if (known) return known.exports;
    const module = { exports: {} as unknown };
    this.cache.set(file, module);
    const outerFolder = findTablesIn(dirname(file));
    this.depth++;
    try {
      if (file.endsWith('.ksy')) module.exports = { __esModule: true, default: this.options.loadKsy(file) };
      else if (file.endsWith('.json')) module.exports = JSON.parse(readSource(file));
      else this.run(file, module);
      return module.exports;
    } catch (error) {
      this.cache.delete(file);
      if (error instanceof BintoolError && error.file) throw error;
      const reason = (error instanceof BintoolError ? error.reason : messageOf(error))
        .split('\n')[0]
        .replace(/ \(\d+:\d+\)$/, '')
        .replace(/\(0 , _\w+\.(\w+)\)/, '$1');
      throw Object.assign(new BintoolError('layout', reason, { file, line: lineIn(error, file) }), {
        cause: error,
      });
    } finally {
      // The folder of a layout stays, for the types that it makes later.
      if (--this.depth > 0) findTablesIn(outerFolder as string);
    }
  }
}
