// The bitmaps of Microsoft's GDI reference (BITMAPFILEHEADER and the headers after it), and of OS/2.
import {
  array,
  at,
  bytes,
  choice,
  type EditStep,
  enumeration,
  extent,
  follows,
  i32,
  layout,
  magic,
  onEdit,
  rule,
  type Scope,
  struct,
  type Type,
  u16,
  u32,
  u8,
  when,
} from 'bintool';
import { type Picture, PIXEL_RULES, suitsDepth } from './bmp/rules.js';
import { between, withRules } from './shared/rules.js';

const CORE_SIZE = 12;
const HEADER_SIZES = [CORE_SIZE, 16, 40, 52, 56, 64, 108, 124];

const from = (size: number) => (s: Scope) => s.size >= size;
const Mask = u32.hex();

const Planes = between(u16, 1, 1);
const Depth = rule(
  u16,
  (bits) => [0, 1, 2, 4, 8, 16, 24, 32, 64].includes(bits),
  'a pixel has 1, 2, 4, 8, 16, 24, 32 or 64 bits',
);

const CoreHeader = struct({ size: u32, width: u16, height: u16, planes: Planes, bitsPerPixel: Depth });

const InfoHeader = struct({
  size: rule(
    u32,
    (size) => HEADER_SIZES.includes(size),
    'the header has the size of one of its versions',
  ).doc('Tells the version: 40, 52, 56, 108 or 124; 16 or 64 on OS/2'),
  width: rule(i32, (width) => width > 0, 'the width is above 0'),
  height: rule(i32, (height) => height !== 0, 'the height is not 0').doc(
    'Negative when the top row comes first',
  ),
  planes: Planes,
  bitsPerPixel: Depth,
  compression: when(
    from(40),
    rule(
      enumeration(u32, { none: 0, rle8: 1, rle4: 2, bitFields: 3, jpeg: 4, png: 5, alphaBitFields: 6 }),
      suitsDepth,
      'the compression is one for this depth',
    ),
  ),
  imageSize: when(
    from(40),
    follows(u32, 'pixels', (s: Picture) => (s.header.imageSize ? s.pixels.length : undefined)).doc(
      'May be 0 without compression',
    ),
  ),
  pixelsPerMetre: when(from(40), struct({ x: i32, y: i32 })),
  colorsUsed: when(
    from(40),
    rule(
      u32,
      (count, s) => count <= 2 ** (s.bitsPerPixel || 8),
      'there are no more colours than a pixel can tell apart',
    ).doc('0 for all'),
  ),
  colorsImportant: when(from(40), u32),
  os2: when((s) => s.size === 64, bytes(24)),
  masks: when(
    (s: Scope<{ compression: string }>) => s.size !== 64 && (s.size >= 52 || /itFields/.test(s.compression)),
    struct({ red: Mask, green: Mask, blue: Mask }),
  ),
  alphaMask: when(
    (s: Scope<{ compression: string }>) =>
      s.size !== 64 && (s.size >= 56 || s.compression === 'alphaBitFields'),
    Mask,
  ),
  colorSpace: when(
    from(108),
    enumeration(u32.hex(), {
      calibrated: 0,
      srgb: 0x73524742,
      windows: 0x57696e20,
      linked: 0x4c494e4b,
      embedded: 0x4d424544,
    }),
  ),
  endpoints: when(from(108), array(i32, [3, 3])),
  gamma: when(from(108), struct({ red: u32, green: u32, blue: u32 })),
  intent: when(
    from(124),
    enumeration(u32, { saturation: 1, relativeColorimetric: 2, perceptual: 4, absoluteColorimetric: 8 }),
  ),
  profileOffset: when(from(124), u32),
  profileSize: when(from(124), u32),
  reserved: when(from(124), u32),
});

const Triple = struct({ b: u8, g: u8, r: u8 });
const Quad = struct({ b: u8, g: u8, r: u8, reserved: u8 });

const statedColors = (s: Scope) =>
  s.header.colorsUsed || (s.header.bitsPerPixel <= 8 ? 2 ** s.header.bitsPerPixel : 0);

/** Writers often store fewer colours than the header implies. */
const colorCount = (size: number) => (s: Scope) =>
  Math.max(0, Math.min(statedColors(s), Math.floor((s.pixelOffset - s._offset) / size)));

/** The count is a function of `colorsUsed`, so that has to follow. */
function colors(color: Type, size: number) {
  const recount = (s: Scope, growth: number): EditStep => {
    const count = s.palette.length + growth;
    if (
      s.header.colorsUsed === undefined ||
      (s.header.bitsPerPixel <= 8 && (count < 1 || count > 2 ** s.header.bitsPerPixel))
    )
      throw new Error(`cannot have ${count} colours with this header`);
    return { set: 'header.colorsUsed', value: count };
  };
  return onEdit(array(color, colorCount(size)), {
    add: (values, s, { before = s.palette.length }) => [
      ...values.map((value) => ({ insert: `palette[${before}]`, value })),
      recount(s, values.length),
    ],
    remove: (indices, s) => [
      ...indices.map((index) => ({ remove: `palette[${index}]` })),
      recount(s, -indices.length),
    ],
  });
}

const hasProfile = (s: Scope) =>
  s.header.profileSize > 0 && s.header.profileOffset + s.header._offset > s.pixelOffset;

const Pixels = withRules(
  choice(hasProfile, {
    true: bytes((s) => s.header._offset + s.header.profileOffset - s.pixelOffset),
    false: bytes(),
  }),
  PIXEL_RULES,
);

export default layout({
  description: 'Windows and OS/2 bitmap',
  extensions: ['bmp', 'dib'],
  detect: (start) =>
    HEADER_SIZES.includes(new DataView(start.buffer, start.byteOffset, start.length).getUint32(14, true)),
  root: struct({
    magic: magic('BM'),
    size: extent(u32, { withTargets: true }),
    reserved: array(u16, 2),
    pixelOffset: u32,
    header: choice(u32, { [CORE_SIZE]: CoreHeader }, InfoHeader),
    palette: rule(
      choice((s) => s.header.size === CORE_SIZE, {
        true: colors(Triple, 3),
        false: colors(Quad, 4),
      }),
      (palette, s) => palette.length === statedColors(s),
      'the palette has as many colours as colorsUsed or bitsPerPixel says',
      { severity: 'warning' },
    ),
    pixels: at('pixelOffset', Pixels).doc('Rows padded to four bytes'),
    profile: when(hasProfile, at('header.profileOffset', bytes('header.profileSize'), { base: 'header' })),
  }),
});
