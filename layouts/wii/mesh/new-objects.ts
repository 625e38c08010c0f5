// A part of a mesh as objects, each with arrays of its own.
import { apply, applyToNormal, distance, inverse, type Matrix, type Point, unit } from '../matrices.js';
import { influenceFor, type MatrixTable } from './matrix-table.js';
import { colors, coordinates, normals, type Stored } from './storage.js';
import { type Batch, batchesOf, MOST_IN_DRAW, stripsOf, type Triangle } from './strips.js';
import type { ArrayList, Command, MeshPart, ModelObject, Numbers } from './values.js';

/** The highest index of each size skips a vertex, so it names no element. */
const [MOST_NARROW, MOST_WIDE] = [0xff, 0xffff];
const LIST_ALIGNMENT = 32;
/** The game writes the addresses of the arrays into the rest of the setup list. */
const SETUP = { size: 0xe0, used: 0x32 };
const FIRST_TEXTURE_SLOT = 10;
/** An editor may give the corners at one point normals that differ by this much, where they had one. */
const SAME_NORMAL = 0.005;

export interface Setting {
  table: MatrixTable;
  /** By the bones' places in the model, which the part's weights name. */
  rest: readonly Matrix[];
  root: number;
  /** How far a position may have moved in an editor's rounding, in the model's space. */
  tolerance: number;
  textureMatrices: number;
  hasCoarseNormals: boolean;
  isInsideOut: boolean;
  /** Returns the index of a new array. */
  addArray(list: ArrayList, fields: Stored['fields']): number;
}

/** An object, given the id of each matrix by its key. */
export type ObjectMaker = (idOf: (key: string) => number) => Omit<ModelObject, 'name'>;

/** Pieces with few enough vertices for indices of 16 bits, and none that no triangle uses. */
export function piecesOf(part: MeshPart): MeshPart[] {
  const pieces: { places: Map<number, number>; triangles: number[] }[] = [];
  part.triangles.forEach((index, at) => {
    if (at % 3 === 0 && (pieces.at(-1)?.places.size ?? Infinity) + 3 > MOST_WIDE)
      pieces.push({ places: new Map(), triangles: [] });
    const { places, triangles } = pieces[pieces.length - 1];
    if (!places.has(index)) places.set(index, places.size);
    triangles.push(places.get(index) as number);
  });
  return pieces.map(({ places, triangles }) => ({
    ...part,
    vertices: Array.from(places.keys(), (index) => part.vertices[index]),
    triangles,
  }));
}

function joinedNormals(vectors: readonly Point[], positions: readonly number[]): Point[] {
  const known = new Map<number, Point[]>();
  return vectors.map((vector, i) => {
    const others = known.get(positions[i]) ?? [];
    const near = others.find((other) => distance(other, vector) <= SAME_NORMAL);
    if (!near) known.set(positions[i], [...others, vector]);
    return near ?? vector;
  });
}

/** The arrays of a part by the names that a vertex has for them, and the key of each vertex's matrix. */
function arraysFor({ vertices }: MeshPart, { table, rest, root, tolerance, hasCoarseNormals }: Setting) {
  const influences = vertices.map(({ weights = [] }) => influenceFor(weights, root));
  const bones = influences.map(({ isBlend, weights }) => (isBlend ? undefined : weights[0].bone));
  const undone = new Map(
    [...new Set(bones)].map((bone) => [bone, bone === undefined ? undefined : inverse(rest[bone])]),
  );
  const points = vertices.map(({ position }, i) => {
    const matrix = undone.get(bones[i]);
    return matrix ? apply(matrix, position) : position;
  });
  const stretch = Math.max(
    ...Array.from(undone.keys(), (bone) =>
      bone === undefined ? 1 : Math.max(...rest[bone].map((row) => Math.hypot(...row.slice(0, 3)))),
    ),
  );
  const position = coordinates(points, 'xyz', tolerance / stretch, 2);
  const arrays: [name: string, list: ArrayList, stored: Stored][] = [['position', 'positions', position]];
  const [first] = vertices;
  if (first.normal) {
    const vectors = vertices.map(({ normal = [] }, i) =>
      unit(bones[i] === undefined ? normal : applyToNormal(rest[bones[i]], normal)),
    );
    arrays.push(['normal', 'normals', normals(joinedNormals(vectors, position.indices), hasCoarseNormals)]);
  }
  first.colors?.forEach((_, slot) =>
    arrays.push([`color${slot}`, 'colors', colors(vertices.map((each) => each.colors?.[slot] ?? []))]),
  );
  first.uvs?.forEach((_, slot) =>
    arrays.push([
      `uv${slot}`,
      'uvs',
      coordinates(
        vertices.map((each) => each.uvs?.[slot] ?? []),
        'st',
        2e-6,
        1,
      ),
    ]),
  );
  return { arrays, keys: influences.map((influence) => table.use(influence)) };
}

