// FLAC, as RFC 9639 specifies it.
import {
  array,
  bit,
  boolean,
  bytes,
  choice,
  cstring,
  type EditStep,
  enumeration,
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
  type Type,
  u16,
  u24,
  u32,
  u32le,
  u64,
  uint,
  undecoded,
} from 'bintool';
import { coverFacts, type CoverFacts } from './tags/cover.js';
import { COVER, type Store, type StoredTag, tagNames, textTag } from './tags/store.js';
import { tagsView } from './tags/view.js';
import { hasText } from './shared/text.js';
import { indicesOf } from './shared/views.js';
import {
  LEADING_SIGNATURES,
  startOfSound,
  LEADING_FIELDS,
  soundWithTags,
  type Surrounded,
  leadingStores,
  trailingStores,
} from './tags/around.js';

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
  data: sized(u24, choice('type', BODIES, undecoded(bytes(), 'its positions, if any, count samples'))),
});

type Blocks = readonly {
  type: string;
  data: { comments: readonly { name: string; value: string }[]; image: Uint8Array };
}[];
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

const Listed = rule(
  array(Block, { until: ({ isLast }) => isLast }),
  (all) => all.findLastIndex(({ type }) => type === 'streamInfo') === 0,
  'the first block describes the sound, and no other does',
);

const Blocks = onEdit(
  rule(
    Listed,
    (all) => ['comments', 'seekTable'].every((kind) => all.filter(({ type }) => type === kind).length < 2),
    'there is one block of comments at most, and one seek table',
    { severity: 'warning', kept: true },
  ),
  {
    add: (values, s, { before }) => addBlocks(values, blocksIn(s), before),
    remove: (indices, s) => removeBlocks(indices, blocksIn(s)),
  },
);

function tagsIn(blocks: Blocks, index: number): StoredTag[] {
  const [{ type, data }, block] = [blocks[index], `blocks[${index}]`];
  if (type === 'comments')
    return data.comments.map(({ name, value }, i) => {
      const [comment, shown] = [`${block}.data.comments[${i}]`, nameOf(name.toLowerCase())];
      return textTag(shown, value, `${comment}.value`, comment);
    });
  const cover: StoredTag = {
    name: COVER,
    read: () => data.image,
    set: (tag) => (tag.cover ? [{ set: `${block}.data`, value: described(tag.cover) }] : []),
    remove: () => [{ remove: block, withHooks: true }],
  };
  return type === 'picture' ? [cover] : [];
}

/** The pictures and the first block of comments, then any other such block. */
function storesIn(blocks: Blocks): Store[] {
  const [first, ...later] = indicesOf(blocks, ({ type }) => type === 'comments');
  const add: Store['add'] = (tags) => {
    const comments = tags.flatMap(({ name, cover, text }) =>
      cover ? [] : { name: (storedAs(name) ?? name).toUpperCase(), value: text },
    );
    const pictures = tags.flatMap(({ cover }) =>
      cover
        ? {
            type: 'picture',
            data: { purpose: 'front', description: '', depth: 24, colorCount: 0, ...described(cover) },
          }
        : [],
    );
    if (first === undefined && comments.length > 0)
      return addBlocks([{ type: 'comments', data: { vendor: '', comments } }, ...pictures], blocks);
    return [
      ...comments.map((value) => ({ append: `blocks[${first}].data.comments`, value })),
      ...addBlocks(pictures, blocks),
    ];
  };
  const tags = blocks.flatMap((_block, index) => (later.includes(index) ? [] : tagsIn(blocks, index)));
  return [{ tags, add, allowsRepeats: true }, ...later.map((index) => ({ tags: tagsIn(blocks, index) }))];
}

const MAGIC = 'fLaC';

const Coded = (type: Type<Uint8Array>) =>
  onEdit(undecoded(type, 'it is coded sound'), {
    set(sound) {
      if (hasText(sound, MAGIC)) throw new Error('takes frames of sound, and not a whole FLAC file');
      return undefined;
    },
  });

export default layout({
  description: 'FLAC sound, with its tags and covers',
  extensions: ['flac'],
  endian: 'big',
  signatures: [{ bytes: MAGIC }, ...LEADING_SIGNATURES],
  detect: (_start, size, read) => hasText(startOfSound(size, read), MAGIC),
  root: struct({
    ...LEADING_FIELDS,
    magic: magic(MAGIC),
    blocks: Blocks,
    sound: soundWithTags(Coded),
    tags: tagsView('blocks', (song: Surrounded & { blocks: Blocks }) => [
      ...storesIn(song.blocks),
      ...leadingStores(song),
      ...trailingStores(song),
    ]),
  }),
  // The coded sound does not say how long it is.
  length: () => undefined,
});
