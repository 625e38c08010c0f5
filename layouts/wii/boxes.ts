// Bounding boxes. The game leaves out what lies outside them.
import { f32, follows, struct } from 'bintool';
import { perList } from '../shared/views.js';
import { listOf, recordsOf, type Part } from './common.js';
import { apply, IDENTITY, type Matrix, type Point } from './matrices.js';

type Box = { minimum: Point; maximum: Point };
type Side = keyof Box;

export const pointOf = (vector: Part, axes = 'xyz'): Point => Array.from(axes, (axis) => vector[axis] ?? 0);
export const matrixOf = (rows: unknown): Matrix => listOf(rows).map((row) => listOf<number>(row));

export function boxAround(points: readonly Point[]): Box | undefined {
  const extreme = (pick: typeof Math.min): Point =>
    points.reduce((a, b) => a.map((each, i) => pick(each, b[i])));
  return points.length > 0 ? { minimum: extreme(Math.min), maximum: extreme(Math.max) } : undefined;
}

const boxOfData = perList((data: object) => {
  const vectors = listOf(data);
  return boxAround(vectors.map((vector) => pointOf(vector, vectors[0].s === undefined ? 'xyz' : 'st')));
});

/** The `minimum` and `maximum` of a record. `value` makes the function for one number. */
function boxFields(
  axes: string,
  from: string[],
  value: (side: Side, axis: number) => (s: Part) => number | undefined,
) {
  const corner = (side: Side) =>
    struct(Object.fromEntries(Array.from(axes, (axis, i) => [axis, follows(f32, from, value(side, i))])));
  return { minimum: corner('minimum'), maximum: corner('maximum') };
}

export const arrayBox = (axes: string) =>
  boxFields(axes, ['data'], (side, i) => (s) => (s.data ? boxOfData(s.data)?.[side][i] : undefined));

/** Vertices are rounded when they are stored, after their box has been taken. */
export function holdsVertices(data: unknown, minimum: Part, maximum: Part): boolean {
  const box = data ? boxOfData(data) : undefined;
  const isWithin = (value: number, limit: number, sign: number): boolean =>
    sign * (value - limit) <= 1 + Math.abs(limit) / 100;
  return (
    !box ||
    [0, 1, 2].every(
      (i) =>
        isWithin(box.minimum[i], pointOf(minimum)[i], -1) && isWithin(box.maximum[i], pointOf(maximum)[i], 1),
    )
  );
}

/** Points around a part of an object, and the bone whose space they are in: -1 for the model's. */
interface Outline {
  corners: Point[];
  bone: number;
  isRigid: boolean;
}

/** One array holds the positions of all the matrices of a skin, each in its own space. */
function skinOutlines(object: Part, array: Part, boneOf: (matrix: number) => number): Outline[] {
  const slots: number[] = [];
  const byBone = new Map<number, Set<number>>();
  for (const { op, matrix, address, vertices } of listOf(object.primitives.commands)) {
    if (String(op) === 'loadPositionMatrix') slots[(address & 0xfff) / 12] = boneOf(matrix);
    for (const { positionMatrix, position } of listOf(vertices)) {
      const bone = slots[positionMatrix / 3] ?? -1;
      if (position < array.count) byBone.set(bone, (byBone.get(bone) ?? new Set<number>()).add(position));
    }
  }
  const data = listOf(array.data);
  return Array.from(byBone, ([bone, indices]) => ({
    corners: Array.from(indices, (index) => pointOf(data[index])),
    bone,
    isRigid: false,
  }));
}

const cornersOf = (model: Part): Outline[] =>
  recordsOf(model, 'objects').flatMap((object) => {
    const array = model.sections.positions?.entries[object.positionArray]?.data;
    if (!array) return [];
    const boneOf = (matrix: number): number => model.info.matrixOwners?.[matrix] ?? -1;
    if (object.matrix < 0) return skinOutlines(object, array, boneOf);
    const sides = [pointOf(array.minimum), pointOf(array.maximum)];
    const corners = [0, 1, 2, 3, 4, 5, 6, 7].map((corner) =>
      [0, 1, 2].map((i) => sides[(corner >> i) & 1][i]),
    );
    return { corners, bone: boneOf(object.matrix), isRigid: true };
  });

const cornersByObjects = new WeakMap<object, Outline[]>();

function cornersIn(s: Part): Outline[] {
  const objects = s.sections.objects?.entries ?? s;
  if (!cornersByObjects.has(objects)) cornersByObjects.set(objects, cornersOf(s));
  return cornersByObjects.get(objects) ?? [];
}

/** A box of zeros is one that is not used. */
const isUsed = (s: Part): boolean =>
  [s.minimum, s.maximum].some((corner) => pointOf(corner as Part).some((each) => each !== 0));

const boneBox = (s: Part) =>
  boxAround(
    cornersIn(s).flatMap(({ corners, bone, isRigid }) => (isRigid && bone === s.index ? corners : [])),
  );

function modelBox(s: Part): Box | undefined {
  const matrixFor = (bone: number): Matrix => (s.bones[bone] ? matrixOf(s.bones[bone].bindMatrix) : IDENTITY);
  const placed = cornersIn(s).flatMap(({ corners, bone }) => {
    const matrix = matrixFor(bone);
    return corners.map((corner) => apply(matrix, corner));
  });
  return boxAround(placed);
}

export const BONE_BOX = boxFields(
  'xyz',
  [],
  (side, i) => (s) => (isUsed(s) ? boneBox(s)?.[side][i] : undefined),
);
export const MODEL_BOX = boxFields(
  'xyz',
  [],
  (side, i) => (s) => (isUsed(s) ? modelBox(s)?.[side][i] : undefined),
);
