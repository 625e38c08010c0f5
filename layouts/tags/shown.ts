// Which tags of a file's stores are shown, and which of them an edit reaches.
import { fromUtf8 } from '../shared/text.js';
import { indicesOf } from '../shared/views.js';
import { coverFacts } from './cover.js';
import { COVER, type NewTag, SOUND_NAMES, type Store, type StoredTag, type TagStep } from './store.js';
import { isPosition, POSITION_TAG, type Synonym, synonymFor } from './synonyms.js';

export function newTag(name: unknown, value: unknown): NewTag {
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
  const stand = (name: string, read: StoredTag['read'], isSummary?: boolean): void => {
    if (![...all, ...tags].some((each) => each.name === name))
      tags.push({ name, isStandIn: true, isSummary, read, set: () => [], remove: () => [] });
  };
  for (const tag of all) {
    const synonym = synonymIn(tag);
    if (synonym && !synonym.outlives) stand(synonym.of, tag.read);
  }
  if (all.some(({ name }) => isPosition(name))) stand(POSITION_TAG, () => '', true);
  return { tags };
}

/** A name is shown from the first store that has it. */
export class Tags {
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

export function formOf(tag: StoredTag): string {
  if (tag.field) return 'field';
  if (tag.isSummary) return 'summary';
  return tag.isRespelled ? 'respelled' : typeof tag.read() === 'string' ? 'text' : COVER;
}
