// APEv1 and APEv2 tags, as the Hydrogenaudio wiki specifies them.
import {
  array,
  bytes,
  choice,
  cstring,
  derived,
  extent,
  locked,
  magic,
  nothing,
  type Scope,
  sized,
  string,
  struct,
  u32le,
} from 'bintool';
import { latin1Of } from '../shared/text.js';
import { COVER, type Store, type StoredTag, tagNames, textTag } from './store.js';

export const APE_MARK = 'APETAGEX';
export const APE_MARK_SIZE = 32;
const KIND_BITS = 6;

type Items = readonly { size: number; key: string; value: string | Uint8Array }[];
export interface ApeTag {
  items: Items;
}

const Mark = struct({
  magic: magic(APE_MARK),
  version: locked(u32le, 'it says how the items are read'),
  size: extent(u32le, { base: 'items', through: 'footer' }),
  count: derived(u32le, 'items', (s: Scope<ApeTag>) => s.items.length, { severity: 'warning' }),
  flags: locked(u32le.hex(), 'they say how the tag is read'),
  reserved: bytes(8),
});

const Item = struct({
  size: u32le,
  flags: locked(u32le.hex(), 'they say how the value is read').default(0),
  key: cstring({ encoding: 'latin1' }),
  value: choice((s) => s.flags & KIND_BITS, { 2: bytes('size') }, string('size', { terminator: false })),
});

export const Ape = struct({
  header: choice(string(APE_MARK.length, { encoding: 'latin1' }), { [APE_MARK]: Mark }, nothing),
  items: sized({ scan: (ahead) => latin1Of(ahead).indexOf(APE_MARK) }, array(Item)),
  footer: Mark,
});

const { nameOf, storedAs } = tagNames({
  title: 'Title',
  artist: 'Artist',
  album: 'Album',
  album_artist: 'Album Artist',
  composer: 'Composer',
  genre: 'Genre',
  track: 'Track',
  disc: 'Disc',
  date: 'Year',
  copyright: 'Copyright',
  publisher: 'Publisher',
  comment: 'Comment',
  lyrics: 'Lyrics',
  [COVER]: 'Cover Art (Front)',
});

/** Keys are the same in any letter case. */
function nameFor(key: string): string {
  const usual = key.toLowerCase().replace(/\b\w/g, (letter) => letter.toUpperCase());
  return nameOf(usual) === usual ? key : nameOf(usual);
}

/** A cover is the name of its file, a NUL, and its bytes. */
const coverTag = (stored: Uint8Array, item: string): StoredTag => ({
  name: COVER,
  read: () => stored.subarray(stored.indexOf(0) + 1),
  set: ({ cover }) =>
    cover
      ? [
          {
            set: `${item}.value`,
            value: Buffer.concat([
              Buffer.from(`cover.${cover.mimeType === 'image/png' ? 'png' : 'jpg'}\0`),
              cover.image,
            ]),
          },
        ]
      : [],
  remove: () => [{ remove: item }],
});

export const apeStore = ({ items }: ApeTag, path: string): Store => ({
  tags: items.flatMap(({ key, value }, index) => {
    const [name, item] = [nameFor(key), `${path}.items[${index}]`];
    if (typeof value !== 'string') return name === COVER ? coverTag(value, item) : [];
    return name === COVER ? [] : textTag(name, value, `${item}.value`, item);
  }),
  add: (tags) =>
    tags.flatMap(({ name, text }) =>
      storedAs(name) ? { append: `${path}.items`, value: { key: storedAs(name), value: text } } : [],
    ),
});
