import { boolean, bytes, enumeration, f32, layout, rule, type Scope, struct, u16, u32, when } from 'bintool';
import { Name, near, subFileHeader } from './wii/common.js';
import { UserData } from './wii/group.js';

/** The number of each format, and the width, height and bytes of its tiles. */
const FORMATS: Record<string, [number, number, number, number]> = {
  I4: [0, 8, 8, 32],
  I8: [1, 8, 4, 32],
  IA4: [2, 8, 4, 32],
  IA8: [3, 4, 4, 32],
  RGB565: [4, 4, 4, 32],
  RGB5A3: [5, 4, 4, 32],
  RGBA8: [6, 4, 4, 64],
  C4: [8, 8, 8, 32],
  C8: [9, 8, 4, 32],
  C14X2: [10, 4, 4, 32],
  CMPR: [14, 8, 8, 32],
};

/** Each image halves the one before. Undefined for an unknown format. */
function neededBytes(s: Scope): number | undefined {
  if (!(s.format in FORMATS)) return undefined;
  const [, tileWidth, tileHeight, tileBytes] = FORMATS[s.format];
  const tiles = (pixels: number, image: number, tile: number) =>
    Math.ceil(Math.max(1, pixels >> image) / tile);
  let total = 0;
  for (let image = 0; image < Math.min(s.imageCount, 16); image++)
    total += tiles(s.width, image, tileWidth) * tiles(s.height, image, tileHeight) * tileBytes;
  return total;
}

/** The sub-file's own size has the last word, so that a texture that is cut short still reads. */
const Pixels = rule(
  bytes((s) => Math.min(neededBytes(s) ?? Infinity, Math.max(0, s.size - (s._offset - s._start)))),
  (pixels, s) => pixels.length >= (neededBytes(s) ?? 0),
  'there are as many pixels as width, height, format and imageCount need',
);

export const Tex0 = struct(
  {
    ...subFileHeader('TEX0'),
    pixels: near(Pixels, 32),
    userDataOfVersion2: when((s) => s.version === 2, near(UserData)),
    name: Name,
    needsPalette: boolean(u32),
    width: u16,
    height: u16,
    format: enumeration(
      u32,
      Object.fromEntries(Object.entries(FORMATS).map(([name, [number]]) => [name, number])),
    ),
    imageCount: u32.doc('1 + mipmaps'),
    minimumLod: f32,
    maximumLod: f32,
    sourcePath: Name,
    userData: when((s) => s.version >= 3, near(UserData)),
  },
  { name: 'tex0', showLast: ['pixels'] },
);

export default layout({ root: Tex0, endian: 'big', description: 'Wii texture', extensions: ['tex0'] });
