// The indices and names by which the parts of a model use each other.
import { open } from 'bintool';
import { describe, expect, it } from 'vitest';
import * as wii from '../fixtures/wii.js';
import { drawn } from './wii-geometry.js';
import { judged } from './wii-judge.js';
import { pacMembers } from './wii-readers.js';

const model = () => open(Buffer.from(wii.mdl0()));
const archive = () => open(Buffer.from(wii.brres()));
const cornersOf = (document) => {
  const positions = document.get('positions[0].data');
  return document
    .get('objects[0].primitives.commands[*].vertices[*].position')
    .map((index) => positions[index]);
};

it('draws the same corners after a vertex comes and goes before them', () => {
  const document = model();
  const corners = cornersOf(document);
  document.insert('positions[0].data[1]', { x: 0, y: 0, z: 0 });
  expect(cornersOf(document)).toEqual(corners);
  expect(judged(document.bytes())).toHaveLength(1);
  document.remove('positions[0].data[1]');
  expect(cornersOf(document)).toEqual(corners);
});

it.each([
  ['positions[0].data[0]', /used by the object "facets"/],
  ['sections.positions.entries[0]', /positionArray.*uses/],
  ['sections.objects.entries[0]', /operands\.object.*uses/],
  ['sections.bones.entries[1]', /uses/],
  ['positions[0]', /positionArray.*uses/],
  ['objects[0]', /operands\.object.*uses/],
  ['bones[1]', /uses/],
])('refuses to remove %s, and names its user', (path, message) =>
  expect(() => model().remove(path)).toThrow(message),
);

it('renumbers the objects when an array comes before theirs', () => {
  const document = model();
  const copy = JSON.parse(document.export('json', { select: 'positions[0]' }));
  document.insert('sections.positions.entries[0]', { name: 'spare', data: { ...copy, name: 'spare' } });
  expect(document.get('objects[0].positionArray')).toBe(1);
  document.remove('positions[0]');
  expect(document.get('objects[0].positionArray')).toBe(0);
});

it("gives an array's new shift to the objects' registers", () => {
  const document = model();
  document.set('positions[0].shift', 3);
  expect(document.get('objects[0].setup.commands[*].value.positionShift')).toEqual([3]);
});

it('hangs a bone from its new parent, which has to come before it', () => {
  const document = model();
  const [stone, command] = ['bones[1]', 'definitions[name=NodeTree].commands'];
  const copy = JSON.parse(document.export('json', { select: stone }));
  const links = { parent: { $ref: stone }, firstChild: null, nextSibling: null, previousSibling: null };
  document.append('sections.bones.entries', {
    name: 'tip',
    data: { ...copy, ...links, name: 'tip', index: 2 },
  });
  document.set(`${stone}.firstChild`, { $ref: 'bones[2]' });
  document.append(command, { op: 'parent', operands: { bone: 2, parentMatrix: copy.matrixId } });
  document.set('bones[2].parent', { $ref: 'bones[0]' });
  expect(document.get(`${stone}.firstChild`)).toBeNull();
  expect(document.get(`${stone}.nextSibling.name`)).toBe('tip');
  expect(document.get(`${command}[operands.bone=2].operands.parentMatrix`)).toEqual([
    document.get('bones[0].matrixId'),
  ]);
  expect(() => document.set(`${stone}.parent`, { $ref: 'bones[2]' })).toThrow(/comes before its child/);
});

it('gives a flattened bone, and those below it, no inverse', () => {
  const document = model();
  document.set('bones[0].rotation', { x: 10, y: 20, z: 30 });
  document.set('bones[1].rotation', { x: 33, y: 21, z: 7 });
  document.set('bones[0].scale.x', 0);
  expect(document.get('bones[*].inverseBindMatrix').flat(2).filter(Boolean)).toEqual([]);
});

it('renames a track once no model has its bone', () => {
  const document = archive();
  document.append('models', { name: 'twin', data: wii.mdl0() });
  document.set('models[*].bones[name=stone].name', 'ruby');
  expect(judged(document.bytes()).find(({ tag }) => tag === 'CHR0').tracks[0].name).toBe('ruby');
});

it('warns of a layer that the shader misses', () =>
  expect(model().remove('materials[1].textures[0]').warnings).toEqual([
    expect.stringContaining('still samples layer 0'),
  ]));

