// Real files by other people. Skipped where the corpus is missing.
import fs from 'node:fs';
import { join } from 'node:path';
import { open } from 'bintool';
import { describe, expect, it } from 'vitest';
import { corpus, corpusFiles, differingOffsets, expectLossless, hasCorpus, workspace } from '../helpers.js';
import { lostNames, namesIn, unpackYaz0 } from './wii-readers.js';

const read = (name) => fs.readFileSync(join(corpus, name));
const files = ['common', 'wii'].flatMap((folder) => corpusFiles(folder).map((name) => `${folder}/${name}`));
const data = files.filter((name) => !name.endsWith('.json'));

function expectFacts(document, path, facts) {
  const get = (rest) => document.get(path + rest);
  const inside = (list, index) => (facts.kind === 'brres' ? `${list}[${index}].` : '');
  const offsetOf = (rest) => document.field(path + rest).offset;
  facts.files?.forEach((file, index) => {
    expect(get(`files[${index}].path`).replace(/^\.\//, '')).toBe(file.path.replace(/^\.\//, ''));
    expectFacts(document, `${path}files[${index}].data.`, file);
  });
  facts.models?.forEach((model, index) => {
    const at = inside('models', index);
    expect({
      offset: offsetOf(`${at}magic`),
      size: get(`${at}size`),
      version: get(`${at}version`),
      name: get(`${at}name`),
      vertex_count: get(`${at}info.vertexCount`),
      face_count: get(`${at}info.faceCount`),
      ...Object.fromEntries(
        ['bones', 'materials', 'objects'].map((list) => [list, get(at + list).map(({ name }) => name)]),
      ),
      vertex_arrays: get(`${at}positions`).map(({ name, count, type, shift, stride, data: [first] }, i) => ({
        name,
        offset: offsetOf(`${at}positions[${i}].size`),
        count,
        component_type: type,
        shift,
        stride,
        first_position: Object.values(first).map((value) => value + 0),
      })),
    }).toEqual(model);
  });
  facts.textures?.forEach((texture, index) => {
    const at = inside('textures', index);
    expect({
      offset: offsetOf(`${at}magic`),
      ...Object.fromEntries(['version', 'name', 'width', 'height'].map((name) => [name, get(at + name)])),
      format: get(`${at}format@raw`),
      format_name: get(`${at}format`),
      images: get(`${at}imageCount`),
    }).toEqual(texture);
  });
  if (facts.kind === 'brres') {
    const counts = (lists) => ['models', 'textures', 'palettes'].map((list) => lists[list].length);
    const archive = document.get(path.slice(0, -1));
    expect(counts(archive)).toEqual(counts(facts));
    expect(archive.palettes.map(({ name }) => name)).toEqual(facts.palettes.map(({ name }) => name));
  }
}

describe.skipIf(!hasCorpus)('the corpus', () => {
  it.each(files.filter((name) => name.endsWith('.facts.json')))('gives the facts in %s', (name) => {
    const facts = JSON.parse(read(name));
    expectFacts(
      open(read(name.replace('.facts.json', ''))),
      facts.yaz0_decompressed_size ? 'data.' : '',
      facts,
    );
  });

  it.each(data)('%s is detected, and survives export and patch', (name) => expectLossless(open(read(name))));

  it('checks clean, with a warning for strings that one writer left without a NUL', () => {
    expect(data.filter((name) => open(read(name)).check().length > 0)).toEqual([]);
    const warnings = open(read('wii/ctools_test.brres')).check({ warnings: true });
    expect(warnings.map(({ message }) => message).join()).toMatch(/NUL|terminat/);
  });

  const models = data.filter((name) => /\.(brres|mdl0)$/.test(name));
  const modelIn = (name) => (name.endsWith('.brres') ? 'models[0].' : '');

  it.each(models.filter((name) => !/Static|kuribo/.test(name)))(
    'one value in %s changes its own bytes only',
    (name) => {
      const path = `${modelIn(name)}materials[0].textures[0].lodBias`;
      const document = open(read(name));
      const { offset } = document.field(path);
      const ini = document
        .export('ini')
        .split('\n')
        .map((line) => (line.startsWith(`${path} =`) ? `${path} = 0.1` : line));
      document.load('ini', ini.join('\n'));
      const expected = read(name);
      expected.writeFloatBE(0.1, offset);
      expect(differingOffsets(document.bytes(), expected)).toEqual([]);
    },
  );

  it.each(models.filter((name) => !name.includes('Static')))('a material of %s takes a new name', (name) => {
    const document = open(read(name));
    const path = `${modelIn(name)}materials[0].name`;
    const old = document.get(path);
    document.set(path, 'a_new_and_rather_long_name_for_a_material_9');
    const after = document.bytes();
    const unchanged = (bytes) => namesIn(bytes).filter((each) => each !== old && !each.startsWith('a_new'));
    expect(unchanged(after)).toEqual(unchanged(read(name)));
    expect(namesIn(after)).toContain(open(after).get(path));
    expect(lostNames(after).filter((lost) => !lostNames(read(name)).includes(lost))).toEqual([]);
  });

  it('one command changes a material deep inside CommonAssets.szs', () => {
    const before = read('wii/CommonAssets.szs');
    const space = workspace({ 'a.szs': before });
    expect(
      space.run([
        'patch',
        'a.szs',
        '--set',
        'data.files[0].data.models[0].materials[0].textures[0].lodBias=0.1',
      ]).status,
    ).toBe(0);
    const after = space.read('a.szs');
    const changed = differingOffsets(unpackYaz0(before), unpackYaz0(after));
    expect(changed.map((offset) => offset - changed[0])).toEqual([0, 1, 2, 3]);
    expect(after.length).toBeLessThanOrEqual(before.length * 1.05);
  });

  it.each(data.filter((name) => /\.(png|wav|bson)$/.test(name) && !name.includes('ctz')))(
    '%s is built again from JSON',
    (name) => {
      const json = open(read(name)).export('json');
      const { bytes } = workspace().run(['build', '-l', name.split('.')[1], '--json', '-', '-o', '-'], {
        input: json,
      });
      expect(differingOffsets(bytes, read(name))).toEqual([]);
    },
  );
});
