// WebP's container, as RFC 9649 specifies it.
import {
  array,
  bit,
  bits,
  boolean,
  bytes,
  choice,
  derived,
  embedded,
  layout,
  linked,
  locked,
  magic,
  mapped,
  padded,
  type Scope,
  sized,
  string,
  struct,
  u16,
  u24,
  u32,
  u8,
} from 'bintool';
import { Exif } from './exif/exif.js';
import { withRules } from './shared/rules.js';

type InFile = Scope<{ chunks: readonly { id: string }[] }>;

const has = (id: string) =>
  derived(boolean(bit), 'chunks[*].id', (s: InFile) => s.chunks.some((chunk) => chunk.id === id), {
    severity: 'warning',
  });
const Side = locked(
  mapped(u24, { name: 'u24 + 1', range: [1, 2 ** 24], decode: (n) => n + 1, encode: (n) => n - 1 }),
  'the pixels have their own size, and are not scaled',
);

const Features = struct({
  flags: bits(u8, {
    reserved: 2,
    hasProfile: has('ICCP'),
    hasAlpha: boolean(bit),
    hasExif: has('EXIF'),
    hasXmp: has('XMP'),
    isAnimated: has('ANIM'),
    unused: 1,
  }),
  reserved: bytes(3),
  width: Side,
  height: Side,
});

const Tiff = embedded(Exif, { orBytes: true });

const BODIES = {
  VP8X: Features,
  ANIM: struct({ background: u32.hex(), loops: u16 }),
  // Some writers put JPEG's mark before it.
  EXIF: choice(
    string((s) => Math.min(4, s._remaining), { encoding: 'latin1' }),
    { Exif: struct({ identifier: magic('Exif\0\0'), exif: Tiff }) },
    Tiff,
  ),
  XMP: string(),
};

const Chunk = struct({
  id: string(4, { encoding: 'latin1', pad: 0x20, terminator: false }),
  size: u32,
  data: padded(sized('size', choice('id', BODIES, bytes())), 2),
});

const Chunks = withRules(array(Chunk), {
  'there is one picture, or an animation': (chunks) =>
    chunks.filter(({ id }) => /^(VP8L?|ANIM)$/.test(id)).length === 1,
  'VP8X comes first wherever there is more than the picture': (chunks) =>
    chunks.findLastIndex(({ id }) => id === 'VP8X') ===
    (chunks.length > 1 || chunks[0]?.id === 'VP8X' ? 0 : -1),
});

export default layout({
  description: 'WebP image, with Exif',
  extensions: ['webp'],
  root: struct({
    magic: magic('RIFF'),
    size: u32,
    form: magic('WEBP'),
    chunks: sized(linked('size', { plus: -4 }), Chunks),
  }),
});