it('warns of a texture that lacks its palette, or whose models are elsewhere', () => {
  const document = archive();
  expect(String(document.append('textures', { name: 'lone', data: wii.tex0() }).warnings)).toContain(
    'needs a palette',
  );
  document.remove('models[0]');
  expect(String(document.set('textures[0].name', 'shine').warnings)).toContain('has no model');
});

it('warns of a size that the console cannot repeat', () => {
  const [document, source] = [archive(), archive()];
  source.load('ini', 'textures[0].width = 3');
  const { warnings } = document.set('textures[0].png', source.get('textures[0].png'));
  expect(String(warnings)).toContain('repeats only sides that are powers of two');
});

it('refuses an index beyond its array or a matrix beyond its table, and check finds one', () => {
  const path = 'objects[0].primitives.commands[0].vertices[0].position';
  expect(() => model().set(path, 6)).toThrow('name only elements of its arrays');
  expect(() => model().set('objects[0].matrix', 2)).toThrow('leads nowhere');
  const file = Buffer.from(wii.mdl0());
  file[model().field(path).offset] = 6;
  expect(open(file).check({ warnings: true })).toMatchObject([{ path: 'objects[0].primitives' }]);
});

it('stores vertices as floats once they outgrow their integers', () => {
  const document = model();
  document.load('ini', 'positions[0].data[*].x *= 1000');
  const xs = drawn(document.bytes()).flatMap(({ corners }) => corners.map(({ position: [x] }) => x));
  expect(new Set(xs)).toEqual(new Set([-1000, 0, 1000]));
});

it('gives a material its own shader when its layers move', () => {
  const document = archive();
  expect(document.insert('models[0].materials[0].textures[0]', { texture: 'sparkle' }).warnings).toEqual([]);
  expect(document.get('models[0].shaders[*].textureSlots').map((slots) => slots.slice(0, 2))).toEqual([
    [255, 1],
    [0, 255],
  ]);
  expect(judged(document.bytes())[0].layers).toHaveLength(3);
});

it('follows names into the other members of an archive', () => {
  const [shapes, rest] = [archive(), archive()];
  for (const path of ['textures[0]', 'animations.chr0[0]']) shapes.remove(path);
  rest.remove('models[0]');
  const document = open(wii.pac([shapes.bytes(), rest.bytes()]));
  expect(document.check({ warnings: true })).toEqual([]);
  expect(document.set('members[1].data.textures[0].name', 'shine').warnings).toEqual([]);
  document.set('members[0].data.models[0].bones[1].name', 'ruby');
  const [first, second] = pacMembers(Buffer.from(document.bytes())).map(({ data }) => judged(data));
  expect(first[0].layers).toEqual(['Glass shine shine', 'Gold shine shine']);
  expect(second.find(({ tag }) => tag === 'CHR0').tracks[0].name).toBe('ruby');
  expect(String(document.remove('members[1].data.textures[0]').warnings)).toContain('leads nowhere');
});

it('warns where a member goes that has the textures of another', () => {
  const [shapes, rest] = [archive(), archive()];
  shapes.remove('textures[0]');
  rest.remove('models[0]');
  const without = (path, ...files) => String(open(wii.pac(files)).remove(path).warnings);
  expect(without('members[1]', shapes.bytes(), rest.bytes())).toContain('loses the texture');
  expect(without('members[1]', shapes.bytes(), wii.lz77(rest.bytes(), 0x10))).toContain('loses the texture');
  expect(without('members[0]', shapes.bytes(), rest.bytes())).toBe('');
  expect(without('members[1]', shapes.bytes(), rest.bytes(), rest.bytes())).toBe('');
});

it('gives a pattern the palettes of its textures', () => {
  const document = archive();
  document.append('textures', { name: 'dull', data: document.get('textures[0].png') });
  document.set('textures[0].format', 'CMPR');
  document.append('animations.pat0', { data: wii.pat0() });
  expect(document.set('textures[name=dull].format', 'C8').warnings).toEqual([]);
  const { body, tracks } = judged(document.bytes()).find(({ tag }) => tag === 'PAT0');
  expect([body.readUInt32BE(tracks[0].at + 4), body.readUInt16BE(0x36)]).toEqual([0xd, 1]);
  expect(document.get('animations.pat0[0].palettes.names')).toEqual(['dull']);
});

