// The edits of one patch are judged on their result.
import fs from 'node:fs';
import * as b from 'bintool';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { SAMPLES } from '../fixtures/samples.js';
import { edited, hex, holds, toHex, workspace } from '../helpers.js';
import { editOf, ruledLayouts, withoutLinks, withValues } from '../random-layouts.js';

const { array, computed, struct, u16, u8, union } = b;
const ARCHIVES = ['zip', 'tar', 'ar', 'u8'];
const NAMES = ['a', 'b', 'c', 'd'];

/** Each member holds its first name. */
const archive = (layout) => {
  const file = b.open(SAMPLES[layout](), layout);
  file.remove('files[*]');
  for (const path of NAMES) file.append('files', { path, data: Buffer.from(path) });
  return file.bytes();
};
const contents = (file) =>
  file.get('files[*].path').map((path, i) => `${path}=${Buffer.from(file.get(`files[${i}].data`))}`);

describe.each(ARCHIVES)('paths in %s', (layout) => {
  const bytes = archive(layout);
  const after = (...lines) => {
    const file = b.open(bytes, layout, { strict: true });
    file.load('ini', lines.join('\n'));
    return contents(file).join(' ');
  };

  it('stay unlike each other', () => {
    expect(() => after('files[path=a].path = x', 'files[path=b].path = x')).toThrow(
      '2 elements with the path "x"',
    );
    expect(() => after('files[path=a].path = b')).toThrow('2 elements with the path "b"');
    expect(() => after('files[path=a].path = x', 'append files = {"path": "x"}')).toThrow('already');
  });

  it('can be swapped, and passed on', () => {
    expect(after('files[path=a].path = b', 'files[path=b].path = a')).toBe('b=a a=b c=c d=d');
    expect(after('files[path=a].path = b', 'remove files[path=b]')).toBe('b=a c=c d=d');
    expect(after('append files = {"path": "a", "data": "21"}', 'files[path=a].path = x')).toBe(
      'x=a b=b c=c d=d a=!',
    );
  });

  it('can be removed and added', () => {
    expect(after('append files = {"path": "a", "data": "21"}', 'remove files[path=a]')).toBe(
      'b=b c=c d=d a=!',
    );
    expect(after('remove files[1]', 'insert files[1] = {"path": "b", "data": "21"}')).toBe('a=a b=! c=c d=d');
  });
});

describe('arithmetic', () => {
  const Id = struct({ n: u8, id: computed((s) => s.n, { set: (n) => ({ n }) }) });
  const Words = array(union({ whole: u16, low: u8 }));

  it.each([
    [array(u8), '01 01', '[0] += 5\n[*] += 5'],
    [array(u8), '01 01', '[0] = 2\n[0] *= 2'],
    [Id, '01', 'id += 1\nid += 1'],
    [Id, '01', 'id += 1\nn += 1'],
    [Words, '0100'.repeat(100), '[*].whole += 1\n[*].low += 1'],
    ['zip', toHex(archive('zip')), 'files[0].mode += 1\nfiles[*].mode += 1'],
  ])('of two edits never counts once (%#)', (type, bytes, lines) =>
    expect(() => edited(type, bytes, (d) => d.load('ini', lines))).toThrow('both start from its old value'),
  );

  it('counts once for a field that one edit reaches twice, and may be repeated where that changes nothing', () => {
    const Shared = array(b.pointer(u8, u8), 2);
    expect(edited(Shared, '02 02 05', (d) => d.load('ini', '[*] += 1'))).toBe('020206');
    expect(edited(array(u8), '01', (d) => d.load('ini', '[0] |= 2\n[*] |= 2'))).toBe('03');
    expect(edited(b.bits(u8, { x: 4, y: 4 }), '11', (d) => d.load('ini', 'x += 1\ny += 1'))).toBe('22');
  });
});

describe('a path that counts from the end', () => {
  const warnings = (lines) =>
    b.open(hex('01 02 03'), struct({ items: array(u8) })).load('ini', lines).warnings;

  it.each([
    ['append items = 4\nitems[-1] = 9', /:2: items .*\[-1\] counts from the end.*means items\[2\]/],
    ['remove items[-1]\nremove items[-1]', /means items\[2\]/],
    ['insert items[2] = 4\nitems[-2] = 9', /means items\[1\]/],
    ['append items = 4\nitems[*] = 9', /only the elements that it had/],
  ])('gets a warning in %j', (lines, warning) =>
    expect(warnings(lines)).toEqual([expect.stringMatching(warning)]),
  );

  it.each([
    'items[-1] = 9\nappend items = 4',
    'remove items[0]\nitems[-1] = 9',
    'remove items[-1]\nappend items = 4',
  ])('needs none in %j', (lines) => expect(warnings(lines)).toEqual([]));

  it('goes by the order of the flags', () => {
    const run = (...flags) =>
      workspace({ f: hex('01') }).run(['patch', 'f', '--type', 'array(u8)', '--strict', ...flags]);
    expect(run('--set', 'value[-1]=9', '--append', 'value=4').status).toBe(0);
    expect(run('--append', 'value=4', '--set', 'value[-1]=9').status).toBe(1);
  });
});

it('patches a file once that a run names twice', () => {
  const space = workspace({ f: hex('01'), g: hex('01') });
  fs.linkSync(space.path('f'), space.path('link'));
  const { status, err } = space.run('patch f g ./g link --type u8 --set value+=1'.split(' '));
  expect([status, toHex(space.read('f')), toHex(space.read('g'))]).toEqual([0, '02', '02']);
  expect(err).toContain('link: the same file as f');
});

