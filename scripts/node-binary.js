// Other builds of Node. conda-forge's come first, since the packages on npm are one person's copies.
import { execSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const cache = fileURLToPath(new URL('../node_modules/.cache/node', import.meta.url));

/** The version of Node inside bintool.exe. */
export const WINDOWS_VERSION = '20.20.0';

const CONDA_PLATFORMS = {
  'linux-x64': 'linux-64',
  'linux-arm64': 'linux-aarch64',
  'darwin-x64': 'osx-64',
  'darwin-arm64': 'osx-arm64',
  'win-x64': 'win-64',
};

function fromCondaForge(version, target) {
  const folder = join(cache, `conda-forge-${target}-${version}`);
  const binary = join(folder, target.startsWith('win') ? 'node.exe' : 'bin/node');
  if (!fs.existsSync(binary) && target in CONDA_PLATFORMS) {
    const source = ['--override-channels', '-c', 'conda-forge', '--platform', CONDA_PLATFORMS[target]];
    const { status } = spawnSync('micromamba', [
      'create',
      '-y',
      '-p',
      folder,
      ...source,
      `nodejs=${version}`,
    ]);
    if (status !== 0) fs.rmSync(folder, { recursive: true, force: true });
  }
  return fs.existsSync(binary) ? binary : undefined;
}

function fromNpm(version, target) {
  const name = `node-${target}`;
  const folder = join(cache, `${name}-${version}`);
  const binary = join(folder, 'node_modules', name, 'bin', target.startsWith('win') ? 'node.exe' : 'node');
  console.warn(`micromamba gave no Node ${version} for ${target}, so it comes from the npm package ${name}`);
  if (!fs.existsSync(binary)) {
    fs.mkdirSync(folder, { recursive: true });
    fs.writeFileSync(join(folder, 'package.json'), '{}');
    // --force takes one that is for another platform.
    execSync(`npm install --prefix . --force --no-audit --no-save ${name}@${version}`, {
      cwd: folder,
      stdio: 'pipe',
    });
  }
  return binary;
}

/** The path of `node` at an exact version, or a major one. `target` is as in `win-x64`. */
export const nodeBinary = (version, target = `${process.platform}-${process.arch}`) =>
  fromCondaForge(version, target) ?? fromNpm(version, target);
