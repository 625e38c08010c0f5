// Brings the lists, counts and boxes of a model in line with its objects.
import { boxAround } from '../boxes.js';
import { apply, inverse, type Matrix, type Point } from '../matrices.js';
import { ARRAY_LISTS, type Model, named, type Named } from './values.js';
import { indexIn } from './write-bones.js';

export interface Draw {
  pass: string;
  /** Its place among the draws that the model had. New ones come last. */
  order: number;
  operands: { material: number; object: number; visibilityBone: number; priority: number };
}

type Commands = Model['definitions'][number]['commands'];

export function setDefinitions(model: Model, blends: Commands, draws: readonly Draw[]): void {
  const listed = model.definitions.flatMap(({ commands }) =>
    commands.flatMap(({ op, operands }) => (op === 'parent' ? Number(operands?.bone) : [])),
  );
  const tree = [...new Set([...listed, ...model.bones.keys()])].flatMap((bone) => {
    const parent = model.bones[bone] && model.bones[indexIn(model.bones[bone].parent) ?? -1];
    return model.bones[bone] ? { op: 'parent', operands: { bone, parentMatrix: parent?.matrixId ?? 0 } } : [];
  });
  const sorted = draws.toSorted((a, b) => a.order - b.order);
  const passes = [...new Set(['DrawOpa', 'DrawXlu', ...draws.map(({ pass }) => pass)])];
  const lists: [string, Commands][] = [
    ['NodeTree', tree],
    ['NodeMix', blends],
    ...passes.map((name): [string, Commands] => [
      name,
      sorted.flatMap(({ pass, operands }) => (pass === name ? { op: 'draw', operands } : [])),
    ]),
  ];
  model.definitions = lists.flatMap(([name, commands]) =>
    commands.length > 0 ? { name, commands: [...commands, { op: 'end' }] } : [],
  );
}

/** The points are in the model's space. A box of zeros is not used. */
export function setBoxes(
  model: Model,
  rest: readonly Matrix[],
  all: readonly Point[],
  byBone: ReadonlyMap<number, Point[]>,
): void {
  const isUsed = (holder: Record<string, unknown>): boolean =>
    [holder.minimum, holder.maximum].some((corner) => Object.values(corner ?? {}).some(Boolean));
  const setBox = (holder: Record<string, unknown>, points: readonly Point[]): void => {
    for (const [side, corner] of Object.entries(boxAround(points) ?? {}))
      holder[side] = named('xyz', corner.map(Math.fround));
  };
  const areUsed = model.bones.some(isUsed);
  for (const [bone, points] of areUsed ? byBone : []) {
    const undone = inverse(rest[bone]);
    setBox(
      model.bones[bone],
      points.map((point) => apply(undone, point)),
    );
  }
  if (isUsed(model.info)) setBox(model.info, all);
}

function linksFor(model: Model, role: 'texture' | 'palette'): Named[] {
  const uses = model.materials.flatMap(({ textures }, i) =>
    (textures ?? []).map((layer, slot) => ({
      name: layer[role],
      material: { $ref: `materials[${i}]` },
      reference: { $ref: `materials[${i}].textures[${slot}]` },
    })),
  );
  const names = new Set([
    ...model[`${role}Links`].map(({ name }) => name),
    ...uses.flatMap(({ name }) => name ?? []),
  ]);
  return [...names].flatMap((name) => {
    const own = uses.flatMap(({ name: used, ...use }) => (used === name ? use : []));
    return own.length > 0 ? { name, links: { uses: own } } : [];
  });
}

export function setSections(model: Model): void {
  const { objects, sections, info } = model;
  [model.textureLinks, model.paletteLinks] = [linksFor(model, 'texture'), linksFor(model, 'palette')];
  const inside: Record<string, string> = {
    definitions: '.commands',
    textureLinks: '.links',
    paletteLinks: '.links',
  };
  for (const list of [
    'definitions',
    'bones',
    ...ARRAY_LISTS,
    'materials',
    'objects',
    'textureLinks',
    'paletteLinks',
  ] as const) {
    const entries = model[list].map(({ name }, i) => ({
      name,
      data: { $ref: `${list}[${i}]${inside[list] ?? ''}` },
    }));
    sections[list] = entries.length > 0 ? { entries } : null;
    if (!(list in inside)) model[list].forEach((record, index) => Object.assign(record, { index }));
  }
  if (sections.shaders)
    sections.shaders = { entries: sections.shaders.entries.map(({ name, data }) => ({ name, data })) };
  info.vertexCount = objects.reduce((sum, { vertexCount }) => sum + vertexCount, 0);
  info.faceCount = objects.reduce((sum, { faceCount }) => sum + faceCount, 0);
  info.needsNormalMatrices ||= model.normals.length > 0;
  info.needsTextureMatrices ||= objects.some(({ primitives }) =>
    primitives.commands?.some(({ op }) => op === 'loadTextureMatrix'),
  );
}
