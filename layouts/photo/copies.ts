// A photo's tag may stand again in a further picture, such as a later page or a preview.
import type { EditStep } from 'bintool';
import { latin1Of, utf8Of } from '../shared/text.js';
import type { Store, StoredTag, TagStep } from '../tags/store.js';
import { directoriesOf } from './directories.js';
import { bytesIn, type Found, type Photo } from './photo.js';

/** Pages have descriptions and dates of their own. These tell of a person, so one that stays is worth a warning. */
const PERSONAL = ['artist', 'copyright'];
/** A shorter text may be among any bytes by chance. */
const SHORTEST = 5;

const makerNotesOf = (photo: Photo): Found<Uint8Array>[] =>
  directoriesOf(photo).flatMap(({ path, value: { entries } }) =>
    entries.flatMap(({ tag, value }) =>
      tag === 'makerNote' ? bytesIn(value, `${path}.entries[tag=makerNote]`) : [],
    ),
  );

function remainsInBytes(name: string, whole: string, photo: Photo): EditStep[] {
  // Stores differ in how they end a line.
  const [text] = whole.split(/[\r\n]/);
  if (text.length < SHORTEST || name === 'date') return [];
  const forms = [text, latin1Of(utf8Of(text))];
  // A camera's stock description is its name, which its maker note has too.
  return [...(PERSONAL.includes(name) ? makerNotesOf(photo) : []), ...(photo.rest?.() ?? [])]
    .filter(({ path }) => !photo.records?.some((each) => each.path === path))
    .filter(({ value }) => forms.some((form) => latin1Of(value).includes(form)))
    .map(({ path }) => ({ warn: `the old ${name} remains in ${path}, which is not decoded` }));
}

/** An edit of a tag that is shown also reaches those in the `further` stores that say the same. */
export function withCopies(stores: readonly Store[], photo: Photo, further: () => Store[]): Store[] {
  const textOf = (each: StoredTag): string => String(each.read()).trim();
  const namesakes = (name: string): StoredTag[] =>
    further().flatMap(({ tags }) => tags.filter((each) => each.name === name));
  function warnOfOthers(name: string, copies: readonly StoredTag[], known: readonly unknown[]): EditStep[] {
    const other = PERSONAL.includes(name) && copies.map(textOf).find((text) => text && !known.includes(text));
    return other
      ? [{ warn: `a later page or a preview keeps its own ${name}, ${JSON.stringify(other)}` }]
      : [];
  }
  function following(tag: StoredTag, edit: (copy: StoredTag) => TagStep[], fresh?: string): TagStep[] {
    const [copies, old] = [namesakes(tag.name), textOf(tag)];
    return [
      ...copies.filter((each) => textOf(each) === old).flatMap(edit),
      ...warnOfOthers(tag.name, copies, [old, fresh]),
      ...remainsInBytes(tag.name, old, photo),
    ];
  }
  const all = stores.flatMap(({ tags }) => tags.filter(({ isBlank }) => !isBlank));
  const reaching = (tag: StoredTag): StoredTag => ({
    ...tag,
    set: (given) => [...tag.set(given), ...following(tag, (copy) => copy.set(given), given.text)],
    remove: (going) => [...tag.remove(going), ...following(tag, (copy) => copy.remove([]))],
  });
  return stores.map((store) => ({
    ...store,
    add:
      store.add &&
      ((tags, isNew) => [
        ...(store.add?.(tags, isNew) ?? []),
        ...(isNew ? tags.flatMap(({ name, text }) => warnOfOthers(name, namesakes(name), [text])) : []),
      ]),
    tags: store.tags.map((tag) => (all.find(({ name }) => name === tag.name) === tag ? reaching(tag) : tag)),
  }));
}
