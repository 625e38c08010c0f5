// Between pictures and the tiles that store them.
import type { Picture } from 'bintool';
import { BLOCK_SIZE, decodeBlock, encodeBlock } from './cmpr.js';
import { indexer, type Palette, paletteFor } from './palettes.js';
import { COLOR_CODES, colorAt, FORMATS, PALETTE_SIZES, type Rgba, storedSize } from './texels.js';

export interface Shape {
  format: string;
  width: number;
  height: number;
}

/** The place of each stored pixel, in order. A tile of CMPR is four blocks, each in rows of its own. */
function* places({ format, width, height }: Shape): Generator<[number, number]> {
  const [, across, down] = FORMATS[format];
  for (let top = 0; top < height; top += down)
    for (let left = 0; left < width; left += across)
      for (let i = 0; i < across * down; i++)
        yield format === 'CMPR'
          ? [left + (i & 3) + ((i >> 2) & 4), top + ((i >> 2) & 3) + ((i >> 3) & 4)]
          : [left + (i % across), top + Math.floor(i / across)];
}

/** A tile of RGBA8 has its alpha and red first, and then its green and blue. */
const rgba8At = (i: number): number[] => [1, 32, 33, 0].map((at) => (i >> 4) * 64 + (i & 15) * 2 + at);

function requireKnown({ format, width, height }: Shape): number {
  const size = storedSize(format, width, height, 1);
  if (size === undefined) throw new Error(`the format ${format} is not known`);
  return size;
}

export function decodeImage(shape: Shape, data: Uint8Array, palette?: Palette): Picture {
  const { format, width, height } = shape;
  if (data.length < requireKnown(shape) || width * height === 0)
    throw new Error('has fewer pixels than its size needs');
  if (PALETTE_SIZES[format] && !palette) throw new Error('needs a palette, and there is none of its name');
  const bits = FORMATS[format][3];
  const colors = palette?.words.map(COLOR_CODES[palette.format].decode);
  let block: Rgba[] = [];
  const stored = (i: number): readonly number[] => {
    if (format === 'RGBA8') return rgba8At(i).map((at) => data[at]);
    if (format === 'CMPR')
      return (i % 16 === 0 ? (block = decodeBlock(data.subarray(i / 2, i / 2 + BLOCK_SIZE))) : block)[i % 16];
    const word =
      bits === 4
        ? (data[i >> 1] >> (i & 1 ? 0 : 4)) & 15
        : bits === 8
          ? data[i]
          : (data[2 * i] << 8) | data[2 * i + 1];
    return PALETTE_SIZES[format]
      ? (colors?.[word & 0x3fff] ?? [0, 0, 0, 0])
      : COLOR_CODES[format].decode(word);
  };
  const pixels = new Uint8Array(4 * width * height);
  let i = 0;
  for (const [x, y] of places(shape)) {
    const color = stored(i++);
    if (x < width && y < height) pixels.set(color, 4 * (y * width + x));
  }
  return { width, height, pixels };
}

function encodeImage(picture: Picture, format: string, wordFor: (color: Rgba) => number): Uint8Array {
  const shape = { ...picture, format };
  const data = new Uint8Array(requireKnown(shape));
  const bits = FORMATS[format][3];
  const block: Rgba[] = [];
  let i = 0;
  for (const [x, y] of places(shape)) {
    const color = colorAt(picture, x, y);
    if (format === 'RGBA8') rgba8At(i).forEach((at, channel) => (data[at] = color[channel]));
    else if (format === 'CMPR') {
      if (block.push(color) === 16) data.set(encodeBlock(block.splice(0)), (i - 15) / 2);
    } else if (bits === 4) data[i >> 1] |= wordFor(color) << (i & 1 ? 0 : 4);
    else if (bits === 8) data[i] = wordFor(color);
    else data.set([wordFor(color) >> 8, wordFor(color)], 2 * i);
    i++;
  }
  return data;
}

/** A pixel counts as much as it can be seen, so that the colour of holes does not bleed into their edges. */
function halved(picture: Picture): Picture {
  const [width, height] = [picture.width, picture.height].map((size) => Math.max(1, size >> 1));
  const pixels = new Uint8Array(4 * width * height);
  for (let at = 0; at < width * height; at++) {
    const four = [0, 1, 2, 3].map((i) =>
      colorAt(picture, 2 * (at % width) + (i & 1), 2 * Math.floor(at / width) + (i >> 1)),
    );
    const alpha = four.reduce((sum, color) => sum + color[3], 0);
    const level = (channel: number): number =>
      four.reduce((sum, color) => sum + color[channel] * (alpha ? color[3] / alpha : 0.25), 0);
    pixels.set([level(0), level(1), level(2), alpha / 4].map(Math.round), 4 * at);
  }
  return { width, height, pixels };
}

export interface Encoded {
  data: Uint8Array;
  imageCount: number;
  palette?: Palette;
}

/** The picture and its mipmaps: as many as are asked for, and as its size allows. */
function withMipmaps(picture: Picture, wanted: number): Picture[] {
  const most = 32 - Math.clz32(Math.max(picture.width, picture.height));
  const images = [picture];
  while (images.length < Math.min(wanted, most)) images.push(halved(images[images.length - 1]));
  return images;
}

/** Stored images keep their bytes, since packing loses more each time, and a mipmap may have been drawn by hand. */
export function recountImages(
  shape: Shape,
  data: Uint8Array,
  palette: Palette | undefined,
  counts: { present: number; wanted: number },
): Encoded {
  const { format, width, height } = shape;
  const sizeOf = (count: number): number => storedSize(format, width, height, count) ?? 0;
  const images = withMipmaps(decodeImage(shape, data, palette), counts.wanted);
  let kept = Math.min(counts.present, images.length);
  while (sizeOf(kept) > data.length) kept--;
  const wordFor =
    palette && PALETTE_SIZES[format]
      ? indexer({ ...palette, words: palette.words.slice(0, PALETTE_SIZES[format]) })
      : COLOR_CODES[format]?.encode;
  const added = images.slice(kept).map((image) => encodeImage(image, format, wordFor));
  return { data: Buffer.concat([data.subarray(0, sizeOf(kept)), ...added]), imageCount: images.length };
}

/** With as many of the images that are asked for as its size allows. A palette's format is chosen unless it is given. */
export function encodeImages(
  picture: Picture,
  format: string,
  wanted: number,
  paletteFormat?: string,
): Encoded {
  const most = PALETTE_SIZES[format];
  const isOpaque = picture.pixels.every((byte, i) => i % 4 < 3 || byte === 255);
  const palette = most
    ? paletteFor(picture, paletteFormat ?? (isOpaque ? 'RGB565' : 'RGB5A3'), most)
    : undefined;
  const wordFor = palette ? indexer(palette) : COLOR_CODES[format]?.encode;
  const images = withMipmaps(picture, wanted);
  // The hardware loads a palette in rows of 16 colours.
  const words =
    palette &&
    Array.from({ length: Math.ceil(palette.words.length / 16) * 16 }, (_, i) => palette.words[i] ?? 0);
  return {
    data: Buffer.concat(images.map((image) => encodeImage(image, format, wordFor))),
    imageCount: images.length,
    palette: palette && words && { format: palette.format, words },
  };
}
