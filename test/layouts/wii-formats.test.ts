// An array keeps its values in another format, and the objects read it in that.
import { open } from 'bintool';
import { expect, it } from 'vitest';
import * as wii from '../fixtures/wii.js';
import { drawn } from './wii-geometry.js';

const model = () => open(Buffer.from(wii.mdl0()));
const cornersIn = (bytes) => drawn(bytes).flatMap(({ corners }) => corners);
const positionsIn = (bytes) => cornersIn(bytes).map(({ position }) => position);

it('draws the same corners in each type', () => {
  const document = model();
  for (const type of ['s8', 'f32', 's16']) {
    expect(document.set('positions[0].type', type).warnings).toEqual([]);
    expect(positionsIn(document.bytes())).toEqual(positionsIn(wii.mdl0()));
  }
});

it('takes a type together with its shift', () => {
  const document = model();
  document.load(
    'json',
    JSON.stringify({ sections: { positions: { entries: [{ data: { type: 's8', shift: 2 } }] } } }),
  );
  expect(positionsIn(document.bytes())).toEqual(positionsIn(wii.mdl0()));
});

it('refuses a type that cannot hold the values', () =>
  expect(() => model().set('positions[0].type', 'u16')).toThrow(/cannot hold.*-1.5 to 1.5/));

it('keeps colours in another format', () => {
  const document = model();
  document.set('colors[0].format', 'RGBA8');
  expect(new Set(cornersIn(document.bytes()).map(({ color }) => color.join()))).toEqual(
    new Set(['0,255,255,255', '255,0,255,255']),
  );
  expect(document.get('objects[0].setup.commands[*].value.color0Type')).toEqual([5]);
});

it('gives an object the format of its new array', () => {
  const document = model();
  const copy = JSON.parse(document.export('json', { select: 'positions[0]' }));
  document.append('sections.positions.entries', {
    name: 'spare',
    data: { ...copy, name: 'spare', index: 1 },
  });
  document.set('positions[1].type', 'f32');
  document.set('objects[0].positionArray', 1);
  expect(positionsIn(document.bytes())).toEqual(positionsIn(wii.mdl0()));
});
