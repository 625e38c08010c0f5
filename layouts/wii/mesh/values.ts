// A model as plain values, as far as its mesh is concerned, and the parts of a mesh.
import type { Mesh } from 'bintool';

export type MeshPart = Mesh['parts'][number];
export type Vertex = MeshPart['vertices'][number];
export type Weights = NonNullable<Vertex['weights']>;
export type MeshBone = NonNullable<Mesh['bones']>[number];
export type MeshMaterial = NonNullable<Mesh['materials']>[number];

export type Numbers = Record<string, number>;
export type Link = { $ref: string } | null;

export interface Named {
  name: string;
  [field: string]: unknown;
}

export interface VertexArray extends Named {
  data: Numbers[];
}

export interface Command {
  op: string | number;
  matrix?: number;
  address?: number;
  vertices?: Record<string, number | number[] | Numbers>[];
  [field: string]: unknown;
}

export interface ModelObject extends Named {
  matrix: number;
  matrices: number[] | null;
  vertexCount: number;
  faceCount: number;
  positionArray: number;
  normalArray: number;
  colorArrays: number[];
  uvArrays: number[];
  setup: { commands: Command[] | null; [field: string]: unknown };
  primitives: { commands: Command[] | null };
}

export const ARRAY_LISTS = ['positions', 'normals', 'colors', 'uvs'] as const;
export type ArrayList = (typeof ARRAY_LISTS)[number];

export interface Model extends Record<ArrayList, VertexArray[]> {
  version: number;
  info: Record<string, unknown>;
  bones: (Named & { matrixId: number; flags: Record<string, unknown> })[];
  materials: (Named & { textures: { texture: string; palette: string | null }[] | null })[];
  shaders: unknown[];
  objects: ModelObject[];
  definitions: { name: string; commands: { op: string; operands?: Record<string, unknown> }[] }[];
  textureLinks: Named[];
  paletteLinks: Named[];
  sections: Record<string, { entries: { name: string; data: Link }[] } | null>;
}

/** The indices of an object's arrays in one list, by slot. */
export const arraysOf = (object: ModelObject, list: ArrayList): number[] =>
  ({
    positions: [object.positionArray],
    normals: [object.normalArray],
    colors: object.colorArrays,
    uvs: object.uvArrays,
  })[list];

export const named = (axes: string, point: readonly number[]): Numbers =>
  Object.fromEntries(Array.from(axes, (axis, i) => [axis, point[i]]));

/** Adds a number to a name that is taken, and takes it. */
export function freeName(name: string, taken: Set<string>): string {
  let free = name;
  for (let n = 2; taken.has(free); n++) free = `${name}_${n}`;
  taken.add(free);
  return free;
}

/** Some files have a name twice, and an editor tells things apart by their names. */
export function distinctNames(list: readonly { name: unknown }[]): string[] {
  const taken = new Set<string>();
  return list.map(({ name }) => freeName(String(name), taken));
}

/** A model has one byte for each character. */
export const storableName = (name: string): string => name.replace(/[^\x20-\xff]/g, '_') || '_';
