// The everyday tags of a photo. Exif's are shown first, and new ones go there.
import { type Document, type EditStep, open, type Type } from 'bintool';
import { replacing } from '../exif/edits.js';
import { type Directory, isDirectory, WINDOWS_AUTHOR } from '../exif/tags.js';
import { type NewTag, type Rewrite, type Store, type StoredTag, type TagStep } from '../tags/store.js';
import { tagsView } from '../tags/view.js';
import { withCopies } from './copies.js';
import { picturesOf } from './directories.js';
import { iptcStore, type Records } from './iptc.js';
import {
  EmbeddedExif,
  exifsIn,
  type Found,
  type FoundDirectory,
  packetsInEntries,
  type Photo,
  recordsInEntries,
} from './photo.js';
import { locationStore } from './location.js';
import { xmpStore } from './xmp.js';
import { Exif } from '../exif/exif.js';

const NAMES = ['artist', 'copyright', 'description', 'date'];
const EMPTY_EXIF = 'MM\0*\0\0\0\x08\0\0\0\0\0\0';
const MIDNIGHT = ' 00:00:00';

/** As it is shown: `2020-05-17 12:30:00`, or the day alone. */
export function dateOf(text: string): string {
  const [, year, month, day, time, seconds = ':00'] =
    /^(\d{4})[-:](\d\d)[-:](\d\d)(?:[ T](\d\d:\d\d)(:\d\d)?)?$/.exec(text.trim()) ?? [];
  const date = `${year}-${month}-${day}${time ? ` ${time}${seconds}` : ''}`;
  const iso = (time ? date : date + MIDNIGHT).replace(' ', 'T');
  if (!new Date(`${iso}Z`).toJSON()?.startsWith(iso))
    throw new Error(
      `expected a date such as 2020-05-17 or 2020-05-17 12:30:00, found ${JSON.stringify(text)}`,
    );
  return date;
}

function storedText({ name, text = '' }: NewTag): string {
  if (name !== 'date') return text;
  const date = dateOf(text);
  return (date.includes(' ') ? date : date + MIDNIGHT).replaceAll('-', ':');
}

function tagsIn({ path, value: { entries } }: Found<Directory>): StoredTag[] {
  return entries.flatMap(({ tag, value }, index) => {
    const [entry, name] = [`${path}.entries[${index}]`, tag === 'taken' ? 'date' : String(tag)];
    if (tag === 'exif' && isDirectory(value)) return tagsIn({ path: `${entry}.value`, value });
    if (!NAMES.includes(name) || typeof value !== 'string') return [];
    return {
      name,
      isRespelled: name === 'date',
      read: () =>
        name === 'date' ? value.replace(/^(\d{4}):(\d\d):/, '$1-$2-').replace(MIDNIGHT, '') : value,
      set: (given) => [{ set: `${entry}.value`, value: storedText(given), withHooks: true }],
      remove: () => [{ remove: entry }],
    };
  });
}

/** Windows keeps the artist in an entry of its own, as the bytes of UTF-16, and shows that one. */
const windowsStore = ({ path, value: { entries } }: Found<Directory>): Store => ({
  tags: entries.flatMap((entry, index): StoredTag | [] => {
    if (entry.tag !== WINDOWS_AUTHOR || entry.type !== 'byte' || typeof entry.value !== 'object') return [];
    const at = `${path}.entries[${index}]`;
    return {
      name: 'artist',
      read: () =>
        Buffer.from(entry.value as number[])
          .toString('utf16le')
          .replace(/\0.*/s, ''),
      set: ({ text }) => replacing(at, entry, Buffer.from(`${text}\0`, 'utf16le')),
      remove: () => [{ remove: at }],
    };
  }),
});

/** The date has its place in the directory of the camera's settings, which starts with its version. */
function entriesFor(tags: readonly NewTag[]) {
  const entries = tags.map((tag) => ({
    tag: tag.name === 'date' ? 'taken' : tag.name,
    value: storedText(tag),
  }));
  const [main, taken] = [
    entries.filter(({ tag }) => tag !== 'taken'),
    entries.filter(({ tag }) => tag === 'taken'),
  ];
  const version = { tag: 'exifVersion', value: Buffer.from('0232') };
  return {
    main,
    taken,
    settings: taken.map((entry) => ({ tag: 'exif', value: { entries: [version, entry] } })),
  };
}

