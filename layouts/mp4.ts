// The ISO base media format, and QuickTime's, from which it comes: boxes inside boxes.
import {
  array,
  bytes,
  choice,
  compressed,
  decode,
  endian,
  immovable,
  layout,
  lazy,
  locked,
  nothing,
  onEdit,
  orBytes,
  padding,
  rest,
  type Scope,
  struct,
  type Type,
  u32,
  zlib,
} from 'bintool';
import { type Box, boxOf, Code, type InBox } from './mp4/box.js';
import { FragmentHeader, OFFSET_BOXES } from './mp4/offsets.js';
import { AssetText, QuickTimeText, TAG_BOXES } from './mp4/tag-boxes.js';
import { isPicture, photoOf, withItems } from './mp4/items.js';
import { ASSETS, filmStores } from './mp4/tags.js';
import { testAhead } from './shared/ahead.js';
import { tagsView } from './tags/view.js';
import { HEADER_BOXES } from './mp4/headers.js';
import { guardHiddenOffsets } from './mp4/hidden-offsets.js';
import { guarded, keepIndexes } from './mp4/order.js';
import { followingExif } from './photo/following.js';
import { photoTags } from './photo/tags.js';

const AnyBox = lazy((): Type => TopBox);
const Children = onEdit(array(AnyBox), guarded);
const Container = struct({ boxes: Children });

/** Bytes that other boxes count or point into. */
const Opaque = onEdit(bytes(), {
  set(value, _s, { size }) {
    if (value.length !== size) throw new Error('this box is not decoded, so it must keep its size');
    return undefined;
  },
});

/** Some writers put an item of iTunes where QuickTime has its text. */
const isText = testAhead(
  bytes(),
  (all) => all[0] * 256 + all[1] + 4 <= all.length && String.fromCharCode(...all.subarray(4, 8)) !== 'data',
);

const UserBox = boxOf(
  choice(
    (s: InBox) => (s.type[0] === '©' ? 'text' : ASSETS.nameOf(s.type) === s.type ? s.type : 'asset'),
    {
      asset: orBytes(AssetText),
      text: choice(isText, { true: QuickTimeText }, bytes()),
      meta: lazy(() => Meta),
    },
    bytes(),
  ),
);

/** QuickTime's has no version. */
const Meta = struct({
  version: choice(u32, { 0: locked(u32, 'it says how the box is read') }, nothing),
  boxes: onEdit(array(AnyBox, { marker: [0, 0, 0, 0], orEnd: true }), guarded),
});

const Fragment = immovable(
  struct({
    boxes: array(
      boxOf(
        choice(
          'type',
          { traf: struct({ boxes: array(boxOf(choice('type', { tfhd: FragmentHeader }, Opaque))) }) },
          Opaque,
        ),
      ),
    ),
  }),
  'its runs of samples count from its start',
);

/** Between a fragment's header and its samples, nothing may change its size. */
const Free = choice((s: Scope<{ _previous?: Box }>) => s._previous?.type === 'moof', {
  false: padding(rest, { spare: true, junk: true }),
  true: Opaque,
});

const BODIES = {
  ...Object.fromEntries(
    'moov trak edts mdia stbl dinf mvex iprp ipco'.split(' ').map((type) => [type, Container]),
  ),
  ...OFFSET_BOXES,
  ...TAG_BOXES,
  mfra: immovable(Container, 'it ends with its own size'),
  ftyp: struct({ brand: Code, version: u32, compatible: array(Code) }),
  ...HEADER_BOXES,
  minf: struct({ boxes: Children }, { name: 'Media' }),
  idat: withItems(Opaque),
  udta: struct({ boxes: array(UserBox, { marker: [0, 0, 0, 0], orEnd: true }) }),
  meta: Meta,
  moof: Fragment,
  free: Free,
  skip: Free,
};

const TopBox: Type = boxOf(choice('type', BODIES, Opaque));

/** QuickTime's box cmov: a box that names the method, and one with a size and a movie box. */
const CompressedMovie = endian(
  'big',
  orBytes(struct({ headers: bytes(24), boxes: compressed(zlib, array(TopBox)) })),
);

function unpacked(data: Uint8Array): readonly Box[] {
  const movie = decode(CompressedMovie, data);
  return movie instanceof Uint8Array ? [] : (movie.boxes as Box[]);
}

const UNBUILDABLE = { unbuildable: 'its offsets lead into coded samples; patch an existing file' };

const Film = struct(
  {
    boxes: onEdit(array(TopBox), {
      ...guarded,
      changed: (s, context) => [...guardHiddenOffsets(s, context), ...keepIndexes(s, context)],
    }),
    tags: tagsView('boxes', ({ boxes }: { boxes: Box[] }) => filmStores(boxes, unpacked)),
  },
  UNBUILDABLE,
);

const PictureBox = boxOf(choice('type', { ...BODIES, mdat: withItems(Opaque) }, Opaque));
const Picture = struct(
  {
    boxes: followingExif(onEdit(array(PictureBox), guarded), photoOf, guardHiddenOffsets),
    tags: photoTags('boxes', photoOf),
  },
  UNBUILDABLE,
);

export default layout<unknown>({
  description: 'MP4, MOV, M4A, HEIC or AVIF file, with its tags and covers',
  extensions: ['mp4', 'm4a', 'm4v', 'mov', 'heic', 'avif', '3gp'],
  endian: 'big',
  signatures: ['ftyp', 'moov', 'styp'].map((bytes) => ({ offset: 4, bytes })),
  root: Film,
  variant: (data) => (isPicture(data) ? endian('big', Picture) : undefined),
});
