// A PAT0 switches a layer's palette with its texture, so its palettes follow when a texture gains or loses one.
import { decode, type EditStep, endian, type FollowUp } from 'bintool';
import { ANIMATIONS } from './animations.js';
import { listOf, type Part } from './common.js';
import { needsPalette } from './layers.js';

interface Picture {
  texture: number;
  palette: number;
}

interface Pattern {
  textures: { names: string[] };
  palettes: { names: string[] } | null;
  materials: { entries: { data: { flags: number } & Record<string, Picture & { keys?: Picture[] }> }[] };
}

const HAS_PALETTES = 8;

function withPalettes(pattern: Pattern, root: Part): object {
  const names: string[] = [];
  for (const { data: track } of pattern.materials.entries)
    for (const slot of [0, 1, 2, 3, 4, 5, 6, 7].filter((each) => track[`layer${each}`])) {
      const [layer, bit] = [track[`layer${slot}`], HAS_PALETTES << (4 * slot)];
      const palettes = (layer.keys ?? [layer]).map((picture) => {
        const texture = pattern.textures.names[picture.texture];
        const old = track.flags & bit ? pattern.palettes?.names[picture.palette] : undefined;
        const needs = needsPalette(root.textures, texture);
        const hasOwn = listOf(root.palettes).some((each) => String(each.name) === texture);
        const name = needs === false ? undefined : hasOwn ? texture : old;
        if (name !== undefined && !names.includes(name)) names.push(name);
        picture.palette = name === undefined ? 0 : names.indexOf(name);
        return name;
      });
      track.flags = (palettes.some(Boolean) ? track.flags | bit : track.flags & ~bit) >>> 0;
    }
  const room = {
    runTimeTextures: undefined,
    runTimePalettes: undefined,
    textureRoom: new Uint8Array(4 * pattern.textures.names.length),
  };
  return {
    ...pattern,
    ...room,
    size: 0,
    paletteCount: names.length,
    palettes: names.length > 0 ? { names } : null,
    paletteRoom: names.length > 0 ? new Uint8Array(4 * names.length) : null,
  };
}

/** From the root of an archive. */
export const followingPatterns =
  (texture: string): FollowUp =>
  (root, { bytesOf }) =>
    listOf(root.animations.pat0).flatMap((animation, index): EditStep[] => {
      if (!listOf<string>(animation.textures?.names).includes(texture)) return [];
      const path = `animations.pat0[${index}]`;
      const pattern = decode(endian('big', ANIMATIONS.PAT0), bytesOf(path)) as unknown as Pattern;
      return [{ set: path, value: withPalettes(pattern, root), withHooks: true }];
    });
