// The tag `location` of a photo, which stands for its position in all stores.
import { decode } from 'bintool';
import { POSITION_TAG } from '../tags/synonyms.js';
import { type Store, type StoredTag } from '../tags/store.js';
import { EmbeddedExif, exifsIn, packetsInEntries, type Photo } from './photo.js';
import { coordinatesOf, erasing, mayHavePosition, positionsIn } from './position.js';
import { positionIn } from './xmp.js';

/** Empty where only a further picture has one, or it has no coordinates. */
function positionOf({ exifs, profiles = [], packets }: Photo): string {
  const all = [...exifs, ...profiles.flatMap(({ data }) => exifsIn(decode(EmbeddedExif, data), ''))];
  const inExif = all.flatMap(({ value }) => value.entries.filter(({ tag }) => tag === 'gps'));
  const texts = [
    ...inExif.map(({ value }) => coordinatesOf(value)),
    ...[...packets, ...exifs.flatMap(packetsInEntries)].map(({ text }) => positionIn(text)),
  ];
  return texts.find(Boolean) ?? '';
}

export function locationStore<File>(photo: Photo, photoOf: (file: File) => Photo): Store {
  if (!mayHavePosition(photo)) return { tags: [] };
  const remove: StoredTag['remove'] = (going) => {
    // All else follows these entries.
    const entries = positionsIn(photo).map(({ path }) => ({ remove: path }));
    if (entries.length > 0) return entries;
    // Other tags that go may be in the same packet.
    return going.length > 1 ? [{ afterwards: (s) => erasing(photoOf(s as File)) }] : erasing(photo);
  };
  return {
    tags: [{ name: POSITION_TAG, read: () => positionOf(photo), isSummary: true, set: () => [], remove }],
  };
}
