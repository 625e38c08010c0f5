// Builds dist/. With --types, the declarations too.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { asProgram, bundle, root } from './bundle.js';
import { compiledLayouts } from './layouts.js';
import { writeNotices } from './notices.js';
import { buildPages } from './pages.js';

const require = createRequire(import.meta.url);
const dist = (...parts) => join(root, 'dist', ...parts);
const node = (...args) =>
  execFileSync(process.execPath, args, {
    cwd: root,
    encoding: 'utf8',
    stdio: 'pipe',
    env: { ...process.env, BINTOOL_PATH: '' },
  });

/** An ES module that passes on a CommonJS one, so that both kinds of user share one instance. */
function writeModuleWrapper(file) {
  const names = Object.keys(require(file));
  const lines = [
    `import all from './${basename(file)}';`,
    `export const { ${names.filter((name) => name !== 'default').join(', ')} } = all;`,
  ];
  if (names.includes('default')) lines.push('export default all.default;');
  fs.writeFileSync(file.replace(/\.cjs$/, '.js'), `${lines.join('\n')}\n`);
}

/** For programs that import `bintool/layouts/NAME`. */
function writeLayouts() {
  const targets = compiledLayouts.map(({ name, code }) => {
    const target = dist(name.replace(/\.ts$/, '.cjs'));
    fs.mkdirSync(dirname(target), { recursive: true });
    fs.writeFileSync(target, code.replace(/(require\('\.[^']*)\.js'/g, "$1.cjs'"));
    return target;
  });
  targets.filter((target) => dirname(target) === dist('layouts')).forEach(writeModuleWrapper);
}

/** One function expression, all in ASCII, so that bin/bintool.js can run the text as it lies and read it as Latin-1. */
async function writeCommands() {
  const compact = { minifyWhitespace: true, lineLimit: 200, legalComments: 'none' };
  const { code, metafile } = await bundle('src/cli/entry.ts', compact);
  // esbuild escapes strings, but not regular expressions.
  const escape = (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const ascii = code.replace(/[^\0-\x7f]/g, escape);
  fs.writeFileSync(dist('cli.cjs'), `${asProgram(ascii)}\n`);
  return metafile;
}

/** The code cache holds the functions that a typical run has compiled by its end. */
function writeCache() {
  const example = 'examples/gem.mdl0';
  const args = fs.existsSync(join(root, example)) ? ['dump', example] : ['--version'];
  const code = `process.argv = ['', '', ...${JSON.stringify(args)}];
    const { script, cache } = require('./bin/bintool.js');
    process.on('exit', () => require('node:fs').writeFileSync(cache, script.createCachedData()));`;
  node('--input-type=commonjs', '-e', code);
}

fs.mkdirSync(dist(), { recursive: true });
for (const name of fs.readdirSync(dist())) if (name !== 'types') fs.rmSync(dist(name), { recursive: true });
const [, commands, pages] = await Promise.all([
  bundle('src/index.ts').then(({ code }) => fs.writeFileSync(dist('index.cjs'), code)),
  writeCommands(),
  buildPages(dist()),
]);
writeNotices(dist('THIRD-PARTY-LICENSES.txt'), { inputs: { ...commands.inputs, ...pages.inputs } });
writeModuleWrapper(dist('index.cjs'));
writeLayouts();
fs.writeFileSync(dist('catalog.json'), node('bin/bintool.js', 'layouts', '--json'));
writeCache();

if (process.argv.includes('--types')) {
  fs.rmSync(dist('types'), { recursive: true, force: true });
  node(
    require.resolve('typescript/bin/tsc'),
    '--declaration',
    '--emitDeclarationOnly',
    '--outDir',
    dist('types'),
  );
}
