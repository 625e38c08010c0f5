// A layout of one's own gets glTF by supplying triangles.
import { array, encode, f32, mesh, open, struct, u8 } from 'bintool';
import { validateBytes } from 'gltf-validator';
import { expect, it } from 'vitest';
import { gltf, parseGlb } from '../fixtures/gltf.js';
import { workspace } from '../helpers.js';

const SOURCE = `struct({
  corners: array(array(f32, 3), u8),
  glb: mesh(
    (_s, { valueOf }) => {
      const vertices = valueOf('corners').map((position) => ({ position }));
      return { parts: [{ vertices, triangles: [...vertices.keys()] }] };
    },
    ({ parts }) => [{ set: 'corners', value: parts.flatMap((part) => part.triangles.map((i) => part.vertices[i].position)) }],
  ),
})`;
const Soup = new Function('array', 'f32', 'mesh', 'struct', 'u8', `return ${SOURCE}`)(
  array,
  f32,
  mesh,
  struct,
  u8,
);
const CORNERS = [
  [0, 0, 0],
  [1, 0, 0],
  [0, 1, 0],
];
const soup = () => open(encode(Soup, { corners: CORNERS }), Soup);

const fileWith = ({ primitive, node, corners = CORNERS, ...rest } = {}) =>
  gltf((store) => ({
    nodes: [{ mesh: 0, ...node }],
    meshes: [{ primitives: [{ attributes: { POSITION: store(corners) }, ...primitive?.(store) }] }],
    ...rest,
  }));

function imported(file) {
  const document = soup();
  const { warnings } = document.set('glb', file);
  return {
    corners: document
      .get('corners')
      .map((corner) => corner.map((each) => Math.round(each) + 0).join(''))
      .join(' '),
    warnings,
  };
}

it('gives a file that the validator accepts', async () => {
  const glb = soup().get('glb');
  expect(parseGlb(glb).triangles()).toEqual([CORNERS]);
  expect((await validateBytes(glb)).issues).toMatchObject({ numErrors: 0, numWarnings: 0 });
});

const SQUARE = [...CORNERS, [1, 1, 0]];

it.each([
  ['a moved node', { node: { translation: [1, 2, 3], scale: [2, 2, 2] } }, '123 323 143'],
  ['a turned node', { node: { rotation: [0, 0, Math.SQRT1_2, Math.SQRT1_2] } }, '000 010 -100'],
  ['a mirror, whose front stays', { node: { scale: [-1, 1, 1] } }, '000 010 -100'],
  ['a strip', { corners: SQUARE, primitive: () => ({ mode: 5 }) }, '000 100 010 100 110 010'],
  [
    'a fan',
    { corners: SQUARE, primitive: (store) => ({ mode: 6, indices: store([0, 1, 3, 2], 5123) }) },
    '000 100 110 000 110 010',
  ],
])('takes %s', (_, parts, corners) => expect(imported(fileWith(parts))).toEqual({ corners, warnings: [] }));

it.each([
  [{ primitive: () => ({ targets: [{}] }) }, 'shape keys are left out'],
  [{ primitive: () => ({ mode: 1 }) }, 'points and lines are left out'],
  [{ animations: [{ name: 'walk', channels: [], samplers: [] }] }, 'animations are left out: "walk"'],
])('names what it leaves out: %#', (parts, text) =>
  expect(String(imported(fileWith(parts)).warnings)).toContain(text),
);

it.each([
  [Buffer.from('solid cube'), 'expected a .glb or a .gltf file'],
  [fileWith({ extensionsRequired: ['KHR_draco_mesh_compression'] }), 'without compression'],
  [fileWith({ primitive: (store) => ({ indices: store([0, 1, 3], 5123) }) }), 'an index beyond its vertices'],
  [fileWith({ node: { children: [0] }, scenes: [{ nodes: [0] }] }), 'two parents'],
  [fileWith({ node: { mesh: 4 } }), 'meshes[4]'],
  [fileWith({ corners: CORNERS.with(0, [NaN, 0, 0]) }), 'has the number NaN'],
  [soup().get('glb').slice(0, -8), 'cut short'],
])('refuses a bad file: %#', (file, text) => expect(() => imported(file)).toThrow(text));

it('reads the files beside a .gltf, and none outside its folder', () => {
  const naming = (uri) => JSON.stringify({ ...JSON.parse(fileWith()), buffers: [{ uri, byteLength: 36 }] });
  const data = Buffer.from(Float32Array.from(CORNERS.flat(), (each) => 5 * each).buffer);
  const space = workspace({
    'soup.js': `import { array, f32, mesh, struct, u8 } from 'bintool'; export default ${SOURCE};`,
    file: soup().bytes(),
    'in/a.gltf': naming('my%20data.bin'),
    'in/my data.bin': data,
    'in/b.gltf': naming('../private'),
    private: data,
  });
  const patch = (name) =>
    space.run(['patch', 'file', '-l', './soup.js', '--set-file', `glb=in/${name}`, '-o', '-']);
  expect(patch('a.gltf').bytes.subarray(1)).toEqual(data);
  expect(patch('b.gltf').err).toContain('lies outside its folder');
});

it.each([
  [1, /^$/],
  [3, /glb: glTF has no shear.*"sway"/],
])('says where a turn below a bone that is stretched %d times cannot be shown', (stretch, warning) => {
  const layout = `import { mesh, struct } from 'bintool';
    const [k, h] = [${stretch}, Math.SQRT1_2];
    const matrix = (a, b, c, d) => [a, b, 0, 0, c, d, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];
    const vertices = ${JSON.stringify(CORNERS)}.map((position) => ({ position, weights: [{ bone: 1, weight: 1 }] }));
    const pose = () => [matrix(k, 0, 0, 1), matrix(h, h, -h, h)];
    export default struct({ glb: mesh(() => ({
      parts: [{ vertices, triangles: [0, 1, 2] }],
      bones: [{ name: 'arm', matrix: matrix(1, 0, 0, 1) }, { name: 'hand', parent: 0, matrix: matrix(1, 0, 0, 1) }],
      animations: [{ name: 'sway', lastFrame: 1, framesPerSecond: 60, pose }],
    })) });`;
  const space = workspace({ 'arm.ts': layout, 'arm.bin': '' });
  expect(space.run(['get', 'arm.bin', '-l', 'arm.ts', 'glb', '--binary', '--to', 'out']).err).toMatch(
    warning,
  );
});
