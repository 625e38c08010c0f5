import fs from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { SAMPLES } from '../fixtures/samples.js';
import { hex, root, workspace } from '../helpers.js';

const FILES = {
  'package.json': '{ "private": true, "type": "module" }',
  'gem.mdl0': SAMPLES.mdl0(),
  'a.png': SAMPLES.png(),
  'n.ts': `import { struct, type Type, u16be } from 'bintool'; import bson from 'bintool/layouts/bson'; export const embeds = bson;
    const n: Type<number> = u16be; export default struct({ n });`,
  'n.js': `import { string, struct, u16be } from 'bintool'; export default struct({ n: u16be, text: string(2, { encoding: 'shift-jis' }) });`,
  'n.ksy': 'meta: {id: n}\nseq: [{id: n, type: u2be}]',
  'use.ts': `import { decode, type Infer, struct, u16be } from 'bintool';
    const Pair = struct({ n: u16be });
    const value: Infer<typeof Pair> = decode(Pair, new Uint8Array([1, 2]));
    // @ts-expect-error n is a number
    export const wrong: string = value.n;
    console.log(value.n);`,
  data: hex('0102 82a0'),
};

function succeed(space, command, args, options) {
  const { status, out, err } = space.exec(command, args, options);
  expect(status, out + err).toBe(0);
  return out;
}

function expectMainJob(space, command, options) {
  const run = (line) => succeed(space, command, line.split(' '), options);
  for (const format of ['ini', 'csv']) {
    space.write('values', run(`export gem.mdl0 --${format}`).replace('stone', 'ruby'));
    run(`patch gem.mdl0 --${format} values -o ${format}.mdl0`);
    expect(run(`get ${format}.mdl0 bones[1].name`)).toBe('ruby\n');
  }
  for (const layout of ['n.ts', 'n.js', 'n.ksy']) expect(run(`get data n -l ${layout}`)).toBe('258\n');
  expect(run('get data text -l n.js')).toBe('あ\n');
  expect(run('view a.png')).toContain('layouts/png.ts');
  expect(run('layouts')).toContain('hal-dat');
  expect(run('patch --help')).toContain('--dry-run');
}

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

/** The working tree as a repository of its own, so that no build here disturbs the other tests. */
function checkout() {
  const copy = workspace();
  const names = succeed(copy, 'git', ['ls-files', '-co', '--exclude-standard'], { cwd: root })
    .trim()
    .split('\n');
  for (const name of names.filter((each) => fs.existsSync(join(root, each))))
    fs.cpSync(join(root, name), copy.path(name));
  for (const line of [
    'init -q',
    'add -A',
    '-c user.name=test -c user.email=test@example.invalid commit -qm all',
  ])
    succeed(copy, 'git', line.split(' '));
  return copy;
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

it('runs as one executable, with no Node', () => {
  const space = workspace(FILES);
  succeed(space, process.execPath, [join(root, 'scripts/package.js')], { cwd: root });
  fs.copyFileSync(join(root, 'build/bintool'), space.path('bintool'));
  expectMainJob(space, space.path('bintool'), { env: { PATH: '' } });
});
