// All the directories of a photo: those of its pages, previews and thumbnail too.
import { type Directory, isDirectory } from '../exif/tags.js';
import { type Found, packetsInEntries, type Photo } from './photo.js';
import type { Packet } from './xmp.js';

/** A directory, and all that it leads to. */
function* directoriesFrom(first: Found<Directory>): Generator<Found<Directory>> {
  const queue = [first];
  for (const { path, value } of queue) {
    // Only directories that lead to each other can go as deep.
    if (path.length > 2000) return;
    yield { path, value };
    const inner = value.entries.flatMap(({ value, directories = [] }, index) => [
      { path: `${path}.entries[${index}].value`, value },
      ...Array.from(directories, (value, nth) => ({
        path: `${path}.entries[${index}].directories[${nth}]`,
        value,
      })),
    ]);
    queue.push(
      ...([...inner, { path: `${path}.next`, value: value.next }].filter((each) =>
        isDirectory(each.value),
      ) as Found<Directory>[]),
    );
  }
}

export const directoriesOf = ({ exifs, laterPages }: Photo): Found<Directory>[] =>
  [...exifs, ...(laterPages?.() ?? [])].flatMap((first) => [...directoriesFrom(first)]);

/** Those that each describe a picture, unlike that of the camera's settings or of the position. */
export const picturesOf = (photo: Photo): Found<Directory>[] =>
  directoriesOf(photo).filter(({ path }) => !path.endsWith('.value'));

/** Any directory may have XMP of its own, as each page of a scan does. */
export function packetsOf(photo: Photo): Packet[] {
  const kept = directoriesOf(photo).flatMap((directory) => packetsInEntries(directory, photo.isLittle));
  return [...photo.packets, ...kept.filter(({ path }) => photo.packets.every((each) => each.path !== path))];
}
