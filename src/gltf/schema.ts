// The parts of glTF 2.0 that are used: https://registry.khronos.org/glTF/specs/2.0/glTF-2.0.html
import type { Wrap } from './mesh.js';

export const GLB = { magic: 0x46546c67, json: 0x4e4f534a, binary: 0x004e4942 };
export const COMPONENT = { i8: 5120, u8: 5121, i16: 5122, u16: 5123, u32: 5125, f32: 5126 };
export const WIDTHS = { SCALAR: 1, VEC2: 2, VEC3: 3, VEC4: 4, MAT4: 16 };
export const MODE = { triangles: 4, strip: 5, fan: 6 };
export const WRAPS: Record<Wrap, number> = { clamp: 33071, repeat: 10497, mirror: 33648 };

/** Colours are stored as amounts of light, and not as a screen's values. Alpha is the same in both. */
export const toLinear = (color: readonly number[]): number[] =>
  color.map((each, i) => (i === 3 ? each : each <= 0.04045 ? each / 12.92 : ((each + 0.055) / 1.055) ** 2.4));
export const fromLinear = (color: readonly number[]): number[] =>
  color.map((each, i) =>
    i === 3 ? each : each <= 0.0031308 ? each * 12.92 : 1.055 * each ** (1 / 2.4) - 0.055,
  );

export interface InView {
  bufferView?: number;
  byteOffset?: number;
}

export interface Accessor extends InView {
  componentType: number;
  normalized?: boolean;
  count: number;
  type: keyof typeof WIDTHS;
  min?: number[];
  max?: number[];
  sparse?: { count: number; indices: InView & { componentType: number }; values: InView };
}

export interface Pose {
  translation: number[];
  rotation: number[];
  scale: number[];
}

export interface SceneNode extends Partial<Pose> {
  name?: string;
  children?: number[];
  matrix?: number[];
  mesh?: number;
  skin?: number;
  extensions?: Record<string, unknown>;
}

export interface Primitive {
  attributes: Record<string, number | undefined>;
  indices?: number;
  material?: number;
  mode?: number;
  targets?: unknown[];
}

export interface StoredMaterial {
  name?: string;
  pbrMetallicRoughness?: {
    baseColorFactor?: number[];
    baseColorTexture?: { index: number; texCoord?: number; extensions?: Record<string, unknown> };
    metallicFactor?: number;
    metallicRoughnessTexture?: unknown;
  };
  normalTexture?: unknown;
  occlusionTexture?: unknown;
  emissiveTexture?: unknown;
  emissiveFactor?: number[];
  alphaMode?: string;
  alphaCutoff?: number;
  doubleSided?: boolean;
}

export interface StoredAnimation {
  name?: string;
  channels: { sampler: number; target: { node?: number; path: string } }[];
  samplers: { input: number; output: number; interpolation?: string }[];
}

export interface Lists {
  accessors: Accessor[];
  animations: StoredAnimation[];
  buffers: { byteLength: number; uri?: string }[];
  bufferViews: {
    buffer: number;
    byteOffset?: number;
    byteLength: number;
    byteStride?: number;
    target?: number;
  }[];
  images: { name?: string; uri?: string; bufferView?: number; mimeType?: string }[];
  materials: StoredMaterial[];
  meshes: { name?: string; primitives: Primitive[] }[];
  nodes: SceneNode[];
  samplers: { wrapS?: number; wrapT?: number }[];
  scenes: { nodes?: number[] }[];
  skins: { joints: number[]; inverseBindMatrices?: number }[];
  textures: { source?: number; sampler?: number }[];
}

export interface Gltf extends Partial<Lists> {
  asset?: { version?: string; generator?: string };
  scene?: number;
  extensionsRequired?: string[];
}