const isWide = ({ fields }: Stored): boolean => fields.data.length > MOST_NARROW;

/** The registers of the setup list, with their bit fields. */
function registersFor(arrays: ReturnType<typeof arraysFor>['arrays'], textureMatrices: number | undefined) {
  const stored = new Map(arrays.map(([name, , each]) => [name, each]));
  const modes = (...names: string[]) =>
    Object.fromEntries(
      names.map((name) => [
        name,
        stored.has(name) ? (isWide(stored.get(name) as Stored) ? 'index16' : 'index8') : 'absent',
      ]),
    );
  const formats = (...names: string[]): Numbers =>
    Object.fromEntries(
      names.flatMap((name) => {
        const unused = /^(normal|color)/.test(name)
          ? { Components: 0, Type: 0 }
          : { Components: 1, Type: 4, Shift: 0 };
        return Object.entries(stored.get(name)?.registers ?? unused).map(([part, value]) => [
          name + part,
          value,
        ]);
      }),
    );
  const count = (list: ArrayList): number => arrays.filter((each) => each[1] === list).length;
  const { uv4Shift, ...formatsB } = formats('uv1', 'uv2', 'uv3', 'uv4');
  return {
    attributes: {
      positionMatrix: textureMatrices !== undefined,
      textureMatrices: textureMatrices ?? 0,
      ...modes('position', 'normal', 'color0', 'color1'),
    },
    uvModes: modes(...[0, 1, 2, 3, 4, 5, 6, 7].map((slot) => `uv${slot}`)),
    attributeCounts: { colors: count('colors'), normals: count('normals'), uvs: count('uvs') },
    formatsA: {
      ...formats('position', 'normal', 'color0', 'color1', 'uv0'),
      scaleBytes: true,
      threeNormalIndices: false,
    },
    // The highest bit turns the cache of vertices on.
    formatsB: { ...formatsB, _other: 2 ** 31 },
    formatsC: { uv4Shift, ...formats('uv5', 'uv6', 'uv7') },
  };
}

export const noOps = (count: number): Command[] => (count > 0 ? [{ op: 'nop', more: count - 1 }] : []);

function setupFor({ attributeCounts, ...registers }: ReturnType<typeof registersFor>): ModelObject['setup'] {
  const [attributes, uvModes, ...formats] = Object.entries(registers).map(([register, value]) => ({
    op: 'cp',
    register,
    value,
  }));
  const counts = { op: 'xf', lastIndex: 0, address: 0x1008, values: [attributeCounts] };
  const commands = [
    ...noOps(10),
    attributes,
    uvModes,
    counts,
    ...noOps(1),
    ...formats,
    ...noOps(SETUP.size - SETUP.used),
  ];
  return { usedSize: SETUP.size, commands };
}

/** Strips, and then the triangles that are in none. */
function drawsFor(triangles: readonly Triangle[]): { op: string; corners: number[] }[] {
  const strips = stripsOf(triangles);
  const single = strips.filter(({ length }) => length === 3).flat();
  return [
    ...strips.flatMap((corners) => (corners.length > 3 ? { op: 'triangleStrip', corners } : [])),
    ...Array.from({ length: Math.ceil(single.length / MOST_IN_DRAW) }, (_, i) => ({
      op: 'triangles',
      corners: single.slice(i * MOST_IN_DRAW, (i + 1) * MOST_IN_DRAW),
    })),
  ];
}

