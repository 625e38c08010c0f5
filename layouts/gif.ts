// GIF89a, as CompuServe specifies it.
import {
  array,
  bit,
  bits,
  boolean,
  bytes,
  choice,
  enumeration,
  layout,
  magic,
  nothing,
  rule,
  type Scope,
  string,
  struct,
  u16,
  u8,
  uint,
  when,
  optional,
} from 'bintool';
import { Trailer } from './shared/trailer.js';
import { pixelCount } from './gif/lzw.js';
import { between, repeated } from './shared/rules.js';

const on = boolean(bit);
const paletteSize = uint(3).doc('The palette has 2^(this + 1) colours');
const Palette = when(
  'flags.hasPalette',
  array(struct({ r: u8, g: u8, b: u8 }), (s) => 2 << s.flags.paletteSize),
);
/** Data comes in parts of up to 255 bytes. */
const Parts = array(bytes(u8), { marker: 0 });

const Control = struct({
  size: magic(u8, 4),
  flags: bits(u8, {
    reserved: 3,
    disposal: enumeration(uint(3), { unspecified: 0, keep: 1, background: 2, previous: 3 }),
    waitsForInput: on,
    hasTransparency: on,
  }),
  delay: u16.doc('In hundredths of a second'),
  transparentIndex: u8,
  more: Parts,
});

const Application = struct({
  name: rule(
    string(u8, { encoding: 'latin1' }),
    (name) => name.length === 11,
    'an application has a name of 11 characters',
  ),
  loop: when(
    (s: Scope<{ name: string }>) => s.name === 'NETSCAPE2.0',
    choice(u16, { 0x0103: struct({ header: magic([3, 1]), count: u16.doc('0 for ever') }) }, nothing),
  ),
  data: Parts,
});

const Extension = struct({
  label: enumeration(u8.hex(), { plainText: 0x01, control: 0xf9, comment: 0xfe, application: 0xff }),
  data: choice(
    'label',
    {
      control: Control,
      application: Application,
      comment: array(string(u8, { encoding: 'latin1' }), { marker: 0 }),
    },
    Parts,
  ),
});

const Image = struct({
  left: u16,
  top: u16,
  width: u16,
  height: u16,
  flags: bits(u8, { hasPalette: on, interlaced: on, sorted: on, reserved: 2, paletteSize }),
  palette: Palette,
  codeSize: between(u8, 2, 11).doc('The least LZW code size'),
  data: rule(
    Parts,
    (parts, s) => pixelCount(Buffer.concat([...parts]), s.codeSize) >= s.width * s.height,
    'there are as many pixels as width and height say',
  ),
});

const Block = struct({
  type: enumeration(u8.hex(), { extension: 0x21, image: 0x2c, trailer: 0x3b }),
  body: choice('type', { extension: Extension, image: Image, trailer: nothing }),
});

function xmpName({ type, body }: { type: unknown; body?: unknown }): string | undefined {
  const name = type === 'extension' ? (body as { data: { name?: string } }).data.name : undefined;
  return name === 'XMP DataXMP' ? name : undefined;
}

export default layout({
  description: 'GIF image or animation',
  extensions: ['gif'],
  signatures: [{ bytes: 'GIF87a' }, { bytes: 'GIF89a' }],
  root: struct({
    magic: magic('GIF'),
    version: rule(
      string(3),
      (version) => version === '87a' || version === '89a',
      'the version is 87a or 89a',
    ),
    width: u16,
    height: u16,
    flags: bits(u8, { hasPalette: on, colorResolution: 3, sorted: on, paletteSize }),
    backgroundIndex: u8,
    aspectRatio: u8,
    palette: Palette,
    blocks: rule(
      array(Block, { until: ({ type }) => type === 'trailer' }),
      (blocks) => repeated(blocks.map(xmpName)),
      'there is one XMP block at most',
    ),
    trailer: optional(Trailer),
  }),
});