/** The content after some patches; undefined if one is refused. */
function contentAfter(bytes, layout, patches, contentOf) {
  const file = b.open(bytes, layout);
  try {
    for (const lines of patches) file.load('ini', lines.join('\n'));
  } catch (error) {
    if (error instanceof b.BintoolError) return undefined;
    throw error;
  }
  return contentOf(b.open(file.bytes(), layout));
}

/** Says whether the patch was taken. */
function expectAsInTurn(bytes, layout, lines, contentOf) {
  const together = contentAfter(bytes, layout, [lines], contentOf);
  const inTurn =
    together &&
    contentAfter(
      bytes,
      layout,
      lines.map((line) => [line]),
      contentOf,
    );
  if (inTurn) expect(together, lines.join('; ')).toEqual(inTurn);
  return !!inTurn;
}

describe('edits of different things give in one patch what they give one at a time', () => {
  it('on random layouts', () => {
    let taken = 0;
    const choices = fc.array(fc.tuple(fc.nat(), fc.nat(3), fc.nat(3)), { minLength: 2, maxLength: 4 });
    holds(250, withValues(ruledLayouts, 1), choices, ([{ type }, [value]], picks) => {
      const bytes = b.encode(type, value);
      const file = b.open(bytes, type);
      const order = file.rows().map(({ path }) => path);
      const pathOf = (line) => /^(?:insert |remove )?(\S+)/.exec(line)[1];
      const rankOf = (line) => order.findIndex((path) => path.startsWith(pathOf(line)));
      // From the last field to the first, so that no edit changes the index in a later one.
      const all = picks.flatMap((pick) => editOf(file, pick) ?? []).sort((x, y) => rankOf(y) - rankOf(x));
      // A selector decides what the fields after it are, so those are not other things.
      const isApart = (line, i) =>
        !/\bk$/.test(pathOf(line)) &&
        all.every((other, j) => i === j || !pathOf(line).startsWith(pathOf(other)));
      const lines = all.filter(isApart);
      if (lines.length > 1 && expectAsInTurn(bytes, type, lines, (result) => withoutLinks(result.get())))
        taken++;
    });
    expect(taken).toBeGreaterThan(30);
  });

  const text = fc.constantFrom('x', 'Éa', 'a longer text', 'n'.repeat(120));
  const hexOf = (value) => toHex(Buffer.from(value));
  const ofFiles = (layout) => ({
    bytes: archive(layout),
    keys: NAMES,
    edits: [
      (key, value) => `files[path=${key}].path = ${key}${value.replaceAll(' ', '')}`,
      (key, value) => `files[path=${key}].data = ${hexOf(value)}`,
      (key) => `remove files[path=${key}]`,
      (key, value) => `append files = {"path": "new-${key}", "data": "${hexOf(value)}"}`,
      ...(layout === 'u8' ? [] : [(key) => `files[path=${key}].mode = 600`]),
    ],
    contentOf: (file) => file.get('files[*]'),
  });
  const ofTags = (layout) => {
    const keys = ['title', 'artist', 'album', 'comment'];
    const file = b.open(SAMPLES[layout](), layout);
    const missing = keys.filter((name) => !file.get('tags[*].name').includes(name));
    for (const name of missing) file.append('tags', { name, value: name });
    const others = { title: 'genre', artist: 'composer', album: 'copyright', comment: 'encoder' };
    return {
      bytes: file.bytes(),
      keys,
      edits: [
        (key, value) => `tags[name=${key}].value = ${value}`,
        (key) => `remove tags[name=${key}]`,
        (key, value) => `append tags = {"name": "${others[key]}", "value": "${value}"}`,
      ],
      contentOf: (result) =>
        result.get('tags[*].name').map((name, i) => [name, result.get(`tags[${i}].value`)]),
    };
  };
  const ofModel = () => ({
    bytes: SAMPLES.brres(),
    keys: ['materials[0]', 'materials[1]', 'bones[0]', 'bones[1]'].map((key) => `models[0].${key}`),
    edits: [
      (key, value) => `${key}.name = ${key.at(-2)}${value}`,
      (key, value) => (/bones/.test(key) ? `${key}.translation.y = ${value.length}` : `${key}.cull = none`),
    ],
    contentOf: (file) =>
      ['bones[*].name', 'bones[*].bindMatrix', 'materials[*].name', 'materials[*].cull'].map((path) =>
        file.get(`models[0].${path}`),
      ),
  });

  it.each([
    ...ARCHIVES.map((layout) => [layout, ofFiles]),
    ...['mp3', 'mp4', 'flac'].map((layout) => [layout, ofTags]),
    ['brres', ofModel],
  ])('on the views of %s', (layout, viewOf) => {
    const { bytes, keys, edits, contentOf } = viewOf(layout);
    let taken = 0;
    const picks = fc.uniqueArray(fc.tuple(fc.constantFrom(...keys), fc.constantFrom(...edits), text), {
      minLength: 2,
      selector: ([key]) => key,
    });
    holds(12, picks, (chosen) => {
      const lines = chosen.map(([key, edit, value]) => edit(key, value));
      if (expectAsInTurn(bytes, layout, lines, contentOf)) taken++;
    });
    expect(taken).toBeGreaterThan(4);
  });
});
