import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { layoutTable } from './layouts.js';

export const root = fileURLToPath(new URL('..', import.meta.url));
const { version, dependencies } = JSON.parse(
  readFileSync(new URL('../package.json', import.meta.url), 'utf8'),
);

/** For a default import, esbuild would copy every property of these into a new object, once for each importer. */
const wholeModules = {
  name: 'whole-modules',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^node:(fs|process)$/ }, ({ path, importer }) =>
      importer.startsWith(join(root, 'src')) ? { path, namespace: 'whole' } : undefined,
    );
    onLoad({ filter: /./, namespace: 'whole' }, ({ path }) => ({
      contents: `export default require('${path}');`,
    }));
  },
};

/** Files that export only functions, and whose many imports most runs have no use for. */
const DEFERRED = [
  'c/load',
  'c/images',
  'merge/index',
  'ksy/load',
  'proto/load',
  'gltf/read',
  'gltf/write',
  'patch/transaction',
  'patch/build',
  'values/apply',
  'values/read',
  'engine/check',
  'provider/commit',
];

/** Sets each of those up when one of its functions is first called. */
const deferredModules = {
  name: 'deferred-modules',
  setup({ onResolve, onLoad }) {
    const names = new Map(DEFERRED.map((name) => [join(root, 'src', `${name}.js`), name]));
    onResolve({ filter: /^\..*\.js$/ }, ({ path, resolveDir }) => {
      const name = names.get(join(resolveDir, path));
      return name && { path: name, namespace: 'deferred' };
    });
    onLoad({ filter: /./, namespace: 'deferred' }, ({ path }) => {
      const source = readFileSync(join(root, 'src', `${path}.ts`), 'utf8');
      const stubs = Array.from(
        source.matchAll(/^export (?:function|const) (\w+)/gm),
        ([, name]) => `export const ${name} = (...all) => require('./src/${path}.ts').${name}(...all);`,
      );
      return { contents: stubs.join('\n'), resolveDir: root };
    });
  },
};

/** Defines FIND_COMPILED, which spares the bundled layouts the TypeScript transform. */
const linkedLayouts = {
  name: 'linked-layouts',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^compiled-layouts$/ }, ({ path }) => ({ path, namespace: 'linked' }));
    onLoad({ filter: /./, namespace: 'linked' }, () => ({ contents: ALL_LAYOUTS }));
  },
};

const ALL_LAYOUTS = `const table = ${layoutTable};
  export const FIND_COMPILED = (name) => (Object.hasOwn(table, name) ? table[name] : undefined);`;

/** Run-time dependencies are the packages that load on first use; the others are bundled. */
const common = {
  absWorkingDir: root,
  bundle: true,
  platform: 'node',
  target: 'node20',
  mainFields: ['module', 'main'],
  external: Object.keys(dependencies),
  define: { VERSION: JSON.stringify(version) },
  inject: ['compiled-layouts'],
  write: false,
  metafile: true,
  logLevel: 'warning',
};

/** For a subclass with fields and no constructor, esbuild writes one that spreads `arguments`, which is slow. */
const IMPLIED_CONSTRUCTOR = /constructor\(\)\s*\{\s*super\(\s*\.\.\.\s*arguments\s*\)/g;

const withFastConstructors = (code) =>
  code.replace(IMPLIED_CONSTRUCTOR, 'constructor(...all) { super(...all)');

/** The code of one entry point, with all that it imports. */
export async function bundle(entry, { define, ...options } = {}) {
  const { outputFiles, metafile } = await build({
    ...common,
    define: { ...common.define, ...define },
    entryPoints: [entry],
    format: 'cjs',
    // A script with a code cache cannot call import().
    supported: { 'dynamic-import': false },
    plugins: [wholeModules, deferredModules, linkedLayouts],
    ...options,
  });
  return { code: withFastConstructors(outputFiles[0].text), metafile };
}

/** The commands as one function expression. The editor starts its workers from the text of that function. */
export const asProgram = (code) => `(function PROGRAM(require, __filename, __dirname, IS_WORKER) {${code}})`;
