// The triangles that an object's display list draws.
import type { EditContext } from 'bintool';
import { COLORS } from '../arrays.js';
import { apply, applyToNormal, inverse, unit } from '../matrices.js';
import type { Rig } from './rig.js';
import {
  type ArrayList,
  arraysOf,
  type Command,
  type ModelObject,
  type Numbers,
  type Vertex,
  type VertexArray,
} from './values.js';

type Stored = NonNullable<Command['vertices']>[number];

const MOST_LEVELS: Record<string, number[]> = {
  RGB565: [31, 63, 31],
  RGBA4: [15, 15, 15, 15],
  RGBA6: [63, 63, 63, 63],
};
const FORMAT_BITS = 7;
const DRAWS: Record<number, string> = {
  0x80: 'quads',
  0x90: 'triangles',
  0x98: 'triangleStrip',
  0xa0: 'triangleFan',
};

/** The corners of each triangle of a draw, clockwise as the console has them. */
function cornersOf(op: string | number, count: number): number[][] {
  const times = (length: number, make: (i: number) => number[][]): number[][] =>
    Array.from({ length }, (_, i) => make(i)).flat();
  switch (typeof op === 'number' ? DRAWS[op & ~FORMAT_BITS] : op) {
    case 'triangles':
      return times(Math.floor(count / 3), (i) => [[3 * i, 3 * i + 1, 3 * i + 2]]);
    case 'quads':
      return times(Math.floor(count / 4), (i) => [
        [4 * i, 4 * i + 1, 4 * i + 2],
        [4 * i, 4 * i + 2, 4 * i + 3],
      ]);
    case 'triangleStrip':
      return times(count - 2, (i) => [i % 2 ? [i + 1, i, i + 2] : [i, i + 1, i + 2]]);
    case 'triangleFan':
      return times(count - 2, (i) => [[0, i + 1, i + 2]]);
    default:
      return [];
  }
}

export class TriangleReader {
  private readonly arrays = new Map<string, VertexArray | undefined>();
  private readonly undone;

  constructor(
    private readonly rig: Rig,
    private readonly context: EditContext,
    private readonly counts: Record<ArrayList, number>,
  ) {
    this.undone = rig.rest.map(inverse);
  }

  private array(list: ArrayList, index: number): VertexArray | undefined {
    const path = `${list}[${index}]`;
    if (!this.arrays.has(path))
      this.arrays.set(
        path,
        index >= 0 && index < this.counts[list] ? (this.context.valueOf(path) as VertexArray) : undefined,
      );
    return this.arrays.get(path);
  }

  /** Undefined for one that is skipped, or has no position. */
  private vertex(stored: Stored, matrix: number, object: ModelObject, settings: Numbers): Vertex | undefined {
    const element = (name: string, list: ArrayList, slot = 0): Numbers | undefined => {
      const [value] = [stored[name]].flat();
      return typeof value === 'number' ? this.array(list, arraysOf(object, list)[slot])?.data[value] : value;
    };
    const sets = (name: string, count: number): number[] => {
      const slots = Array.from({ length: count }, (_, slot) => slot);
      return slots.slice(0, slots.findLastIndex((slot) => name + slot in stored) + 1);
    };
    const point = ({ x = 0, y = 0, z = 0 }: Numbers = {}): number[] => [x, y, z];
    const position = element('position', 'positions');
    if (!position) return undefined;
    const { isBlend, weights } = this.rig.influences[matrix] ?? { isBlend: true, weights: [] };
    const bone = isBlend ? undefined : weights[0].bone;
    const normal = 'normal' in stored ? point(element('normal', 'normals')) : undefined;
    return {
      position: bone === undefined ? point(position) : apply(this.rig.rest[bone], point(position)),
      normal: normal && unit(bone === undefined ? normal : applyToNormal(this.undone[bone], normal)),
      colors: sets('color', 2).map((slot) => {
        const color = element(`color${slot}`, 'colors', slot) ?? {};
        const format =
          typeof stored[`color${slot}`] === 'number'
            ? this.array('colors', object.colorArrays[slot])?.format
            : Object.keys(COLORS)[settings[`color${slot}Type`]];
        return [...'rgba'].map((name, i) =>
          name in color ? color[name] / (MOST_LEVELS[String(format)]?.[i] ?? 255) : 1,
        );
      }),
      uvs: sets('uv', 8).map((slot) => {
        const { s = 0, t = 0 } = element(`uv${slot}`, 'uvs', slot) ?? {};
        return [s, t];
      }),
      weights: weights.map(({ bone, weight }) => ({ bone: this.rig.order.indexOf(bone), weight })),
    };
  }

  /** `isInsideOut` is for a material that draws only the backs of its triangles. */
  read(object: ModelObject, isInsideOut: boolean): { vertices: Vertex[]; triangles: number[] } {
    const settings = settingsIn(object);
    const [vertices, triangles, slots]: [Vertex[], number[], number[]] = [[], [], []];
    const known = new Map<string, number>();
    const indexOf = (stored: Stored): number => {
      const { positionMatrix, ...rest } = stored;
      const matrix = typeof positionMatrix === 'number' ? slots[positionMatrix / 3] : object.matrix;
      const parts = Object.entries(rest).flatMap(([name, value]) =>
        name.startsWith('textureMatrix') ? [] : [value],
      );
      const key = JSON.stringify([matrix, parts]);
      if (!known.has(key)) {
        const vertex = this.vertex(stored, matrix, object, settings);
        known.set(key, vertex ? vertices.push(vertex) - 1 : -1);
      }
      return known.get(key) as number;
    };
    for (const { op, matrix = 0, address = 0, vertices: drawn } of object.primitives.commands ?? []) {
      if (op === 'loadPositionMatrix') slots[(address & 0xfff) / 12] = matrix;
      const indices = drawn?.map(indexOf) ?? [];
      for (const corners of cornersOf(op, indices.length)) {
        const [a, b, c] = corners.map((corner) => indices[corner]);
        if (Math.min(a, b, c) >= 0) triangles.push(...(isInsideOut ? [a, b, c] : [a, c, b]));
      }
    }
    return { vertices, triangles };
  }
}

/** Every bit field of the registers that an object's setup list writes. */
export const settingsIn = ({ setup }: ModelObject): Numbers =>
  Object.assign({}, ...(setup.commands ?? []).flatMap(({ op, value }) => (op === 'cp' ? [value] : [])));
