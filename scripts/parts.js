// Builds the commands in parts, so that a run reads and sets up only the code that it uses.
import fs from 'node:fs';
import { join, relative } from 'node:path';
import { build, transform } from 'esbuild';
import { common, DEFERRED, deferredModules, linkedLayouts, root, withFastConstructors } from './bundle.js';
import { compiledLayouts, tableOf, withImports } from './layouts.js';

/** What nearly every command needs. */
const CORE = ['cli/main', 'cli/flags', 'cli/inputs', 'cli/messages', 'render/export', 'render/table'];

/** esbuild makes a part of each set of files that the same entries import. So all import the core, to keep it in one. */
const overCore = {
  name: 'over-core',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^\./ }, ({ path, kind, resolveDir }) =>
      ['entry-point', 'dynamic-import'].includes(kind)
        ? { path: relative(root, join(resolveDir, path)).replace(/js$/, 'ts'), namespace: 'part' }
        : undefined,
    );
    onLoad({ filter: /./, namespace: 'part' }, ({ path }) => {
      const own = JSON.stringify(`./${path}`);
      const lines = [...CORE.map((name) => `import './src/${name}.js';`), `export * from ${own};`];
      if (/^export default/m.test(fs.readFileSync(join(root, path), 'utf8')))
        lines.push(`export { default } from ${own};`);
      return { contents: lines.join('\n'), resolveDir: root };
    });
  },
};

const partOf = (name) => name.replaceAll('/', '-');

const mainLayouts = compiledLayouts.filter(({ name }) => name.split('/').length === 2);
const layoutPart = ({ name }) => partOf(name).replace(/ts$/, 'cjs');

/** A layout's part repeats the modules that it shares with others, so that it is one file to read. */
const LAYOUTS_ON_DEMAND = `
  const parts = new Map(${JSON.stringify(mainLayouts.map((each) => [each.name, `./${layoutPart(each)}`]))});
  const table = Object.create(null);
  export const FIND_COMPILED = (name) =>
    table[name] ?? (parts.get(name) && Object.assign(table, require(parts.get(name)).table)[name]);`;

const QUOTED = String.raw`\s*("[^"]+")`;
const IMPORT = new RegExp(String.raw`\bimport\s*(?:(?:\{([^}]*)\}|\s([\w$]+))\s*from)?${QUOTED};`, 'g');
const DYNAMIC_IMPORT = new RegExp(String.raw`\bimport\(${QUOTED}\s*\)`, 'g');
const EXPORTS = /\bexport\s*\{([^}]*)\};\s*$/;

/** The pairs of a list such as `a, b as c`. */
const renamings = (list) =>
  list.split(',').map((item) => {
    const [from, to = from] = item.trim().split(/\s+as\s+/);
    return { from, to };
  });

/**
 * An ES module as one function that returns its exports, since only a script can have a code cache. esbuild's own
 * CommonJS would put a getter before every use of an import. Any form that this misses fails the build as a syntax error.
 */
function asFunction(module) {
  const body = module
    .replace(IMPORT, (_, list, whole, path) => {
      const target = list ? `{${renamings(list).map(({ from, to }) => `${from}:${to}`)}}` : whole;
      return target ? `var ${target}=require(${path});` : `require(${path});`;
    })
    .replace(DYNAMIC_IMPORT, 'Promise.resolve($1).then(require)')
    .replace(EXPORTS, (_, list) => `return{${renamings(list).map(({ from, to }) => `${to}:${from}`)}};`);
  return `(function (require, __dirname) {"use strict";${body}})\n`;
}

/** A part is read as Latin-1, which is quickest. esbuild escapes strings, but not regular expressions. */
const inAscii = (code) =>
  code.replace(/[^\0-\x7f]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);

const COMPACT = { minifyWhitespace: true, lineLimit: 200, legalComments: 'none' };

const writePart = (file, module) => fs.writeFileSync(file, inAscii(asFunction(withFastConstructors(module))));

async function writeLayoutPart(folder, layout) {
  const module = `export const table = ${tableOf(withImports(layout), true)};`;
  const { code } = await transform(module, { ...COMPACT, target: common.target, format: 'esm' });
  writePart(join(folder, layoutPart(layout)), code);
}

/** Writes the parts for bin/bintool.js, and gives esbuild's account of what is in them. */
export async function writeParts(folder) {
  const { outputFiles, metafile } = await build({
    ...common,
    ...COMPACT,
    entryPoints: {
      entry: './src/cli/entry.ts',
      ...Object.fromEntries(DEFERRED.map((name) => [partOf(name), `./src/${name}.ts`])),
    },
    format: 'esm',
    splitting: true,
    outdir: folder,
    outExtension: { '.js': '.cjs' },
    plugins: [overCore, linkedLayouts(LAYOUTS_ON_DEMAND), deferredModules((name) => `./${partOf(name)}.cjs`)],
    external: [...common.external, '*.cjs'],
  });
  fs.mkdirSync(folder, { recursive: true });
  for (const { path, text } of outputFiles) writePart(path, text);
  await Promise.all(mainLayouts.map((layout) => writeLayoutPart(folder, layout)));
  return metafile;
}
