// Exif values of any length, and entries that come and go.
import { bytes, decode, type EditStep, encode, type Scope, type Type, u16 } from 'bintool';
import { fromUtf8, utf8Of } from '../shared/text.js';
import { failing } from '../shared/rules.js';
import {
  type Entry,
  isDirectory,
  isText,
  NEEDED,
  PIXEL_TAGS,
  type TypeName,
  TYPES,
  usualType,
} from './tags.js';

const THUMBNAIL: readonly unknown[] = ['thumbnailOffset', 'thumbnailLength'];

/** The tags of one kind of directory, and those of the directories that its entries lead to. */
export interface Tags {
  Tag: Type;
  children: Readonly<Record<string, Tags | undefined>>;
}

export const isNull = (value: unknown): boolean => value === null || /^null$/i.test(String(value));

/** Text that starts with a bracket has been taken for JSON. */
const textOf = (value: unknown): string =>
  value instanceof Uint8Array
    ? fromUtf8(value)
    : typeof value === 'object'
      ? JSON.stringify(value)
      : String(value);

/** Text is counted with its NUL. */
function counted(type: TypeName, given: unknown): { count: number; value: unknown } {
  if (isText(type)) return { count: utf8Of(textOf(given)).length + 1, value: textOf(given) };
  if (type === 'undefined') {
    const value = encode(bytes(), given as string);
    return { count: value.length, value };
  }
  if (given instanceof Uint8Array && TYPES[type].size !== 1)
    throw new Error(`an entry of the type ${type} takes numbers, not bytes`);
  const values = given instanceof Uint8Array ? Array.from(given) : [given].flat();
  return { count: values.length, value: values.length === 1 ? values[0] : values };
}

/** Lays the entry at a path out anew, with a value of any length. */
export const replacing = (path: string, { tag, type }: Entry, given: unknown): EditStep[] => [
  { replace: path, value: { tag, type, ...counted(type as TypeName, given) } },
];

/** Numbers of the same count are stored as any other field is. Text always gets a place of its own, since two entries may share one. */
export function setValue(entry: Entry, index: number, given: unknown): EditStep[] | undefined {
  const { type, count } = entry;
  if (typeof type !== 'string') return undefined;
  if (isNull(given) && !isText(type)) throw new Error('an entry needs a value; remove it instead');
  const isList = Array.isArray(given) || given instanceof Uint8Array;
  if (!isText(type) && type !== 'undefined' && !isList && (count === 1 || typeof given === 'object'))
    return undefined;
  if (type === 'utf8' && given === '') throw new Error('remove the entry to take its text away');
  const fresh = counted(type as TypeName, given);
  if (Array.isArray(given) && fresh.count === count && !isText(type)) return undefined;
  if (type === 'undefined' && fresh.count === count) return undefined;
  return replacing(`entries[${index}]`, entry, given);
}

/** For a list that gains or loses values, and may then fit into its entry or no longer. */
export function setList(entry: Scope<Entry>, values: readonly unknown[]): EditStep[] {
  if (values.length === 0) throw new Error('an entry needs a value; remove it instead');
  return replacing(`entries[${entry._index}]`, entry, values);
}

/** The two entries of a thumbnail go together. */
export function removeEntries(entries: readonly Entry[], indices: readonly number[]): EditStep[] {
  const going = indices.map((index) => entries[index].tag);
  const hasPixels = entries.some(({ tag }) => PIXEL_TAGS.includes(tag as string));
  if (hasPixels && going.some((tag) => NEEDED.includes(tag)))
    throw new Error('the pixels cannot be read without this entry');
  const dropsThumbnail = going.some((tag) => THUMBNAIL.includes(tag));
  const stays = ({ tag }: Entry, index: number) =>
    !indices.includes(index) && !(dropsThumbnail && THUMBNAIL.includes(tag));
  return failing(entries, stays).map((index) => ({ remove: `entries[${index}]` }));
}

const numberOf = ({ Tag }: Tags, tag: unknown): number => decode(u16, encode(Tag, tag));

type Given = Readonly<Record<string, unknown>>;

function newEntry(given: Given, tags: Tags): Entry {
  if (given.tag === undefined) throw new Error('a new entry needs a tag');
  const tag = decode(tags.Tag, encode(tags.Tag, given.tag)) as Entry['tag'];
  if (THUMBNAIL.includes(tag)) throw new Error('a thumbnail can be replaced, but not added');
  const inner = tags.children[tag];
  if (inner) {
    if (given.value !== undefined && !isDirectory(given.value))
      throw new Error(`the value of ${tag} is a directory: give it as {"entries": […]}, or leave it out`);
    return { tag, type: 'long', count: 1, value: newDirectory((given.value?.entries ?? []) as never, inner) };
  }
  const type = (given.type ?? usualType(tag)) as TypeName;
  if (!Object.hasOwn(TYPES, type))
    throw new Error(`give the entry a type: one of ${Object.keys(TYPES).join(', ')}`);
  if (given.value === undefined) throw new Error('a new entry needs a value');
  return { tag, type, ...counted(type, given.value) };
}

function newEntries(values: readonly Given[], tags: Tags, old: readonly Entry[] = []): Entry[] {
  const added = values.map((value) => newEntry(value, tags));
  const twice = added.find(({ tag }, index) =>
    [...old, ...added.slice(0, index)].some((each) => each.tag === tag),
  );
  if (twice) throw new Error(`there is an entry ${twice.tag} already; set its value`);
  return added.sort((a, b) => numberOf(tags, a.tag) - numberOf(tags, b.tag));
}

const newDirectory = (values: readonly Given[], tags: Tags): { entries: Entry[] } => ({
  entries: newEntries(values, tags),
});

/** Each goes where its tag belongs. */
export const addEntries = (entries: readonly Entry[], values: readonly Given[], tags: Tags): EditStep[] =>
  newEntries(values, tags, entries).map((value) => {
    const index = entries.findLastIndex(({ tag }) => numberOf(tags, tag) < numberOf(tags, value.tag)) + 1;
    return { insert: `entries[${index}]`, value };
  });
