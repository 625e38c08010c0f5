// Which attributes a part is stored with: those that it has a use for, and those that its material needs.
import { distance, type Point, unit } from '../matrices.js';
import type { Needs } from './looks.js';
import type { MeshPart, Vertex, Weights } from './values.js';

const SETS = {
  colors: { most: 2, blank: [1, 1, 1, 1], tolerance: 0.004, noun: 'colours' },
  uvs: { most: 8, blank: [0, 0], tolerance: 2e-5, noun: 'UVs' },
};
type SetName = keyof typeof SETS;
const SET_NAMES = Object.keys(SETS) as SetName[];
/** About a degree, which an editor's own storage of normals may cost. */
const NORMAL_TOLERANCE = 0.02;
const WEIGHT_TOLERANCE = 2e-4;
/** Blender writes only so many weights of a vertex, unless it is told otherwise. */
const BLENDER_WEIGHTS = 4;

const setCount = (part: MeshPart | undefined, name: SetName): number =>
  part?.vertices[0]?.[name]?.length ?? 0;
const hasNormals = (part: MeshPart | undefined): boolean => !!part?.vertices.some(({ normal }) => normal);
const isBlank = (part: MeshPart, name: SetName, slot: number): boolean =>
  part.vertices.every(
    (vertex) => distance(vertex[name]?.[slot] ?? SETS[name].blank, SETS[name].blank) <= SETS[name].tolerance,
  );

function areaVector({ vertices, triangles }: MeshPart, at: number): Point {
  const [a, b, c] = triangles.slice(at, at + 3).map((index) => vertices[index].position);
  const [u, v] = [b, c].map((point) => point.map((each, i) => each - a[i]));
  return [0, 1, 2].map((i) => u[(i + 1) % 3] * v[(i + 2) % 3] - u[(i + 2) % 3] * v[(i + 1) % 3]);
}

function withFlatNormals(part: MeshPart): MeshPart {
  const vertices = part.triangles.map((index, at) => ({
    ...part.vertices[index],
    normal: unit(areaVector(part, at - (at % 3))),
  }));
  return { ...part, vertices, triangles: [...vertices.keys()] };
}

const mostWeights = ({ vertices }: MeshPart): number =>
  vertices.reduce((most, { weights = [] }) => Math.max(most, weights.length), 0);

/** `old` is the part that it replaces. Editors add normals and blank sets to any mesh. */
export function fitted(
  given: MeshPart,
  old: MeshPart | undefined,
  needs: Needs,
  warn: (text: string) => void,
): MeshPart {
  if (old && mostWeights(old) > BLENDER_WEIGHTS && mostWeights(given) === BLENDER_WEIGHTS)
    warn(
      `had up to ${mostWeights(old)} weights on a vertex, and now has ${BLENDER_WEIGHTS}; in Blender, tick "Include All Bone Influences" to keep them`,
    );
  const keepsNormals = needs.normals || !old || hasNormals(old);
  const part =
    needs.normals && !given.vertices.every(({ normal }) => normal) ? withFlatNormals(given) : given;
  const hasAny = keepsNormals && hasNormals(part);
  const counts = SET_NAMES.map((name) => {
    const { most, noun } = SETS[name];
    const slots = Array.from({ length: setCount(part, name) }, (_, slot) => slot);
    const useful = slots.filter((slot) => !isBlank(part, name, slot));
    if (useful.some((slot) => slot >= most))
      warn(`has more than ${most} sets of ${noun}, and the others are left out`);
    const lacking = needs[name].find(
      (slot) => slot >= slots.length && (name === 'uvs' || (old && !isBlank(old, name, slot))),
    );
    if (lacking !== undefined)
      warn(
        `has no set ${lacking} of ${noun}, which its material uses; it gets ${name === 'colors' ? 'white' : slots.length > 0 ? 'its first set' : 'zeros'}`,
      );
    return Math.min(most, Math.max(-1, ...useful, ...needs[name]) + 1);
  });
  const sets = (vertex: Vertex, name: SetName): Point[] =>
    Array.from(
      { length: counts[SET_NAMES.indexOf(name)] },
      (_, slot) => vertex[name]?.[slot] ?? (name === 'uvs' ? vertex.uvs?.[0] : undefined) ?? SETS[name].blank,
    );
  const vertices = part.vertices.map((vertex) => ({
    ...vertex,
    normal: hasAny ? (vertex.normal ?? [0, 1, 0]) : undefined,
    colors: sets(vertex, 'colors'),
    uvs: sets(vertex, 'uvs'),
  }));
  return { ...part, vertices };
}

const total = (weights: Weights): number => weights.reduce((sum, { weight }) => sum + weight, 0);

function hasSameWeights(a: Weights = [], b: Weights = []): boolean {
  const share = (weights: Weights, bone: number): number =>
    total(weights.filter((each) => each.bone === bone)) / total(weights);
  return [...a, ...b].every(({ bone }) => Math.abs(share(a, bone) - share(b, bone)) <= WEIGHT_TOLERANCE);
}

const heaviest = (weights: Weights = []): Weights =>
  weights.toSorted((a, b) => b.weight - a.weight || a.bone - b.bone).slice(0, BLENDER_WEIGHTS);

/** Whether a part is as it was, but for an editor's rounding and for sets that the editor does not write. Both name bones alike. */
export function isUntouched(part: MeshPart, old: MeshPart, needs: Needs, tolerance: number): boolean {
  const hasSameSets = (a: Vertex, b: Vertex, name: SetName): boolean =>
    Array.from({ length: Math.max(a[name]?.length ?? 0, b[name]?.length ?? 0) }).every((_, slot) => {
      const { blank, tolerance } = SETS[name];
      const [now, before] = [a[name]?.[slot], b[name]?.[slot] ?? blank];
      return (
        (!now && needs[name].includes(slot)) ||
        distance(now ?? blank, before) <= tolerance * Math.max(1, Math.hypot(...before) / 16)
      );
    });
  const isSame = (a: Vertex, b: Vertex, isFlat: () => boolean): boolean =>
    distance(a.position, b.position) <= tolerance &&
    (!b.normal || (!!a.normal && distance(a.normal, b.normal) <= NORMAL_TOLERANCE) || isFlat()) &&
    SET_NAMES.every((name) => hasSameSets(a, b, name)) &&
    (hasSameWeights(a.weights, b.weights) || hasSameWeights(a.weights, heaviest(b.weights)));
  return (
    part.triangles.length === old.triangles.length &&
    part.triangles.every((index, at) =>
      // A triangle with no area is not seen, and editors lose its normals.
      isSame(
        part.vertices[index],
        old.vertices[old.triangles[at]],
        () => Math.hypot(...areaVector(old, at - (at % 3))) <= tolerance ** 2,
      ),
    )
  );
}
