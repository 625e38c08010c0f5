// WebP's container, as RFC 9649 specifies it.
import {
  array,
  bit,
  bits,
  boolean,
  bytes,
  choice,
  derived,
  follows,
  layout,
  linked,
  locked,
  magic,
  mapped,
  onEdit,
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
import { addChunks, type Chunks, misplaced } from './webp/order.js';
import { withRules } from './shared/rules.js';
import { MarkedExif, type Photo, bytesIn, exifsIn, unreadIn } from './photo/photo.js';
import { followingExif } from './photo/following.js';
import { photoTags } from './photo/tags.js';
import { packetAt } from './photo/xmp.js';

type InFile = Scope<{ chunks: Chunks }>;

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
    hasAlpha: follows(boolean(bit), 'chunks[*].id', ({ chunks }: InFile) =>
      chunks.some(({ id }) => id === 'VP8') ? chunks.some(({ id }) => id === 'ALPH') : undefined,
    ),
    hasExif: has('EXIF'),
    hasXmp: has('XMP'),
    isAnimated: has('ANIM'),
    unused: 1,
  }),
  reserved: bytes(3),
  width: Side,
  height: Side,
});

const BODIES = {
  VP8X: Features,
  ANIM: struct({ background: u32.hex(), loops: u16 }),
  EXIF: MarkedExif,
  XMP: string(),
};

const Chunk = struct({
  id: string(4, { encoding: 'latin1', pad: 0x20, terminator: false }),
  size: u32,
  data: padded(sized('size', choice('id', BODIES, bytes())), 2),
});

const ChunkList = withRules(
  onEdit(array(Chunk), { add: (values, s, { before }) => addChunks((s as InFile).chunks, values, before) }),
  {
    'the colour profile and the transparency come before the picture': misplaced,
    'there is one picture, or an animation': (chunks) =>
      chunks.filter(({ id }) => /^(VP8L?|ANIM)$/.test(id)).length === 1,
    'VP8X comes first wherever there is more than the picture': (chunks) =>
      chunks.findLastIndex(({ id }) => id === 'VP8X') ===
      (chunks.length > 1 || chunks[0]?.id === 'VP8X' ? 0 : -1),
  },
);

function photoOf({ chunks }: InFile): Photo {
  const withId = (id: string) =>
    chunks.flatMap((chunk, index) =>
      chunk.id === id ? { path: `chunks[${index}].data`, value: chunk.data } : [],
    );
  return {
    exifs: withId('EXIF').flatMap(({ path, value }) => exifsIn(value, path)),
    unread: withId('EXIF').flatMap(({ path, value }) => unreadIn(value, path)),
    packets: withId('XMP').map(({ path, value }) => packetAt(path, value as string)),
    rest: () =>
      chunks.flatMap(({ id, data }, index) =>
        /^(VP8L?|ALPH|ANMF)$/.test(id) ? [] : bytesIn(data, `chunks[${index}].data`),
      ),
    addExif: (data) => addChunks(chunks, [{ id: 'EXIF', data }]),
  };
}

export default layout({
  description: 'WebP image, with Exif',
  extensions: ['webp'],
  root: struct({
    magic: magic('RIFF'),
    size: u32,
    form: magic('WEBP'),
    chunks: followingExif(sized(linked('size', { plus: -4 }), ChunkList), photoOf),
    tags: photoTags('chunks', photoOf),
  }),
});
