// A model as a mesh: a part for each of its objects, in their order.
import type { EditContext, Mesh } from 'bintool';
import { listOf, type Part } from '../common.js';
import { drawsOf } from '../draws.js';
import { lookOf, pictureFinder } from './looks.js';
import { Rig } from './rig.js';
import { TriangleReader } from './triangles.js';
import { ARRAY_LISTS, type ArrayList, distinctNames, type MeshPart, type ModelObject } from './values.js';

export const isInsideOut = (material: Part | undefined): boolean => String(material?.cull) === 'front';

export function partsOf(model: Part, context: EditContext, rig: Rig): MeshPart[] {
  const counts = Object.fromEntries(ARRAY_LISTS.map((list) => [list, model[list].length as number]));
  const reader = new TriangleReader(rig, context, counts as Record<ArrayList, number>);
  const draws = drawsOf(model).map(({ operands }) => operands);
  return distinctNames(listOf<{ name: unknown }>(model.objects)).map((name, index) => {
    const material = draws.find(
      (draw) => draw.object === index && draw.material < model.materials.length,
    )?.material;
    const object = context.valueOf(`objects[${index}]`) as ModelObject;
    return {
      name,
      material,
      ...reader.read(object, material !== undefined && isInsideOut(model.materials[material])),
    };
  });
}

export function readMesh(model: Part, context: EditContext): Mesh {
  const rig = new Rig(model);
  const findPicture = pictureFinder(model, context);
  return {
    name: String(model.name),
    parts: partsOf(model, context, rig),
    bones: rig.meshBones,
    materials: distinctNames(listOf<{ name: unknown }>(model.materials)).map((name, i) =>
      lookOf(model.materials[i], name, findPicture),
    ),
    animations: rig.animations(context),
  };
}
