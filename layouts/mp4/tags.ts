// Tags in their three forms: iTunes' list, the same with names in a table of keys, and QuickTime's own.
import {
  alias,
  array,
  byPath,
  bytes,
  choice,
  computed,
  type EditStep,
  gather,
  i16,
  i32,
  i8,
  linked,
  locked,
  mapped,
  onEdit,
  type Scope,
  string,
  struct,
  u16,
  u32,
} from 'bintool';
import { COVER, coverFacts, type NewTag, newTags, refuseTaken, tagNames } from '../shared/tags.js';
import { type Box, boxOf, Code, type InBox } from './box.js';
import { full } from './offsets.js';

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
const [TEXT, JPEG, PNG, INTEGER] = [1, 13, 14, 21];
const FREE_FORM = '----';
const APPLE = 'com.apple.quicktime.';

/** As in `3/12`. */
const Place = mapped(bytes(), {
  name: 'number of total',
  returns: 'string',
  decode: (stored) =>
    [2, 4]
      .map((at) => stored[at] * 256 + stored[at + 1])
      .filter((n, i) => n || i === 0)
      .join('/'),
  encode(text) {
    const [, number, total = 0] = /^(\d{1,4})(?:\/(\d{1,4}))?$/.exec(text) ?? [];
    if (!number) throw new Error('expected a number, or one such as 3/12');
    return [0, +number, +total, 0].flatMap((n) => [n >> 8, n & 255]);
  },
});

const kindOfCover = (mimeType: string): number => (mimeType === 'image/png' ? PNG : JPEG);
const Image = onEdit(bytes(), {
  set: (image) => [
    { set: 'value', value: image },
    { set: 'kind', value: kindOfCover(coverFacts(image).mimeType) },
  ],
});

const Value = struct({
  kind: locked(u32, 'it says how the value is read'),
  locale: u32.default(0),
  value: choice(
    (s) =>
      /trkn|disk/.test(String(s._parent._parent._parent.type))
        ? 'place'
        : s.kind === INTEGER
          ? `i${s._remaining * 8}`
          : s.kind,
    { [TEXT]: string(), [JPEG]: Image, [PNG]: Image, place: Place, i8, i16, i32 },
    bytes(),
  ),
});

const Label = struct({ ...full, text: string() });
const Item = boxOf(
  struct({ boxes: array(boxOf(choice('type', { data: Value, mean: Label, name: Label }, bytes()))) }),
);

export const TAG_BOXES = {
  ilst: struct({ boxes: array(Item) }),
  keys: struct({
    ...full,
    keys: locked(
      array(struct({ size: u32, space: Code, name: string(linked('size', { plus: -8 })) }), u32),
      'add and remove them through tags',
    ),
  }),
};

/** A language below 0x400 is one of the old Macintosh, whose text is in its own code page. */
export const QuickTimeText = struct({
  length: u16,
  language: u16.hex(),
  text: choice((s) => s.language < 0x400 || s.language === 0x7fff, {
    true: string('length', { encoding: 'macintosh' }),
    false: string('length'),
  }),
  more: bytes().default(''),
});
const UNDETERMINED = 0x55c4;

const up = (s: Scope, levels: number): InBox =>
  levels === 0 ? (s as InBox) : up(s._parent as unknown as Scope, levels - 1);
const isListed = (box: Scope): boolean => (box as InBox).data.boxes !== undefined;
function isTag(box: Scope): boolean {
  const { type, data } = box as InBox;
  return data.boxes ? !!childOf(data.boxes, 'data') : type[0] === '©' && data.text !== undefined;
}
const childOf = (boxes: readonly Box[] | undefined, type: string) => boxes?.find((box) => box.type === type);

function nameOfBox(box: Scope): string {
  const { type, data } = box as InBox;
  if (!isListed(box)) return nameOf(type) === type ? QUICKTIME.nameOf(type) : nameOf(type);
  if (type === FREE_FORM) return childOf(data.boxes, 'name')?.data.text ?? type;
  const keys = childOf(up(box, 4).data.boxes, 'keys')?.data.keys;
  return keys?.[Buffer.from(type, 'latin1').readUInt32BE() - 1]?.name.replace(APPLE, '') ?? nameOf(type);
}

const box = (type: string, data: unknown) => ({ type, data });

function itemFor(tag: NewTag, type = storedAs(tag.name) ?? FREE_FORM) {
  const data = box(
    'data',
    tag.cover
      ? { kind: kindOfCover(tag.cover.mimeType), value: tag.cover.image }
      : { kind: /trkn|disk/.test(type) ? 0 : TEXT, value: tag.text },
  );
  return box(type, {
    boxes:
      type === FREE_FORM
        ? [box('mean', { text: 'com.apple.iTunes' }), box('name', { text: tag.name }), data]
        : [data],
  });
}

/** The box at some types, each inside the last, and the path of the boxes in it. */
function find(
  boxes: readonly Box[] | undefined,
  types: readonly string[],
  path = '_root.boxes',
): { boxes: readonly Box[]; path: string } | undefined {
  if (types.length === 0) return boxes && { boxes, path };
  const index = boxes?.findIndex(({ type }) => type === types[0]) ?? -1;
  return index < 0
    ? undefined
    : find(boxes?.[index].data.boxes, types.slice(1), `${path}[${index}].data.boxes`);
}

/** Appends boxes at some types, and makes those on the way that are missing. */
function appending(top: readonly Box[], types: readonly string[], values: readonly object[]): EditStep[] {
  const found = find(top, types);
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

function add(values: readonly Record<string, unknown>[], s: Scope): EditStep[] {
  const [tags, top] = [newTags(values), (s as InBox)._root.boxes];
  if (!find(top, ['moov'])) throw new Error('this file has no movie box to hold tags');
  refuseTaken(
    tags,
    (s as Scope<{ tags: { name: string }[] }>).tags.map(({ name }) => name),
  );
  const keyed = [
    ['moov', 'udta', 'meta'],
    ['moov', 'meta'],
  ].find((types) => childOf(find(top, types)?.boxes, 'keys'));
  if (keyed) {
    const { boxes, path } = find(top, keyed) as NonNullable<ReturnType<typeof find>>;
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
    const type = QUICKTIME.storedAs(tag.name) ?? storedAs(tag.name);
    return tag.cover || type?.[0] !== '©' ? [] : box(type, { language: UNDETERMINED, text: tag.text });
  });
  const isQuickTime =
    childOf(top, 'ftyp')?.data.brand === 'qt  ' && !find(top, LIST) && texts.length === tags.length;
  return isQuickTime
    ? appending(top, ['moov', 'udta'], texts)
    : appending(
        top,
        LIST,
        tags.map((tag) => itemFor(tag)),
      );
}

const Tag = struct({
  name: computed((s) => nameOfBox(up(s, 1)).replace(/^artwork$/, COVER)),
  value: choice((s) => isListed(up(s, 1)), {
    true: alias('_parent.data.boxes[type=data].data.value'),
    false: alias('_parent.data.text'),
  }),
  data: byPath(alias('value')),
});

export const tags = byPath(
  onEdit(gather('boxes[type=moov].data.boxes[type!=trak].**.boxes[*]', Tag, { where: isTag }), { add }),
);