it('takes zeros at the end of a .pac for no member, though an old export lists one', () => {
  const file = Buffer.concat([wii.pac([Buffer.from('abc')]), Buffer.alloc(32)]);
  const document = open(file);
  expect([document.get('members').length, document.check({ warnings: true })]).toEqual([1, []]);
  const values = JSON.parse(document.export('json'));
  values.members.push({ type: 'none', index: 0, size: 0, group: 0, redirect: 0, data: '' });
  expect(document.load('json', JSON.stringify(values)).changes).toEqual([]);
  const lines = `${document.export('ini')}\nmembers[1].type = none\nmembers[1].redirect = 0\n`;
  expect(document.load('ini', lines).changes).toEqual([]);
  document.set('members[0].type', 'effect');
  expect([document.bytes()[0x41], document.get('members[0].type')]).toEqual([7, 'group']);
});

describe('a name stays with its own element', () => {
  const LAYERS = 'models[0].materials[*].textures[*].texture';

  it('when a texture before that goes', () => {
    const document = archive();
    for (const name of ['second', 'third'])
      document.append('textures', { name, data: document.get('textures[0].png') });
    document.set(LAYERS, 'second');
    expect(document.remove('textures[0]').warnings).toEqual([]);
    expect(document.get(LAYERS)).toEqual(['second', 'second']);
  });

  it('when its model is replaced by one with other names in the same places', () => {
    const [document, other] = [archive(), model()];
    other.set('bones[1].name', 'ruby');
    other.set('bones[0].name', 'stone');
    document.set('models[0]', other.bytes());
    expect(document.get('animations.chr0[0].bones.entries[*].name')).toEqual(['stone']);
  });

  it.each([
    ['plain', (bytes) => bytes],
    ['packed', wii.lz77],
  ])('when a %s member is replaced by one with its textures in another order', (_, stored) => {
    const [shapes, before, after] = [archive(), archive(), archive()];
    shapes.remove('textures[0]');
    for (const each of [before, after]) each.remove('models[0]');
    after.set('textures[0].name', 'spare');
    after.append('textures', { name: 'sparkle', data: after.get('textures[0].png'), format: 'C8' });
    const document = open(wii.pac([shapes.bytes(), stored(before.bytes())]));
    expect(document.set('members[1].data', stored(after.bytes())).warnings).toEqual([]);
    expect(document.get(`members[0].data.${LAYERS}`)).toEqual(['sparkle', 'sparkle']);
  });
});

it('renames a shape with its positions', () => {
  const document = archive();
  document.set('models[0].positions[0].name', 'corners');
  document.append('animations.shp0', { data: wii.shp0() });
  expect(document.set('models[0].positions[0].name', 'tips').warnings).toEqual([]);
  expect(document.get('animations.shp0[0].shapes.entries[*].name')).toEqual(['tips']);
  expect(document.get('animations.shp0[0].arrays.names')).toEqual(['tips']);
});

it('inserts a sub-file before the others of its kind', () => {
  const document = archive();
  const png = document.get('textures[0].png');
  expect(document.insert('textures[0]', { name: 'first', data: png }).warnings).toEqual([]);
  expect(document.get('textures[*].name')).toEqual(['first', 'sparkle']);
  expect(document.get('textures[1].png')).toEqual(png);
  expect(judged(document.bytes()).filter(({ tag }) => tag === 'TEX0')).toHaveLength(2);
});

describe('a pattern of textures with palettes', () => {
  const LAYER = 'animations.pat0[0].materials.entries[0].data.layer0';
  const patterned = () => {
    const document = archive();
    document.append('textures', { name: 'dull', data: document.get('textures[0].png') });
    document.set('textures[0].format', 'CMPR');
    document.append('animations.pat0', { data: wii.pat0() });
    document.set('textures[*].format', 'C8');
    return document;
  };
  const palettesOf = (document) =>
    document
      .get(`${LAYER}.keys[*].palette`)
      .map((index) => document.get('animations.pat0[0].palettes.names')[index]);

  it('gives a key the palette of its new texture', () => {
    const document = patterned();
    document.append(`${LAYER}.keys`, { frame: 8, texture: 1 });
    document.set(`${LAYER}.keys[0].texture`, 1);
    expect(palettesOf(document)).toEqual(['dull', 'dull', 'dull']);
  });

  it('keeps them when a name comes before the others', () => {
    const document = patterned();
    expect(document.insert('animations.pat0[0].textures.names[0]', 'dull').warnings).toEqual([]);
    expect([document.get(`${LAYER}.keys[*].texture`), palettesOf(document)]).toEqual([
      [1, 2],
      ['sparkle', 'dull'],
    ]);
  });

  it('loses them with its textures', () => {
    const document = patterned();
    expect(document.set('textures[*].format', 'CMPR').warnings).toEqual([]);
    expect(document.get('animations.pat0[0]')).toMatchObject({
      paletteCount: 0,
      materials: { entries: [{ data: { flags: 5 } }] },
    });
  });
});

