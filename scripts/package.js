// Builds one executable for this platform, from the Node that runs this script, and bintool.exe for Windows.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { asProgram, bundle, root } from './bundle.js';
import { filesUnder } from './files.js';
import { nodeBinary, WINDOWS_VERSION } from './node-binary.js';
import { writeNotices } from './notices.js';
import { buildPages, PAGE_FILES } from './pages.js';

const folder = join(root, 'build');
const scratch = join(folder, 'scratch');
const output = join(folder, process.platform === 'win32' ? 'bintool.exe' : 'bintool');

const ZSTD = 'node_modules/@bokuweb/zstd-wasm/dist/common/zstd.wasm';
const layouts = filesUnder(join(root, 'layouts'))
  .filter((name) => name.endsWith('.ts'))
  .map((name) => `layouts/${name}`);
const embedded = [...layouts, 'dist/catalog.json', ...PAGE_FILES.map((name) => `dist/${name}`)].map(
  (name) => [name, fs.readFileSync(join(root, name), 'utf8')],
);

fs.rmSync(folder, { recursive: true, force: true });
const entry = join(scratch, 'bintool.cjs');
const { code, metafile } = await bundle('src/cli/entry.ts', {
  external: ['@bokuweb/zstd-wasm'],
  define: {
    EMBEDDED_FILES: JSON.stringify(Object.fromEntries(embedded)),
    ZSTD_WASM: JSON.stringify(fs.readFileSync(join(root, ZSTD), 'base64')),
  },
  minifyWhitespace: true,
});
fs.mkdirSync(scratch, { recursive: true });
fs.writeFileSync(entry, `${asProgram(code)}(require, __filename, __dirname);\n`);
writeNotices(join(folder, 'THIRD-PARTY-LICENSES.txt'), {
  inputs: { ...metafile.inputs, ...(await buildPages()).inputs, [ZSTD]: {} },
});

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

// Where the injection fails, pkg says nothing and leaves a bare copy of Node.
execFileSync(output, ['check', join(root, 'examples/gem.mdl0')]);
console.log(`Built ${output}`);

/** The blob has to be made by the same version of Node, and a code cache would be for this platform only. */
async function buildForWindows({ here, there }) {
  const [config, blob, exe] = [
    join(scratch, 'sea.json'),
    join(scratch, 'windows.blob'),
    join(folder, 'bintool.exe'),
  ];
  fs.writeFileSync(
    config,
    JSON.stringify({ main: 'bintool.cjs', output: blob, disableExperimentalSEAWarning: true }),
  );
  execFileSync(here, ['--experimental-sea-config', config], { cwd: scratch, stdio: 'pipe' });
  fs.copyFileSync(there, exe);
  const { inject } = createRequire(import.meta.url)('postject');
  await inject(exe, 'NODE_SEA_BLOB', fs.readFileSync(blob), {
    sentinelFuse: 'NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2',
  });
  console.log(`Built ${exe}`);
}

function nodesForWindows() {
  try {
    return { here: nodeBinary(WINDOWS_VERSION), there: nodeBinary(WINDOWS_VERSION, 'win-x64') };
  } catch {
    console.warn(`bintool.exe is not built, since Node ${WINDOWS_VERSION} cannot be fetched`);
    return undefined;
  }
}

const nodes = process.platform === 'win32' ? undefined : nodesForWindows();
if (nodes) await buildForWindows(nodes);
fs.rmSync(scratch, { recursive: true });
