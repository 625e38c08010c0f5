import {
  boolean,
  bytes,
  f32,
  layout,
  onEdit,
  picture,
  rule,
  type Scope,
  struct,
  u16,
  u32,
  when,
} from 'bintool';
import { Name, near, ownName, subFileHeader } from './wii/common.js';
import { UserData } from './wii/group.js';
import { Format, PALETTE_SIZES, storedSize } from './wii/texels.js';
import { readTexture, writeImageCount, writeTexture } from './wii/texture-edits.js';

const neededBytes = (s: Scope) => storedSize(s.format, s.width, s.height, s.imageCount);

/** The sub-file's own size has the last word, so that a texture that is cut short still reads. */
const Pixels = rule(
  bytes((s) => Math.min(neededBytes(s) ?? Infinity, Math.max(0, s.size - (s._offset - s._start)))),
  (pixels, s) => pixels.length >= (neededBytes(s) ?? 0),
  'there are as many pixels as width, height, format and imageCount need',
);

const Side = rule(u16, (size) => size <= 1024, 'the console takes no more than 1024 pixels on a side', {
  severity: 'warning',
});

export const Tex0 = struct(
  {
    ...subFileHeader('TEX0'),
    pixels: near(Pixels, 32),
    userDataOfVersion2: when((s) => s.version === 2, near(UserData)),
    name: ownName(),
    needsPalette: rule(
      boolean(u32),
      (needs, s) => needs === !!PALETTE_SIZES[s.format],
      'needsPalette goes with the format',
      { severity: 'warning', kept: true },
    ),
    width: Side,
    height: Side,
    format: onEdit(Format, {
      set: (format, s, context) => writeTexture(readTexture(s), s, context, String(format)),
    }),
    imageCount: onEdit(u32, { set: writeImageCount }).doc('1 + mipmaps'),
    minimumLod: f32,
    maximumLod: f32,
    sourcePath: Name,
    userData: when((s) => s.version >= 3, near(UserData)),
    png: picture(readTexture, writeTexture),
  },
  { name: 'tex0', isFile: true, showLast: ['pixels'] },
);

export default layout({ root: Tex0, endian: 'big', description: 'Wii texture', extensions: ['tex0'] });
