import { describe, expect, it } from 'vitest';
import { gzip, SAMPLES } from '../fixtures/samples.js';
import { differingOffsets, hex, toHex, workspace } from '../helpers.js';

const TRAP = `import fs from 'node:fs'; fs.writeFileSync('ran', ''); export { u8 as default } from 'bintool';`;
const runIn = (space) => (line, options) => space.run(line.split(' '), options);

describe('patch', () => {
  it('finds the file and layout of an exported INI', () => {
    const space = workspace({ 'gem.mdl0': SAMPLES.mdl0() });
    const run = runIn(space);
    run('export gem.mdl0 --ini -o values.ini');
    space.write(
      'values.ini',
      space.text('values.ini').replace('materials[0].cull = back', 'materials[0].cull = none'),
    );
    expect(run('patch --ini values.ini --dry-run').out).toMatch(/materials\[0\]\.cull.*back.*none/);
    expect(space.read('gem.mdl0').equals(SAMPLES.mdl0())).toBe(true);
    expect(run('patch --ini values.ini').status).toBe(0);
    expect(differingOffsets(space.read('gem.mdl0'), SAMPLES.mdl0())).toHaveLength(1);
    expect(space.list()).toEqual(['gem.mdl0', 'values.ini']);
  });

  it.each([
    ['a file outside the folder', '../gem.mdl0', 'mdl0'],
    ['a layout by path', 'gem.mdl0', './trap.ts'],
    ['a layout in ./layouts', 'gem.mdl0', 'trap'],
  ])('does not trust an INI that names %s', (_, file, layout) => {
    const space = workspace({
      'gem.mdl0': SAMPLES.mdl0(),
      'in/gem.mdl0': SAMPLES.mdl0(),
      'in/trap.ts': TRAP,
      'in/layouts/trap.ts': TRAP,
      'in/v.ini': `; bintool values, format 1\n; file: ${file}\n; layout: ${layout}\nname = bad\n`,
    });
    expect(space.run(['patch', '--ini', 'v.ini'], { cwd: space.path('in') }).status).toBe(2);
    expect(() => space.read('in/ran')).toThrow();
    for (const name of ['gem.mdl0', 'in/gem.mdl0'])
      expect(space.read(name).equals(SAMPLES.mdl0())).toBe(true);
  });

  it('takes the signs for infinity and minus', () => {
    const space = workspace({
      f: hex('00000000'),
      'l.ts': `export { f32be as default } from 'bintool';`,
      'v.json': '"−∞"',
    });
    expect(runIn(space)('patch f -l l.ts --json v.json').status).toBe(0);
    expect(toHex(space.read('f'))).toBe('ff800000');
  });

  it('takes many files, and carries on after a bad one', () => {
    const space = workspace({ a: gzip('a'), bad: SAMPLES.png(), c: gzip('c') });
    expect(runIn(space)('patch a bad c --set members[0].name=same').status).toBe(1);
    expect(['a', 'bad', 'c'].map(space.read)).toEqual([gzip('same'), SAMPLES.png(), gzip('same')]);
  });
});

describe('layouts', () => {
  it.each([
    [
      'x.ts',
      `import { Word } from './parts/word.js'; import { struct } from 'bintool'; export default struct({ n: Word });`,
    ],
    ['x.mjs', `import { struct, u16be } from 'bintool'; export default struct({ n: u16be });`],
    ['x.cjs', `const b = require('bintool'); module.exports = b.struct({ n: b.u16be });`],
    ['x.ksy', 'meta: {id: x}\nseq: [{id: n, type: u2be}]'],
  ])('load from %s in any folder, by path and by name', (name, source) => {
    const space = workspace({
      [`far/${name}`]: source,
      'far/parts/word.ts': `import { type Type, u16be } from 'bintool'; export const Word: Type<number> = u16be;`,
      data: hex('0102'),
    });
    expect(runIn(space)(`get data n -l far/${name}`).out).toBe('258\n');
    expect(runIn(space)('get data n -l x', { env: { BINTOOL_PATH: space.path('far') } }).out).toBe('258\n');
  });

  it('in the current folder are not run by detection', () => {
    const space = workspace({ 'layouts/trap.ts': TRAP, 'layouts/png.ts': TRAP, a: SAMPLES.png() });
    expect(runIn(space)('check a').status).toBe(0);
    expect(space.list()).toEqual(['a', 'layouts']);
  });

  it('that do not load are named with their line', () => {
    const { status, err } = runIn(workspace({ 'x.ts': '\nexport default {{', a: 'a' }))('dump a -l x.ts');
    expect([status, err]).toEqual([2, expect.stringMatching(/x\.ts:2/)]);
  });
});

