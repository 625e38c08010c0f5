// The bones of an imported mesh. Those that the model has stay as they are, and the others are added after them.
import {
  distance,
  decomposed,
  fromColumns,
  IDENTITY,
  inverse,
  type Matrix,
  multiply,
  type Point,
} from '../matrices.js';
import { flagsFor, placed } from '../poses.js';
import type { Rig } from './rig.js';
import { freeName, type Link, type MeshBone, type Model, named, storableName } from './values.js';

const linkTo = (index: number): Link => ({ $ref: `bones[${index}]` });
export const indexIn = (link: unknown): number | undefined =>
  link ? Number(/\[(\d+)\]$/.exec((link as NonNullable<Link>).$ref)?.[1]) : undefined;
const originOf = (matrix: Matrix): Point => matrix.map((row) => row[3]);

/** An editor's rounding leaves a little in place of 0 and 1. */
const tidy = (vector: Point, plain: number): Point =>
  vector.map((each) => (Math.abs(each - plain) < 1e-5 ? plain : Math.fround(each)));

function addBone(
  model: Model,
  rest: Matrix[],
  name: string,
  parent: number | undefined,
  matrix: Matrix,
): number {
  const above = parent === undefined ? IDENTITY : rest[parent];
  const { scale, rotation, translation } = decomposed(multiply(inverse(above), matrix));
  const pose = { scale: tidy(scale, 1), rotation: tidy(rotation, 0), translation: tidy(translation, 0) };
  const index = model.bones.length;
  rest[index] = placed(pose, above);
  const elder = model.bones.findLastIndex((bone) => indexIn(bone.parent) === parent && !bone.nextSibling);
  if (elder >= 0) model.bones[elder].nextSibling = linkTo(index);
  else if (parent !== undefined) model.bones[parent].firstChild = linkTo(index);
  const holder = model.bones[parent ?? -1];
  const isBillboard = !!holder && holder.billboard !== 'off';
  const origin = named('xyz', [0, 0, 0]);
  model.bones.push({
    name,
    matrixId: 0,
    flags: {
      ...flagsFor(pose),
      compensatesScale: false,
      parentOfCompensating: false,
      softimageScaling: false,
      visible: true,
      hasGeometry: false,
      belowBillboard: isBillboard || !!holder?.flags.belowBillboard,
    },
    billboard: 'off',
    billboardAncestor: isBillboard ? parent : (holder?.billboardAncestor ?? 0),
    ...Object.fromEntries(Object.entries(pose).map(([part, vector]) => [part, named('xyz', vector)])),
    minimum: origin,
    maximum: origin,
    parent: parent === undefined ? null : linkTo(parent),
    firstChild: null,
    nextSibling: null,
    previousSibling: elder >= 0 ? linkTo(elder) : null,
    userData: null,
    bindMatrix: rest[index],
    inverseBindMatrix: inverse(rest[index]),
  });
  return index;
}

/** `places` has the place in the model of each given bone. `moved` names those that the mesh has elsewhere. */
export function withBones(model: Model, rig: Rig, given: readonly MeshBone[], tolerance: number) {
  const rest = [...rig.rest];
  const taken = new Set(rig.names);
  const [places, moved]: [number[], string[]] = [[], []];
  if (model.bones.length === 0) addBone(model, rest, freeName('root', taken), undefined, IDENTITY);
  const root = rig.order[0] ?? 0;
  for (const { name, parent, matrix: columns } of given) {
    const [index, matrix] = [rig.names.indexOf(name), fromColumns(columns)];
    const isKnown = index >= 0 && !places.includes(index);
    const above = parent === undefined ? undefined : places[parent];
    const isRehung = isKnown && above !== undefined && above !== indexIn(model.bones[index].parent);
    if (isRehung || (isKnown && distance(originOf(matrix), originOf(rest[index])) > tolerance))
      moved.push(name);
    places.push(
      isKnown ? index : addBone(model, rest, freeName(storableName(name), taken), above ?? root, matrix),
    );
  }
  return { rest, root, places, moved };
}
