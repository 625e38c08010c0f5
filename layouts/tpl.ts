import {
  array,
  bool,
  bytes,
  type EditStep,
  f32,
  layout,
  magic,
  onEdit,
  padding,
  type Picture,
  picture,
  pointer,
  rule,
  type Scope,
  struct,
  u16,
  u32,
  u8,
} from 'bintool';
import { decodeImage, encodeImages, recountImages, type Shape } from './wii/images.js';
import { Filter, Magnify, Wrap } from './wii/sampling.js';
import { Format, PALETTE_SIZES, PaletteFormat, storedSize } from './wii/texels.js';

const Palette = struct({
  count: u16,
  isUnpacked: bool,
  reserved: padding(1),
  format: PaletteFormat,
  colors: pointer(u32, array(u16.hex(), 'count'), { align: 32, nullValue: false }),
});

type Stored = Shape & { pixels: Uint8Array; maximumLod: number };
type InTexture = Scope<{ image: Stored; palette: { format: string; colors: readonly number[] } | null }>;

const paletteOf = ({ palette }: InTexture) =>
  palette ? { format: palette.format, words: [...palette.colors] } : undefined;

const read = (s: InTexture): Picture => decodeImage(s.image, s.image.pixels, paletteOf(s));

function writeMipmapCount(last: number, s: InTexture): EditStep[] {
  const counts = { present: s.image.maximumLod + 1, wanted: last + 1 };
  const { data, imageCount } = recountImages(s.image, s.image.pixels, paletteOf(s), counts);
  return [
    { set: 'image.maximumLod', value: imageCount - 1 },
    { set: 'image.pixels', value: data },
  ];
}

function write(picture: Picture, s: InTexture, format = s.image.format): EditStep[] {
  const { data, imageCount, palette } = encodeImages(
    picture,
    format,
    s.image.maximumLod + 1,
    s.palette?.format,
  );
  const values = {
    format,
    width: picture.width,
    height: picture.height,
    maximumLod: imageCount - 1,
    pixels: data,
  };
  return [
    ...Object.entries(values).map(([name, value]) => ({ set: `image.${name}`, value })),
    {
      set: 'palette',
      value: palette ? { isUnpacked: false, format: palette.format, colors: palette.words } : null,
    },
  ];
}

const Image = struct(
  {
    height: u16,
    width: u16,
    format: onEdit(Format, {
      set: (format, s) => write(read(s as InTexture), s as InTexture, format as string),
    }),
    pixels: pointer(
      u32,
      bytes((s) => storedSize(s.format, s.width, s.height, s.maximumLod + 1) ?? 0),
      { align: 32, nullValue: false },
    ),
    wrapS: Wrap,
    wrapT: Wrap,
    minify: Filter,
    magnify: Magnify,
    lodBias: f32,
    edgeLod: bool,
    minimumLod: u8,
    maximumLod: onEdit(u8, {
      set: (last, s) => writeMipmapCount(last, s as InTexture),
    }).doc('The number of mipmaps'),
    isUnpacked: bool,
  },
  { showLast: ['pixels'] },
);

const Texture = struct({
  image: pointer(u32, Image, { align: 4, nullValue: false }),
  palette: rule(
    pointer(u32, Palette, { align: 4 }),
    (palette, s) => !!palette || !PALETTE_SIZES[String(s.image.format)],
    'a texture of indices has a palette',
  ),
  png: picture(read, (given, s) => write(given, s as InTexture)),
});

export default layout({
  description: 'GameCube and Wii texture library',
  extensions: ['tpl'],
  endian: 'big',
  root: struct({
    magic: magic(u32.hex(), 0x0020af30),
    count: u32,
    textures: pointer(u32, array(Texture, 'count'), { align: 4, nullValue: false }),
  }),
});
