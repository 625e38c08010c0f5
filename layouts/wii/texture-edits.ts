// A texture as a picture. Its palette is a sub-file of its own, which its users name beside it.
import {
  array,
  type EditContext,
  type EditStep,
  encode,
  type FollowUp,
  type Picture,
  type Scope,
  u16be,
  u32be,
} from 'bintool';
import { failing } from '../shared/rules.js';
import { type Part, listOf } from './common.js';
import { decodeImage, encodeImages, recountImages, type Shape } from './images.js';
import type { Palette } from './palettes.js';
import { followingPatterns } from './pattern-palettes.js';
import { filesIn, layersOf, modelsBeside, modelsIn } from './references.js';
import { PALETTE_SIZES } from './texels.js';

type InTexture = Scope<Shape & { name: string; pixels: Uint8Array }>;
const HEADER_SIZE = 0x40;

export const pixelsOf = (texture: Part): Uint8Array => (texture as InTexture).pixels;

const usersOf = (s: Part, name: string) =>
  modelsIn(s).flatMap(([model, scope]) =>
    layersOf(scope).flatMap(({ layer, path }) =>
      String(layer.texture) === name ? { layer, path: `${model}.${path}` } : [],
    ),
  );

const paletteNames = (s: Part, texture: string): string[] => [
  texture,
  ...usersOf(s, texture).map(({ layer }) => String(layer.palette)),
];

/** The one of its own name, or else the one that a layer uses it with. */
export function paletteOf(s: Part, texture = String(s.name)) {
  const palettes = filesIn(s).filter(({ tag }) => tag === 'PLT0');
  return paletteNames(s, texture).flatMap((name) =>
    palettes.filter(({ entry }) => String(entry.name) === name),
  )[0];
}

export function wordOf(color: number | Record<string, number>): number {
  if (typeof color === 'number') return color;
  return color.intensity === undefined
    ? (color.r << 11) | (color.g << 5) | color.b
    : (color.a << 8) | color.intensity;
}

const paletteIn = (file: Part | undefined): Palette | undefined =>
  file && { format: String(file.format), words: listOf<number>(file.colors).map(wordOf) };

const ownPalette = (s: InTexture): Palette | undefined =>
  PALETTE_SIZES[s.format] ? paletteIn(paletteOf(s)?.entry.data) : undefined;

export const readTexture = (s: Part): Picture =>
  decodeImage(s as InTexture, pixelsOf(s), ownPalette(s as InTexture));

/** A texture of some archive, with the palette that a model uses it with. */
export function pictureIn(texture: Part, archive: Part, model: Part): Picture {
  const used = layersOf(model).flatMap(({ layer }) =>
    layer.texture === texture.name ? [layer.palette] : [],
  );
  const [palette] = [...used, texture.name].flatMap((name) =>
    listOf(archive.palettes).filter((each) => each.name === name),
  );
  return decodeImage(texture as InTexture, pixelsOf(texture), paletteIn(palette));
}

/** A file with a header of 64 bytes, whose name is still to be given. */
export function bareFile(
  tag: string,
  version: number,
  fields: readonly number[],
  body: Uint8Array,
): Uint8Array {
  const words = [HEADER_SIZE + body.length, version, 0, HEADER_SIZE, 0, ...fields];
  return Buffer.concat([Buffer.concat([Buffer.from(tag), encode(array(u32be), words)], HEADER_SIZE), body]);
}

const paletteFile = ({ format, words }: Palette, version: number): Uint8Array =>
  bareFile(
    'PLT0',
    version >= 3 ? 3 : 1,
    [['IA8', 'RGB565', 'RGB5A3'].indexOf(format), words.length * 0x10000],
    encode(array(u16be), [...words]),
  );

