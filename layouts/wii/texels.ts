// The texture formats of the GameCube and the Wii. Pixels are stored in tiles, row by row within each.
import { enumeration, type Picture, u32 } from 'bintool';

export type Rgba = readonly [number, number, number, number];

/** The number of each format, the width and height of its tiles, and the bits in a pixel. */
export const FORMATS: Record<string, readonly [number, number, number, number]> = {
  I4: [0, 8, 8, 4],
  I8: [1, 8, 4, 8],
  IA4: [2, 8, 4, 8],
  IA8: [3, 4, 4, 16],
  RGB565: [4, 4, 4, 16],
  RGB5A3: [5, 4, 4, 16],
  RGBA8: [6, 4, 4, 32],
  C4: [8, 8, 8, 4],
  C8: [9, 8, 4, 8],
  C14X2: [10, 4, 4, 16],
  CMPR: [14, 8, 8, 4],
};

export const PALETTE_SIZES: Record<string, number | undefined> = { C4: 16, C8: 256, C14X2: 0x4000 };

export const Format = enumeration(
  u32,
  Object.fromEntries(Object.entries(FORMATS).map(([name, [number]]) => [name, number])),
);
export const PaletteFormat = enumeration(u32, { IA8: 0, RGB565: 1, RGB5A3: 2 });

/** Each image halves the one before. Undefined for an unknown format. */
export function storedSize(
  format: unknown,
  width: number,
  height: number,
  imageCount: number,
): number | undefined {
  if (!Object.hasOwn(FORMATS, String(format))) return undefined;
  const [, across, down, bits] = FORMATS[String(format)];
  const whole = (pixels: number, image: number, tile: number) =>
    Math.ceil(Math.max(1, pixels >> image) / tile) * tile;
  let total = 0;
  for (let image = 0; image < Math.min(imageCount, 16); image++)
    total += (whole(width, image, across) * whole(height, image, down) * bits) / 8;
  return total;
}

const widen = (word: number, shift: number, bits: number): number =>
  Math.round((((word >> shift) & ((1 << bits) - 1)) * 255) / ((1 << bits) - 1));
const narrow = (value: number, shift: number, bits: number): number =>
  Math.round((value * ((1 << bits) - 1)) / 255) << shift;
const grey = (level: number, alpha = 255): Rgba => [level, level, level, alpha];
const brightness = ([r, g, b]: Rgba): number => 0.299 * r + 0.587 * g + 0.114 * b;

interface ColorCode {
  decode(word: number): Rgba;
  encode(color: Rgba): number;
}

export const COLOR_CODES: Record<string, ColorCode> = {
  I4: { decode: (word) => grey(widen(word, 0, 4)), encode: (color) => narrow(brightness(color), 0, 4) },
  I8: { decode: (word) => grey(word), encode: (color) => narrow(brightness(color), 0, 8) },
  IA4: {
    decode: (word) => grey(widen(word, 0, 4), widen(word, 4, 4)),
    encode: (color) => narrow(color[3], 4, 4) | narrow(brightness(color), 0, 4),
  },
  IA8: {
    decode: (word) => grey(word & 0xff, word >> 8),
    encode: (color) => (color[3] << 8) | narrow(brightness(color), 0, 8),
  },
  RGB565: {
    decode: (word) => [widen(word, 11, 5), widen(word, 5, 6), widen(word, 0, 5), 255],
    encode: ([r, g, b]) => narrow(r, 11, 5) | narrow(g, 5, 6) | narrow(b, 0, 5),
  },
  RGB5A3: {
    decode: (word) =>
      word & 0x8000
        ? [widen(word, 10, 5), widen(word, 5, 5), widen(word, 0, 5), 255]
        : [widen(word, 8, 4), widen(word, 4, 4), widen(word, 0, 4), widen(word, 12, 3)],
    encode: ([r, g, b, a]) =>
      narrow(a, 0, 3) === 7
        ? 0x8000 | narrow(r, 10, 5) | narrow(g, 5, 5) | narrow(b, 0, 5)
        : narrow(a, 12, 3) | narrow(r, 8, 4) | narrow(g, 4, 4) | narrow(b, 0, 4),
  },
};

/** Past an edge, the nearest pixel. */
export function colorAt({ width, height, pixels }: Picture, x: number, y: number): Rgba {
  const at = 4 * (Math.min(y, height - 1) * width + Math.min(x, width - 1));
  return [pixels[at], pixels[at + 1], pixels[at + 2], pixels[at + 3]];
}

export const distance = (a: Rgba, b: Rgba): number =>
  (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2 + 2 * (a[3] - b[3]) ** 2;

export function nearest(colors: readonly Rgba[], color: Rgba): number {
  let [best, least] = [0, Infinity];
  for (let i = 0; i < colors.length && least > 0; i++) {
    const far = distance(colors[i], color);
    if (far < least) [best, least] = [i, far];
  }
  return best;
}
