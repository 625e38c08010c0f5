// What a store of tags, such as ID3v2 or XMP, offers to the list `tags`.
import type { EditStep } from 'bintool';
import type { CoverFacts } from './cover.js';

export const COVER = 'cover';

/** FFmpeg's names, which mean the same in every store. */
export const SOUND_NAMES = [
  ...'title artist album album_artist composer genre track disc date copyright encoder comment lyrics'.split(
    ' ',
  ),
  COVER,
];

export type NewTag = { name: string } & (
  { text: string; cover?: undefined } | { text?: undefined; cover: CoverFacts }
);

/** A change to a field that holds several tags, such as an XMP packet. All those for one field become one step. */
export interface Rewrite<T = unknown> {
  rewrite: string;
  old: T;
  change(value: T): T;
  store(value: T): EditStep[];
}

export type TagStep = EditStep | Rewrite;

export interface StoredTag {
  name: string;
  read(): string | Uint8Array;
  /** For a value that is neither text nor a cover: the field that is shown, and edited as it is. */
  field?: string;
  /** Whether it may be shown in another form than it was given in. */
  isRespelled?: boolean;
  /** Set for an empty one, which is not shown and yet takes a new value. */
  isBlank?: boolean;
  /** Set for one that is stored nowhere, and only gives a common name to others. */
  isStandIn?: boolean;
  /** Set for one that sums up several fields. It can only be removed, and mods go by those fields. */
  isSummary?: boolean;
  /** Whether players would show all of a text that it alone has. It may keep only the year of a date, or be one that few read. */
  holds?(text: string): boolean;
  set(tag: NewTag): TagStep[];
  /** For one of several values in one record: that record's path. */
  holder?: string;
  /** It is told of all that go. */
  remove(going: readonly StoredTag[]): TagStep[];
}

export interface Store {
  tags: readonly StoredTag[];
  /** Takes tags that it lacks. Unless `isNew`, they are new values for tags of another store. */
  add?(tags: readonly NewTag[], isNew: boolean): TagStep[];
  /** Whether a name can be added to it again. */
  allowsRepeats?: boolean;
  /** Stores that lie inside it. They count after all others. */
  inner?: readonly Store[];
}

/** Turns a table of stored names into both directions. A name that it lacks stands for itself. */
export function tagNames(stored: Readonly<Record<string, string>>) {
  const byName = new Map(Object.entries(stored));
  const byStored = new Map(Array.from(byName, ([name, id]) => [id, name]));
  return {
    nameOf: (id: string): string => byStored.get(id) ?? id,
    storedAs: (name: string): string | undefined => byName.get(name),
  };
}

/** A tag that is the text at a path, and goes with the element at another. */
export const textTag = (name: string, text: string, path: string, element: string): StoredTag => ({
  name,
  read: () => text,
  set: (tag) => [{ set: path, value: tag.text }],
  remove: () => [{ remove: element }],
});
