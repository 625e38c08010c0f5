import fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { SAMPLES } from '../fixtures/samples.js';
import { hex, root, workspace } from '../helpers.js';

export const FILES = {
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

export function succeed(space, command, args, options) {
  const { status, out, err } = space.exec(command, args, options);
  expect(status, out + err).toBe(0);
  return out;
}

/** `command` may be a list, with the arguments that come first. */
export function expectMainJob(space, command, options) {
  const [program, ...first] = [command].flat();
  const run = (line) => succeed(space, program, [...first, ...line.split(' ')], options);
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

/** The working tree as a repository of its own, so that no build here disturbs the other tests. */
export function checkout() {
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
