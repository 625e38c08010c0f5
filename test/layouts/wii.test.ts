import fs from 'node:fs';
import { join } from 'node:path';
import { open } from 'bintool';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { SAMPLES } from '../fixtures/samples.js';
import * as wii from '../fixtures/wii.js';
import { differingOffsets, expectLossless, root } from '../helpers.js';
import { lostNames, namesIn, unpackYaz0 } from './wii-readers.js';

it('ships the example model that the generator makes', () => {
  for (const tag of ['mdl0', 'brres'])
    expect(fs.readFileSync(join(root, `examples/gem.${tag}`)).equals(wii[tag]())).toBe(true);
});

it.each([8, 9, 10, 11])('reads a model of version %i', (version) => {
  const model = open(wii.mdl0(version));
  expect(model.get('version')).toBe(version);
  expect(model.get('materials[*].name')).toEqual(['Glass', 'Gold']);
  expect(model.get('positions[0].data').map(({ x, y, z }) => [x, y, z])).toEqual(wii.CORNERS);
  expect(model.check()).toEqual([]);
  expectLossless(model);
});

it('reads the published header of a game model, whose archive is not there', () => {
  const file = Buffer.alloc(0x2a24c);
  const sections = [0x518, 0x560, 0x878, 0x8e0, 0x948, 0x970, 0x9d8, 0xa90, 0xb48, 0xbb0, 0];
  const info = [0x40, 0xffffffc0, 0, 0, 6712, 4472, 0, 293, 0x01010000, 0x40];
  [0x4d444c30, 0x2a160, 9, 0xffffff80, ...sections, 0x2a23c, ...info].forEach((word, i) =>
    file.writeUInt32BE(word, 4 * i),
  );
  file.write('\0\0\0\x0cFitPikachu00', 0x2a238, 'latin1');
  expect(open(file).get()).toMatchObject({
    size: 0x2a160,
    version: 9,
    archive: -128,
    name: 'FitPikachu00',
    info: {
      size: 0x40,
      model: -64,
      vertexCount: 6712,
      faceCount: 4472,
      viewMatrixCount: 293,
      needsNormalMatrices: true,
    },
  });
});

describe.each([
  ['mdl0', ['name', 'bones[0].name', 'bones[1].name', 'materials[1].name']],
  ['brres', ['models[0].name', 'models[0].bones[1].name', 'models[0].materials[0].name', 'textures[0].name']],
])('a renamed part of a %s', (layout, paths) => {
  it('is found by the tree search, as is every other name', () => {
    const before = SAMPLES[layout]();
    const name = fc.stringMatching(/^[A-Za-z_]{1,40}\d$/);
    const property = fc.property(fc.constantFrom(...paths), name, (path, renamed) => {
      const document = open(before);
      const old = document.get(path);
      document.set(path, renamed);
      const after = document.bytes();
      expect(namesIn(after)).toEqual(namesIn(before).map((each) => (each === old ? renamed : each)));
      expect(lostNames(after)).toEqual([]);
      expect(open(after).check()).toEqual([]);
      if (layout === 'brres') expect(Buffer.from(after).readUInt32BE(8)).toBe(after.length);
    });
    fc.assert(property, { seed: 1, numRuns: 15 });
  });
});

it('changes four bytes of a model in an archive in an archive in a Yaz0 stream', () => {
  const before = SAMPLES.yaz0();
  const document = open(before);
  document.set('data.files[0].data.models[0].materials[1].textures[0].lodBias', 0.1);
  const after = unpackYaz0(Buffer.from(document.bytes()));
  const changed = differingOffsets(unpackYaz0(before), after);
  expect(changed).toHaveLength(4);
  expect(after.readFloatBE(changed[0])).toBe(Math.fround(0.1));
});

it('takes a sub-file out of an archive with its entry, and counts the rest', () => {
  const before = Buffer.from(SAMPLES.brres());
  const archive = open(Buffer.from(before));
  archive.remove('root.folders.entries[name=Textures(NW4R)].data.entries[0]');
  const after = Buffer.from(archive.bytes());
  expect([before.includes('TEX0'), after.includes('TEX0'), after.includes('PLT0')]).toEqual([
    true,
    false,
    true,
  ]);
  expect([after.readUInt16BE(14), after.readUInt32BE(8)]).toEqual([
    before.readUInt16BE(14) - 1,
    after.length,
  ]);
  expect(archive.check()).toEqual([]);
});
