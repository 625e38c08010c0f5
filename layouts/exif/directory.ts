// A directory of tagged values. Its words have four bytes, or eight in BigTIFF.
import {
  array,
  alias,
  at,
  byPath,
  bytes,
  choice,
  enumeration,
  lazy,
  locked,
  onEdit,
  orBytes,
  padded,
  pointer,
  type Scope,
  sized,
  string,
  struct,
  type Type,
  u16,
  u32,
  u64,
  when,
  undecoded,
} from 'bintool';
import { addEntries, isNull, removeEntries, setList, setValue, type Tags } from './edits.js';
import {
  type Directory,
  type Entry,
  GPS_TAGS,
  PIXEL_TAGS,
  SUB_DIRECTORIES,
  TAGS,
  TYPES,
  type TypeName,
  ValueType,
} from './tags.js';

/** What outgrows its place goes to the end, on an even offset. */
export const MOVES_AWAY = { relocate: { align: 2 } };

const tagsOf = (labels: Record<string, number>, children: Tags['children'] = {}): Tags => ({
  Tag: enumeration(u16.hex(), labels),
  children,
});

const MAIN_TAGS: Tags = tagsOf(TAGS, {
  get exif() {
    return MAIN_TAGS;
  },
  gps: tagsOf(GPS_TAGS),
  interoperability: tagsOf({ index: 1, version: 2 }),
});

type InEntry = Scope<Entry & Directory>;
type InDirectory = Scope<Directory>;

const count = (s: Scope) => Number(s.count);
const Text = string(count, { pad: 0 });
const MakerNote = undecoded(bytes(count), 'each maker has a format of its own', { positions: true });
const listOf = (type: Type): Type =>
  onEdit(array(type, count), {
    add: (values, s, { before, valueOf }) =>
      setList(s as InEntry, (valueOf('value') as unknown[]).toSpliced(before ?? Infinity, 0, ...values)),
    remove: (indices, s, { valueOf }) =>
      setList(
        s as InEntry,
        (valueOf('value') as unknown[]).filter((_, index) => !indices.includes(index)),
      ),
  });
const Value = choice(
  'type',
  {
    ...Object.fromEntries(
      Object.entries(TYPES).map(([name, type]) => [name, choice('count', { 1: type }, listOf(type))]),
    ),
    ascii: Text,
    utf8: Text,
    undefined: choice('tag', { makerNote: MakerNote }, bytes(count)),
  },
  bytes(0),
);

/** One number stands for a list of one. */
function numbersIn(entries: readonly Entry[], ...tags: string[]): ArrayLike<number> {
  const value = entries.find(({ tag }) => tags.includes(tag as string))?.value ?? [];
  return typeof value === 'object' ? (value as number[]) : [value as number];
}

const startsPixels = (tag: unknown): boolean => tag === 'stripOffsets' || tag === 'tileOffsets';
const starts = (entries: readonly Entry[]) => numbersIn(entries, 'stripOffsets', 'tileOffsets');
const sizes = (entries: readonly Entry[]) => numbersIn(entries, 'stripSizes', 'tileSizes');
const stripCount = (s: InDirectory) => Math.min(starts(s.entries).length, sizes(s.entries).length);
const Strip = at(
  (s: InDirectory) => starts(s.entries)[s._index],
  bytes((s: InDirectory) => sizes(s.entries)[s._index]),
);

const Strips = at(0, array(Strip, stripCount));

const hasThumbnail = (entries: readonly Entry[]): boolean =>
  !!numbersIn(entries, 'thumbnailOffset')[0] && !!numbersIn(entries, 'thumbnailLength')[0];