describe('the tracks of a layer', () => {
  const LAYERS = 'models[0].materials[name=Gold].textures';
  const animated = () => {
    const document = archive();
    for (const kind of ['srt0', 'pat0']) document.append(`animations.${kind}`, { data: wii[kind]() });
    return document;
  };
  const flagsIn = (document) =>
    ['SRT0', 'PAT0'].map((kind) => {
      const { body, tracks } = judged(document.bytes()).find(({ tag }) => tag === kind);
      return body.readUInt32BE(tracks[0].at + 4);
    });

  it('move with it, and go with it', () => {
    const document = animated();
    expect(document.insert(`${LAYERS}[0]`, { texture: 'sparkle' }).warnings).toEqual([]);
    expect(flagsIn(document)).toEqual([2, 0x50]);
    expect(document.get('animations.pat0[0].materials.entries[0].data.layer1.keys[*].texture')).toEqual([
      0, 1,
    ]);
    expect(document.remove(`${LAYERS}[1]`).warnings.join()).toContain(
      'the SRT0 "spin" loses its keys for layer 1',
    );
    expect(flagsIn(document)).toEqual([0, 0]);
  });

  it('get a warning in another member', () => {
    const motions = animated();
    motions.remove('models[0]');
    const document = open(wii.pac([wii.brres(), motions.bytes()]));
    expect(document.insert(`members[0].data.${LAYERS}[0]`, { texture: 'sparkle' }).warnings).toEqual([
      expect.stringContaining('old places in the SRT0 "spin" and 1 more'),
    ]);
  });
});

describe('a palette', () => {
  it.each([
    ['RGB565', { r: 1, g: 2, b: 3 }],
    ['RGB5A3', 0x8123],
  ])('of %s shows the same picture when a colour comes and goes', (format, color) => {
    const document = archive();
    const png = document.get('textures[0].png');
    document.set('palettes[0].format', format);
    expect(document.get('textures[0].png')).toEqual(png);
    expect(document.insert('palettes[0].colors[1]', color).warnings).toEqual([]);
    expect([...document.get('textures[0].pixels').subarray(0, 2)]).toEqual([0, 2]);
    document.remove('palettes[0].colors[1]');
    expect(document.get('textures[0].png')).toEqual(png);
  });

  it('keeps a colour that is in use', () =>
    expect(() => archive().remove('palettes[0].colors[0]')).toThrow('used by the texture "sparkle"'));
});

it('warns when a shape of an SHP0 gains or loses a vertex', () => {
  const document = archive();
  document.set('models[0].positions[0].name', 'corners');
  document.append('animations.shp0', { data: wii.shp0() });
  const told = [expect.stringContaining('the SHP0 "spin" blends this array')];
  expect(document.insert('models[0].positions[0].data[0]', { x: 0, y: 0, z: 0 }).warnings).toEqual(told);
  expect(document.remove('models[0].positions[0].data[0]').warnings).toEqual(told);
});

it('warns of a texture that is replaced without its palette', () => {
  const [texture, palette] = [wii.tex0(), wii.plt0()].map((file) => open(Buffer.from(file)));
  texture.set('pixels', new Uint8Array(32));
  palette.set('colors[0].g', 9);
  const edits = [
    { path: 'textures[0]', value: texture.bytes() },
    { path: 'palettes[0]', value: palette.bytes() },
  ];
  expect(archive().apply(edits.slice(0, 1)).warnings).toEqual([
    expect.stringContaining('keeps its old palette'),
  ]);
  expect(archive().apply(edits).warnings).toEqual([]);
});
