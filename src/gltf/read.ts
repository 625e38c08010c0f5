// A .glb or .gltf file as a mesh.
import { once } from '../support/maps.js';
import { fromPngOrJpeg } from '../support/pictures.js';
import { abbreviate, quote } from '../support/words.js';
import { mixesUpColors, withTrueColors } from './blender-colors.js';
import { damaged, GltfFile, type ReadBeside } from './file.js';
import type { Material, Mesh, Part, Texture, Transform, Vertex, Wrap } from './mesh.js';
import { restoredNames } from './names.js';
import { Joints } from './read-skeleton.js';
import { Scene } from './scene.js';
import { fromLinear, MODE, type Primitive, type StoredMaterial, WRAPS } from './schema.js';
import { isMirror, movedNormal, movedPoint } from './transforms.js';

function trianglesOf(corners: readonly number[], mode: number, isMirrored: boolean): number[] {
  const triangles: number[] = [];
  for (let at = 0; at + 2 < corners.length; at += mode === MODE.triangles ? 3 : 1) {
    const [a, b, c] = [corners[mode === MODE.fan ? 0 : at], corners[at + 1], corners[at + 2]];
    const isReversed = (mode === MODE.strip && at % 2 === 1) !== isMirrored;
    triangles.push(...(isReversed ? [a, c, b] : [a, b, c]));
  }
  return triangles;
}

const wrapOf = (code: number | undefined): Wrap =>
  (Object.keys(WRAPS) as Wrap[]).find((name) => WRAPS[name] === code) ?? 'repeat';

class Reader {
  /** What cannot be carried over, with the names of what has it. */
  private readonly losses = new Map<string, Set<string>>();
  private readonly scene: Scene;
  private readonly joints: Joints;
  private readonly pictures: Texture['picture'][];

  constructor(
    private readonly file: GltfFile,
    private readonly present: Mesh | undefined,
  ) {
    this.scene = new Scene(file);
    this.joints = new Joints(file, this.scene, present);
    this.pictures = (file.json.images ?? []).map(({ uri, bufferView }) =>
      once(() => fromPngOrJpeg(uri === undefined ? file.view(bufferView) : file.bytesAt(uri))),
    );
  }

  private lose(what: string, name: string): void {
    this.losses.set(what, (this.losses.get(what) ?? new Set<string>()).add(name));
  }

