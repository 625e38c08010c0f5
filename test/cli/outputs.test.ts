// What -o does, and what happens when the reader of the output goes away.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { hostname } from 'node:os';
import { describe, expect, it } from 'vitest';
import { expandWildcards } from '../../src/cli/operands.js';
import { BIN, cleanEnv, hex, root, toHex, workspace } from '../helpers.js';

const LAYOUT = `import { bytes, rule, struct, u8 } from 'bintool';
  export default struct({ a: rule(u8, (a) => a < 100, 'a is small'), rest: bytes() });`;

function setUp(files = {}) {
  const space = workspace({ 'in.bin': hex('0102'), 'l.js': LAYOUT, ...files });
  return {
    ...space,
    patch: (...args) => space.run(['patch', '-l', './l.js', '--set', 'a=9', ...args]),
    shell: (line) =>
      space.exec('sh', [
        '-c',
        `bintool() { "${process.execPath}" "${BIN}" "$@" -l ./l.js; }; umask 022; ${line}`,
      ]),
    hexOf: (name) => toHex(space.read(name)),
  };
}

describe.skipIf(process.platform === 'win32')('-o', () => {
  it('replaces a hard link to the input, and refuses a symbolic one', () => {
    const space = setUp();
    fs.linkSync(space.path('in.bin'), space.path('hard'));
    fs.symlinkSync('in.bin', space.path('soft'));
    expect(space.patch('in.bin', '-o', 'hard').status).toBe(0);
    expect(space.patch('in.bin', '-o', 'soft')).toMatchObject({
      status: 2,
      err: expect.stringMatching(/soft: is in.bin by another name/),
    });
    expect([space.hexOf('in.bin'), space.hexOf('hard')]).toEqual(['0102', '0902']);
  });

  it("patches in place when given the input's own name", () => {
    const space = setUp();
    space.patch('in.bin', '-o', './in.bin');
    expect(space.hexOf('in.bin')).toBe('0902');
  });

  it('makes no file of a folder that is not there', () => {
    const space = setUp();
    expect([space.patch('in.bin', '-o', 'new/').status, space.list()]).toEqual([2, ['in.bin', 'l.js']]);
  });

  it('follows symbolic links, dangling too', () => {
    const space = setUp({ 'sub/old': 'old' });
    for (const [link, target] of [
      ['a', 'sub/old'],
      ['b', 'sub/c'],
      ['sub/c', 'new'],
    ])
      fs.symlinkSync(target, space.path(link));
    for (const link of ['a', 'b']) {
      space.patch('in.bin', '-o', link);
      expect(fs.lstatSync(space.path(link)).isSymbolicLink()).toBe(true);
    }
    expect([space.hexOf('sub/old'), space.hexOf('sub/new')]).toEqual(['0902', '0902']);
  });

  it.each([
    [0o4777, 0o755],
    [0o600, 0o600],
    [0o400, 0o600],
    [0o555, 0o755],
  ])('makes a copy of mode %i have mode %i', (mode, wanted) => {
    const space = setUp();
    fs.chmodSync(space.path('in.bin'), mode);
    space.shell('bintool patch in.bin --set a=9 -o out');
    expect(fs.statSync(space.path('out')).mode & 0o7777).toBe(wanted);
  });

  it('keeps holes, as a patch and its backup do', (context) => {
    const space = setUp();
    fs.truncateSync(space.path('in.bin'), 8 << 20);
    fs.appendFileSync(space.path('in.bin'), Buffer.concat([Buffer.from('end'), Buffer.alloc(9000)]));
    if (fs.statSync(space.path('in.bin')).blocks > 1000) context.skip();
    const wanted = space.read('in.bin').fill(9, 0, 1);
    space.patch('in.bin', '-o', 'out');
    space.patch('in.bin', '--backup');
    for (const name of ['out', 'in.bin', 'in.bin.bak'])
      expect(fs.statSync(space.path(name)).blocks).toBeLessThan(1000);
    expect([space.read('out').equals(wanted), space.read('in.bin').equals(wanted)]).toEqual([true, true]);
  });

  it('backs up what it overwrites, and only that', () => {
    const space = setUp({ out: 'precious' });
    expect(space.patch('in.bin', '-o', 'out', '--backup').err).toMatch(
      /written to out; the old content is in out.bak/,
    );
    space.patch('in.bin', '-o', 'new', '--backup');
    expect([space.text('out.bak'), space.list()]).toEqual([
      'precious',
      ['in.bin', 'l.js', 'new', 'out', 'out.bak'],
    ]);
  });

  it('takes /dev/stdout for -, and leaves any other descriptor to the shell', () => {
    const space = setUp({ log: 'x', third: 'x' });
    expect(space.shell('bintool patch in.bin --set a=65 -o /dev/stdout >> log').err).toMatch(/1 → 65/);
    space.shell('bintool export in.bin --ndjson -o /dev/fd/3 3>> third');
    expect([space.text('log'), space.text('third')]).toEqual(['xA\x02', 'x{"a":1,"rest":"02"}\n']);
  });

  it('takes the longest names', () => {
    const [first, second] = ['a', 'b'].map((end) => `${'あ'.repeat(84)}.x${end}`);
    const space = setUp({ [first]: hex('0102') });
    for (const args of [['-o', second], ['--backup']]) expect(space.patch(first, ...args).status).toBe(0);
    expect(
      space
        .list()
        .map(space.hexOf)
        .filter((text) => text.length === 4)
        .sort(),
    ).toEqual(['0102', '0102', '0902', '0902']);
  });

  it.runIf(process.platform === 'linux')('takes names that are not UTF-8', () => {
    const space = setUp();
    const line = `n=$(printf 'sj\\203\\145'); cp in.bin $n; bintool patch $n --set a=7 -o $n.2 && bintool export $n --ini | sed 's/a = 1/a = 8/' > v.ini && bintool patch --ini v.ini --backup > /dev/null && cat $n $n.2 $n.bak`;
    expect(toHex(space.shell(line).bytes.subarray(-6))).toBe('080207020102');
  });

  it('removes what a killed run left in the folder, and nothing of one that is alive', () => {
    const space = setUp();
    const temporaries = () => space.list().filter((name) => name[0] === '.');
    space.exec(
      process.execPath,
      ['-r', `${root}/test/fixtures/kill-at.cjs`, BIN, 'export', 'in.bin', '-l', './l.js', '-o', 'a.json'],
      { env: { KILL_AT: 0 } },
    );
    const alive = temporaries()[0].replace(/new-\d+/, `new-${process.pid}`);
    space.write(alive, '');
    space.write('.gone.bin.bintool-lock', `${2 ** 30}\n${hostname()}\n`);
    space.patch('in.bin', '-o', 'other');
    expect(temporaries()).toEqual([alive]);
  });
});

