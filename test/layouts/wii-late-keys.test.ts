import { open } from 'bintool';
import { expect, it } from 'vitest';
import * as wii from '../fixtures/wii.js';

const [BONE, MATERIAL] = ['bones.entries[0].data', 'materials.entries[0].data'];

it.each([
  ['chr0', `${BONE}.rotation.y.keys`, { value: 90 }],
  ['chr0', `${BONE}.translation.x.keys`, { value: 1 }],
  ['srt0', `${MATERIAL}.layer0.rotation.keys`, { value: 1 }],
  ['pat0', `${MATERIAL}.layer0.keys`, { texture: 0 }],
])('warns of a key after the end of a %s, in %s', (kind, path, key) => {
  const document = open(Buffer.from(wii[kind]()));
  expect(document.append(path, { frame: 200, ...key }).warnings.join()).toMatch(
    'frame 200, which is never reached',
  );
});

it('warns once when an animation is cut before its keys', () => {
  const document = open(Buffer.from(wii.chr0()));
  expect(document.set('frameCount', 30).warnings).toEqual([
    expect.stringMatching(/"stone" has a key at frame 60/),
  ]);
  expect(document.append(`${BONE}.rotation.y.keys`, { frame: 9, value: 9 }).warnings).toEqual([]);
  expect(document.check({ warnings: true })).toEqual([]);
});

it('warns of a second key at one frame', () => {
  const document = open(Buffer.from(wii.chr0()));
  expect(document.append(`${BONE}.rotation.y.keys`, { frame: 60, value: 9 }).warnings).toEqual([
    expect.stringMatching(/has a key at frame 60 already/),
  ]);
});
