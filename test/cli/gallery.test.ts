import fs from 'node:fs';
import { expect, it } from 'vitest';
import { SAMPLES } from '../fixtures/samples.js';
import { workspace } from '../helpers.js';

const ksy = (id, mark, more = '') =>
  `meta: {id: ${id}${more}}\nseq: [{id: magic, contents: ${mark}}, {id: ${id}, type: u1}]`;

it('finds the .ksy files in subfolders after the bundled layouts, and notices when they change', () => {
  const space = workspace({
    'gallery/game/save.ksy': ksy('save', 'SAVE', ', imports: [/common/part]'),
    'gallery/common/part.ksy': 'meta: {id: part}\nparams: [{id: n, type: u1}]',
    'gallery/executable/elf.ksy': ksy('theirs', '[0x7f, ELF, 1]'),
    program: SAMPLES.elf(),
    a: 'SAVE\x07',
    b: 'GAME\x08',
  });
  const env = { BINTOOL_PATH: space.path('gallery'), XDG_CACHE_HOME: space.path('cache') };
  const run = (...args) => space.run(args, { env });
  expect([run('get', 'a', 'save').out, run('get', 'a', 'save', '-l', 'save').out]).toEqual(['7\n', '7\n']);
  expect(run('dump', 'program').out + run('dump', 'program', '-l', 'elf').out).not.toContain('theirs');
  expect(run('layouts')).toMatchObject({ out: expect.stringContaining('save'), err: '' });

  const [index] = fs
    .readdirSync(space.path('cache/bintool'))
    .map((name) => space.path(`cache/bintool/${name}`));
  const { ino } = fs.statSync(index);
  expect([run('dump', 'b').status, fs.statSync(index).ino]).toEqual([2, ino]);
  space.write('gallery/game/save.ksy', ksy('save', 'GAME'));
  expect(run('get', 'b', 'save').out).toBe('8\n');
  fs.writeFileSync(index, '{');
  expect(run('get', 'b', 'save').out).toBe('8\n');
});

it('takes a format only where the file reads as it, and a short signature only with more to go by', () => {
  const instances = '\ninstances: {far: {pos: first, type: u1}, odd: {value: "1 / (first - 4)"}}';
  const space = workspace({
    'gallery/misc/short.ksy': ksy('short', 'Z', ', file-extension: sho'),
    'gallery/misc/first.ksy': ksy('first', 'TWIN') + instances,
    'gallery/misc/second.ksy': ksy('second', 'TWIN'),
    whole: 'Z\x07',
    text: 'Zebra',
    'text.sho': 'Zebra',
    'cut.sho': 'Z',
    near: 'TWIN\x04',
    far: 'TWIN\x63',
  });
  const env = { BINTOOL_PATH: space.path('gallery'), XDG_CACHE_HOME: space.path('cache') };
  const get = (file, path = 'short') => space.run(['get', file, path], { env });
  expect([get('whole').out, get('text.sho').out]).toEqual(['7\n', '101\n']);
  expect(get('text').err).toContain('no layout matches');
  expect(get('cut.sho').err).toMatch(/no layout matches[^]*starts like short.*expected 1 byte/);
  expect([get('near', 'first').out, get('far', 'second').out]).toEqual(['4\n', '99\n']);
});
