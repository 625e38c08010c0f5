// New vertex arrays, each in the smallest type that keeps its values.
import { boxAround } from '../boxes.js';
import type { Point } from '../matrices.js';
import { named, type Numbers } from './values.js';

export interface Stored {
  /** The fields of the array, but for its name. */
  fields: { data: Numbers[]; [field: string]: unknown };
  /** For each given value, its place in the array. */
  indices: number[];
  /** Its format, as an object's registers have it. */
  registers: { Components: number; Type: number; Shift?: number };
}

interface NumberFormat {
  type: string;
  shift: number;
}

const TYPES: Record<string, { number: number; size: number; least: number; most: number }> = {
  u8: { number: 0, size: 1, least: 0, most: 0xff },
  s8: { number: 1, size: 1, least: -0x80, most: 0x7f },
  s16: { number: 3, size: 2, least: -0x8000, most: 0x7fff },
  u16: { number: 2, size: 2, least: 0, most: 0xffff },
  f32: { number: 4, size: 4, least: -Infinity, most: Infinity },
};
const FLOATS = { type: 'f32', shift: 0 };
const MOST_SHIFT = 15;

const rounded = (value: number, { type, shift }: NumberFormat): number =>
  (type === 'f32' ? Math.fround(value) : Math.round(value * 2 ** shift) / 2 ** shift) + 0;

function shared(points: readonly Point[], axes: string): { data: Numbers[]; indices: number[] } {
  const places = new Map<string, number>();
  const data: Numbers[] = [];
  const indices = points.map((point) => {
    const key = point.join();
    if (!places.has(key)) places.set(key, data.push(named(axes, point)) - 1);
    return places.get(key) as number;
  });
  return { data, indices };
}

function stored(points: readonly Point[], axes: string, format: NumberFormat, hasBox: boolean): Stored {
  const values = points.map((point) => point.map((each) => rounded(each, format)));
  const { data, indices } = shared(values, axes);
  const { number, size } = TYPES[format.type];
  const box = hasBox ? boxAround(values) : undefined;
  return {
    fields: {
      components: axes,
      ...format,
      stride: size * axes.length,
      data,
      ...(box && { minimum: named(axes, box.minimum), maximum: named(axes, box.maximum) }),
    },
    indices,
    registers: hasBox
      ? { Components: 1, Type: number, Shift: format.shift }
      : { Components: 0, Type: number },
  };
}

/** Integers serve where every value lies within `tolerance` of one of their steps. */
export function coordinates(
  points: readonly Point[],
  axes: string,
  tolerance: number,
  leastSize: number,
): Stored {
  const values = points.flat();
  const formats = Object.keys(TYPES)
    .filter((type) => type !== 'f32' && TYPES[type].size >= leastSize)
    .flatMap((type) => Array.from({ length: MOST_SHIFT + 1 }, (_, shift) => ({ type, shift })));
  const holds = (format: NumberFormat): boolean =>
    values.every((value) => {
      const near = rounded(value, format);
      const steps = near * 2 ** format.shift;
      return (
        Math.abs(near - value) <= tolerance &&
        steps >= TYPES[format.type].least &&
        steps <= TYPES[format.type].most
      );
    });
  return stored(points, axes, formats.find(holds) ?? FLOATS, true);
}

/** The console fixes their shift. */
export const normals = (vectors: readonly Point[], isCoarse: boolean): Stored =>
  stored(vectors, 'xyz', isCoarse ? { type: 's8', shift: 6 } : { type: 's16', shift: 14 }, false);

export function colors(given: readonly Point[]): Stored {
  const levels = given.map((color) => color.map((each) => Math.round(255 * Math.max(0, Math.min(1, each)))));
  const isOpaque = levels.every(([, , , alpha]) => alpha === 255);
  const { data, indices } = shared(levels, isOpaque ? 'rgb' : 'rgba');
  const [components, format, stride, Type] = isOpaque
    ? (['rgb', 'RGB8', 3, 1] as const)
    : (['rgba', 'RGBA8', 4, 5] as const);
  return {
    fields: { components, format, stride, reserved: 0, data },
    indices,
    registers: { Components: +!isOpaque, Type },
  };
}
