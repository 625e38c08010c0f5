// The tags of a film or a song, from each list of iTunes and each box of user data in its movie box.
import type { EditStep } from 'bintool';
import { GENRES } from '../tags/genres.js';
import { COVER, type NewTag, type Store, type StoredTag, tagNames, textTag } from '../tags/store.js';
import { type Box, boxesAt, childOf } from './box.js';
import { INTEGER, kindOfCover, NUMBER_SIZES, TEXT } from './tag-boxes.js';
import { fromUtf8 } from '../shared/text.js';
import { indicesOf } from '../shared/views.js';
import { storesInBytes } from './tags-in-bytes.js';

const { nameOf, storedAs } = tagNames({
  title: '©nam',
  artist: '©ART',
  album: '©alb',
  album_artist: 'aART',
  composer: '©wrt',
  genre: '©gen',
  track: 'trkn',
  disc: 'disk',
  date: '©day',
  copyright: 'cprt',
  encoder: '©too',
  comment: '©cmt',
  description: 'desc',
  lyrics: '©lyr',
  grouping: '©grp',
  [COVER]: 'covr',
});
const QUICKTIME = tagNames({ encoder: '©swr', copyright: '©cpy', comment: '©des' });
export const ASSETS = tagNames({
  title: 'titl',
  artist: 'perf',
  author: 'auth',
  album: 'albm',
  genre: 'gnre',
  description: 'dscp',
  copyright: 'cprt',
});
const FREE_FORM = '----';
const APPLE = 'com.apple.quicktime.';
const UNDETERMINED = 0x55c4;
/** A kind of value that is no longer in use. Some writers still give it to the name of a genre. */
const OLD_GENRE = 18;

const box = (type: string, data: unknown) => ({ type, data });

/** The items of iTunes that have no common name, apart from those that start with ©. */
const TEXT_ITEMS =
  'apID catg egid keyw ldes ownr purd purl soaa soal soar soco sonm sosn tven tvnn tvsh'.split(' ');

function typeFor(name: string): string {
  // Such an item would be listed under its common name, and not under this one.
  if (nameOf(name) !== name) return FREE_FORM;
  const isItem = /^©\w{3}$/.test(name) || TEXT_ITEMS.includes(name) || NUMBER_SIZES.has(name);
  return storedAs(name) ?? (isItem ? name : FREE_FORM);
}

function valueFor({ text, cover }: NewTag, type: string) {
  if (cover) return { kind: kindOfCover(cover.mimeType), value: cover.image };
  if (NUMBER_SIZES.has(type)) return { kind: INTEGER, value: text };
  return { kind: /trkn|disk/.test(type) ? 0 : TEXT, value: text };
}

function itemFor(tag: NewTag, type = typeFor(tag.name)) {
  const data = box('data', valueFor(tag, type));
  return box(type, {
    boxes:
      type === FREE_FORM
        ? [box('mean', { text: 'com.apple.iTunes' }), box('name', { text: tag.name }), data]
        : [data],
  });
}

/** Appends boxes at some types, and makes those on the way that are missing. */
function appending(top: readonly Box[], types: readonly string[], values: readonly object[]): EditStep[] {
  const found = boxesAt(top, types);
  if (found || values.length === 0) return values.map((value) => ({ append: found?.path as string, value }));
  const type = types[types.length - 1];
  const handler = box('hdlr', {
    reserved: 0,
    handler: 'mdir',
    maker: Buffer.from('appl\0\0\0\0\0\0\0\0'),
    name: '',
  });
  return appending(top, types.slice(0, -1), [
    box(type, type === 'meta' ? { version: 0, boxes: [handler, ...values] } : { boxes: values }),
  ]);
}

function add(tags: readonly NewTag[], top: readonly Box[]): EditStep[] {
  if (!boxesAt(top, ['moov'])) throw new Error('this file has no movie box to hold tags');
  const keyed = [
    ['moov', 'udta', 'meta'],
    ['moov', 'meta'],
  ].find((types) => childOf(boxesAt(top, types)?.boxes, 'keys'));
  if (keyed) {
    const { boxes, path } = boxesAt(top, keyed) as NonNullable<ReturnType<typeof boxesAt>>;
    const count = childOf(boxes, 'keys')?.data.keys?.length ?? 0;
    const number = (index: number): string =>
      String.fromCharCode(0, 0, (count + index + 1) >> 8, (count + index + 1) & 255);
    return [
      ...tags.map(({ name }) => ({
        append: `${path}[type=keys].data.keys`,
        value: { space: 'mdta', name: name === COVER ? `${APPLE}artwork` : name },
      })),
      ...appending(
        top,
        [...keyed, 'ilst'],
        tags.map((tag, index) => itemFor(tag, number(index))),
      ),
    ];
  }
  const LIST = ['moov', 'udta', 'meta', 'ilst'];
  const texts = tags.flatMap((tag) => {
    const type = QUICKTIME.storedAs(tag.name) ?? typeFor(tag.name);
    return tag.cover || type[0] !== '©' || NUMBER_SIZES.has(type)
      ? []
      : box(type, { language: UNDETERMINED, text: tag.text });
  });
  const isQuickTime =
    childOf(top, 'ftyp')?.data.brand === 'qt  ' && !boxesAt(top, LIST) && texts.length === tags.length;
  return isQuickTime
    ? appending(top, ['moov', 'udta'], texts)
    : appending(
        top,
        LIST,
        tags.map((tag) => itemFor(tag)),
      );
}

