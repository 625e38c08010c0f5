// Models to glTF and back, judged by Khronos' validator and by a reader of the console's own steps.
import { open } from 'bintool';
import fc from 'fast-check';
import { validateBytes } from 'gltf-validator';
import { PNG } from 'pngjs';
import { describe, expect, it } from 'vitest';
import { dataUri, gltf, parseGlb } from '../fixtures/gltf.js';
import * as wii from '../fixtures/wii.js';
import { holds, workspace } from '../helpers.js';
import { drawn, sortedTriangles } from './wii-geometry.js';
import { judged } from './wii-judge.js';

const GLB = 'models[0].glb';
const archive = () => open(Buffer.from(wii.brres()));
const positionsIn = (bytes) =>
  sortedTriangles(drawn(bytes).map(({ corners }) => corners.map(({ position }) => position)));
const TRIANGLE = [
  [0, 0, 0],
  [1.25, 0, 0],
  [0, 0.3, 0],
];
const moveBy = (x, y, z) => [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, x, y, z, 1];

const plain = ({ corners = TRIANGLE, attributes, primitive, name = 'new', ...rest } = {}) =>
  gltf((store) => ({
    nodes: [{ mesh: 0, name }],
    meshes: [
      {
        primitives: [
          {
            attributes: {
              POSITION: store(corners),
              TEXCOORD_0: store(corners.map(([x, y]) => [x, y])),
              ...attributes?.(store),
            },
            ...primitive?.(store),
          },
        ],
      },
    ],
    ...rest,
  }));

describe('a model as glTF', () => {
  it('has what the console draws, with its skeleton, its texture and its animation', async () => {
    const document = archive();
    const glb = document.get(GLB);
    const { json, triangles, view } = parseGlb(glb);
    expect((await validateBytes(glb)).issues).toMatchObject({ numErrors: 0, numWarnings: 0 });
    expect(sortedTriangles(triangles())).toEqual(positionsIn(wii.brres()));
    expect(json.skins[0].joints.map((node) => json.nodes[node].name)).toEqual(['stand', 'stone']);
    expect(json.samplers[0]).toEqual({ wrapS: 10497, wrapT: 33648 });
    expect([...PNG.sync.read(Buffer.from(view(json.images[0].bufferView))).data.subarray(0, 4)]).toEqual([
      255, 0, 0, 255,
    ]);
    expect(json.animations.map(({ name }) => name)).toEqual(['spin']);
  });

  it('is turned and scaled as the keys say', () => {
    const { json, rows } = parseGlb(archive().get(GLB));
    const [{ channels, samplers }] = json.animations;
    const middle = (path) =>
      rows(samplers[channels.find(({ target }) => target.path === path).sampler].output)[30];
    expect(middle('scale')).toEqual([1.5, 1.5, 1.5]);
    expect(Math.abs(middle('rotation')[1])).toBeCloseTo(1);
  });

  it('finds its texture in another member', () => {
    const [model, pictures] = [archive(), archive()];
    model.remove('textures[0]');
    pictures.remove('models[0]');
    const { json } = parseGlb(
      open(wii.pac([model.bytes(), wii.lz77(pictures.bytes())])).get(`members[0].data.${GLB}`),
    );
    expect(json.images).toMatchObject([{ name: 'sparkle' }]);
  });

  it('changes no byte when it comes back, though a material has changed since', () => {
    const document = archive();
    const glb = document.get(GLB);
    document.set('models[0].materials[0].fog', 3);
    expect(document.set(GLB, glb)).toEqual({ changes: [], warnings: [] });
  });

  it.each([
    ['cull', 'none', 'culling'],
    ['textures[0].wrapS', 'clamp', 'wrapping'],
  ])('names a %s that differs from that of a known material', (field, value, setting) => {
    const [document, other] = [archive(), archive()];
    other.set(`models[0].materials[0].${field}`, value);
    expect(document.set(GLB, other.get(GLB))).toEqual({
      changes: [],
      warnings: [expect.stringContaining(`"Glass" keeps its own ${setting};`)],
    });
  });

  it('names the transparency, the colour and the emission that a known material does not take', () => {
    const look = {
      name: 'Gold',
      alphaMode: 'MASK',
      emissiveFactor: [1, 0, 0],
      pbrMetallicRoughness: { baseColorFactor: [1, 0, 0, 1] },
    };
    const { warnings } = archive().set(GLB, plain({ primitive: () => ({ material: 0 }), materials: [look] }));
    expect(warnings.join()).toMatch(/transparency, colour, texture;.*emission is left out: "Gold"/);
  });
});

