// Where a bone stands, from its parent.
import { pointOf } from './boxes.js';
import type { Part } from './common.js';
import {
  IDENTITY,
  inverse,
  type Matrix,
  multiply,
  type Point,
  rotation,
  scaling,
  translation,
} from './matrices.js';

export interface Pose {
  scale: Point;
  /** In degrees. */
  rotation: Point;
  translation: Point;
}

export const poseOf = (bone: Part): Pose => ({
  scale: pointOf(bone.scale),
  rotation: pointOf(bone.rotation),
  translation: pointOf(bone.translation),
});

/** Its matrix in the model's space. `undone` is the scale of a parent that does not pass it on. */
export const placed = (pose: Pose, parent: Matrix, undone?: Point): Matrix =>
  [
    translation(pose.translation),
    undone ? inverse(scaling(undone)) : IDENTITY,
    rotation(pose.rotation),
    scaling(pose.scale),
  ].reduce(multiply, parent);

export function flagsFor(pose: Pose): Record<string, boolean> {
  const isAll = (vector: Point, value: number): boolean => vector.every((each) => each === value);
  const still = {
    noTranslation: isAll(pose.translation, 0),
    noRotation: isAll(pose.rotation, 0),
    unitScale: isAll(pose.scale, 1),
  };
  return {
    ...still,
    uniformScale: isAll(pose.scale, pose.scale[0]),
    identity: !Object.values(still).includes(false),
  };
}