  private texture(
    { index, texCoord }: { index: number; texCoord?: number },
    material: string,
  ): Texture | undefined {
    const { source, sampler } = this.file.get('textures', index);
    if (source === undefined)
      return void this.lose('textures that are neither PNG nor JPEG are left out', material);
    const { name, uri = '' } = this.file.get('images', source);
    const { wrapS, wrapT } =
      sampler === undefined ? ({} as Record<string, undefined>) : this.file.get('samplers', sampler);
    return {
      name: (name || (!uri.startsWith('data:') && uri.replace(/^.*\//, '')) || material).replace(
        /\.(png|jpe?g)$/i,
        '',
      ),
      picture: this.pictures[source],
      uvSet: texCoord ?? 0,
      wrapS: wrapOf(wrapS),
      wrapT: wrapOf(wrapT),
    };
  }

  private material(stored: StoredMaterial, name: string): Material {
    const {
      baseColorFactor = [1, 1, 1, 1],
      baseColorTexture,
      metallicRoughnessTexture,
    } = stored.pbrMetallicRoughness ?? {};
    if (metallicRoughnessTexture || stored.normalTexture || stored.occlusionTexture || stored.emissiveTexture)
      this.lose('textures other than the base colour are left out', name);
    else if (stored.emissiveFactor?.some((level) => level > 0)) this.lose('emission is left out', name);
    if (baseColorTexture?.extensions?.KHR_texture_transform)
      this.lose('the transforms of textures are left out', name);
    return {
      name,
      color: fromLinear(baseColorFactor),
      texture: baseColorTexture && this.texture(baseColorTexture, name),
      isTwoSided: !!stored.doubleSided,
      alpha: stored.alphaMode === 'BLEND' ? 'blend' : stored.alphaMode === 'MASK' ? 'mask' : 'opaque',
      cutoff: stored.alphaCutoff ?? 0.5,
    };
  }

  /** In the scene's space. A vertex without a skin goes with the bone that its node hangs from. */
  private vertices({ attributes }: Primitive, node: number): Vertex[] {
    const { file, joints } = this;
    const positions = file.rows(attributes.POSITION as number);
    const rowsOf = (name: string, width: number): number[][] | undefined => {
      const rows = attributes[name] === undefined ? undefined : file.rows(attributes[name]);
      if (rows && (rows.length < positions.length || rows[0]?.length < width))
        throw damaged(`${name} has too few numbers for its vertices`);
      return rows;
    };
    const sets = (name: string, width: number): number[][][] => {
      const all = [];
      for (let rows; (rows = rowsOf(`${name}_${all.length}`, width));) all.push(rows);
      return all;
    };
    const [normals, colors, uvs] = [rowsOf('NORMAL', 3), sets('COLOR', 3), sets('TEXCOORD', 2)];
    const skinIndex = file.get('nodes', node).skin;
    const skin = skinIndex === undefined ? undefined : joints.skin(skinIndex);
    const [indices, shares] = skin ? [sets('JOINTS', 4), sets('WEIGHTS', 4)] : [[], []];
    const unskinned = {
      bone: joints.boneAt(node),
      matrix: joints.matrices.get(node) as Transform,
      weight: 1,
    };
    return (rowsOf('POSITION', 3) as number[][]).map((position, at) => {
      const given = indices.flatMap((rows, set) =>
        rows[at].flatMap((joint, i) => {
          const weight = shares[set]?.[at][i];
          if (weight > 0 && !skin?.[joint])
            throw damaged(`a vertex names joint ${joint}, which its skin does not have`);
          return weight > 0 && skin ? { ...skin[joint], weight } : [];
        }),
      );
      const influences = given.length > 0 ? given : [unskinned];
      const total = influences.reduce((sum, { weight }) => sum + weight, 0);
      const matrix = unskinned.matrix.map((_, i) =>
        influences.reduce((sum, each) => sum + (each.matrix[i] * each.weight) / total, 0),
      );
      return {
        position: movedPoint(matrix, position),
        normal: normals && movedNormal(matrix, normals[at]),
        colors: colors.map((rows) => fromLinear([...rows[at], 1].slice(0, 4))),
        uvs: uvs.map((rows) => rows[at]),
        weights: influences.flatMap(({ bone, weight }) =>
          bone === undefined ? [] : { bone, weight: weight / total },
        ),
      };
    });
  }

  private part(primitive: Primitive, node: number, name: string): Part | [] {
    const { file, joints } = this;
    const { indices, material, mode = MODE.triangles, targets, attributes } = primitive;
    if (mode < MODE.triangles || attributes.POSITION === undefined)
      return (this.lose('points and lines are left out', name), []);
    const { skin, extensions } = file.get('nodes', node);
    if (targets?.length) this.lose('shape keys are left out', name);
    if (extensions?.EXT_mesh_gpu_instancing) this.lose('further instances are left out', name);
    if (material !== undefined) file.get('materials', material);
    const vertices = this.vertices(primitive, node);
    const corners = indices === undefined ? [...vertices.keys()] : file.rows(indices).flat();
    if (corners.some((corner) => !vertices[corner]))
      throw damaged(`${quote(name)} has an index beyond its vertices`);
    const matrix = skin === undefined ? joints.matrices.get(node) : joints.skin(skin)[0]?.matrix;
    const triangles = trianglesOf(corners, mode, !!matrix && isMirror(matrix));
    return triangles.length > 0 ? this.mended({ name, material, vertices, triangles }) : [];
  }

  private mended(part: Part): Part {
    if (!mixesUpColors(this.file.json.asset?.generator)) return part;
    const old = this.present?.parts.find(({ name }) => name === part.name);
    const mended = withTrueColors(part, old);
    if (!mended)
      this.lose(
        'Blender 3.4 mixes up colours unless their domain is Vertex, so these may be wrong; convert the attribute, or use a later Blender',
        String(part.name),
      );
    return mended ?? part;
  }

  private noteAnimations(): void {
    for (const [index, stored] of (this.file.json.animations ?? []).entries()) {
      const { name = `animation ${index}` } = stored;
      // Blender puts the name of the armature after that of an animation.
      const known = this.present?.animations?.filter((each) => name.startsWith(each.name.slice(0, 40))) ?? [];
      if (!known.some((each) => this.joints.playsAlike(stored, each)))
        this.lose('new and changed animations are left out', name);
    }
  }

  read(): { mesh: Mesh; warnings: string[] } {
    const { file, present, joints } = this;
    const stored = file.json.materials ?? [];
    const materialNames = restoredNames(
      stored.map(({ name }, i) => name || `material${i}`),
      present?.materials,
    );
    const materials = stored.map((each, i) => this.material(each, materialNames[i]));
    const nodes = this.scene.nodes.filter((node) => file.get('nodes', node).mesh !== undefined);
    const meshOf = (node: number): { name?: string; primitives: Primitive[] } =>
      file.get('meshes', file.get('nodes', node).mesh);
    const names = restoredNames(
      nodes.map((node) => file.get('nodes', node).name || meshOf(node).name || `mesh${node}`),
      present?.parts,
    );
    const parts = nodes.flatMap((node, i) =>
      meshOf(node).primitives.flatMap((each) => this.part(each, node, names[i])),
    );
    this.noteAnimations();
    const warnings = Array.from(
      this.losses,
      ([what, owners]) => `${what}: ${abbreviate([...owners].map(quote).join(', '), 200)}`,
    );
    return { mesh: { parts, bones: joints.bones, materials }, warnings };
  }
}

/** `present` is the mesh that the file replaces, by which its names and its rest pose are recognised. */
export function fromGltf(
  bytes: Uint8Array,
  present: Mesh | undefined,
  readBeside?: ReadBeside,
): { mesh: Mesh; warnings: string[] } {
  try {
    return new Reader(new GltfFile(bytes, readBeside), present).read();
  } catch (error) {
    // JSON can have anything in the place of a list or a number.
    throw error instanceof TypeError || error instanceof RangeError || error instanceof URIError
      ? damaged(error.message)
      : error;
  }
}
