// Draw commands join objects to materials, and name both by their places in the groups.
import type { EditContext, EditStep, FollowUp } from 'bintool';
import { listOf, type Part, textOf } from './common.js';
import { newEntry } from './group.js';
import { RELINK, unlink } from './links.js';

export const drawsOf = (model: Part) =>
  listOf(model.sections.definitions?.entries).flatMap((entry, list) =>
    listOf(entry.data).flatMap(({ op, operands }, index) =>
      String(op) === 'draw'
        ? {
            operands,
            list,
            pass: String(entry.name),
            path: `sections.definitions.entries[${list}].data[${index}]`,
          }
        : [],
    ),
  );

/** From inside a material: moves its draws to the pass that suits it. */
export const sortDraws: FollowUp = (s, { valueOf }) => {
  const [from, to] = s.flags.translucent ? ['DrawOpa', 'DrawXlu'] : ['DrawXlu', 'DrawOpa'];
  const others = drawsOf(s).filter(({ pass }) => pass === from);
  const moving = others.filter(({ operands }) => operands.material === s.index);
  if (moving.length === 0) return [];
  const commands = moving.map(({ path }) => valueOf(path));
  const target = listOf(s.sections.definitions.entries).findIndex(({ name }) => String(name) === to);
  const source = `sections.definitions.entries[${moving[0].list}]`;
  // Naming the count keeps two such edits from being worked out on the same lists.
  const claim = { set: 'sections.definitions.count', value: 0 };
  if (target < 0 && moving.length === others.length) return [claim, { set: `${source}.name`, value: to }];
  return [
    claim,
    ...(moving.length === others.length ? [source] : moving.map(({ path }) => path)).map((path) => ({
      remove: path,
    })),
    ...(target < 0
      ? [
          newEntry('sections.definitions', s.sections.definitions, {
            name: to,
            data: [...commands, { op: 'end' }],
          }),
        ]
      : commands.map((value) => ({ append: `sections.definitions.entries[${target}].data`, value }))),
  ];
};

const renumbered = (model: Part, place: (index: number) => number): EditStep[] =>
  drawsOf(model).map(({ operands, path }) => ({
    set: `${path}.operands.material`,
    value: place(operands.material),
  }));

export function removeMaterials(indices: readonly number[], model: Part): EditStep[] {
  const draw = drawsOf(model).find(({ operands }) => indices.includes(operands.material));
  if (draw) {
    const [material, object] = [
      model.materials[draw.operands.material].name,
      model.objects[draw.operands.object]?.name,
    ];
    throw new Error(
      `${JSON.stringify(material)} is used by the object ${JSON.stringify(object)}; give that another material in ${draw.pass} first`,
    );
  }
  const gone = indices.map((index) => listOf(model.materials)[index]);
  const layers = gone.flatMap(({ textures }) =>
    listOf(textures).map(({ _offset }) => _offset as number | undefined),
  );
  const shaders = listOf(model.sections.shaders?.entries).flatMap(({ name }, index) =>
    gone.some((each) => each.name === name) ? index : [],
  );
  return [
    ...indices.map((index) => ({ remove: `sections.materials.entries[${index}]` })),
    ...shaders.map((index) => ({ remove: `sections.shaders.entries[${index}]` })),
    ...unlink(model, (target) => layers.includes(target)),
    ...renumbered(model, (index) => index - indices.filter((each) => each < index).length),
  ];
}

/** What is not given is as in the model's first material. */
export function addMaterial(
  given: Record<string, unknown>,
  model: Part,
  context: EditContext,
  before?: number,
): EditStep[] {
  const name = textOf(given.name ?? null);
  const first =
    model.materials.length > 0 ? (context.valueOf('materials[0]') as Record<string, unknown>) : {};
  const { textures, ...all } = { ...first, userData: null, ...given, name, index: undefined } as Record<
    string,
    unknown
  >;
  const isPartial = given.displayList === undefined && given.textures !== undefined;
  const index = before ?? model.materials.length;
  const complete: FollowUp = (s, { pathOf }) => [
    newEntry(
      'sections.shaders',
      s.sections.shaders,
      { name, data: { $ref: pathOf(`materials[${index}].shader`) } },
      before,
    ),
    ...(isPartial
      ? listOf(textures).map((value) => ({ append: `materials[${index}].textures`, value, withHooks: true }))
      : []),
    RELINK,
  ];
  const data = isPartial ? { ...all, textures: [], coordinateGenerators: 0 } : { ...all, textures };
  return [
    newEntry('sections.materials', model.sections.materials, { name, data }, before),
    ...renumbered(model, (each) => (each < index ? each : each + 1)),
    { afterwards: complete },
  ];
}

export const drawsOnlyWhatIsThere = (model: Part): boolean =>
  drawsOf(model).every(
    ({ operands }) =>
      operands.material < model.materials.length &&
      operands.object < model.objects.length &&
      operands.visibilityBone < model.bones.length,
  );
