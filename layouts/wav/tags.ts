// The tags of a WAV file: those of its INFO lists, and ID3v2 and XMP in chunks.
import type { EditStep } from 'bintool';
import { packetIn, XMP_NAMES, xmpStore } from '../photo/xmp.js';
import { fromUtf8OrLatin1, latin1Of, utf8Of } from '../shared/text.js';
import { leadingStores, type Surrounded } from '../tags/around.js';
import { id3v2Store, type Id3v2Tag, newId3v2, TIMESTAMP } from '../tags/id3v2-store.js';
import { type NewTag, type Store, tagNames, textTag } from '../tags/store.js';
import { tagsView } from '../tags/view.js';

const { nameOf, storedAs } = tagNames({
  title: 'INAM',
  artist: 'IART',
  album: 'IPRD',
  genre: 'IGNR',
  track: 'IPRT',
  date: 'ICRD',
  copyright: 'ICOP',
  encoder: 'ISFT',
  comment: 'ICMT',
  language: 'ILNG',
});

interface Chunk {
  id: string;
  size: number;
  data: Partial<Id3v2Tag> & { type?: string; items: readonly { id: string; data: string }[] };
}
type Sound = Surrounded & { size: number; chunks: readonly Chunk[] };

/** The field is read as Latin-1, and today's programs put UTF-8 there. */
const stored = (text = ''): string => latin1Of(utf8Of(text));
const idFor = ({ name }: NewTag): string | undefined =>
  storedAs(name) ?? (/^I[A-Z\d]{3}$/.test(name) ? name : undefined);
const itemsFor = (tags: readonly NewTag[]) =>
  tags.flatMap((tag) => (idFor(tag) ? { id: idFor(tag), data: stored(tag.text) } : []));

const infoStore = ({ data }: Chunk, path: string): Store => ({
  tags: data.items.map(({ id, data: text }, index) => {
    const item = `${path}.items[${index}]`;
    const name = id === 'ITRK' ? 'track' : nameOf(id);
    return {
      ...textTag(name, fromUtf8OrLatin1(Buffer.from(text, 'latin1')), `${item}.data`, item),
      set: (tag) => [{ set: `${item}.data`, value: stored(tag.text) }],
    };
  }),
  add: (tags) => itemsFor(tags).map((value) => ({ append: `${path}.items`, value })),
});

/** INFO takes any text for a date. */
const fitsId3 = ({ name, text = '' }: NewTag): boolean =>
  storedAs(name) !== undefined && (name !== 'date' || TIMESTAMP.test(text));

const adding = (value: object): EditStep => ({ append: 'chunks', value, withHooks: true });

export const tags = tagsView('chunks', (sound: Sound) => {
  const [lists, id3, xmp]: Store[][] = [[], [], []];
  sound.chunks.forEach((chunk, index) => {
    const path = `chunks[${index}].data`;
    if (chunk.id === 'LIST' && chunk.data.type === 'INFO') lists.push(infoStore(chunk, path));
    if (/^id3 $/i.test(chunk.id) && chunk.data.version) id3.push(id3v2Store(chunk.data as Id3v2Tag, path));
    if (chunk.id === '_PMX' && chunk.data instanceof Uint8Array)
      xmp.push(
        xmpStore(
          packetIn(path, chunk.data, (value) => [{ set: path, value }]),
          XMP_NAMES,
        ),
      );
  });
  const [home = { tags: [] }, ...others] = [...id3, ...lists];
  // What INFO has no place for, such as a cover, needs ID3v2.
  const add: Store['add'] = (given, isNew) => {
    if (id3.length > 0) return home.add?.(given, isNew) ?? [];
    const [texts, more] = [given.filter(idFor), given.filter((tag) => !idFor(tag))];
    const list = { id: 'LIST', data: { type: 'INFO', items: itemsFor(texts) } };
    return [
      ...(home.add?.(texts, isNew) ?? (texts.length > 0 ? [adding(list)] : [])),
      ...(more.length > 0
        ? [adding({ id: 'id3 ', data: newId3v2([...texts.filter(fitsId3), ...more], lists) })]
        : []),
    ];
  };
  return [{ ...home, add }, ...others, ...xmp, ...leadingStores(sound)];
});
