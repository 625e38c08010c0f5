// Exif is a small TIFF file: directories of tagged values.
import {
  array,
  at,
  byPath,
  bytes,
  choice,
  endian,
  enumeration,
  immovable,
  lazy,
  locked,
  magic,
  onEdit,
  pointer,
  type Scope,
  sized,
  string,
  struct,
  type Type,
  u16,
  u32,
  when,
} from 'bintool';
import { addEntries, dropNext, removeEntries, setThumbnail, setValue } from './edits.js';
import { GPS_TAGS, TAGS, TYPES, ValueType } from './tags.js';

type Entry = Scope<{ type: keyof typeof TYPES }>;
const count = (s: Scope) => s.count;

const Value = choice(
  'type',
  {
    ...Object.fromEntries(
      Object.entries<Type>(TYPES).map(([name, type]) => [
        name,
        choice('count', { 1: type }, array(type, count)),
      ]),
    ),
    ascii: string(count, { pad: 0 }),
    undefined: bytes(count),
  },
  bytes(0),
);

/** A value of up to four bytes stands in the entry itself. */
const Stored = onEdit(
  choice((s: Entry) => (TYPES[s.type]?.size ?? 0) * s.count <= 4, {
    true: sized(4, Value),
    false: pointer(u32, Value, { nullValue: false }),
  }),
  { set: (value, s, context) => setValue(s._start, value, context) },
);

const isNull = (value: unknown): boolean => value === null || /^null$/i.test(String(value));
const entriesIn = (s: Scope) => s.entries as unknown as readonly { tag: string; value: unknown }[];

const PIXEL_TAGS = ['stripOffsets', 'stripSizes', 'tileOffsets', 'tileSizes'];
const NEEDED = [...PIXEL_TAGS, 'rowsPerStrip', 'samplesPerPixel', 'photometric', 'bitsPerSample'];

function directory(tags: Record<string, number>, children: Record<string, Type>) {
  const Tag = enumeration(u16.hex(), tags);
  const Entry = struct({
    tag: locked(Tag, 'entries are in the order of their tags; remove this one and append another'),
    type: locked(ValueType, 'the value is stored in it; remove this entry and append another'),
    count: locked(u32, 'it follows the value'),
    value: choice('tag', children, Stored),
  });
  return onEdit(array(Entry, u16), {
    add: (values, s, context) => addEntries(s._start, values, Tag, context),
    remove(indices, s, context) {
      if (indices.some((index) => NEEDED.includes(entriesIn(s)[index].tag)))
        throw new Error('the pixels cannot be read without this entry');
      return removeEntries(s._start, indices, context);
    },
  });
}

/** An entry that leads nowhere is not valid, so one that is set to null is removed. */
const child = (entries: Type) =>
  onEdit(pointer(u32, struct({ entries, next: locked(u32, 'no directory follows this one') })), {
    set: (value, s, context) =>
      isNull(value) ? removeEntries(s._parent._offset, [s._index], context) : undefined,
  });

const OfThumbnail = locked(Stored, 'it follows the thumbnail');
const OfPixels = locked(Stored, 'it says where the pixels are');

const Entries: Type = directory(TAGS, {
  exif: child(lazy(() => Entries)),
  gps: child(directory(GPS_TAGS, {})),
  interoperability: child(directory({ index: 1, version: 2 }, {})),
  thumbnailOffset: OfThumbnail,
  thumbnailLength: OfThumbnail,
  ...Object.fromEntries(PIXEL_TAGS.map((tag) => [tag, OfPixels])),
});

const thumbnail = (tag: string) => (s: Scope) =>
  entriesIn(s).find((entry) => entry.tag === tag)?.value as number;

/** One number stands for a list of one. */
function numbersIn(s: Scope, ...tags: string[]): ArrayLike<number> {
  const value = entriesIn(s).find(({ tag }) => tags.includes(tag))?.value ?? [];
  return typeof value === 'number' ? [value] : (value as number[]);
}

const Strip = at(
  (s) => numbersIn(s, 'stripOffsets', 'tileOffsets')[s._index],
  bytes((s) => numbersIn(s, 'stripSizes', 'tileSizes')[s._index]),
);
const stripCount = (s: Scope) =>
  Math.min(
    numbersIn(s, 'stripOffsets', 'tileOffsets').length,
    numbersIn(s, 'stripSizes', 'tileSizes').length,
  );

const Directory: Type = struct({
  entries: Entries,
  next: onEdit(
    pointer(
      u32,
      lazy(() => Directory),
    ),
    {
      set: (value, s, context) => (isNull(value) ? dropNext(s._start, context) : undefined),
    },
  ).doc("The thumbnail's directory"),
  strips: byPath(when(stripCount, at(0, array(Strip, stripCount)))),
  thumbnail: byPath(
    when(
      (s) => thumbnail('thumbnailOffset')(s) && thumbnail('thumbnailLength')(s),
      at(
        thumbnail('thumbnailOffset'),
        onEdit(bytes(thumbnail('thumbnailLength')), {
          set: (value, s, context) => setThumbnail(s._start, value, context),
        }),
      ),
    ),
  ),
});

const tiff = (mark: string, order: 'little' | 'big') =>
  endian(
    order,
    struct({ byteOrder: magic(mark), magic: magic(u16, 42), directory: pointer(u32, Directory) }),
  );

export const Exif = immovable(
  choice(string(2), { II: tiff('II', 'little'), MM: tiff('MM', 'big') }),
  'maker notes and thumbnails hold offsets of their own',
);
