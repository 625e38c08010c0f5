// A modder's jobs on models and archives, judged by a reader that shares no code with the layouts.
import { describe, expect, it } from 'vitest';
import { encode, open } from 'bintool';
import chr0 from '../../layouts/chr0.js';
import mdl0 from '../../layouts/mdl0.js';
import { SAMPLES } from '../fixtures/samples.js';
import * as wii from '../fixtures/wii.js';
import { errorOf, toHex } from '../helpers.js';
import { judged } from './wii-judge.js';
import { pacMembers, unpackLz } from './wii-readers.js';

function after(bytes, ...edits) {
  const document = open(Buffer.from(bytes));
  for (const edit of edits) edit(document);
  expect(document.check({ warnings: true })).toEqual([]);
  return judged(document.bytes());
}

const model = (...edits) => after(wii.mdl0(), ...edits)[0];
const listing = (files) => files.map(({ tag, name }) => `${tag} ${name}`);

describe('names', () => {
  it('points a layer at another texture, with its link, and renames nothing', () => {
    const document = open(Buffer.from(wii.brres()));
    const { warnings } = document.set('models[0].materials[0].textures[0].texture', 'matte');
    expect(warnings).toEqual([expect.stringContaining('leads nowhere')]);
    const files = judged(document.bytes());
    expect(files[0].layers).toEqual(['Glass matte', 'Gold sparkle']);
    expect(files[1].name).toBe('sparkle');
  });

  it('renames the references to a texture, and not a model that shares its string', () => {
    const files = after(
      wii.brres(),
      (d) => d.set('models[0].name', 'sparkle'),
      (d) => d.set('textures[0].name', 'shine'),
    );
    expect(listing(files)).toEqual(['MDL0 sparkle', 'TEX0 shine', 'PLT0 shine', 'CHR0 spin']);
    expect(files[0].layers).toEqual(['Glass shine', 'Gold shine']);
  });

  it('renames the track of a bone', () => {
    expect(after(wii.brres(), (d) => d.set('models[0].bones[1].name', 'ruby'))[3].tracks[0].name).toBe(
      'ruby',
    );
  });

  it('refuses a name that is taken', () => {
    expect(errorOf(() => open(wii.mdl0()).set('materials[0].name', 'Gold')).message).toMatch(
      '"Gold" is taken',
    );
  });
});

describe('sub-files', () => {
  it('are replaced under the name of their slot, added and removed', () => {
    const other = open(wii.tex0());
    other.set('name', 'other');
    other.set('pixels', new Uint8Array(32).fill(0x11));
    const files = after(
      wii.brres(),
      (d) => d.set('textures[0]', other.bytes()),
      (d) => d.append('animations.vis0', { data: wii.vis0() }),
      (d) => d.append('models', { name: 'second', data: wii.mdl0(9) }),
      (d) => d.remove('animations.chr0[0]'),
    );
    expect(listing(files)).toEqual(['MDL0 gem', 'MDL0 second', 'TEX0 sparkle', 'PLT0 sparkle', 'VIS0 spin']);
    expect(toHex(files[2].pixels)).toBe('11'.repeat(32));
  });

  it('are built from the values of their part of an archive', () => {
    const archive = open(wii.brres());
    expect(judged(encode(mdl0, archive.get('models[0]')))).toEqual(judged(wii.mdl0()));
    expect(toHex(encode(chr0, archive.get('animations.chr0[0]')))).toBe(toHex(wii.chr0()));
  });

  it('cannot go while they are in use', () => {
    expect(errorOf(() => open(wii.brres()).remove('palettes[0]')).message).toMatch('used by the texture');
    expect(errorOf(() => open(wii.mdl0()).remove('materials[0]')).message).toMatch(
      'used by the object "facets"',
    );
  });
});

