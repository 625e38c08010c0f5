// The list `tags`: what players show, gathered from every store of tags in a file. An edit reaches them all.
import {
  alias,
  byPath,
  bytes,
  choice,
  computed,
  type EditStep,
  gather,
  onEdit,
  type Scope,
  string,
  struct,
  type Type,
} from 'bintool';
import { fromUtf8 } from '../shared/text.js';
import { indicesOf } from '../shared/views.js';
import { coverFacts, type CoverFacts } from './cover.js';
import { isPosition, POSITION_TAG, type Synonym, synonymFor } from './synonyms.js';

export const COVER = 'cover';

export function refuseNewPosition(): never {
  throw new Error('it stands for several fields, so it can only be removed');
}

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

function merged(steps: readonly TagStep[]): EditStep[] {
  const rewrites = steps.filter((step) => 'rewrite' in step);
  return steps.flatMap((step) => {
    if (!('rewrite' in step)) return step;
    const all = rewrites.filter(({ rewrite }) => rewrite === step.rewrite);
    return all[0] === step ? step.store(all.reduce((value, { change }) => change(value), step.old)) : [];
  });
}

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

function newTag(name: unknown, value: unknown): NewTag {
  if (typeof name !== 'string' || name === '' || value === undefined)
    throw new Error('a tag needs a name and a value');
  if (name === COVER) return { name, cover: coverFacts(value) };
  if (value instanceof Uint8Array && value.includes(0))
    throw new Error(`${name} takes text in UTF-8, and this file is none; a picture goes in the tag ${COVER}`);
  return { name, text: value instanceof Uint8Array ? fromUtf8(value).replace(/^\ufeff/, '') : String(value) };
}

const TEXT_NAMES = [...SOUND_NAMES.filter((name) => name !== COVER), POSITION_TAG];
const synonymIn = (tag: StoredTag): Synonym | undefined => {
  const synonym = synonymFor(tag.name, TEXT_NAMES);
  return synonym && formOf(tag) === 'text' ? synonym : undefined;
};

/** A synonym is none of the values of its common name, even where only their letter case differs. */
const keyOf = (name: string): string =>
  synonymFor(name, TEXT_NAMES) ? name.toUpperCase() : name.toLowerCase();
const namesakes = ({ tags }: Store, name: string): StoredTag[] =>
  tags.filter((tag) => keyOf(tag.name) === keyOf(name));

/** A common name that only a synonym has a value for is listed too. Its edits reach the synonym as any do. */
function standIns(stores: readonly Store[]): Store {
  const all = stores.flatMap(({ tags }) => tags.filter(({ isBlank }) => !isBlank));
  const tags: StoredTag[] = [];
  const stand = (name: string, read: StoredTag['read'], set: StoredTag['set']): void => {
    if (![...all, ...tags].some((each) => each.name === name))
      tags.push({ name, isStandIn: true, read, set, remove: () => [] });
  };
  for (const tag of all) {
    const synonym = synonymIn(tag);
    if (synonym && !synonym.outlives) stand(synonym.of, tag.read, () => []);
  }
  if (all.some(({ name }) => isPosition(name))) stand(POSITION_TAG, () => '', refuseNewPosition);
  return { tags };
}

/** A name is shown from the first store that has it. */
class Tags {
  readonly shown: { tag: StoredTag; store: Store; nth: number }[] = [];
  private readonly owners = new Map<string, { store: Store; count: number }>();

  private readonly stores: readonly Store[];

  /** New tags go to the first store. */
  constructor(stores: readonly Store[]) {
    const stored = [...stores, ...stores.flatMap(({ inner = [] }) => inner)];
    this.stores = [...stored, standIns(stored)];
    for (const store of this.stores)
      for (const tag of store.tags.filter(({ isBlank }) => !isBlank)) {
        const owner = this.owners.get(keyOf(tag.name)) ?? { store, count: 0 };
        this.owners.set(keyOf(tag.name), owner);
        if (owner.store === store) this.shown.push({ tag, store, nth: owner.count++ });
      }
  }

