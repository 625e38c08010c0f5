// Builds build/bintool: one executable for this platform, made from the Node that runs this script.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { join, sep } from 'node:path';
import { build } from 'esbuild';
import { bundleOptions, root } from './bundle.js';
import { writeNotices } from './notices.js';

const folder = join(root, 'build');
const scratch = join(folder, 'scratch');
const output = join(folder, process.platform === 'win32' ? 'bintool.exe' : 'bintool');

const filesIn = (name, ending) =>
  fs
    .readdirSync(join(root, name), { recursive: true })
    .filter((file) => file.endsWith(ending))
    .map((file) => `${name}/${file.split(sep).join('/')}`);
const embedded = [...filesIn('layouts', '.ts'), 'dist/catalog.json', 'dist/viewer.js', 'dist/viewer.css'].map(
  (name) => [name, fs.readFileSync(join(root, name), 'utf8')],
);

fs.rmSync(folder, { recursive: true, force: true });
const entry = join(scratch, 'bintool.cjs');
const { metafile } = await build({
  ...bundleOptions,
  entryPoints: ['src/cli/entry.ts'],
  outfile: entry,
  external: [],
  define: { ...bundleOptions.define, EMBEDDED_FILES: JSON.stringify(Object.fromEntries(embedded)) },
  minifyWhitespace: true,
  metafile: true,
});
writeNotices(join(folder, 'THIRD-PARTY-LICENSES.txt'), metafile);

// pkg runs "npx postject" in the temporary folder, which finds ours only from inside the project.
Object.assign(process.env, { TMPDIR: scratch, TEMP: scratch, TMP: scratch });
const { default: sea } = createRequire(import.meta.url)('@yao-pkg/pkg/lib-es5/sea.js');
const platform = { darwin: 'macos', win32: 'win' }[process.platform] ?? process.platform;
await sea(entry, {
  useLocalNode: true,
  signature: true,
  seaConfig: { useCodeCache: true },
  targets: [{ nodeRange: `node${process.versions.node}`, platform, arch: process.arch, output }],
});
fs.rmSync(scratch, { recursive: true });

// Where the injection fails, pkg says nothing and leaves a bare copy of Node.
execFileSync(output, ['check', join(root, 'examples/gem.mdl0')]);
console.log(`Built ${output}`);
