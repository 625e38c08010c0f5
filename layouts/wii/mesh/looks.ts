// What a material shows, as far as a mesh can say, and what it needs of its vertices.
import type { EditContext, Picture } from 'bintool';
import { listOf, type Part } from '../common.js';
import { pictureIn } from '../texture-edits.js';
import type { MeshMaterial } from './values.js';

const GENERATORS = 0x1040;
/** The rows of a vertex from which a generator can take its coordinates. */
const ROWS = { normal: 1, firstUv: 5 };

/** For each layer, the row that its coordinates come from. */
function sourcesOf(material: Part): number[] {
  const rows = listOf(material.textures).map(() => ROWS.firstUv);
  for (const { op, address, values } of listOf(material.displayList))
    if (String(op) === 'xf' && address - GENERATORS in rows) rows[address - GENERATORS] = values[0].sourceRow;
  return rows;
}

export interface Needs {
  normals: boolean;
  /** The slots. */
  colors: number[];
  uvs: number[];
  /** A bit for each layer whose coordinates turn with the matrix of a vertex. */
  textureMatrices: number;
}

export function needsOf(material: Part): Needs {
  const rows = sourcesOf(material);
  const controls = listOf(material.channels)
    .slice(0, material.lightChannels)
    .map(({ colorControl, alphaControl }) => [colorControl, alphaControl]);
  return {
    normals: rows.includes(ROWS.normal) || controls.flat().some(({ lighting }) => lighting),
    colors: controls.flatMap((both, slot) =>
      both.some((each) => each.materialFromVertex || (each.lighting && each.ambientFromVertex)) ? slot : [],
    ),
    uvs: rows.flatMap((row) => (row >= ROWS.firstUv && row < ROWS.firstUv + 8 ? row - ROWS.firstUv : [])),
    textureMatrices: rows.reduce(
      (bits, _, i) => bits | (String(material.effects[i]?.mapMode) === 'uv' ? 0 : 1 << i),
      0,
    ),
  };
}

/** Finds the pictures of the model's archive, and of the members beside it. One that does not read is not found. */
export function pictureFinder(model: Part, context: EditContext): (name: string) => Picture | undefined {
  const known = new Map<string, Picture | undefined>();
  const find = (name: string): Picture | undefined => {
    for (const root of [model._root as Part, ...context.siblings()]) {
      const texture = listOf(root.textures).find((each) => String(each.name) === name);
      try {
        if (texture) return pictureIn(texture, root, model);
      } catch {
        return undefined;
      }
    }
    return undefined;
  };
  return (name) => (known.has(name) ? known : known.set(name, find(name))).get(name);
}

export function lookOf(
  material: Part,
  name: string,
  findPicture: ReturnType<typeof pictureFinder>,
): MeshMaterial {
  const register = (wanted: string): Part | undefined =>
    listOf(material.displayList).find((each) => String(each.register) === wanted)?.value;
  const rows = sourcesOf(material);
  const layers = listOf(material.textures).map((layer, i) => ({ layer, uvSet: rows[i] - ROWS.firstUv }));
  // A reflection means nothing on the model's own coordinates, so it comes last.
  const first = [
    ...layers.filter(({ uvSet }) => uvSet >= 0 && uvSet < 8),
    ...layers.map(({ layer }) => ({ layer, uvSet: 0 })),
  ].find(({ layer }) => findPicture(String(layer.texture)));
  const wrap = (value: unknown) => (['clamp', 'repeat', 'mirror'] as const).find((each) => each === value);
  const test = register('alphaTest');
  const [{ material: color, colorControl }] = listOf(material.channels);
  return {
    name,
    color:
      layers.length > 0 || colorControl.materialFromVertex
        ? undefined
        : [color.r, color.g, color.b, color.a].map((each) => each / 255),
    texture: first && {
      name: String(first.layer.texture),
      picture: () => findPicture(String(first.layer.texture)) as Picture,
      uvSet: first.uvSet,
      wrapS: wrap(first.layer.wrapS),
      wrapT: wrap(first.layer.wrapT),
    },
    isTwoSided: String(material.cull) === 'none',
    alpha:
      register('blend')?.on || material.flags.translucent
        ? 'blend'
        : test && String(test.compare0).startsWith('greater')
          ? 'mask'
          : 'opaque',
    cutoff: test && (test.reference0 + (String(test.compare0) === 'greater' ? 0.5 : 0)) / 255,
  };
}