describe('diff', () => {
  it('shows an inserted element as one insertion, and writes the values that make it', () => {
    const space = workspace({ a: SAMPLES.png() });
    const run = runIn(space);
    run('patch a -o b --insert chunks[1]={"type":"tEXt","data":{"keyword":"k","text":"t"}}');
    const { status, out } = run('diff a b');
    expect([status, out.match(/chunks\[\d\]/g)]).toEqual([1, ['chunks[1]']]);
    for (const [from, to] of ['ab', 'ba']) {
      space.write('d.ini', run(`diff ${from} ${to} --ini`).out);
      expect(toHex(run(`patch ${from} --ini d.ini -o -`).bytes)).toBe(toHex(space.read(to)));
    }
    expect(run('diff a a')).toMatchObject({ status: 0, out: '' });
  });

  it('reports bytes that no field covers, for which a mod replaces the file', () => {
    const space = workspace({
      'x.ksy': 'meta: {id: x}\nseq: [{id: n, type: u1}]',
      a: hex('0102'),
      b: hex('0103'),
    });
    expect(runIn(space)('diff a b -l x.ksy').out).toMatch(/0x1.*02.*03/);
    expect(runIn(space)('diff a b -l x.ksy --ini').out).toMatch(/^@file = 0103 ; was #/m);
  });
});

it.each(['bmp', 'bson', 'gif', 'gzip', 'png', 'wav'])('build makes a %s from its values', (name) => {
  const space = workspace({ sample: SAMPLES[name]() });
  for (const format of ['json', 'ini']) {
    space.write('values', runIn(space)(`export sample --${format}`).out);
    const { bytes, err } = runIn(space)(`build -l ${name} --${format} values -o -`);
    expect(toHex(bytes), err).toBe(toHex(SAMPLES[name]()));
  }
});

it('takes a file out of an archive, and puts back a longer one', () => {
  const space = workspace({ a: SAMPLES.yaz0() });
  const run = runIn(space);
  space.write('member', run('get a data.files[0].data --binary').bytes);
  expect(toHex(space.read('member'))).toBe(toHex(SAMPLES.brres()));
  run(`patch member --set models[0].name=${'x'.repeat(200)}`);
  expect(run('patch a --set-file data.files[0].data=member').status).toBe(0);
  expect(toHex(run('get a data.files[0].data --binary').bytes)).toBe(toHex(space.read('member')));
  expect(run('get a data.files[1].data --binary').out).toBe('hello');
  expect(toHex(run('get - entries[1].data --binary', { input: SAMPLES.zip() }).bytes)).toBe(
    toHex(SAMPLES.png()),
  );
});

describe('with little memory', () => {
  const space = workspace({
    f: Buffer.alloc(300_000, 7),
    'l.ts': `import { array, struct, u8 } from 'bintool'; export default struct({ all: array(u8) });`,
  });
  const patch = (format) => {
    runIn(space)(`export f -l l.ts --${format} -o values`);
    space.write('values', space.text('values').replace('7\n', '8\n').replace('[7', '[8'));
    return runIn(space)(`patch f -l l.ts --${format} values -o out`, {
      env: { NODE_OPTIONS: '--max-old-space-size=60' },
    });
  };

  it.each(['ini', 'json'])('a full export as %s still patches', (format) => {
    expect(patch(format).err).toBe('f: 1 change; written to out\n');
    expect(differingOffsets(space.read('out'), space.read('f'))).toHaveLength(1);
  });

  it('CSV that would not fit is refused in words', () =>
    expect(patch('csv')).toMatchObject({
      status: 2,
      err: expect.stringContaining('too large to hold as CSV'),
    }));
});
