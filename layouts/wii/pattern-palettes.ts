// A PAT0 switches a layer's palette with its texture, so its palettes follow the textures of its keys.
import type { EditContext, EditStep, FollowUp } from 'bintool';
import { listOf, type Part } from './common.js';
import { needsPalette } from './layers.js';
import { valuesOf } from './track-forms.js';

interface Picture {
  texture: number;
  palette: number;
}

type Track = { flags: number } & Record<string, (Picture & { keys?: Picture[] }) | undefined>;

/** What a key shows, by name. */
interface Use {
  texture: string;
  palette: string | undefined;
}

const HAS_PALETTES = 8;
const SLOTS = [0, 1, 2, 3, 4, 5, 6, 7];

const layersIn = (track: Track | null | undefined) =>
  SLOTS.flatMap((slot) => {
    const layer = track?.[`layer${slot}`];
    return layer ? { bit: HAS_PALETTES << (4 * slot), pictures: listOf<Picture>(layer.keys ?? [layer]) } : [];
  });

const usesIn = (animation: Part): Use[] =>
  listOf<{ data: Track }>(animation.materials?.entries).flatMap(({ data: track }) =>
    layersIn(track).flatMap(({ bit, pictures }) =>
      pictures.map(({ texture, palette }) => ({
        texture: String(animation.textures?.names[texture]),
        palette: track.flags & bit ? listOf<string>(animation.palettes?.names)[palette] : undefined,
      })),
    ),
  );

const hasPalette = (root: Part, name: string): boolean =>
  listOf(root.palettes).some((each) => String(each.name) === name);

/** The steps that give each key of the animation at `path` the palette that `wanted` names for it. */
function withPalettes(
  path: string,
  animation: Part,
  context: EditContext,
  wanted: (use: Use) => string | undefined,
): EditStep[] {
  const uses = usesIn(animation);
  const [before, after] = [uses.map(({ palette }) => palette), uses.map(wanted)];
  if (after.every((name, i) => name === before[i])) return [];
  const kept = listOf<string>(animation.palettes?.names).filter(
    (name) => after.includes(name) || !before.includes(name),
  );
  const names = [...new Set([...kept, ...after.flatMap((name) => name ?? [])])];
  const entries = listOf(animation.materials.entries).map(({ name, data }, i) => ({
    name,
    data: valuesOf(data, `${path}.materials.entries[${i}].data.`, context) as Track,
  }));
  for (const { data: track } of entries)
    for (const { bit, pictures } of layersIn(track)) {
      const palettes = after.splice(0, pictures.length);
      pictures.forEach((picture, i) => (picture.palette = Math.max(0, names.indexOf(palettes[i] as string))));
      track.flags = (palettes.some(Boolean) ? track.flags | bit : track.flags & ~bit) >>> 0;
    }
  const value = {
    ...(context.valueOf(path) as object),
    size: 0,
    materials: { entries },
    runTimeTextures: undefined,
    runTimePalettes: undefined,
    textureRoom: new Uint8Array(4 * animation.textureCount),
    paletteCount: names.length,
    palettes: names.length > 0 ? { names } : null,
    paletteRoom: names.length > 0 ? new Uint8Array(4 * names.length) : null,
  };
  return [{ set: path, value, withHooks: true }];
}

/** From the root of an archive, once a texture has gained or lost its palette. */
export const followingPatterns =
  (name: string): FollowUp =>
  (root, context) =>
    listOf(root.animations.pat0).flatMap((animation, index) =>
      withPalettes(`animations.pat0[${index}]`, animation, context, ({ texture, palette }) => {
        const needs = needsPalette(root.textures, texture);
        // Beside a key with a palette, one whose texture needs none names the first.
        if (needs === false && palette === name) return undefined;
        return texture === name && hasPalette(root, name) ? name : palette;
      }),
    );

/** Whether names are changing their places. Keys follow those only once all edits are made, and a new name is null at first. */
const isRenumbering = (before: Part | undefined, now: Part): boolean =>
  ['textures', 'palettes'].some((list) => {
    const [old, fresh] = [before, now].map((each) => listOf<string | null>(each?.[list]?.names));
    return old.length === fresh.length
      ? old.some((name, i) => name === null && old[i + 1])
      : old.some((name, i) => name !== fresh[i]);
  });

/** From the entry of a PAT0. A key that shows another texture does not keep the palette of the last. */
export const followingKeys: FollowUp = (entry, context) => {
  if (isRenumbering(context.earlier?.data, entry.data)) return [];
  const [before, now] = [context.earlier?.data, entry.data].map((each: Part | undefined) =>
    each ? usesIn(each) : [],
  );
  if (before.length === now.length && now.every(({ texture }, i) => texture === before[i].texture)) return [];
  const root = entry._root as Part;
  const index = listOf(root.animations.pat0).findIndex(({ _offset }) => _offset === entry.data._offset);
  return withPalettes(`_root.animations.pat0[${index}]`, entry.data, context, ({ texture, palette }) => {
    const isKnown = before.some((each) => each.texture === texture && each.palette === palette);
    const isWrong = palette === undefined || needsPalette(root.textures, palette);
    return !isKnown && isWrong && needsPalette(root.textures, texture) && hasPalette(root, texture)
      ? texture
      : palette;
  });
};
