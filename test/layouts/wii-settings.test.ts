// Settings that must agree with others either follow, or get a warning.
import { open } from 'bintool';
import { expect, it } from 'vitest';
import * as wii from '../fixtures/wii.js';
import { groupAt } from './wii-readers.js';

const model = () => open(Buffer.from(wii.mdl0()));

/** A word of each record in the section whose offset is at `slot`. */
function wordsIn(document, slot, at) {
  const file = Buffer.from(document.bytes());
  return groupAt(file, file.readInt32BE(slot)).entries.map(({ data }) => file.readUInt32BE(data + at));
}

it('marks the bones below a billboard', () => {
  const document = model();
  document.set('bones[0].billboard', 'yAxis');
  expect(wordsIn(document, 0x14, 0x14)).toEqual([0x11f, 0x71c]);
  document.set('bones[0].billboard', 'off');
  expect(Buffer.from(document.bytes())).toEqual(Buffer.from(wii.mdl0()));
});

it("gives a shader's number of stages to its materials", () => {
  const document = model();
  expect(document.set('shaders[0].stageCount', 2).warnings).toEqual([]);
  expect(wordsIn(document, 0x30, 0x14)).toEqual([0x01010200, 0x01010200]);
});

it.each([
  ['materials[0].stages', 3, /its shader has 1;/],
  ['materials[0].coordinateGenerators', 0, /samples with coordinate 0/],
  ['bones[1].matrixId', 0, /does not give matrix 0 to this bone/],
])('warns of %s = %d', (path, value, warning) =>
  expect(model().set(path, value).warnings.join()).toMatch(warning),
);

it('warns of a model that is newer than those of the archive', () => {
  const document = open(Buffer.from(wii.brres()));
  expect(document.set('models[0]', wii.mdl0(9)).warnings).toEqual([]);
  expect(document.set('models[0]', wii.mdl0(11)).warnings.join()).toMatch(
    'version 11, where the archive had 9',
  );
});
