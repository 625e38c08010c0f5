// Wii models through Blender, and past Khronos' validator.
import fs from 'node:fs';
import { join } from 'node:path';
import { open } from 'bintool';
import { validateBytes } from 'gltf-validator';
import { PNG } from 'pngjs';
import { expect, it } from 'vitest';
import { gltf } from '../../fixtures/gltf.js';
import * as wii from '../../fixtures/wii.js';
import { corpus, corpusFiles, hasCorpus, root } from '../../helpers.js';
import { drawn } from '../../layouts/wii-geometry.js';
import { judged } from '../../layouts/wii-judge.js';
import { bench } from './tools.js';

function start(file = wii.brres()) {
  const tools = bench({ 'a.brres': file });
  const blender = (job) => {
    tools.sh(
      `blender -b --python-exit-code 1 --python '${join(root, 'test/system/formats/blender.py')}' -- ${job}`,
    );
    return JSON.parse(tools.text('seen.json'));
  };
  return {
    ...tools,
    blender,
    /** What Blender makes of a model at a frame of its animation. */
    shown(frame, path = 'models[0].glb') {
      tools.write('in.glb', tools.run(['get', 'a.brres', path, '--binary']).bytes);
      return blender(`load in.glb ${frame}`);
    },
    takeBack: (path = 'models[0].glb') => tools.patch('a.brres', '--set-file', `${path}=out.glb`, '--strict'),
    stored: () => drawn(tools.read('a.brres')).map(({ corners }) => corners),
  };
}

function expectSame(found, wanted) {
  const isNear = (a, b) =>
    a.position.every((each, i) => Math.abs(each - b.position[i]) < 1e-3) &&
    Object.keys({ ...a.weights, ...b.weights }).every(
      (bone) => Math.abs((a.weights[bone] ?? 0) - (b.weights[bone] ?? 0)) < 1e-3,
    );
  const isIn = (a) =>
    found.some((b) => [0, 1, 2].some((turn) => a.every((corner, i) => isNear(corner, b[(i + turn) % 3]))));
  expect([found.length, wanted.filter((triangle) => !isIn(triangle)).slice(0, 1)]).toEqual([
    wanted.length,
    [],
  ]);
}

/** Halfway through its animation, the stone has turned half round and grown by half. Its track puts it at a height of 0, from 2. */
const halfway = (triangles) =>
  triangles.map((corners) =>
    corners.map(({ position: [x, y, z], weights }) => {
      const share = 1 - (weights.stand ?? 0);
      return { weights, position: [x - 2.5 * share * x, y + share * (0.5 * y - 3), z - 2.5 * share * z] };
    }),
  );

it('Blender shows a rigid model in motion', () => {
  const tools = start();
  expectSame(tools.shown(30), halfway(tools.stored()));
});

it('a model whose bone is scaled at rest keeps its shape through Blender', () => {
  const document = open(Buffer.from(wii.brres()));
  document.remove('animations.chr0[0]');
  document.set('models[0].bones[0]', { scale: { x: 3, y: 3, z: 3 }, rotation: { x: 20, y: 30, z: 40 } });
  const tools = start(document.bytes());
  const before = tools.stored();
  expectSame(tools.shown(0), before);
  tools.run(['patch', 'a.brres', '--set-file', 'models[0].glb=out.glb']);
  expectSame(tools.stored(), before);
});

it("Blender's own skinned mesh goes in, moves with the old animation, and comes back untouched", () => {
  const tools = start();
  const made = tools.blender('make');
  tools.takeBack();
  expectSame(tools.stored(), made);
  expect(judged(tools.read('a.brres'))[0].draws).toEqual(['DrawOpa Skin']);
  const { data } = PNG.sync.read(
    tools.run(['get', 'a.brres', 'textures[name=scales].png', '--binary']).bytes,
  );
  expect([...data.subarray(0, 4)]).toEqual([0, 255, 0, 255]);
  expectSame(tools.shown(30), halfway(made));
  const before = tools.read('a.brres');
  tools.takeBack();
  expect(tools.read('a.brres').equals(before)).toBe(true);
});

it('a mesh with more vertices than 16 bits can count is split', () => {
  const corners = Array.from({ length: 66_000 }, (_, i) => [
    i % 3,
    Math.floor(i / 3) % 200,
    Math.floor(i / 600),
  ]);
  const tools = start();
  const primitive = (store) => ({
    attributes: { POSITION: store(corners), TEXCOORD_0: store(corners.map(() => [0, 0])) },
  });
  tools.write(
    'out.glb',
    gltf((store) => ({ nodes: [{ mesh: 0 }], meshes: [{ primitives: [primitive(store)] }] })),
  );
  tools.takeBack();
  expect(judged(tools.read('a.brres'))[0].draws).toHaveLength(2);
  expect(
    tools
      .stored()
      .flat()
      .map(({ position }) => String(position))
      .sort(),
  ).toEqual(corners.map(String).sort());
});

const REAL = ['wii', 'brawl'].flatMap((folder) =>
  corpusFiles(folder)
    .filter((name) => !/\.(json|tex0|dat)$/.test(name))
    .map((name) => join(folder, name)),
);

it.skipIf(!hasCorpus).each(REAL)(
  'the models of %s are valid glTF, and change nothing when they come back',
  async (name) => {
    const tools = start(fs.readFileSync(join(corpus, name)));
    const pattern = name.endsWith('.mdl0') ? 'glb' : '**.models[*].glb';
    const files = tools.run(['get', 'a.brres', pattern, '--binary', '--to', 'out']).out.trim().split('\n');
    for (const file of files)
      expect((await validateBytes(new Uint8Array(tools.read(file)))).issues.numErrors, file).toBe(0);
    expect(tools.run(['patch', 'a.brres', '--set-file', `${pattern}=out`, '--strict']).err).toContain(
      'no changes',
    );
  },
);

it.skipIf(!hasCorpus)('a real skinned model goes through Blender, and stays under twice its size', () => {
  const tools = start(fs.readFileSync(join(corpus, 'wii/simple_multi_bone_multi_bind.brres')));
  const size = () => Number(tools.run(['get', 'a.brres', 'models[0].size']).out);
  const [before, old] = [tools.stored(), size()];
  tools.shown(0);
  tools.takeBack();
  expectSame(tools.stored(), before);
  expect(size()).toBeLessThan(2 * old);
});