  /** One of several with a name is another once their number has changed. */
  get labels(): string[] {
    return this.shown.map(({ tag, nth }) => `${tag.name} ${nth} ${this.owners.get(keyOf(tag.name))?.count}`);
  }

  private following({ name, text = '' }: NewTag): TagStep[] {
    return this.stores
      .flatMap(({ tags }) => tags)
      .flatMap((tag) => {
        const synonym = synonymIn(tag);
        if (synonym?.of !== name) return [];
        const fresh = synonym.textFor(text, String(tag.read()));
        if (fresh !== undefined) return tag.set({ name: tag.name, text: fresh });
        return synonym.outlives
          ? []
          : { warn: `the tag ${tag.name} cannot take this ${name}, and keeps its own` };
      });
  }

  /** Whether a tag has the value of an earlier one with its name. */
  isTwin(name: string, nth: number): boolean {
    const values = this.shown.flatMap(({ tag }) => (tag.name === name ? [Buffer.from(tag.read())] : []));
    return values.slice(0, nth).some((earlier) => values[nth]?.equals(earlier));
  }

  set(index: number, value: unknown): TagStep[] {
    const { tag, nth } = this.shown[index];
    const given = newTag(tag.name, value);
    const [home] = this.stores;
    // Players find a position under the names that the file has for it.
    const isAtHome = namesakes(home, tag.name).length > 0 || isPosition(tag.name);
    const staysBehind = (other: StoredTag): boolean =>
      isPosition(other.name) &&
      other.name !== tag.name &&
      !other.isStandIn &&
      synonymIn(other)?.of !== tag.name;
    return [
      ...(isAtHome ? [] : (home.add?.([given], false) ?? [])),
      ...this.stores.flatMap((store) => namesakes(store, tag.name)[nth]?.set(given) ?? []),
      ...(nth === 0 ? this.following(given) : []),
      ...this.shown
        .filter((other) => isPosition(tag.name) && staysBehind(other.tag))
        .map((other) => ({ warn: `the tag ${other.tag.name} holds the position too, and does not follow` })),
    ];
  }

  add(tags: readonly NewTag[]): TagStep[] {
    const [home] = this.stores;
    const first = this.stores.find((store) => store.tags.length > 0) ?? home;
    const twice = tags.find(
      ({ name }, index) =>
        namesakes(first, name).some(({ isBlank }) => !isBlank) ||
        tags.findIndex((each) => each.name === name) < index,
    );
    if (twice && !home.allowsRepeats) throw new Error(`there is a tag ${twice.name} already; set its value`);
    const firsts = tags.filter(({ name }, index) => tags.findIndex((each) => each.name === name) === index);
    const copies = firsts.filter(({ name }) => namesakes(home, name).length === 0);
    return [
      ...(home.add?.(tags, true) ?? []),
      ...copies.flatMap((tag) => this.following(tag)),
      ...this.stores.slice(1).flatMap((store) => {
        const missing = copies.filter(({ name, cover }) => !cover && namesakes(store, name).length === 0);
        return [
          ...copies.flatMap((tag) => namesakes(store, tag.name)[0]?.set(tag) ?? []),
          ...(store.add?.(missing, true) ?? []),
        ];
      }),
    ];
  }

  /** The synonyms of a name go with its last value, and all positions with any. */
  private withCopies(indices: readonly number[]): number[] {
    const losesPosition = indices.some((index) => isPosition(this.shown[index].tag.name));
    const isGoing = (name: string): boolean => {
      const values = indicesOf(this.shown, ({ tag }) => tag.name === name);
      return values.length > 0 && values.every((index) => indices.includes(index));
    };
    const copies = indicesOf(this.shown, ({ tag }) => {
      if (isPosition(tag.name)) return losesPosition;
      const synonym = synonymIn(tag);
      return !!synonym && !synonym.outlives && isGoing(synonym.of);
    });
    return [...new Set([...indices, ...copies])];
  }

