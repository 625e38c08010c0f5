// Transforms as three rows of four numbers.

export type Matrix = readonly (readonly number[])[];
export type Point = readonly number[];

export const IDENTITY: Matrix = [
  [1, 0, 0, 0],
  [0, 1, 0, 0],
  [0, 0, 1, 0],
];

export const multiply = (a: Matrix, b: Matrix): Matrix =>
  a.map((row) =>
    [0, 1, 2, 3].map((j) => row[0] * b[0][j] + row[1] * b[1][j] + row[2] * b[2][j] + (j === 3 ? row[3] : 0)),
  );

export const apply = (matrix: Matrix, [x, y, z]: Point): Point =>
  matrix.map((row) => row[0] * x + row[1] * y + row[2] * z + row[3]);
export const scaling = (by: Point): Matrix => IDENTITY.map((row, i) => row.map((each) => each * by[i]));
export const translation = (by: Point): Matrix => IDENTITY.map((row, i) => [...row.slice(0, 3), by[i]]);

/** About X, then Y, then Z. */
export function rotation(degrees: Point): Matrix {
  const turns = degrees.map((angle, axis): Matrix => {
    const [cos, sin] = [Math.cos((angle * Math.PI) / 180), Math.sin((angle * Math.PI) / 180)];
    const [a, b] = [(axis + 1) % 3, (axis + 2) % 3];
    const turn = IDENTITY.map((row) => [...row]);
    [turn[a][a], turn[a][b], turn[b][a], turn[b][b]] = [cos, -sin, sin, cos];
    return turn;
  });
  return turns.reduce((done, next) => multiply(next, done));
}

/** All zeros for one that has no inverse. */
export function inverse(m: Matrix): Matrix {
  const cofactor = (i: number, j: number): number =>
    m[(i + 1) % 3][(j + 1) % 3] * m[(i + 2) % 3][(j + 2) % 3] -
    m[(i + 1) % 3][(j + 2) % 3] * m[(i + 2) % 3][(j + 1) % 3];
  const determinant = [0, 1, 2].reduce((sum, j) => sum + m[0][j] * cofactor(0, j), 0);
  // Rounding leaves a flattened matrix a tiny volume.
  const most = [0, 1, 2].reduce((product, j) => product * Math.hypot(m[0][j], m[1][j], m[2][j]), 1);
  const isFlat = Math.abs(determinant) <= most * 1e-6;
  const linear = [0, 1, 2].map((i) => [
    ...[0, 1, 2].map((j) => (isFlat ? 0 : cofactor(j, i) / determinant)),
    0,
  ]);
  return multiply(linear, translation(m.map((row) => -row[3])));
}

/** For a normal, given the inverse of the matrix that moves its vertex. */
export const applyToNormal = (undone: Matrix, [x, y, z]: Point): Point =>
  [0, 1, 2].map((j) => undone[0][j] * x + undone[1][j] * y + undone[2][j] * z);

export const distance = (a: Point, b: Point): number => Math.hypot(...a.map((each, i) => each - b[i]));

/** Up for a vector of zeros. */
export function unit(vector: Point): Point {
  const length = Math.hypot(...vector);
  return length > 0 ? vector.map((each) => each / length) : [0, 1, 0];
}

/** Column by column, with a last row, as a mesh has it. */
export const toColumns = (m: Matrix): number[] =>
  [0, 1, 2, 3].flatMap((j) => [m[0][j], m[1][j], m[2][j], +(j === 3)]);
export const fromColumns = (columns: readonly number[]): Matrix =>
  [0, 1, 2].map((i) => [0, 1, 2, 3].map((j) => columns[4 * j + i]));

/** The parts that give a matrix, but for its shear. */
export function decomposed(m: Matrix): { scale: Point; rotation: Point; translation: Point } {
  const [x, y, z] = [0, 1, 2].map((j) => m.map((row) => row[j]));
  const volume = [0, 1, 2].reduce(
    (sum, i) => sum + x[i] * (y[(i + 1) % 3] * z[(i + 2) % 3] - y[(i + 2) % 3] * z[(i + 1) % 3]),
    0,
  );
  const scale = [x, y, z].map((axis, j) => Math.hypot(...axis) * (j === 0 && volume < 0 ? -1 : 1));
  const r = m.map((row) => scale.map((each, j) => row[j] / each || 0));
  const level = Math.hypot(r[0][0], r[1][0]);
  const [aboutX, aboutZ] =
    level > 1e-6
      ? [Math.atan2(r[2][1], r[2][2]), Math.atan2(r[1][0], r[0][0])]
      : [Math.atan2(-r[1][2], r[1][1]), 0];
  const angles = [aboutX, Math.atan2(-r[2][0], level), aboutZ];
  return {
    scale,
    rotation: angles.map((each) => (each * 180) / Math.PI),
    translation: m.map((row) => row[3]),
  };
}

export const isIdentity = (matrix: Matrix): boolean =>
  matrix.every((row, i) => row.every((each, j) => each === IDENTITY[i][j]));
