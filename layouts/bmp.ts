import {
  array,
  at,
  bytes,
  choice,
  enumeration,
  extent,
  i32,
  layout,
  magic,
  rule,
  type Scope,
  struct,
  u16,
  u32,
  u8,
  when,
} from 'bintool';

const CORE_SIZE = 12;
const HEADER_SIZES = [CORE_SIZE, 16, 40, 52, 56, 64, 108, 124];

const from = (size: number) => (s: Scope) => s.size >= size;
const Mask = u32.hex();

const CoreHeader = struct({ size: u32, width: u16, height: u16, planes: u16, bitsPerPixel: u16 });

const InfoHeader = struct({
  size: u32.doc('Tells the version: 40, 52, 56, 108 or 124; 16 or 64 on OS/2'),
  width: i32,
  height: i32.doc('Negative when the top row comes first'),
  planes: u16,
  bitsPerPixel: u16,
  compression: when(
    from(40),
    enumeration(u32, { none: 0, rle8: 1, rle4: 2, bitFields: 3, jpeg: 4, png: 5, alphaBitFields: 6 }),
  ),
  imageSize: when(from(40), u32.doc('May be 0 without compression')),
  pixelsPerMetre: when(from(40), struct({ x: i32, y: i32 })),
  colorsUsed: when(from(40), u32.doc('0 for all')),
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

const hasProfile = (s: Scope) =>
  s.header.profileSize > 0 && s.header.profileOffset + s.header._offset > s.pixelOffset;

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
        true: array(Triple, colorCount(3)),
        false: array(Quad, colorCount(4)),
      }),
      (palette, s) => palette.length === statedColors(s),
      'the palette has as many colours as colorsUsed or bitsPerPixel says',
      { severity: 'warning' },
    ),
    pixels: at(
      'pixelOffset',
      choice(hasProfile, {
        true: bytes((s) => s.header._offset + s.header.profileOffset - s.pixelOffset),
        false: bytes(),
      }),
    ).doc('Rows padded to four bytes'),
    profile: when(hasProfile, at('header.profileOffset', bytes('header.profileSize'), { base: 'header' })),
  }),
});
