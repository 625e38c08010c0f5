// A model lists, for each texture and palette, the layers that use it. The game binds them through these links.
import type { EditStep, FollowUp } from 'bintool';
import { listOf, type Part } from './common.js';
import { newEntry } from './group.js';
import { layersOf, type Role } from './references.js';

const ROLES: Role[] = ['texture', 'palette'];

/** Editors leave links behind that lead nowhere. */
function targetOf(use: Part, field: 'material' | 'reference'): number | undefined {
  try {
    return use[field]?._offset;
  } catch {
    return undefined;
  }
}

const linksOf = (model: Part, role: Role) =>
  listOf(model.sections[`${role}Links`]?.entries).map((entry) => ({
    name: String(entry.name),
    targets: listOf(entry.data?.uses).map((use) => targetOf(use, 'reference')),
    owners: listOf(entry.data?.uses).map((use) => targetOf(use, 'material')),
  }));

/** Takes out some uses, with the entries and the groups that have no others. */
export function unlink(
  model: Part,
  isGone: (target: number | undefined, name: string, role: Role) => boolean,
): EditStep[] {
  return ROLES.flatMap((role): EditStep[] => {
    const group = `sections.${role}Links`;
    const links = linksOf(model, role).map(({ name, targets }) =>
      targets.map((target) => isGone(target, name, role)),
    );
    const isEmptied = (uses: boolean[]): boolean => uses.length > 0 && !uses.includes(false);
    if (links.length > 0 && links.every(isEmptied)) return [{ set: group, value: null }];
    return links.flatMap((uses, index): EditStep[] => {
      const entry = `${group}.entries[${index}]`;
      if (!uses.includes(true)) return [];
      // Naming the count keeps two such edits from being worked out on the same links.
      const removals = isEmptied(uses)
        ? [entry]
        : uses.flatMap((goes, i) => (goes ? `${entry}.data.uses[${i}]` : []));
      return [{ set: `${group}.count`, value: 0 }, ...removals.map((path) => ({ remove: path }))];
    });
  });
}

function unlinked(model: Part, role: Role) {
  const links = linksOf(model, role);
  const isLinked = (layer: Part): boolean =>
    links.some(({ name, targets }) => name === String(layer[role]) && targets.includes(layer._offset));
  return layersOf(model).filter(({ layer }) => layer[role] !== null && !isLinked(layer));
}

/** Brings the links in line with the layers, one change at a time. */
export const relink: FollowUp = (model, { pathOf }) => {
  const layers = new Map(layersOf(model).map(({ layer }) => [layer._offset as number | undefined, layer]));
  const stale = unlink(
    model,
    (target, name, role) => layers.has(target) && String(layers.get(target)?.[role]) !== name,
  );
  if (stale.length > 0) return [...stale, { afterwards: relink }];
  for (const role of ROLES) {
    const missing = unlinked(model, role);
    if (missing.length === 0) continue;
    const [name, group] = [String(missing[0].layer[role]), `sections.${role}Links`];
    const uses = missing.flatMap(({ layer, material, path }) =>
      String(layer[role]) === name
        ? { material: { $ref: pathOf(material) }, reference: { $ref: pathOf(path) } }
        : [],
    );
    const index = linksOf(model, role).findIndex((link) => link.name === name);
    const steps =
      index < 0
        ? [newEntry(group, model.sections[`${role}Links`], { name, data: { uses } })]
        : uses.map((value) => ({ append: `${group}.entries[${index}].data.uses`, value }));
    return [...steps, { afterwards: relink }];
  }
  return [];
};

export const RELINK = { afterwards: relink, on: 'info' };

export const hasAllLinks = (model: Part, role: Role): boolean => unlinked(model, role).length === 0;

export function hasOnlyTrueLinks(model: Part, role: Role): boolean {
  const real = new Set(
    listOf(model.materials).flatMap(({ _offset, textures }) =>
      listOf(textures).map((layer) => `${_offset} ${layer._offset} ${layer[role]}`),
    ),
  );
  return linksOf(model, role).every(({ name, targets, owners }) =>
    targets.every((target, i) => real.delete(`${owners[i]} ${target} ${name}`)),
  );
}