it.skipIf(process.platform === 'win32')(
  'a lock is taken over from a dead process that had the same number',
  () => {
    const space = setUp();
    const line = `printf '%s\\n%s\\n' $$ '${hostname()}' > .in.bin.bintool-lock; exec "${process.execPath}" "${BIN}" patch in.bin -l ./l.js --set a=9`;
    expect(space.exec('sh', ['-c', line]).status).toBe(0);
  },
);

describe('when no one reads the output', () => {
  async function statusOf(space, line) {
    const child = spawn(process.execPath, [BIN, ...line.split(' '), '-l', './l.js'], {
      cwd: space.folder,
      env: cleanEnv,
      stdio: ['ignore', 'pipe', 'ignore'],
    });
    child.stdout.destroy();
    return (await once(child, 'close'))[0];
  }
  const large = Buffer.alloc(300_000, 1);

  it('every file is patched', async () => {
    const space = setUp({ b: hex('01'), c: hex('01') });
    expect(await statusOf(space, 'patch in.bin b c --set a=9')).toBe(0);
    expect(['in.bin', 'b', 'c'].map(space.hexOf)).toEqual(['0902', '09', '09']);
  });

  it.each([
    ['patch in.bin empty --set a=9', 1],
    ['check in.bin bad', 1],
    ['check --json in.bin bad', 1],
    ['check in.bin', 0],
    ['diff in.bin bad', 1],
    ['diff in.bin large --ini', 1],
    ['export --ndjson missing large', 2],
    ['export --ndjson --keep-going large empty', 1],
    ['dump in.bin empty', 1],
    ['get in.bin a nothing', 1],
    ['export large', 0],
  ])('%s exits %i', async (line, status) =>
    expect(await statusOf(setUp({ bad: hex('ff'), empty: '', large }), line)).toBe(status),
  );
});

it('wildcards match files in any letter case, and stay where they match none', () => {
  const space = workspace({ 'a[1].BIN': '', 'b.bin': '', '.c.bin': '', 'd.bin/e.bin': '', 'b.bin.bak': '' });
  const expand = (pattern) =>
    expandWildcards(`${space.folder}/${pattern}`).map((path) => path.slice(space.folder.length + 1));
  expect(['*.bin', '?.bin', '*/e.bin', 'a[1].*', '*.png'].map(expand)).toEqual([
    ['a[1].BIN', 'b.bin'],
    ['b.bin'],
    ['d.bin/e.bin'],
    ['a[1].BIN'],
    ['*.png'],
  ]);
});