export function newObject(part: MeshPart, setting: Setting): ObjectMaker {
  const { arrays, keys } = arraysFor(part, setting);
  const isRigid = keys.every((key) => key === keys[0]) && /^\d+$/.test(keys[0]);
  const layers = isRigid
    ? []
    : [0, 1, 2, 3, 4, 5, 6, 7].filter((layer) => (setting.textureMatrices >> layer) & 1);
  // Vertices that are stored alike are one, so that strips can run through them.
  const firsts = new Map<string, number>();
  const same = keys.map((key, i) => {
    const stored = [key, ...arrays.map(([, , { indices }]) => indices[i])].join(' ');
    return firsts.get(stored) ?? (firsts.set(stored, i), i);
  });
  const triangles = Array.from({ length: part.triangles.length / 3 }, (_, i): Triangle => {
    const [a, b, c] = part.triangles.slice(3 * i, 3 * i + 3).map((index) => same[index]);
    return setting.isInsideOut ? [a, b, c] : [a, c, b];
  });
  const batches: Batch<string>[] = isRigid
    ? [{ matrices: [], triangles }]
    : batchesOf(triangles, (corner) => keys[corner]);
  const places = new Map(arrays.map(([name, list, { fields }]) => [name, setting.addArray(list, fields)]));
  const placeOf = (name: string): number => places.get(name) ?? -1;
  const registers = registersFor(arrays, isRigid ? undefined : setting.textureMatrices);
  const vertexSize = arrays.reduce(
    (size, [, , stored]) => size + (isWide(stored) ? 2 : 1),
    isRigid ? 0 : 1 + layers.length,
  );
  const loads: [op: string, first: number, step: number, isNeeded: boolean][] = [
    ['loadTextureMatrix', 0xb078, 12, layers.length > 0],
    ['loadPositionMatrix', 0xb000, 12, true],
    ['loadNormalMatrix', 0x8400, 9, places.has('normal')],
  ];
  const vertexAt = (corner: number, slot: number): Numbers => ({
    ...(!isRigid && { positionMatrix: 3 * slot }),
    ...Object.fromEntries(layers.map((layer) => [`textureMatrix${layer}`, 3 * (FIRST_TEXTURE_SLOT + slot)])),
    ...Object.fromEntries(arrays.map(([name, , { indices }]) => [name, indices[corner]])),
  });
  const attributeBits = ['position', 'normal', 'color0', 'color1', ...Object.keys(registers.uvModes)];
  return (idOf) => {
    const commands = batches.flatMap(({ matrices, triangles }): Command[] => [
      ...loads.flatMap(([op, first, step, isNeeded]) =>
        isNeeded
          ? matrices.map((key, slot) => ({ op, matrix: idOf(key), address: first + step * slot }))
          : [],
      ),
      ...drawsFor(triangles).map(({ op, corners }) => ({
        op,
        vertices: corners.map((corner) => vertexAt(corner, matrices.indexOf(keys[corner]))),
      })),
    ]);
    const size = commands.reduce(
      (sum, { vertices }) => sum + (vertices ? 3 + vertices.length * vertexSize : 5),
      0,
    );
    return {
      matrix: isRigid ? idOf(keys[0]) : -1,
      attributes: registers.attributes,
      uvModes: registers.uvModes,
      attributeCounts: registers.attributeCounts,
      setup: setupFor(registers),
      primitives: { commands: [...commands, ...noOps(-size & (LIST_ALIGNMENT - 1))] },
      present: attributeBits.reduce(
        (bits, name, i) => bits | (+places.has(name) << (9 + i)),
        isRigid ? 0 : 1 | (setting.textureMatrices << 1),
      ),
      flags: { changesMatrix: false, hidden: false },
      vertexCount: commands.reduce((sum, { vertices }) => sum + (vertices?.length ?? 0), 0),
      faceCount: triangles.length,
      positionArray: placeOf('position'),
      normalArray: placeOf('normal'),
      colorArrays: ['color0', 'color1'].map(placeOf),
      uvArrays: Object.keys(registers.uvModes).map(placeOf),
      matrices: isRigid ? [] : [...new Set(keys)].map(idOf).sort((a, b) => a - b),
    };
  };
}