describe('a mesh in place of a model', () => {
  it.each([
    ['an archive', wii.brres, GLB],
    ['a file of its own', wii.mdl0, 'glb'],
  ])('goes on the root bone, in %s', (_, make, path) => {
    const document = open(Buffer.from(make()));
    expect(document.set(path, plain()).warnings).toEqual([]);
    expect(positionsIn(document.bytes())).toEqual(sortedTriangles([TRIANGLE]));
    expect(drawn(document.bytes())[0].corners[0].weights).toEqual({ stand: 1 });
    expect(judged(document.bytes())[0]).toMatchObject({
      materials: ['Glass', 'Gold'],
      draws: ['DrawOpa Glass'],
      bones: [{ name: 'stand' }, { name: 'stone' }],
    });
    expect(document.check({ warnings: true })).toEqual([]);
  });

  it('keeps the settings of a material with its name', () => {
    const document = archive();
    const settings = () =>
      ['cull', 'channels', 'displayList', 'textures', 'shader.commands'].map((field) =>
        document.get(`models[0].materials[name=Gold].${field}`),
      );
    const before = settings();
    document.set(
      GLB,
      plain({ primitive: () => ({ material: 0 }), materials: [{ name: 'Gold.001', doubleSided: true }] }),
    );
    expect(settings()).toEqual(before);
    expect(judged(document.bytes())[0]).toMatchObject({
      materials: ['Glass', 'Gold'],
      draws: ['DrawOpa Gold'],
    });
  });

  it('makes a new material with its texture, at a size that the console can repeat', () => {
    const png = PNG.sync.write(
      Object.assign(new PNG(), { width: 15, height: 8, data: Buffer.alloc(15 * 8 * 4, 'ff000080', 'hex') }),
    );
    const document = archive();
    const materials = [
      { name: 'Ruby', alphaMode: 'BLEND', pbrMetallicRoughness: { baseColorTexture: { index: 0 } } },
    ];
    const file = plain({
      primitive: () => ({ material: 0 }),
      materials,
      textures: [{ source: 0 }],
      images: [{ name: 'red.png', uri: dataUri(png) }],
    });
    expect(document.set(GLB, file).warnings).toEqual([expect.stringContaining('from 15 by 8 to 16 by 8')]);
    const files = judged(document.bytes());
    expect(files[0]).toMatchObject({ draws: ['DrawXlu Ruby'], layers: expect.arrayContaining(['Ruby red']) });
    expect(files.find(({ name }) => name === 'red')).toMatchObject({ width: 16, height: 8, format: 5 });
    expect(document.check({ warnings: true })).toEqual([]);
  });

  it('stores colours as a screen shows them, and normals as they are', () => {
    const document = archive();
    const attributes = (store) => ({
      COLOR_0: store(Array(3).fill([1, 0.2158605, 0])),
      NORMAL: store(Array(3).fill([0, 0.6, 0.8])),
    });
    document.set(GLB, plain({ attributes }));
    const [{ color, normal, uv }] = drawn(document.bytes())[0].corners;
    expect([color, uv]).toEqual([
      [255, 128, 0],
      [0, 0],
    ]);
    expect(normal).toEqual([0, expect.closeTo(0.6, 4), expect.closeTo(0.8, 4)]);
  });

  const skinned = (vertices, triangles, height = 2) =>
    gltf((store) => {
      const names = ['stand', 'stone', ...Array.from({ length: 12 }, (_, i) => `bone${i}`)];
      const joints = names.map((name, i) => ({
        name,
        translation: [0, [0, height][i] ?? 2, 0],
        children: i < 13 ? [i + 1] : undefined,
      }));
      const attributes = {
        POSITION: store(vertices.map(({ position }) => position)),
        TEXCOORD_0: store(vertices.map(() => [0, 0])),
        JOINTS_0: store(
          vertices.map(({ bones }) => [...bones, 0, 0]),
          5123,
        ),
        WEIGHTS_0: store(vertices.map(({ share }) => [share, 1 - share, 0, 0])),
      };
      return {
        nodes: [...joints, { mesh: 0, skin: 0 }],
        skins: [
          {
            joints: [...names.keys()],
            inverseBindMatrices: store(names.map((_, i) => moveBy(0, i && 2 - height - 2 * i, 0))),
          },
        ],
        meshes: [{ primitives: [{ attributes, indices: store(triangles.flat(), 5123) }] }],
      };
    });

  it('draws the same triangles with the same weights, ten matrices at a time', () => {
    const vertex = fc.record({
      position: fc.array(
        fc.integer({ min: -5000, max: 5000 }).map((n) => n / 100),
        { minLength: 3, maxLength: 3 },
      ),
      bones: fc.uniqueArray(fc.nat(13), { minLength: 2, maxLength: 2 }),
      share: fc.constantFrom(1, 0.25, 0.7),
    });
    const triangle = fc.uniqueArray(fc.nat(29), { minLength: 3, maxLength: 3 });
    holds(
      4,
      fc.array(vertex, { minLength: 30, maxLength: 30 }),
      fc.array(triangle, { minLength: 40, maxLength: 80 }),
      (vertices, triangles) => {
        const document = open(Buffer.from(wii.mdl0()));
        expect(document.set('glb', skinned(vertices, triangles)).warnings).toEqual([]);
        const names = judged(document.bytes())[0].bones.map(({ name }) => name);
        const wanted = vertices.map(({ position, bones: [a, b], share }) => [
          position,
          names.map((_, i) => (i === a ? share : i === b ? 1 - share : 0)),
        ]);
        const found = drawn(document.bytes()).map(({ corners }) =>
          corners.map(({ position, weights }) => [position, names.map((name) => weights[name] ?? 0)]),
        );
        expect(sortedTriangles(found)).toEqual(
          sortedTriangles(triangles.map((corners) => corners.map((i) => wanted[i]))),
        );
      },
    );
  });

  it('has a box around a skin, whose vertices lie in the spaces of their bones', () => {
    const document = archive();
    document.set('models[0].info.maximum.x', 9);
    const vertices = TRIANGLE.map((position, i) => ({ position, bones: [4 * i + 1, 0], share: 1 }));
    document.set(GLB, skinned(vertices, [[0, 1, 2]]));
    const heights = () => ['minimum', 'maximum'].map((side) => document.get(`models[0].info.${side}.y`));
    expect(heights()).toEqual([expect.closeTo(0), expect.closeTo(0.3)]);
    document.set('models[0].bones[0].translation.y', 10);
    expect(heights()).toEqual([expect.closeTo(10), expect.closeTo(10.3)]);
  });

  it('warns where a changed mesh comes back with only four of its weights', () => {
    const weighted = (count, height) =>
      gltf((store) => {
        const row = (set, make) =>
          store(Array(3).fill([0, 1, 2, 3].map((i) => (4 * set + i < count ? make(4 * set + i) : 0))));
        const sets = [0, 1].flatMap((set) => [
          [`JOINTS_${set}`, row(set, (joint) => joint)],
          [`WEIGHTS_${set}`, row(set, () => 1 / count)],
        ]);
        const POSITION = store(TRIANGLE.map(([x, y]) => [x, y, height]));
        return {
          nodes: [...Array.from('abcde', (name) => ({ name })), { mesh: 0, skin: 0 }],
          skins: [{ joints: [0, 1, 2, 3, 4] }],
          meshes: [{ primitives: [{ attributes: { POSITION, ...Object.fromEntries(sets) } }] }],
        };
      });
    const document = archive();
    document.set(GLB, weighted(5, 0));
    expect(String(document.set(GLB, weighted(4, 1)).warnings)).toContain('had up to 5 weights');
  });

  it('leaves a bone where the model has it, and says so', () => {
    const document = archive();
    const vertices = TRIANGLE.map((position) => ({ position, bones: [1, 0], share: 1 }));
    expect(String(document.set(GLB, skinned(vertices, [[0, 1, 2]], 3)).warnings)).toMatch(
      /keep the places.*"stone"/,
    );
    expect(document.get('models[0].bones[1].translation.y')).toBe(2);
    expect(positionsIn(document.bytes())).toEqual(sortedTriangles([TRIANGLE]));
  });

  it('warns of the tracks of a material and of a bone that come back under new names', () => {
    const document = archive();
    document.append('animations.srt0', { data: wii.srt0() });
    document.set('models[0].definitions[name=DrawOpa].commands[0].operands.material', 1);
    const renamed = Buffer.from(document.get(GLB))
      .toString('latin1')
      .replace('"Gold"', '"Iron"')
      .replace('"stone"', '"jewel"');
    const warnings = String(document.set(GLB, Buffer.from(renamed, 'latin1')).warnings);
    expect(warnings).toContain('"spin" has tracks for "stone", whose vertices now go with new bones');
    expect(warnings).toContain('tracks for "Gold", which nothing is drawn with');
  });

  it('warns of a track that no longer shows or hides anything', () => {
    const document = archive();
    document.append('animations.vis0', { data: wii.vis0() });
    expect(String(document.set(GLB, plain()).warnings)).toContain('has tracks for "stone"');
  });
});