function paletteSteps(s: InTexture, palette: Palette | undefined, context: EditContext): EditStep[] {
  const old = PALETTE_SIZES[s.format] || palette ? paletteOf(s) : undefined;
  const { name, version } = s;
  if (!palette && !old) return [];
  if (s._root.root === undefined)
    throw new Error('a palette is a file of its own, so this format needs an archive');
  const used = palette ? String(old?.entry.name ?? name) : null;
  const users = usersOf(s, name).map(({ path }) => ({
    set: `${path}.palette`,
    value: used,
    withHooks: true,
  }));
  const oldName = String(old?.entry.name);
  const file: FollowUp = (root) => {
    const index = listOf(root.palettes).findIndex((each) => String(each.name) === oldName);
    const isShared =
      listOf(root.textures).some((each) => String(each.name) === oldName && each.needsPalette) &&
      oldName !== name;
    if (!palette) return isShared ? [] : [{ remove: `palettes[${index}]`, withHooks: true }];
    const data = paletteFile(palette, version);
    return [
      old
        ? { set: `palettes[${index}]`, value: data, withHooks: true }
        : { append: 'palettes', value: { name, data }, withHooks: true },
    ];
  };
  const isSwitched = !palette !== !old;
  const others = modelsBeside(context).filter(
    (model) => isSwitched && layersOf(model).some(({ layer }) => String(layer.texture) === name),
  );
  return [
    { afterwards: () => users },
    { afterwards: file, on: '_root' },
    ...(isSwitched ? [{ afterwards: followingPatterns(name), on: '_root' }] : []),
    ...others.map((model) => ({
      warn: `the model ${JSON.stringify(model.name)}, in another member, uses this texture; set the palette of its layers to ${JSON.stringify(used)}`,
    })),
  ];
}

function sizeWarnings(
  s: InTexture,
  { width, height }: Pick<Shape, 'width' | 'height'>,
  imageCount: number,
): EditStep[] {
  const isOdd = (side: number): boolean => (side & (side - 1)) !== 0;
  if (width === s.width && height === s.height && imageCount <= s.imageCount) return [];
  const isRepeated = usersOf(s, s.name).some(
    ({ layer }) =>
      (isOdd(width) && String(layer.wrapS) !== 'clamp') || (isOdd(height) && String(layer.wrapT) !== 'clamp'),
  );
  return isRepeated || (imageCount > 1 && (isOdd(width) || isOdd(height)))
    ? [
        {
          warn: `is ${width} by ${height}, but the console ${isRepeated ? 'repeats' : 'mipmaps'} only sides that are powers of two`,
        },
      ]
    : [];
}

/** The indices of the textures that have no palette of their own name, nor one that a layer names with them. */
export function withoutPalette(textures: unknown, palettes: unknown, models: unknown): number[] {
  const names = new Set(listOf(palettes).map(({ name }) => name));
  const isPaired = (name: unknown): boolean =>
    listOf(models)
      .flatMap(layersOf)
      .some(({ layer }) => layer.texture === name && names.has(layer.palette));
  return failing(
    listOf(textures),
    ({ needsPalette, name }) => !needsPalette || names.has(name) || isPaired(name),
  );
}

export function writeImageCount(wanted: number, scope: Part): EditStep[] {
  const s = scope as InTexture;
  const { data, imageCount } = recountImages(s, s.pixels, ownPalette(s), { present: s.imageCount, wanted });
  const values = { imageCount, pixels: data, maximumLod: imageCount - 1 };
  return [
    ...Object.entries(values).map(([set, value]) => ({ set, value })),
    ...sizeWarnings(s, s, imageCount),
  ];
}

/** The format stays, unless it is given. */
export function writeTexture(
  picture: Picture,
  scope: Part,
  context: EditContext,
  newFormat?: string,
): EditStep[] {
  const s = scope as InTexture;
  const format = newFormat ?? s.format;
  const kept = PALETTE_SIZES[s.format] ? paletteOf(s)?.entry.data.format : undefined;
  const isOpaque = picture.pixels.every((byte, i) => i % 4 < 3 || byte === 255);
  const paletteFormat =
    kept === undefined || (String(kept) === 'RGB565' && !isOpaque) ? undefined : String(kept);
  const { data, imageCount, palette } = encodeImages(picture, format, s.imageCount, paletteFormat);
  const { width, height } = picture;
  const values = {
    format,
    width,
    height,
    imageCount,
    needsPalette: !!palette,
    pixels: data,
    ...(imageCount !== s.imageCount && { maximumLod: imageCount - 1 }),
  };
  return [
    ...Object.entries(values).map(([name, value]) => ({ set: name, value })),
    ...paletteSteps(s, palette, context),
    ...sizeWarnings(s, picture, imageCount),
  ];
}
