// A mesh as a .glb file.
import { getOrAdd } from '../support/maps.js';
import { toPng } from '../support/pictures.js';
import { abbreviate, quote } from '../support/words.js';
import { GlbBuilder } from './builder.js';
import type { Material, Mesh, Part, Vertex, Weight } from './mesh.js';
import { type Primitive, type StoredMaterial, toLinear, WRAPS } from './schema.js';
import { unit } from './transforms.js';
import { shearedAnimations } from './shear.js';
import { Skeleton } from './write-skeleton.js';

const WHITE = [1, 1, 1, 1];
const storedColor = (color: readonly number[]): number[] =>
  toLinear(WHITE.map((full, i) => Math.max(0, Math.min(1, color[i] ?? full))));

/** Blender drops a triangle that has a vertex twice, or the vertices of another. Such a one gets copies of its own. */
export function withDistinctTriangles(part: Part): { vertices: Vertex[]; triangles: number[] } {
  const [vertices, triangles] = [[...part.vertices], [...part.triangles]];
  if (triangles.length % 3 !== 0 || triangles.some((index) => !vertices[index]))
    throw new Error('triangles are three indices each, of vertices that are there');
  const seen = new Set<string>();
  for (let at = 0; at < triangles.length; at += 3) {
    const [a, b, c] = triangles.slice(at, at + 3).sort((x, y) => x - y);
    const key = `${a} ${b} ${c}`;
    if (a === b || b === c || seen.has(key))
      for (let i = at; i < at + 3; i++) triangles[i] = vertices.push(vertices[triangles[i]]) - 1;
    seen.add(key);
  }
  return { vertices, triangles };
}

/** Each bone once and the heaviest first, adding up to 1. A vertex with none goes with the first bone. */
function storedWeights(weights: readonly Weight[] = []): Weight[] {
  const sums = new Map<number, number>();
  for (const { bone, weight } of weights) if (weight > 0) sums.set(bone, (sums.get(bone) ?? 0) + weight);
  if (sums.size === 0) sums.set(0, 1);
  const total = [...sums.values()].reduce((a, b) => a + b);
  return Array.from(sums, ([bone, sum]) => ({ bone, weight: sum / total })).sort(
    (a, b) => b.weight - a.weight,
  );
}

const longest = (lists: readonly (readonly unknown[] | undefined)[]): number =>
  lists.reduce((most, list) => Math.max(most, list?.length ?? 0), 0);

function primitiveOf(out: GlbBuilder, part: Part, { bones = [], materials = [] }: Mesh): Primitive {
  const { vertices, triangles } = withDistinctTriangles(part);
  const attributes: Primitive['attributes'] = {};
  const add = (
    name: string,
    type: 'VEC2' | 'VEC3' | 'VEC4',
    row: (vertex: Vertex, index: number) => readonly number[],
  ): void => {
    const component = name.startsWith('JOINTS') ? 'u16' : 'f32';
    attributes[name] = out.accessor(type, vertices.map(row), {
      component,
      target: 'vertices',
      hasBounds: name === 'POSITION',
    });
  };
  add('POSITION', 'VEC3', ({ position }) => position);
  if (vertices.some(({ normal }) => normal))
    add('NORMAL', 'VEC3', ({ normal = [] }) => unit(normal) ?? [0, 1, 0]);
  const texture = materials[part.material ?? -1]?.texture;
  const uvSets = Math.max(longest(vertices.map(({ uvs }) => uvs)), texture ? (texture.uvSet ?? 0) + 1 : 0);
  for (let set = 0; set < uvSets; set++) add(`TEXCOORD_${set}`, 'VEC2', ({ uvs }) => uvs?.[set] ?? []);
  for (let set = 0, count = longest(vertices.map(({ colors }) => colors)); set < count; set++)
    add(`COLOR_${set}`, 'VEC4', ({ colors }) => storedColor(colors?.[set] ?? []));
  const skin = bones.length > 0 ? vertices.map(({ weights }) => storedWeights(weights)) : [];
  for (let set = 0, count = longest(skin) / 4; set < count; set++) {
    const four = (index: number): Weight[] => skin[index].slice(4 * set, 4 * set + 4);
    add(`JOINTS_${set}`, 'VEC4', (_, index) => four(index).map(({ bone }) => bone));
    add(`WEIGHTS_${set}`, 'VEC4', (_, index) => four(index).map(({ weight }) => weight));
  }
  const indices = out.accessor(
    'SCALAR',
    triangles.map((index) => [index]),
    { component: vertices.length < 0xffff ? 'u16' : 'u32', target: 'indices' },
  );
  return { attributes, indices, material: part.material };
}

function storedMaterial(out: GlbBuilder, material: Material, images: Map<string, number>): StoredMaterial {
  const { name, color, texture, isTwoSided, alpha = 'opaque', cutoff } = material;
  const baseColorTexture = texture && {
    index: out.add('textures', {
      source: getOrAdd(images, texture.name, () =>
        out.add('images', {
          name: texture.name,
          mimeType: 'image/png',
          bufferView: out.view(toPng(texture.picture())),
        }),
      ),
      sampler: out.add('samplers', {
        wrapS: WRAPS[texture.wrapS ?? 'repeat'],
        wrapT: WRAPS[texture.wrapT ?? 'repeat'],
      }),
    }),
    texCoord: texture.uvSet,
  };
  return {
    name,
    pbrMetallicRoughness: {
      baseColorFactor: color && storedColor(color),
      baseColorTexture,
      metallicFactor: 0,
    },
    alphaMode: alpha.toUpperCase(),
    alphaCutoff: alpha === 'mask' ? cutoff : undefined,
    doubleSided: !!isTwoSided,
  };
}

/** `warnings` gains what the file cannot show. */
export function toGlb(mesh: Mesh, warnings: string[] = []): Uint8Array {
  const { bones = [], materials = [], animations = [] } = mesh;
  const out = new GlbBuilder();
  const nodes: number[] = [];
  if (bones.length > 0) {
    const skeleton = new Skeleton(bones);
    nodes.push(skeleton.addNodes(out, mesh.name));
    skeleton.addAnimations(out, animations);
    const sheared = shearedAnimations(mesh, skeleton);
    if (sheared.length > 0)
      warnings.push(
        `glTF has no shear, so these animations look different in it: ${abbreviate(sheared.map(quote).join(', '), 200)}`,
      );
  }
  const images = new Map<string, number>();
  for (const material of materials) out.add('materials', storedMaterial(out, material, images));
  for (const part of mesh.parts.filter(({ triangles }) => triangles.length > 0)) {
    const { name } = part;
    const index = out.add('meshes', { name, primitives: [primitiveOf(out, part, mesh)] });
    nodes.push(out.add('nodes', { name, mesh: index, skin: bones.length > 0 ? 0 : undefined }));
  }
  out.add('scenes', nodes.length > 0 ? { nodes } : {});
  return out.finish();
}