describe('colours from Blender 3.4', () => {
  const asset = { version: '2.0', generator: 'Khronos glTF Blender I/O v3.4.50' };
  const COLORS = [
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
    [1, 1, 0],
  ];
  const square = (colors, rest = {}) =>
    plain({
      corners: [
        [0, 0, 0],
        [1, 0, 0],
        [0, 1, 0],
        [1, 1, 0],
      ],
      attributes: (store) => ({ COLOR_0: store(colors) }),
      primitive: (store) => ({ indices: store([0, 1, 2, 2, 1, 3], 5123) }),
      ...rest,
    });

  it('are put right where only the exporter has changed them', () => {
    const document = archive();
    document.set(GLB, square(COLORS));
    const { json, rows } = parseGlb(document.get(GLB));
    const [{ attributes, indices }] = json.meshes[0].primitives;
    const [corners, colors] = [rows(indices).flat(), rows(attributes.COLOR_0)];
    const mixedUp = colors.map((_, vertex) => colors[corners[vertex]]);
    expect(mixedUp).not.toEqual(colors);
    const file = square(mixedUp, {
      asset,
      corners: rows(attributes.POSITION),
      primitive: (store) => ({ indices: store(corners, 5123) }),
    });
    const shown = () =>
      sortedTriangles(
        drawn(document.bytes()).map(({ corners }) => corners.map(({ position, color }) => [position, color])),
      );
    const before = shown();
    expect(document.set(GLB, file).warnings).toEqual([]);
    expect(shown()).toEqual(before);
  });

  it('get a warning where that cannot be told, unless they are all the same', () => {
    expect(String(archive().set(GLB, square(COLORS, { asset })).warnings)).toMatch(/mixes up colours.*"new"/);
    expect(archive().set(GLB, square(Array(4).fill(COLORS[0]), { asset })).warnings).toEqual([]);
  });
});

