// Things in an archive refer to each other by name. These keep the references right when a thing is renamed.
import type { EditContext, EditStep } from 'bintool';
import { listOf, recordsOf, type Part } from './common.js';
import type { Renaming } from './group.js';

const isNamed = (thing: unknown, name: string): boolean =>
  (thing as { name?: unknown } | undefined)?.name === name;

/** Each element of a list of the root, with its path. */
export function inRoot(s: Part, path: string): [string, Part][] {
  const list = path.split('.').reduce((part, name) => part?.[name], s._root);
  return listOf(list).map((each, index) => [`_root.${path}[${index}]`, each]);
}

export const modelsIn = (s: Part): [string, Part][] =>
  s._root.sections ? [['_root', s._root]] : inRoot(s, 'models');

/** Those in the other members of a .pac or a U8 archive. */
export const modelsBeside = (context: EditContext): Part[] =>
  context.siblings().flatMap(({ models }) => listOf(models));

/** Setting one entry's name sets that of its record too. */
function renamedEntries(path: string, group: Part | undefined, old: string, name: string): EditStep[] {
  return listOf(group?.entries).flatMap((entry, index) =>
    ['name', 'data.name'].flatMap((field) =>
      isNamed(field === 'name' ? entry : entry.data, old)
        ? { set: `${path}.entries[${index}].${field}`, value: name }
        : [],
    ),
  );
}

export const renameShaderOfMaterial: Renaming = (s, old, name) =>
  renamedEntries('sections.shaders', s.sections.shaders, old, name);

export const renameMaterialOfShader: Renaming = (s, old, name) =>
  recordsOf(s, 'materials').flatMap((material, index) =>
    isNamed(material, old)
      ? { set: `sections.materials.entries[${index}].name`, value: name, withHooks: true }
      : [],
  );

/** An SHP0 finds the positions, the normals and the colours of a shape by one name. */
export const renameShape: Renaming = (s, old, name, context) => {
  const isShape = [s._root as Part, ...context.siblings()]
    .flatMap((root) => listOf(root.animations?.shp0))
    .some(({ arrays }) => listOf<string>(arrays?.names).includes(old));
  return (isShape ? ['positions', 'normals', 'colors'] : []).flatMap((list) =>
    renamedEntries(`sections.${list}`, s.sections[list], old, name),
  );
};

export type Role = 'texture' | 'palette';

/** The texture layers of a model's materials. */
export const layersOf = (model: Part) =>
  listOf(model.materials).flatMap((material, index) =>
    listOf(material.textures).map((layer, slot) => ({
      layer,
      material: `materials[${index}]`,
      path: `materials[${index}].textures[${slot}]`,
    })),
  );

/** For members that leave an archive, where those that stay draw with their textures. */
export function warnOfLostTextures(going: readonly Part[], staying: readonly Part[]): EditStep[] {
  const namesIn = (files: readonly Part[]): string[] =>
    files.flatMap(({ textures }) => listOf(textures).map(({ name }) => String(name)));
  const lost = new Set(namesIn(going));
  if (lost.size === 0) return [];
  for (const name of namesIn(staying)) lost.delete(name);
  const layers = staying.flatMap(({ models }) => listOf(models).flatMap(layersOf));
  const used = layers.map(({ layer }) => String(layer.texture)).find((name) => lost.has(name));
  return used === undefined
    ? []
    : [{ warn: `loses the texture ${JSON.stringify(used)}, which a model in another member uses` }];
}

/** The folder entries of the root, with their paths. */
export const filesIn = (s: Part) =>
  listOf(s._root.root?.folders?.entries).flatMap((folder, f) =>
    listOf(folder.data?.entries).map((entry, index) => ({
      entry,
      tag: String(entry.data?.magic),
      folder: `_root.root.folders.entries[${f}]`,
      path: `_root.root.folders.entries[${f}].data.entries[${index}]`,
      index,
    })),
  );

export const TAGS = { texture: 'TEX0', palette: 'PLT0' };

export function renameImage(s: Part, role: Role, old: string, name: string): EditStep[] {
  const set = (path: string): EditStep => ({ set: path, value: name });
  const files = filesIn(s).filter(({ entry, tag }) => tag === TAGS[role] && isNamed(entry, old));
  return [
    ...files.flatMap(({ path }) => [set(`${path}.name`), set(`${path}.data.name`)]),
    ...modelsIn(s).flatMap(([path, model]) => [
      ...layersOf(model).flatMap((each) =>
        String(each.layer[role]) === old ? set(`${path}.${each.path}.${role}`) : [],
      ),
      ...renamedEntries(`${path}.sections.${role}Links`, model.sections[`${role}Links`], old, name),
    ]),
    ...inRoot(s, 'animations.pat0').flatMap(([path, animation]) =>
      listOf<string>(animation[`${role}s`]?.names).flatMap((each, index) =>
        each === old ? set(`${path}.${role}s.names[${index}]`) : [],
      ),
    ),
  ];
}

/** A palette goes by the name of its texture. */
export const renameTexture: Renaming = (s, old, name, context) => [
  ...renameImage(s, 'texture', old, name),
  ...renameImage(s, 'palette', old, name),
  ...(modelsIn(s).length + modelsBeside(context).length === 0
    ? [
        {
          warn: `this archive has no model; one in another archive still names ${JSON.stringify(old)}, if it uses the texture`,
        },
      ]
    : []),
];
export const renamePalette: Renaming = (s, old, name) => renameImage(s, 'palette', old, name);