describe('a model', () => {
  it('gains and loses materials, and its draws keep theirs', () => {
    const found = model(
      (d) => d.insert('materials[0]', { name: 'Wax' }),
      (d) => d.remove('materials[name=Gold]'),
    );
    expect(found).toMatchObject({
      materials: ['Wax', 'Glass'],
      layers: ['Wax sparkle', 'Glass sparkle'],
      draws: ['DrawOpa Glass'],
    });
  });

  it('gains and loses layers', () => {
    const found = model(
      (d) => d.append('materials[0].textures', { texture: 'dust' }),
      (d) => d.remove('materials[1].textures[0]'),
    );
    expect(found.layers).toEqual(['Glass sparkle', 'Glass dust']);
  });

  it('gains user data where it had none', () => {
    const document = open(wii.mdl0());
    document.append('materials[1].userData.items', { name: 'purity', values: [0x1234567] });
    expect(judged(document.bytes())).toEqual(judged(wii.mdl0()));
    expect(toHex(document.bytes())).toMatch('01234567');
    expect(open(document.bytes()).get('materials[*].userData.items[*].name')).toEqual(['carats', 'purity']);
  });

  it('draws a translucent material in the second pass', () => {
    expect(model((d) => d.set('materials[0].flags.translucent', true)).draws).toEqual(['DrawXlu Glass']);
  });

  it('has flags and matrices that follow a bone, and boxes that follow the vertices', () => {
    const { bones, boxes } = model(
      (d) => d.set('bones[0].scale.y', 2),
      (d) => d.set('positions[0].data[1].x', 5),
    );
    expect(bones[0].flags & 0x1f).toBe(0x6);
    expect(bones[1].matrix).toEqual([1, 0, 0, 0, 0, 2, 0, 4, 0, 0, 1, 0]);
    expect(bones[1].inverse).toEqual([1, 0, 0, 0, 0, 0.5, 0, -2, 0, 0, 1, 0]);
    expect(boxes).toEqual([[-1, -1.5, -1, 5, 1.5, 1]]);
  });
});

describe('key frames', () => {
  const track = (tag, edit) => {
    const [{ body, tracks }] = after(wii[tag](), edit);
    return toHex(body.subarray(tracks[0].at + 4));
  };
  const BONE = 'bones.entries[0].data';
  const MATERIAL = 'materials.entries[0].data';

  it('go where their frame belongs, in the steps of their curve', () => {
    expect(track('chr0', (d) => d.append(`${BONE}.rotation.y.keys`, { frame: 30, value: 90 }))).toMatch(
      /00030000.{8}3e00000000000000000000001e2d00003cb40000$/,
    );
  });

  it('are added and removed in each kind of animation', () => {
    expect(track('clr0', (d) => d.remove(`${MATERIAL}.material0.color.frames[1]`))).toMatch(
      /04ff0000ff0000ffff$/,
    );
    expect(
      track('srt0', (d) => d.append(`${MATERIAL}.layer0.translation.s.keys`, { frame: 16, value: 2 })),
    ).toMatch(/000300003d800000.{48}418000004000000000000000$/);
    expect(track('vis0', (d) => d.insert(`${BONE}.visibility.frames[0]`, true))).toBe(
      '00000000d000000080000000',
    );
    const shown = (...values) =>
      track('vis0', (d) => values.forEach((each) => d.set(`${BONE}.visibility`, each)));
    expect([shown(false), shown(true), shown(true, false)]).toEqual(['00000002', '00000003', '00000002']);
    expect(track('pat0', (d) => d.remove(`${MATERIAL}.layer0.keys[0]`))).toMatch(
      /00010000.{8}40a0000000010000/,
    );
  });
});

describe('a Brawl archive', () => {
  it.each([0x10, 0x11])('takes an edit of a model, through the stream %i', (method) => {
    const document = open(wii.lz77(SAMPLES.pac(), method));
    document.set('data.members[1].data.models[0].bones[1].name', 'a_much_longer_name');
    const packed = Buffer.from(document.bytes());
    expect(packed.length).toBeLessThan(SAMPLES.pac().length / 2);
    expect(judged(pacMembers(unpackLz(packed))[1].data)[0].bones[1].name).toBe('a_much_longer_name');
  });

  it('is packed anew for another method', () => {
    const document = open(SAMPLES.lz77());
    document.set('method', 'lz11');
    expect(document.bytes()[0]).toBe(0x11);
    expect(unpackLz(Buffer.from(document.bytes()))).toEqual(SAMPLES.pac());
  });

  it('stores a new member as it is given, though its boxes are not tight', () => {
    const loose = open(wii.brres());
    loose.set('models[0].positions[0].maximum.x', 9);
    const document = open(SAMPLES.pac());
    document.append('members', { data: loose.bytes() });
    expect(toHex(pacMembers(Buffer.from(document.bytes()))[2].data)).toBe(toHex(loose.bytes()));
  });

  it('may state more members than it holds', () => {
    const file = SAMPLES.pac();
    file.writeUInt16BE(5, 6);
    expect(open(file).check({ warnings: true })).toMatchObject([{ path: 'count', severity: 'warning' }]);
  });
});