/** `page` makes the directory of a picture, given a type for the offset of the next. In `Chained` that is a pointer. */
export function directories(Word: Type<number | bigint>) {
  const wordSize = Word.size as number;
  const Count: Type<number | bigint> = Word === u32 ? u16 : u64;
  const sizeOfType = (type: unknown): number => TYPES[type as TypeName]?.size ?? 0;

  // A value that fits in a word stands in the entry itself.
  const stored = (value: Type): Type =>
    onEdit(
      choice((s: InEntry) => sizeOfType(s.type) * Number(s.count) <= wordSize, {
        true: sized(wordSize, value),
        false: orBytes(pointer(Word, value, MOVES_AWAY)),
      }),
      { set: (given, s) => setValue(s as InEntry, s._index, given), isOneValue: true },
    );
  const Stored = stored(Value);
  // A lock does not reach through a pointer.
  const lockedValue = (reason: string, options?: { stores: true | string }): Type =>
    locked(stored(locked(Value, reason)), reason, options);

  function child(tags: Tags): Type {
    const Child = struct({
      entries: tags === MAIN_TAGS ? lazy(() => Entries) : entriesOf(tags),
      next: locked(Word, 'no directory follows this one').default(0),
    });
    const by = (Offset: Type<number | bigint>) => orBytes(pointer(Offset, Child, MOVES_AWAY));
    const Link: Type =
      Word === u32
        ? by(u32)
        : choice((s: InEntry) => sizeOfType(s.type), { 8: by(u64) }, padded(by(u32), wordSize));
    // An entry that leads nowhere is not valid, so one that is set to null is removed.
    return onEdit(Link, {
      set: (value, s) => (isNull(value) ? [{ remove: `entries[${s._index}]` }] : undefined),
    });
  }

  function entriesOf(
    tags: Tags,
    values: Record<string, Type> = {},
    targets: Record<string, Type> = {},
  ): Type {
    const children = Object.entries(tags.children).map(([name, inner]) => [name, child(inner as Tags)]);
    const Entry = struct({
      tag: locked(tags.Tag, 'entries are in the order of their tags; remove this one and append another'),
      type: locked(ValueType, 'the value is stored in it; remove this entry and append another'),
      count: locked(Word, 'it follows the value'),
      value: choice('tag', { ...Object.fromEntries(children), ...values }, Stored),
      ...targets,
    });
    return onEdit(array(Entry, Count), {
      add: (given, s) => addEntries((s as InDirectory).entries, given, tags),
      remove: (indices, s) => removeEntries((s as InDirectory).entries, indices),
    });
  }

  const ofThumbnail = (stores: true | string) => lockedValue('it follows the thumbnail', { stores });
  const ofPixels = (tag: string) =>
    lockedValue('it says where the pixels are', startsPixels(tag) ? { stores: 'strips' } : undefined);
  // A path to `value` would make that of every entry an offset.
  const SubDirectory = orBytes(
    at(
      (s: InEntry) => (typeof s.value === 'object' ? (s.value as number[])[s._index] : (s.value as number)),
      lazy(() => Chained),
      { nullValue: 0, ...MOVES_AWAY },
    ),
  );
  const leadsToDirectories = (s: InEntry) =>
    s.tag === SUB_DIRECTORIES &&
    /^(long|directory)8?$/.test(String(s.type)) &&
    !(s.value instanceof Uint8Array);

  const Entries: Type = entriesOf(
    MAIN_TAGS,
    {
      thumbnailOffset: ofThumbnail('thumbnail'),
      thumbnailLength: ofThumbnail(true),
      [SUB_DIRECTORIES]: lockedValue('it says where the directories are'),
      ...Object.fromEntries(PIXEL_TAGS.map((tag) => [tag, ofPixels(tag)])),
    },
    {
      directories: when(leadsToDirectories, at(0, array(SubDirectory, count))),
      strips: byPath(when((s: InEntry) => startsPixels(s.tag) && stripCount(s) > 0, Strips)),
      thumbnail: byPath(
        when(
          (s: InEntry) => s.tag === 'thumbnailOffset' && hasThumbnail(s.entries),
          at('value', bytes('entries[tag=thumbnailLength].value'), MOVES_AWAY),
        ),
      ),
    },
  );

  const page = (next: Type): Type =>
    struct({
      entries: Entries,
      next,
      strips: byPath(when(stripCount, Strips)),
      thumbnail: byPath(
        when((s: InDirectory) => hasThumbnail(s.entries), alias('entries[tag=thumbnailOffset].thumbnail')),
      ),
    });

  const Chained: Type = page(
    orBytes(
      pointer(
        Word,
        lazy(() => Chained),
        MOVES_AWAY,
      ),
    )
      .default(null)
      .doc('The next page, or the thumbnail'),
  );
  return { page, Chained };
}
