// The materials of an imported mesh. Those that the model has keep their settings, and the others are made.
import type { EditContext, EditStep, Mesh, Picture } from 'bintool';
import { listOf, type Part } from '../common.js';
import { paletteFor } from '../layers.js';
import { lookOf, type Needs, needsOf, pictureFinder } from './looks.js';
import { fittingPicture, newMaterial, newShader, textureFile } from './new-materials.js';
import { distinctNames, freeName, type MeshMaterial, type Model, storableName } from './values.js';

const looksSame = (a: Picture | undefined, b: Picture): boolean =>
  a?.width === b.width &&
  a.height === b.height &&
  a.pixels.every((byte, i) => byte === b.pixels[i] || a.pixels[i | 3] + b.pixels[i | 3] === 0);

const isNear = (a: number, b: number): boolean => Math.abs(a - b) <= 1 / 255;
const WHITE = [1, 1, 1, 1];

/** The settings in which a look from a file differs from the model's own. */
function differences(own: MeshMaterial, given: MeshMaterial): string[] {
  const [ownAlpha, alpha] = [own.alpha ?? 'opaque', given.alpha ?? 'opaque'];
  const wrapping = ({ texture }: MeshMaterial): string =>
    `${texture?.wrapS ?? 'repeat'} ${texture?.wrapT ?? 'repeat'}`;
  const isChanged = {
    culling: !own.isTwoSided !== !given.isTwoSided,
    transparency: ownAlpha !== alpha || (alpha === 'mask' && !isNear(own.cutoff ?? 0.5, given.cutoff ?? 0.5)),
    colour: (own.color ?? WHITE).some((level, i) => !isNear(level, (given.color ?? WHITE)[i])),
    wrapping: own.texture && given.texture && wrapping(own) !== wrapping(given),
    texture: own.texture && !given.texture,
  };
  return Object.entries(isChanged).flatMap(([setting, differs]) => (differs ? setting : []));
}

export class Materials {
  /** New textures, and warnings. */
  readonly steps: EditStep[] = [];
  /** By their places in the model. */
  readonly needs: Needs[];
  private readonly names: string[];
  private readonly findPicture;
  private readonly textureNames: Set<string>;
  private readonly added = new Map<unknown, string>();
  private readonly places = new Map<MeshMaterial, number>();

  constructor(
    private readonly model: Model,
    private readonly scope: Part,
    private readonly context: EditContext,
    private readonly mesh: Mesh,
  ) {
    this.names = distinctNames(model.materials);
    this.needs = listOf(scope.materials).map(needsOf);
    this.findPicture = pictureFinder(scope, context);
    const textures = [scope._root as Part, ...context.siblings()].flatMap((root) => listOf(root.textures));
    this.textureNames = new Set(textures.map(({ name }) => String(name)));
  }

  private warn(name: string, text: string): void {
    this.steps.push({ warn: `the material ${JSON.stringify(name)} ${text}` });
  }

  /** Returns the name that it has in the archive. */
  private addTexture(material: string, texture: NonNullable<MeshMaterial['texture']>): string {
    const [given, wanted] = [texture.picture(), storableName(texture.name)];
    if (looksSame(this.findPicture(wanted), given)) return wanted;
    const picture = fittingPicture(given, texture);
    const key = picture === given ? given : `${wanted} ${picture.width} ${picture.height}`;
    const name = this.added.get(key) ?? freeName(wanted, this.textureNames);
    if (this.added.has(key)) return name;
    this.added.set(key, name);
    if (!this.scope._root.models)
      this.warn(
        material,
        `names the texture ${JSON.stringify(name)}, which only an archive can hold; add it to the model's`,
      );
    else {
      if (picture !== given)
        this.warn(
          material,
          `has its texture resized from ${given.width} by ${given.height} to ${picture.width} by ${picture.height}, which the console takes`,
        );
      const value = { name, data: textureFile(picture, this.model.version) };
      this.steps.push({ afterwards: () => [{ append: 'textures', value, withHooks: true }], on: '_root' });
    }
    return name;
  }

  private add(look: MeshMaterial): number {
    const { model, mesh } = this;
    const name = freeName(storableName(look.name), new Set(this.names));
    const texture = look.texture && this.addTexture(name, look.texture);
    const hasColors = mesh.parts.some(
      (part) => mesh.materials?.[part.material ?? -1] === look && part.vertices[0]?.colors?.length,
    );
    const shaders = (model.sections.shaders ??= { entries: [] }).entries;
    const shader = model.shaders.push(newShader(texture !== undefined, model.shaders.length)) - 1;
    shaders.push({ name, data: { $ref: `shaders[${shader}]` } });
    const material = newMaterial({ ...look, name }, texture, hasColors, shader);
    if (model.version < 10) delete material.fur;
    for (const layer of material.textures ?? [])
      layer.palette = paletteFor(this.scope, layer.texture, this.context) ?? null;
    this.needs.push({
      normals: false,
      colors: hasColors ? [0] : [],
      uvs: look.texture ? [look.texture.uvSet ?? 0] : [],
      textureMatrices: 0,
    });
    this.names.push(name);
    return model.materials.push(material) - 1;
  }

  private compare(look: MeshMaterial, index: number): void {
    const own = lookOf(this.scope.materials[index], look.name, this.findPicture);
    if (look.texture && !looksSame(own.texture?.picture(), look.texture.picture()))
      this.warn(
        look.name,
        'keeps its own textures; to change one, set its png, or give the material a new name',
      );
    const kept = differences(own, look);
    if (kept.length > 0)
      this.warn(
        look.name,
        `keeps its own ${kept.join(', ')}; change that in the model, or give the material a new name`,
      );
  }

  /** The place in the model of one of the mesh's. */
  placeOf(look: MeshMaterial): number {
    if (!this.places.has(look)) {
      const index = this.names.slice(0, this.scope.materials.length).indexOf(look.name);
      if (index >= 0) this.compare(look, index);
      this.places.set(look, index >= 0 ? index : this.add(look));
    }
    return this.places.get(look) as number;
  }

  isNew = (index: number): boolean => index >= this.scope.materials.length;
}