describe('a folder', () => {
  it('is taken back in one patch, for each of several files', () => {
    const space = workspace({ 'a.brres': wii.brres(), 'b.brres': wii.brres() });
    const run = (command, ...args) => space.run([command, 'a.brres', 'b.brres', ...args]);
    expect(
      run('get', 'models[*].glb', 'textures[*].png', '--binary', '--to', 'out').out.trim().split('\n'),
    ).toHaveLength(4);
    space.write('out/b.brres/gem.glb', plain());
    const back = () =>
      run('patch', '--set-file', 'models[*].glb=out', '--set-file', 'textures[*].png=out', '--strict');
    expect(back().err).toMatch(/a.brres: no changes\nb.brres: \d+ changes/);
    expect(positionsIn(space.read('b.brres'))).toEqual(sortedTriangles([TRIANGLE]));
    space.write('out/a.brres/sparkel.png', '');
    expect(back().err).toContain('no match has the name of "sparkel.png"');
  });
});

describe('a mesh with other edits in its patch', () => {
  const patched = (...edits) => {
    const document = archive();
    const { warnings } = document.apply(edits.map(([path, value]) => ({ path, value })));
    expect([warnings, positionsIn(document.bytes())]).toEqual([[], sortedTriangles([TRIANGLE])]);
    return document;
  };
  const [MESH, RENAME] = [
    [GLB, plain()],
    ['models[0].bones[1].name', 'diamond'],
  ];

  it.each([
    ['before', [RENAME, MESH]],
    ['after', [MESH, RENAME]],
  ])('lets a bone be renamed %s it, with its tracks', (_, edits) => {
    const document = patched(...edits);
    expect(document.get('models[0].bones[*].name')).toEqual(['stand', 'diamond']);
    expect(document.get('animations.chr0[0].bones.entries[*].name')).toEqual(['diamond']);
  });

  it('keeps a setting of a material', () => {
    const cull = 'models[0].materials[0].cull';
    expect(patched(MESH, [cull, 'none']).get(cull)).toBe('none');
  });
});

it('tells once of all the names in a list that a mesh leaves without their arrays', () => {
  const document = archive();
  document.set('models[0].positions[0].name', 'corners');
  document.append('animations.shp0', { data: wii.shp0() });
  for (let i = 0; i < 3; i++) document.append('animations.shp0[0].arrays.names', 'corners');
  expect(document.set(GLB, plain()).warnings.filter((each) => each.includes('arrays.names'))).toEqual([
    expect.stringContaining('(and 3 more like it)'),
  ]);
});

it('warns of a name that a model cannot spell', () => {
  const file = plain({ primitive: () => ({ material: 0 }), materials: [{ name: '木1' }] });
  const document = archive();
  expect(document.set(GLB, file).warnings.join()).toMatch(/Latin-1.*"木1"/);
  expect(drawn(document.bytes()).map(({ material }) => material)).toEqual(['_1']);
});