function add(
  tags: readonly NewTag[],
  isNew: boolean,
  { exifs: [first], addExif, unread = [] }: Photo,
): EditStep[] {
  if (isNew && tags.some(({ name }) => !NAMES.includes(name)))
    throw new Error(`a photo's tags are ${NAMES.join(', ')}; any other is an entry of its Exif`);
  if (!isNew && !first) return [];
  const { main, taken, settings } = entriesFor(tags);
  if (!first) {
    if (unread.length > 0)
      throw new Error(`the Exif in ${unread[0]} does not read; remove that to start anew`);
    if (!addExif) throw new Error('this file has no Exif to hold tags');
    const exif = open(Buffer.from(EMPTY_EXIF), Exif);
    for (const entry of [...main, ...settings]) exif.append('directory.entries', entry);
    return addExif(exif.bytes());
  }
  const appending = (path: string) => (value: unknown) => ({
    append: `${path}.entries`,
    value,
    withHooks: true,
  });
  const index = first.value.entries.findIndex(({ tag }) => tag === 'exif');
  return index < 0
    ? [...main, ...settings].map(appending(first.path))
    : [...main.map(appending(first.path)), ...taken.map(appending(`${first.path}.entries[${index}].value`))];
}

function exifStore({ path, data, store }: Records): Store {
  const tagsOf = (exif: Document): StoredTag[] => exifsIn(exif.get(), '').flatMap(tagsIn);
  const rewriting = (name: string, stepsFor: (tag: StoredTag) => TagStep[]): Rewrite<Buffer>[] => {
    const change = (old: Buffer): Buffer => {
      const exif = open(Buffer.from(old), Exif);
      const tag = tagsOf(exif).find((each) => each.name === name);
      for (const step of tag ? stepsFor(tag) : [])
        if ('set' in step) exif.set(step.set, step.value);
        else if ('remove' in step) exif.remove(step.remove);
      return Buffer.from(exif.bytes());
    };
    return [{ rewrite: path, old: data, change, store }];
  };
  return {
    tags: tagsOf(open(data, EmbeddedExif)).map((tag) => ({
      ...tag,
      set: (given) => rewriting(tag.name, (each) => each.set(given)),
      remove: () => rewriting(tag.name, (each) => each.remove([])),
    })),
  };
}

/** XMP and IPTC in the entries of a directory. */
const storesIn = (directory: FoundDirectory): Store[] => [
  ...packetsInEntries(directory).map((packet) => xmpStore(packet, NAMES, dateOf)),
  ...recordsInEntries(directory).map((records) => iptcStore(records, dateOf)),
];

/** Those of later pages, of previews and of the thumbnail. */
const furtherStores = (photo: Photo): Store[] =>
  picturesOf(photo)
    .filter(({ path }) => photo.exifs.every((first) => first.path !== path))
    .flatMap((each) => [{ tags: tagsIn(each) }, ...storesIn(each), windowsStore(each)]);

/** Cameras fill entries with spaces, which must not hide what another store says. */
function behindBlanks([home, ...others]: readonly Store[]): Store[] {
  const isSaid = (name: string): boolean =>
    others.some(({ tags }) => tags.some((tag) => tag.name === name && !tag.isBlank));
  const tags = home.tags.map((tag) => ({ ...tag, isBlank: !String(tag.read()).trim() && isSaid(tag.name) }));
  return [{ ...home, tags }, ...others];
}

function ownStores(photo: Photo): Store[] {
  const [first, ...more] = photo.exifs.map(tagsIn);
  // A camera may have a name in both of its directories.
  const isFirst = ({ name }: StoredTag, index: number) =>
    first.findIndex((tag) => tag.name === name) === index;
  return [
    { tags: first?.filter(isFirst) ?? [], add: (tags, isNew) => add(tags, isNew, photo) },
    ...[first?.filter((tag, index) => !isFirst(tag, index)) ?? [], ...more].map((tags) => ({ tags })),
    ...photo.packets.map((packet) => xmpStore(packet, NAMES, dateOf)),
    ...(photo.records ?? []).map((records) => iptcStore(records, dateOf)),
    ...photo.exifs.flatMap(storesIn),
    ...(photo.profiles ?? []).map(exifStore),
    ...(photo.others ?? []),
    ...photo.exifs.map(windowsStore),
  ];
}

export const photoTags = <File>(anchor: string, photoOf: (file: File) => Photo): Type<undefined> =>
  tagsView(
    anchor,
    (file: File) => {
      const photo = photoOf(file);
      return [
        ...withCopies(behindBlanks(ownStores(photo)), photo, () => furtherStores(photo)),
        locationStore(photo, photoOf),
      ];
    },
    NAMES,
  );
