// Any channel of an animation takes keys. The flags and offsets here are read as the formats' descriptions have them.
import { open } from 'bintool';
import { describe, expect, it } from 'vitest';
import * as wii from '../fixtures/wii.js';
import { judged } from './wii-judge.js';

const [BONE, MATERIAL] = ['bones.entries[0].data', 'materials.entries[0].data'];
const opened = (make) => open(Buffer.from(make()));

/** The words of a track after its name, and a reader of the float keys at some distance from it. */
function trackIn(document, index = 0) {
  const [{ body, tracks }] = judged(document.bytes());
  const { at } = tracks[index];
  const word = (i) => body.readUInt32BE(at + 4 + 4 * i);
  const keys = (distance) =>
    Array.from({ length: body.readUInt16BE(at + distance) }, (_, i) =>
      [8, 12].map((field) => body.readFloatBE(at + distance + field + 12 * i)),
    );
  return { word, keys, float: (i) => body.readFloatBE(at + 4 + 4 * i) };
}

describe("a bone's track", () => {
  it('takes keys on a constant, which holds until then', () => {
    const document = opened(wii.chr0);
    expect(document.append(`${BONE}.rotation.x.keys`, { frame: 30, value: 45 }).warnings).toEqual([]);
    const { word, keys } = trackIn(document);
    expect([(word(0) >> 16) & 7, (word(0) >> 27) & 7]).toEqual([0b100, 3]);
    expect(keys(word(2))).toEqual([
      [0, 0],
      [30, 45],
    ]);
    expect(keys(word(3))).toEqual([
      [0, 0],
      [60, 360],
    ]);
  });

  it('takes keys on a part that it lacks', () => {
    const document = opened(wii.chr0);
    document.append(`${BONE}.translation.z.keys`, { frame: 0, value: 7 });
    const { word, keys, float } = trackIn(document);
    expect([(word(0) >> 6) & 1, (word(0) >> 19) & 7, (word(0) >> 24) & 1, word(0) >>> 30]).toEqual([
      0, 0b011, 1, 3,
    ]);
    expect([float(5), float(6), keys(word(7))]).toEqual([0, 0, [[0, 7]]]);
  });

  it('gives one axis a scale of its own', () => {
    const document = opened(wii.chr0);
    document.set(`${BONE}.scale.y`, 3);
    const { word, keys, float } = trackIn(document);
    expect([(word(0) >> 4) & 1, (word(0) >> 13) & 7, float(2), keys(word(3))]).toEqual([
      0,
      0b010,
      3,
      [
        [0, 1],
        [60, 2],
      ],
    ]);
  });

  it('takes a frame that its packed keys cannot hold', () => {
    const document = opened(wii.chr0);
    document.append(`${BONE}.rotation.y.keys`, { frame: 300, value: 1 });
    const { word, keys } = trackIn(document);
    expect(keys(word(3)).at(-1)).toEqual([300, 1]);
  });

  it('takes keys in an edited export, whose flags are the old ones', () => {
    const document = opened(wii.chr0);
    const values = JSON.parse(document.export('json'));
    values.bones.entries[0].data.rotation.z = {
      keys: [
        { frame: 0, value: 1 },
        { frame: 9, value: 2 },
      ],
    };
    document.load('json', JSON.stringify(values));
    const { word, keys } = trackIn(document);
    expect(keys(word(4))).toEqual([
      [0, 1],
      [9, 2],
    ]);
  });

  it('may be new, and then starts from where the model has its bone', () => {
    const document = opened(wii.brres);
    const tracks = 'animations.chr0[0].bones.entries';
    document.remove(`${tracks}[0]`);
    document.append(tracks, { name: 'stone' });
    document.set(`${tracks}[0].data.translation.x`, 5);
    expect(document.get(`${tracks}[0].data.translation`)).toEqual({ x: 5, y: 2, z: 0 });
  });

  it('gets a copy of a curve that another shares', () => {
    const file = Buffer.from(wii.chr0());
    const [
      {
        tracks: [{ at }],
      },
    ] = judged(file);
    // Its rotation about Z becomes the same curve as that about Y.
    file.writeUInt32BE(file.readUInt32BE(at + 4) & ~(1 << 18), at + 4);
    file.copy(file, at + 20, at + 16, at + 20);
    const document = open(file);
    document.set(`${BONE}.rotation.z.keys[1].value`, 90);
    const { word, keys } = trackIn(document);
    expect([keys(word(3))[1], keys(word(4))[1]]).toEqual([
      [60, 360],
      [60, 90],
    ]);
  });

  it('stays as it is when a value is wrong', () => {
    const document = opened(wii.chr0);
    expect(() => document.set(`${BONE}.rotation.y`, 'fast')).toThrow('fast');
    expect(document.changes()).toEqual([]);
  });
});