function nameOfItem({ type, data }: Box, keys: Box['data']['keys']): string {
  if (type === FREE_FORM) return childOf(data.boxes, 'name')?.data.text ?? type;
  const key = keys?.[Buffer.from(type, 'latin1').readUInt32BE() - 1]?.name.replace(APPLE, '');
  return key === 'artwork' ? COVER : (key ?? nameOf(type));
}

/** An item may have several values, such as covers. Each is a tag, and the item goes with the last. */
function tagsOfItem(item: Box, list: string, index: number, keys: Box['data']['keys']): StoredTag[] {
  const [name, path] = [nameOfItem(item, keys), `${list}[${index}]`];
  const values = indicesOf(item.data.boxes ?? [], ({ type }) => type === 'data');
  return values.map((at) => {
    const [valueBox, stored] = [`${path}.data.boxes[${at}]`, item.data.boxes?.[at].data];
    const remove: StoredTag['remove'] = (going) =>
      going.filter((tag) => tag.holder === path).length < values.length
        ? [{ remove: valueBox }]
        : [{ remove: path }];
    const tag = { name, holder: path, remove, read: () => stored?.value as string | Uint8Array };
    if (name === COVER)
      return {
        ...tag,
        set: ({ cover }) =>
          cover
            ? [{ set: `${valueBox}.data`, value: { kind: kindOfCover(cover.mimeType), value: cover.image } }]
            : [],
      };
    const value = stored?.value;
    const genre =
      item.type === 'gnre' && value instanceof Uint8Array && GENRES[value[0] * 256 + value[1] - 1];
    if (genre)
      return {
        ...tag,
        name: 'genre',
        read: () => genre,
        set: (given) => [{ remove: path }, { insert: path, value: itemFor(given) }],
      };
    if (stored?.kind === OLD_GENRE && value instanceof Uint8Array && item.type === storedAs('genre'))
      return {
        ...tag,
        read: () => fromUtf8(value),
        set: ({ text }) => [{ set: `${valueBox}.data`, value: { kind: TEXT, value: text } }],
      };
    const field = `${valueBox}.data.value`;
    return typeof value === 'string'
      ? { ...tag, set: ({ text }) => [{ set: field, value: text }] }
      : { ...tag, field, set: () => [] };
  });
}

function textsIn(boxes: readonly Box[], path: string, isAsset: boolean): StoredTag[] {
  return boxes.flatMap(({ type, data: { text, language = 0 } }, index) => {
    if (text === undefined || isAsset === (type[0] === '©')) return [];
    const name = isAsset
      ? ASSETS.nameOf(type)
      : nameOf(type) === type
        ? QUICKTIME.nameOf(type)
        : nameOf(type);
    const box = `${path}[${index}]`;
    const mark = text.startsWith('\ufeff') ? '\ufeff' : '';
    // The old languages of the Macintosh go with its code page.
    const isOld = (given: string): boolean =>
      !isAsset && (language < 0x400 || language === 0x7fff) && /[^\0-~]/.test(given);
    return {
      ...textTag(name, text.slice(mark.length), `${box}.data.text`, box),
      set: ({ text: given = '' }) =>
        isOld(given)
          ? [{ remove: box }, { insert: box, value: { type, data: { language: UNDETERMINED, text: given } } }]
          : [{ set: `${box}.data.text`, value: mark + given }],
    };
  });
}

function storesUnder(boxes: readonly Box[], path: string, isUserData = false): Store[] {
  const keys = childOf(boxes, 'keys')?.data.keys;
  const inner = boxes.flatMap(({ type, data }, index): Store | Store[] => {
    const list = `${path}[${index}].data.boxes`;
    if (type === 'ilst')
      return { tags: (data.boxes ?? []).flatMap((item, i) => tagsOfItem(item, list, i, keys)) };
    return /^(moov|udta|meta)$/.test(type) ? storesUnder(data.boxes ?? [], list, type === 'udta') : [];
  });
  return [
    ...inner,
    ...(isUserData ? [false, true] : []).map((isAsset) => ({ tags: textsIn(boxes, path, isAsset) })),
    ...(isUserData ? storesInBytes(boxes, path) : []),
  ];
}

function refuseCompressed(): never {
  throw new Error('it is in a compressed movie box; ffmpeg -c copy makes a film that can be edited');
}

const readOnly = ({ tags }: Store): Store => ({
  tags: tags.map((tag) => ({
    name: tag.name,
    read: () => (tag.field ? '' : tag.read()),
    set: refuseCompressed,
    remove: refuseCompressed,
  })),
});

/** `unpack` gives the boxes in the data of a compressed movie box. */
export function filmStores(top: readonly Box[], unpack: (data: Uint8Array) => readonly Box[]): Store[] {
  const movie = boxesAt(top, ['moov']);
  const stores = movie ? storesUnder(movie.boxes, movie.path) : [];
  const packed = childOf(movie?.boxes, 'cmov')?.data;
  const isStored = ({ name, text = '' }: NewTag): boolean =>
    stores.some(({ tags }) => tags.some((tag) => tag.name === name && (tag.holds?.(text) ?? true)));
  const adding = (tags: readonly NewTag[]): EditStep[] => (tags.length > 0 ? add(tags, top) : []);
  return [
    { tags: [], add: (tags: readonly NewTag[]) => adding(tags.filter((tag) => !isStored(tag))) },
    ...stores,
    ...storesInBytes(top, 'boxes'),
    ...(packed instanceof Uint8Array ? storesUnder(unpack(packed), '').map(readOnly) : []),
  ];
}
