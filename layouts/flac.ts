// FLAC, as RFC 9639 specifies it.
import {
  alias,
  array,
  bit,
  boolean,
  byPath,
  bytes,
  choice,
  computed,
  cstring,
  type EditStep,
  enumeration,
  gather,
  layout,
  locked,
  magic,
  onEdit,
  padding,
  rest,
  rule,
  type Scope,
  sized,
  string,
  struct,
  u16,
  u24,
  u32,
  u32le,
  u64,
  uint,
} from 'bintool';
import { withRules } from './shared/rules.js';
import { COVER, coverFacts, type CoverFacts, newTags, tagNames } from './shared/tags.js';

const { nameOf, storedAs } = tagNames({
  track: 'tracknumber',
  disc: 'discnumber',
  album_artist: 'albumartist',
  comment: 'description',
});

const ofSound = <T>(type: Parameters<typeof locked<T>>[0]) => locked(type, 'it describes the coded sound');

const StreamInfo = struct({
  leastBlock: ofSound(u16),
  mostBlock: ofSound(u16),
  leastFrame: ofSound(u24),
  mostFrame: ofSound(u24),
  sampleRate: ofSound(uint(20)),
  moreChannels: ofSound(uint(3)).doc('The number of channels, less 1'),
  moreBits: ofSound(uint(5)).doc('The bits in a sample, less 1'),
  sampleCount: ofSound(uint(36)),
  md5: ofSound(bytes(16)),
});

const Comment = struct({
  name: rule(
    cstring({ terminator: 0x3d }),
    (name) => /^[ -}]+$/.test(name),
    "a comment's name is plain ASCII",
  ),
  value: string(),
  asTag: byPath(
    struct({
      name: computed((s) => nameOf(String(s._parent.name).toLowerCase())),
      value: alias('_parent.value'),
    }),
  ),
});

const described = ({ image, mimeType, width, height }: CoverFacts) => ({ mimeType, width, height, image });

const Picture = struct({
  purpose: enumeration(u32, { other: 0, icon: 1, front: 3, back: 4 }),
  mimeType: locked(string(u32), 'it follows the image'),
  description: string(u32),
  width: u32,
  height: u32,
  depth: u32,
  colorCount: u32,
  image: onEdit(bytes(u32), {
    set: (image) => Object.entries(described(coverFacts(image))).map(([set, value]) => ({ set, value })),
  }),
  asTag: byPath(struct({ name: computed(() => COVER), value: alias('image') })),
});

const BODIES = {
  streamInfo: StreamInfo,
  padding: padding(rest, { spare: true }),
  seekTable: array(struct({ sample: ofSound(u64), offset: ofSound(u64), count: ofSound(u16) })),
  comments: struct({ vendor: string(u32le), comments: array(sized(u32le, Comment), u32le) }),
  picture: Picture,
};

const Block = struct({
  isLast: locked(boolean(bit), 'it follows as blocks come and go').default(false),
  type: locked(
    enumeration(uint(7), {
      streamInfo: 0,
      padding: 1,
      application: 2,
      seekTable: 3,
      comments: 4,
      cueSheet: 5,
      picture: 6,
    }),
    'it says how the block is read',
  ),
  data: sized(u24, choice('type', BODIES, bytes())),
});

type Blocks = readonly { type: string; data: { comments: readonly unknown[] } }[];
const blocksIn = (s: Scope) => (s as Scope<{ blocks: Blocks }>).blocks;

/** New blocks go before the padding, which then makes room for them. */
function addBlocks(values: readonly object[], blocks: Blocks, wanted?: number): EditStep[] {
  const padding = blocks.findIndex(({ type }) => type === 'padding');
  const before = wanted || (padding < 0 ? blocks.length : padding);
  const ends = before === blocks.length && values.length > 0;
  return [
    ...(ends ? [{ set: `blocks[${before - 1}].isLast`, value: false }] : []),
    ...values.map((value, i) => ({
      insert: `blocks[${before}]`,
      value: { ...value, isLast: ends && i === values.length - 1 },
    })),
  ];
}

function removeBlocks(indices: readonly number[], blocks: Blocks): EditStep[] {
  if (indices.includes(0)) throw new Error('the sound cannot be read without the first block');
  const last = blocks.findLastIndex((_, index) => !indices.includes(index));
  return [
    { set: `blocks[${last}].isLast`, value: true },
    ...indices.map((index) => ({ remove: `blocks[${index}]` })),
  ];
}

const Blocks = onEdit(
  withRules(array(Block, { until: ({ isLast }) => isLast }), {
    'the first block describes the sound, and no other does': (all) =>
      all.findLastIndex(({ type }) => type === 'streamInfo') === 0,
    'there is one block of comments at most, and one seek table': (all) =>
      ['comments', 'seekTable'].every((kind) => all.filter(({ type }) => type === kind).length < 2),
  }),
  {
    add: (values, s, { before }) => addBlocks(values, blocksIn(s), before),
    remove: (indices, s) => removeBlocks(indices, blocksIn(s)),
  },
);

const tags = onEdit(gather('blocks.**.asTag'), {
  add(values, s) {
    const [all, index] = [newTags(values), blocksIn(s).findIndex(({ type }) => type === 'comments')];
    const comments = all.flatMap((tag) =>
      tag.cover ? [] : { name: (storedAs(tag.name) ?? tag.name).toUpperCase(), value: tag.text },
    );
    const pictures = all.flatMap(({ cover }) =>
      cover
        ? {
            type: 'picture',
            data: { purpose: 'front', description: '', depth: 24, colorCount: 0, ...described(cover) },
          }
        : [],
    );
    const first =
      index < 0 && comments.length > 0 ? [{ type: 'comments', data: { vendor: '', comments } }] : [];
    return [
      ...(index < 0 ? [] : comments.map((value) => ({ append: `blocks[${index}].data.comments`, value }))),
      ...addBlocks([...first, ...pictures], blocksIn(s)),
    ];
  },
  remove(indices, s) {
    const places = blocksIn(s).flatMap<number | string>(({ type, data }, block) =>
      type === 'picture'
        ? block
        : type === 'comments'
          ? data.comments.map((_, i) => `blocks[${block}].data.comments[${i}]`)
          : [],
    );
    const gone = indices.map((index) => places[index]);
    return [
      ...gone.flatMap((place) => (typeof place === 'string' ? { remove: place } : [])),
      ...removeBlocks(
        gone.filter((place) => typeof place === 'number'),
        blocksIn(s),
      ),
    ];
  },
});

export default layout({
  description: 'FLAC sound, with its tags and covers',
  extensions: ['flac'],
  endian: 'big',
  root: struct({ magic: magic('fLaC'), blocks: Blocks, sound: bytes(), tags: byPath(tags) }),
  // The coded sound does not say how long it is.
  length: () => undefined,
});
