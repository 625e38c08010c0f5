// gl-matrix on plain arrays, which keep double precision.
import type { mat3, mat4, quat, vec3 } from 'gl-matrix';
import { glMatrix } from '../support/packages.js';
import type { Transform } from './mesh.js';
import type { Pose } from './schema.js';

type Vector = readonly number[];

export const IDENTITY: Transform = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];
export const AT_REST: Pose = { translation: [0, 0, 0], rotation: [0, 0, 0, 1], scale: [1, 1, 1] };

export const product = (a: Transform, b: Transform): Transform =>
  glMatrix().mat4.multiply([], a as mat4, b as mat4) as number[];
export const inverseOf = (matrix: Transform): Transform | undefined =>
  (glMatrix().mat4.invert([], matrix as mat4) as number[] | null) ?? undefined;
export const isMirror = (matrix: Transform): boolean => glMatrix().mat4.determinant(matrix as mat4) < 0;
export const movedPoint = (matrix: Transform, point: Vector): number[] =>
  glMatrix().vec3.transformMat4([], point as vec3, matrix as mat4) as number[];
export const distance = (a: Vector, b: Vector): number => Math.hypot(...a.map((each, i) => each - b[i]));
export const originOf = (matrix: Transform): number[] => matrix.slice(12, 15);

export function unit(vector: Vector): number[] | undefined {
  const length = Math.hypot(...vector);
  return length > 0 && length < Infinity ? vector.map((each) => each / length) : undefined;
}

export function movedNormal(matrix: Transform, normal: Vector): number[] | undefined {
  const { mat3, vec3 } = glMatrix();
  const turn = mat3.normalFromMat4([], matrix as mat4) as mat3 | null;
  return unit(turn ? (vec3.transformMat3([], normal as vec3, turn) as number[]) : normal);
}

export const blendedRotation = (a: Vector, b: Vector, share: number): number[] =>
  glMatrix().quat.slerp([], a as quat, b as quat, share) as number[];

export const matrixOf = ({ translation, rotation, scale }: Pose): Transform =>
  glMatrix().mat4.fromRotationTranslationScale(
    [],
    (unit(rotation) ?? AT_REST.rotation) as quat,
    translation as vec3,
    scale as vec3,
  ) as number[];

/** Shear is lost. A flattened matrix has no rotation of its own, and gets `fallback`. */
export function poseOf(matrix: Transform, fallback: Vector = AT_REST.rotation): Pose {
  const columns = [0, 4, 8].map((at) => matrix.slice(at, at + 3));
  const scale = columns.map((column, i) => Math.hypot(...column) * (i === 0 && isMirror(matrix) ? -1 : 1));
  const axes = columns.flatMap((column, i) => column.map((each) => each / scale[i]));
  const rotation = unit(glMatrix().quat.fromMat3([], axes as mat3) as number[]) ?? [...fallback];
  return { translation: originOf(matrix), rotation, scale };
}
