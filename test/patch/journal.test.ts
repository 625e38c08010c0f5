// A journal belongs to one file, and every route to that file deals with it.
import fs from 'node:fs';
import * as b from 'bintool';
import { describe, expect, it } from 'vitest';
import { BIN, hex, root, toHex, workspace } from '../helpers.js';

const LAYOUT =
  "import { bytes, struct, u8 } from 'bintool'; export default struct({ a: u8, gap: bytes(2), z: u8 });";
const [OLD, HALF, NEW] = ['00aabb00', '01aabb00', '01aabb01'];

/** A file with a second name in another folder, whose patch has died after so many of its two writes. */
function crashed(writes = 1, name = 'f.bin') {
  const space = workspace({
    [name]: hex(OLD),
    'l.js': LAYOUT,
    'other.bin': hex('07070707'),
    'far/away': '',
    'home/empty': '',
  });
  fs.linkSync(space.path(name), space.path('far/link'));
  const env = { HOME: space.path('home'), USERPROFILE: space.path('home') };
  const args = [
    '-r',
    `${root}/test/fixtures/kill-in-place.cjs`,
    BIN,
    'patch',
    name,
    '-l',
    './l.js',
    '--set',
    'a=1',
    '--set',
    'z=1',
  ];
  space.exec(process.execPath, args, { env: { ...env, WRITES: writes } });
  expect(toHex(space.read(name))).toBe(writes === 1 ? HALF : NEW);
  return {
    ...space,
    run: (line) => space.run([...line.split(' '), '-l', './l.js'], { env }),
    hexOf: (file) => toHex(space.read(file)),
    leftovers: () =>
      [...space.list(), ...fs.readdirSync(space.path('home/.bintool'))].filter((each) =>
        /journal/.test(each),
      ),
  };
}

describe('an interrupted patch', () => {
  it.each([
    ['its own name', 'get f.bin a'],
    ['a hard link in another folder', 'get far/link a'],
    ['a patch through that link', 'patch far/link --set gap=aabb'],
    ['a patched copy', 'patch f.bin --set a=5 -o copy'],
    ['a stream', 'export --stream f.bin'],
    ['--set-file', 'patch other.bin --set-file gap=far/link'],
  ])('is undone through %s', (_name, line) => {
    const space = crashed();
    expect(space.run(line).err).toMatch(/interrupted, and has been undone/);
    expect([space.hexOf('f.bin'), space.leftovers()]).toEqual([OLD, []]);
  });

  it('is undone after a rename', () => {
    const space = crashed();
    fs.renameSync(space.path('f.bin'), space.path('renamed'));
    expect(space.run('get renamed a').out).toBe('0\n');
  });

  it('is undone before -o replaces the file, and never undoes what that wrote', () => {
    const space = crashed();
    space.write('other.bin', hex(OLD));
    space.run('patch other.bin --set a=1 -o f.bin');
    expect(space.run('get f.bin a')).toMatchObject({ out: '1\n', err: '' });
    expect([space.hexOf('f.bin'), space.hexOf('far/link')]).toEqual([HALF, OLD]);
  });

  it('stays where all of it is in the file, which the user may have put there', () => {
    const space = crashed(2);
    expect(space.run('get f.bin a')).toMatchObject({
      out: '1\n',
      err: expect.stringMatching(/had written all its changes/),
    });
    expect(space.leftovers()).toEqual([]);
  });

  it('is found for a name of the greatest length', () => {
    const name = `${'あ'.repeat(84)}.b`;
    expect(crashed(1, name).run(`get ${name} a`).out).toBe('0\n');
  });
});

describe('a journal that does not belong', () => {
  const expectSetAside = (space, content, why) => {
    expect(space.run('get f.bin a')).toMatchObject({ status: 0, err: expect.stringMatching(why) });
    expect(space.hexOf('f.bin')).toBe(content);
    expect(space.list()).toContain('.f.bin.bintool-journal.unused');
    expect(space.run('get f.bin a').err).toBe('');
  };

  it('is set aside for another file, even one with the same bytes, and still mends its own', () => {
    const space = crashed();
    fs.renameSync(space.write('next', hex(HALF)), space.path('f.bin'));
    expectSetAside(space, HALF, /belongs to another file.*set aside/);
    expect(space.run('get far/link a').out).toBe('0\n');
  });

  it('is set aside for other content in the same file', () => {
    const space = crashed();
    space.write('f.bin', hex('01ccdd00'));
    expectSetAside(space, '01ccdd00', /no longer matches the file/);
  });

  it('is set aside when -o makes a file of its name', () => {
    const space = crashed();
    fs.rmSync(space.path('f.bin'));
    expect(space.run('patch other.bin --set a=1 -o f.bin').err).toMatch(/set aside/);
  });

  it('of format 1 is set aside for a finished file that was made later', () => {
    const body = Buffer.concat([
      Buffer.from('bintool journal 1\n'),
      hex(`${'0400000000000000'.repeat(2)} ${'00'.repeat(8)} ${'0100000000000000'.repeat(2)} 00 01`),
    ]);
    const space = workspace({
      '.f.bin.bintool-journal': Buffer.concat([body, b.hash('sha256')(body)]),
      'f.bin': hex(HALF),
      'l.js': LAYOUT,
    });
    fs.utimesSync(space.path('.f.bin.bintool-journal'), 1e9, 1e9);
    expect(space.run(['get', 'f.bin', 'a', '-l', './l.js'])).toMatchObject({
      out: '1\n',
      err: expect.stringMatching(/set aside/),
    });
  });
});

it('a damaged journal stops every command', () => {
  const space = crashed();
  fs.truncateSync(space.path('.f.bin.bintool-journal'), 60);
  expect(space.run('get f.bin a')).toMatchObject({
    status: 2,
    err: expect.stringMatching(/journal is damaged/),
  });
});
