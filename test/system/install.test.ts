import fs from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { root, workspace } from '../helpers.js';
import { checkout, expectMainJob, FILES, succeed } from './main-job.js';

function expectInstalled(space, source) {
  succeed(space, 'npm', ['install', '--no-audit', source]);
  expectMainJob(space, space.path('node_modules/.bin/bintool'));
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  succeed(space, process.execPath, [
    tsc,
    '--strict',
    '--module',
    'nodenext',
    '--target',
    'es2022',
    '--outDir',
    'out',
    'use.ts',
    'n.ts',
  ]);
  expect(succeed(space, process.execPath, ['out/use.js'])).toBe('258\n');
}

it('installs from its tarball, locally and globally', () => {
  const source = checkout();
  fs.symlinkSync(join(root, 'node_modules'), source.path('node_modules'));
  succeed(source, 'npm', ['pack']);
  const tarball = source.path(source.list().find((name) => name.endsWith('.tgz')));
  const tops = succeed(source, 'tar', ['tzf', tarball]).match(/(?<=^package\/)[^/\n]+/gm);
  expect([...new Set(tops)].sort()).toEqual([
    'LICENSE',
    'README.md',
    'bin',
    'dist',
    'docs',
    'layouts',
    'package.json',
  ]);
  expectInstalled(workspace(FILES), tarball);

  const space = workspace(FILES);
  succeed(space, 'npm', ['install', '--global', '--prefix', space.path('global'), tarball]);
  expectMainJob(space, space.path('global/bin/bintool'));
});

it('installs from a git URL', () =>
  expectInstalled(workspace(FILES), `git+${pathToFileURL(checkout().folder)}`));
