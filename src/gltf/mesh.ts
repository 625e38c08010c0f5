// A model as a layout hands it over, in no file's terms.
import type { Picture } from '../support/pictures.js';

/** 16 numbers, column by column, as in glTF. */
export type Transform = readonly number[];

export interface Weight {
  /** An index into `bones`. */
  bone: number;
  weight: number;
}

export interface Vertex {
  /** In the model's space, at rest. */
  position: readonly number[];
  normal?: readonly number[];
  /** Sets of red, green, blue and alpha from 0 to 1, as a screen shows them. */
  colors?: readonly (readonly number[])[];
  /** Sets of coordinates, from the top left of a texture. */
  uvs?: readonly (readonly number[])[];
  weights?: readonly Weight[];
}

export interface Part {
  name?: string;
  /** An index into `materials`. */
  material?: number;
  vertices: readonly Vertex[];
  /** Three indices into `vertices` for each triangle, anticlockwise as seen from its front. */
  triangles: readonly number[];
}

export interface Bone {
  name: string;
  /** The index of an earlier bone. */
  parent?: number;
  /** From its own space to the model's, at rest. */
  matrix: Transform;
}

export type Wrap = 'clamp' | 'repeat' | 'mirror';

export interface Texture {
  name: string;
  picture(): Picture;
  /** An index into each vertex's `uvs`. */
  uvSet?: number;
  wrapS?: Wrap;
  wrapT?: Wrap;
}

export interface Material {
  name: string;
  color?: readonly number[];
  texture?: Texture;
  isTwoSided?: boolean;
  alpha?: 'opaque' | 'mask' | 'blend';
  /** For a mask: the least alpha that is drawn. */
  cutoff?: number;
}

export interface Animation {
  name: string;
  lastFrame: number;
  framesPerSecond: number;
  /** The `matrix` of each bone at a whole frame. */
  pose(frame: number): readonly Transform[];
}

export interface Mesh {
  name?: string;
  parts: readonly Part[];
  bones?: readonly Bone[];
  materials?: readonly Material[];
  animations?: readonly Animation[];
}
