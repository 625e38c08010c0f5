// All the directories of a photo: those of its pages, previews and thumbnail too.
import { isDirectory } from '../exif/tags.js';
import { type FoundDirectory, packetsInEntries, type Photo } from './photo.js';
import type { Packet } from './xmp.js';

/** A directory, and all that it leads to. */
function* directoriesFrom(first: FoundDirectory): Generator<FoundDirectory> {
  const queue: Omit<FoundDirectory, 'isLittle'>[] = [first];
  for (const { path, value } of queue) {
    // Only directories that lead to each other can go as deep.
    if (path.length > 2000) return;
    yield { path, value, isLittle: first.isLittle };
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
      ) as FoundDirectory[]),
    );
  }
}

export const directoriesOf = ({ exifs, laterPages }: Photo): FoundDirectory[] =>
  [...exifs, ...(laterPages?.() ?? [])].flatMap((first) => [...directoriesFrom(first)]);

/** Those that each describe a picture, unlike that of the camera's settings or of the position. */
export const picturesOf = (photo: Photo): FoundDirectory[] =>
  directoriesOf(photo).filter(({ path }) => !path.endsWith('.value'));

/** Any directory may have XMP of its own, as each page of a scan does. */
export const packetsOf = (photo: Photo): Packet[] => [
  ...photo.packets,
  ...directoriesOf(photo).flatMap(packetsInEntries),
];