  /** The other stores are left with the values that stay. */
  remove(asked: readonly number[]): TagStep[] {
    const indices = this.withCopies(asked);
    const going = indices.map((index) => this.shown[index].tag);
    const owners = new Map(
      indices.map((index) => [keyOf(this.shown[index].tag.name), this.shown[index].store]),
    );
    const inCopies = [...owners].flatMap(([name, owner]) => {
      const all = namesakes(owner, name);
      const staying = all.filter((tag) => !going.includes(tag));
      return this.stores
        .filter((store) => store !== owner)
        .flatMap((store) =>
          namesakes(store, name).flatMap((copy, nth) => {
            if (!staying[nth]) return copy.remove(namesakes(store, name).slice(staying.length));
            return staying[nth] === all[nth] ? [] : copy.set(newTag(name, staying[nth].read()));
          }),
        );
    });
    const staying = this.shown.map(({ tag }) => tag).filter((tag) => !going.includes(tag));
    const lost = staying.filter(
      ({ name, isStandIn }) =>
        isStandIn &&
        !isPosition(name) &&
        !staying.some((other) => synonymIn(other)?.of === name && !synonymIn(other)?.outlives),
    );
    return [
      ...going.flatMap((tag) => tag.remove(going)),
      ...inCopies,
      ...lost.map(({ name }) => ({
        warn: `the tag ${name} goes too, since only a synonym held it`,
      })),
    ];
  }
}

function formOf(tag: StoredTag): string {
  if (tag.field) return 'field';
  return tag.isRespelled ? 'respelled' : typeof tag.read() === 'string' ? 'text' : COVER;
}

/**
 * `storesOf` is given the struct that has the list, and its steps have paths from there. `anchor` is one of that
 * struct's arrays, with which its result is kept.
 */
export function tagsView<File>(
  anchor: string,
  storesOf: (file: File) => Store[],
  names: readonly string[] = SOUND_NAMES,
): Type<undefined> {
  const known = new WeakMap<object, Tags>();
  const tagsIn = (s: Scope): Tags => {
    const key = s[anchor] as unknown as object;
    return known.get(key) ?? (known.set(key, new Tags(storesOf(s as File))).get(key) as Tags);
  };
  const tagAt = (s: Scope): StoredTag => tagsIn(s).shown[s._index].tag;
  const valueAs = (as: Type, isRounded?: boolean) =>
    onEdit(
      computed((s) => tagAt(s).read(), { as, isRounded }),
      {
        set(value, s) {
          const { tag, nth } = tagsIn(s).shown[s._index];
          // A filter by name sets every tag that it matches: the back cover with the front, or each of two artists.
          const afterwards = (now: Scope): EditStep[] =>
            tagsIn(now).isTwin(tag.name, nth)
              ? [
                  {
                    warn: `the file has several tags ${tag.name}, and two are now the same; an index sets only one`,
                  },
                ]
              : [];
          const isDistinct = nth > 0 && !tagsIn(s).isTwin(tag.name, nth);
          return [...merged(tagsIn(s).set(s._index, value)), ...(isDistinct ? [{ afterwards }] : [])];
        },
      },
    );
  const Tag = struct({
    name: computed((s) => tagAt(s).name, {
      as: string(),
      // Vorbis comments are shown in lower case.
      isRounded: true,
      set() {
        throw new Error('a tag keeps its name and its place; remove it, and append another');
      },
    }),
    value: choice((s) => formOf(tagAt(s)), {
      field: alias((s) => tagAt(s).field as string),
      [COVER]: valueAs(bytes()),
      text: valueAs(string()),
      respelled: valueAs(string(), true),
    }),
    // It is what `--append-file` gives.
    data: byPath(alias('value')),
  });
  return byPath(
    onEdit(
      gather((s) => tagsIn(s).labels, Tag, { addsWhenSet: { name: names } }),
      {
        add: (values, s) =>
          merged(tagsIn(s).add(values.map(({ name, data, value = data }) => newTag(name, value)))),
        remove: (indices, s) => merged(tagsIn(s).remove(indices)),
      },
    ),
  );
}