it("a texture's track takes keys on a new layer", () => {
  const document = opened(wii.srt0);
  document.append(`${MATERIAL}.layer1.rotation.keys`, { frame: 5, value: 90 });
  const { word, keys } = trackIn(document);
  const layer = word(3) / 4 - 1;
  expect([word(0), word(layer)]).toEqual([3, 0b1101100001]);
  expect(keys(word(3) + 12 + word(layer + 3))).toEqual([
    [0, 0],
    [5, 90],
  ]);
  expect(document.get(`${MATERIAL}.layer0.translation.s.keys[*].value`)).toEqual([0, 1]);
});

it('a pattern takes keys on a new layer', () => {
  const document = opened(wii.pat0);
  document.append(`${MATERIAL}.layer1.keys`, { frame: 3, texture: 1 });
  expect(trackIn(document).word(0)).toBe(0x55);
  expect(document.get(`${MATERIAL}.layer1.keys[*].texture`)).toEqual([0, 1]);
});

it('a colour takes frames on a new target', () => {
  const document = opened(wii.clr0);
  document.set(`${MATERIAL}.material1.color.frames[1].r`, 9);
  const { word } = trackIn(document);
  const first = 4 + word(4) / 4;
  expect([word(0), word(first), word(first + 1), word(first + 2)]).toEqual([0b101, 0xff, 0x090000ff, 0xff]);
});

it('ends the colours of a CLR0 where its user data starts, as BrawlBox leaves them', () => {
  const document = open(Buffer.from(wii.clr0()));
  const entries = [{ name: 'a', data: { name: 'a', type: 'integer', values: [1] } }];
  document.set('userData', { group: { entries } });
  const frames = 'materials.entries[0].data.material0.color.frames';
  const file = Buffer.from(document.bytes());
  file.writeUInt16BE(3, document.field('frameCount').offset);
  expect([open(file).get(frames).length, open(file).check()]).toEqual([3, []]);
});

it.each([
  ['rotation.y', { value: 1 }, 'frame'],
  ['rotation.x', { value: 1 }, 'frame'],
  ['scale.all', { frame: 1 }, 'value'],
])('refuses a key for %s of only %j', (channel, key, lacking) =>
  expect(() => opened(wii.chr0).append(`${BONE}.${channel}.keys`, key)).toThrow(`needs its "${lacking}"`),
);

it('stores keys as floats for a value out of the reach of their steps, so that no other moves', () => {
  const document = opened(wii.chr0);
  document.set(`${BONE}.rotation.y.keys[0].value`, -1e6);
  const { word, keys } = trackIn(document);
  expect(keys(word(3))).toEqual([
    [0, -1e6],
    [60, 360],
  ]);
});

it('refuses a new track with a member that it cannot have', () =>
  expect(() =>
    opened(wii.chr0).append('bones.entries', { name: 'stand', data: { rotaton: { x: 3 } } }),
  ).toThrow('no field "rotaton"'));

it('refuses to take a layer away from under its flag', () =>
  expect(() => opened(wii.srt0).set(`${MATERIAL}.layer0`, null)).toThrow(
    'a part that the flags name is there',
  ));

it.each([
  ['clr0', 'material0.color', { r: 1, g: 2, b: 3, a: 4 }, [3, 0, 0x01020304]],
  ['pat0', 'layer0', { texture: 1 }, [7, 0x10000]],
])('makes a curve of a %s constant again', (tag, channel, value, words) => {
  const document = opened(wii[tag]);
  document.set(`${MATERIAL}.${channel}`, value);
  expect(words.map((_, i) => trackIn(document).word(i))).toEqual(words);
});

describe('the names that keys index', () => {
  const textures = `${MATERIAL}.layer0.keys[*].texture`;

  it('take the keys of a pattern along', () => {
    const document = opened(wii.pat0);
    document.insert('textures.names[0]', 'first');
    expect(document.get(textures)).toEqual([1, 2]);
    document.remove('textures.names[0]');
    expect(document.get(textures)).toEqual([0, 1]);
  });

  it('stay while a key uses them', () => {
    expect(() => opened(wii.pat0).remove('textures.names[0]')).toThrow(/keys\[0\]\.texture.*uses/);
    expect(() => opened(wii.pat0).set(`${MATERIAL}.layer0.keys[0].texture`, 2)).toThrow('leads nowhere');
  });

  it('keep their places in an SHP0', () => {
    expect(() => opened(wii.shp0).remove('arrays.names[0]')).toThrow('by their places');
    expect(() => opened(wii.shp0).insert('arrays.names[0]', 'first')).toThrow('by their places');
  });
});
