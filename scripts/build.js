// Builds dist/. With --types, the declarations too.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { build } from 'esbuild';
import { bundle, root } from './bundle.js';
import { compiledLayouts } from './layouts.js';
import { writeNotices } from './notices.js';
import { writeParts } from './parts.js';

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

/** Runs a command. Each part that it loads, and each of `others`, gets a code cache unless it has one. */
function warmUp(args, others = []) {
  const code = `process.argv = ['', '', ...${JSON.stringify(args)}];
    const fs = require('node:fs');
    const { compile, compiled } = require('./bin/bintool.js');
    process.on('exit', () => {
      ${JSON.stringify(others)}.forEach(compile);
      for (const { script, cache } of compiled)
        if (!fs.existsSync(cache)) fs.writeFileSync(cache, script.createCachedData());
    });`;
  node('--input-type=commonjs', '-e', code);
}

/** A cache holds the functions that have been compiled by then, so typical runs come first. */
function writeCaches() {
  const example = 'examples/gem.mdl0';
  if (fs.existsSync(join(root, example))) {
    warmUp(['dump', example]);
    warmUp(['patch', example, '--set', 'bones[0].name=a_longer_name', '--dry-run']);
  }
  const parts = fs.readdirSync(dist('cli')).filter((name) => name.endsWith('.cjs'));
  warmUp(['--version'], parts);
}

fs.mkdirSync(dist(), { recursive: true });
for (const name of fs.readdirSync(dist())) if (name !== 'types') fs.rmSync(dist(name), { recursive: true });
await Promise.all([
  bundle('src/index.ts').then(({ code }) => fs.writeFileSync(dist('index.cjs'), code)),
  writeParts(dist('cli')).then((metafile) => writeNotices(dist('THIRD-PARTY-LICENSES.txt'), metafile)),
  build({
    absWorkingDir: root,
    entryPoints: { viewer: 'src/viewer/page/main.ts' },
    outdir: dist(),
    bundle: true,
    minify: true,
    target: 'es2022',
  }),
  build({
    absWorkingDir: root,
    entryPoints: { viewer: 'src/viewer/page/style.css' },
    outdir: dist(),
    minify: true,
  }),
]);
writeModuleWrapper(dist('index.cjs'));
writeLayouts();
fs.writeFileSync(dist('catalog.json'), node('bin/bintool.js', 'layouts', '--json'));
writeCaches();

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
