// All the directories of a photo: those of its pages, previews and thumbnail too.
import { type Directory, isDirectory } from '../exif/tags.js';
import { perList } from '../shared/views.js';
import { attempted, type Found, type FoundDirectory, packetsInEntries, type Photo } from './photo.js';
import type { Packet } from './xmp.js';

/** A directory, and all that it leads to. */
function* directoriesFrom(first: FoundDirectory): Generator<FoundDirectory> {
  const queue: (Found<Directory> & { isAmongOthers?: boolean })[] = [first];
  for (const { path, value, isAmongOthers } of queue) {
    // Only directories that lead to each other can go as deep.
    if (path.length > 2000) return;
    yield { path, value, isLittle: first.isLittle };
    const inner = value.entries.flatMap(({ value, directories = [] }, index) => [
      { path: `${path}.entries[${index}].value`, value },
      ...Array.from(directories, (value, nth) => ({
        path: `${path}.entries[${index}].directories[${nth}]`,
        value,
        isAmongOthers: directories.length > 1,
      })),
    ]);
    // SubIFDs that are listed together may be chained too, and would be met twice.
    const next = isAmongOthers ? [] : [{ path: `${path}.next`, value: attempted(() => value.next) }];
    queue.push(...([...inner, ...next].filter((each) => isDirectory(each.value)) as Found<Directory>[]));
  }
}

export const directoriesOf = perList(({ exifs, laterPages }: Photo): readonly FoundDirectory[] =>
  [...exifs, ...(laterPages?.() ?? [])].flatMap((first) => [...directoriesFrom(first)]),
);

/** Those that each describe a picture, unlike that of the camera's settings or of the position. */
export const picturesOf = (photo: Photo): FoundDirectory[] =>
  directoriesOf(photo).filter(({ path }) => !path.endsWith('.value'));

/** Any directory may have XMP of its own, as each page of a scan does. */
export const packetsOf = (photo: Photo): Packet[] => [
  ...photo.packets,
  ...directoriesOf(photo).flatMap(packetsInEntries),
];
