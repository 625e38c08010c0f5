// The boxes that hold tags: iTunes' list, a table of keys for that, QuickTime's texts, and those of 3GPP.
import {
  array,
  bytes,
  choice,
  cstring,
  i16,
  i32,
  i8,
  linked,
  locked,
  mapped,
  onEdit,
  rule,
  string,
  struct,
  u16,
  u32,
} from 'bintool';
import { coverFacts } from '../tags/cover.js';
import { boxOf, Code } from './box.js';
import { full } from './offsets.js';
import { testAhead } from '../shared/ahead.js';

export const [TEXT, INTEGER] = [1, 21];
const [JPEG, PNG] = [13, 14];

/** The items of iTunes that are numbers, with their sizes in bytes. */
export const NUMBER_SIZES = new Map(
  Object.entries({
    1: 'akID cpil hdvd pcst pgap rtng shwm stik',
    2: 'tmpo ©mvc ©mvi',
    4: 'atID cmID cnID geID sfID tves tvsn',
  }).flatMap(([size, types]) => types.split(' ').map((type) => [type, Number(size)] as const)),
);

/** A box that is being built has no end yet. */
const sizeOfNumber = (room: number, type: unknown): number =>
  Number.isFinite(room) ? room : (NUMBER_SIZES.get(String(type)) ?? NaN);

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

export const kindOfCover = (mimeType: string): number => (mimeType === 'image/png' ? PNG : JPEG);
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
      /trkn|disk/.test(String(s._Item.type))
        ? 'place'
        : s.kind === INTEGER
          ? `i${sizeOfNumber(s._remaining, s._Item.type) * 8}`
          : s.kind,
    { [TEXT]: string(), [JPEG]: Image, [PNG]: Image, place: Place, i8, i16, i32 },
    bytes(),
  ),
});

const Label = struct({ ...full, text: string() });
const Item = boxOf(
  struct({
    boxes: rule(
      array(boxOf(choice('type', { data: Value, mean: Label, name: Label }, bytes()))),
      (boxes) => boxes.some(({ type }) => type === 'data'),
      'an item has a value',
      { severity: 'warning' },
    ),
  }),
  'Item',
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

const isWide = testAhead(bytes(), ([first, second]) => first === 0xfe && second === 0xff);

/** UTF-8, or UTF-16 after its mark. An album may have the number of a track after it. */
export const AssetText = struct({
  ...full,
  language: u16.hex(),
  text: choice(isWide, { true: cstring({ encoding: 'utf-16be' }), false: cstring() }),
  more: bytes().default(''),
});
