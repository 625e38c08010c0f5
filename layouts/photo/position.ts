// A position that is erased from a photo's Exif goes from its copies too.
import type { EditStep } from 'bintool';
import { type Directory, isDirectory, PHOTOSHOP_TAG, XMP_TAG } from '../exif/tags.js';
import { directoriesOf, packetsOf, picturesOf } from './directories.js';
import { attempted, bytesIn, type Found, type Photo, resourcesInEntries } from './photo.js';
import {
  erasedFromField,
  erasedFromPreviews,
  erasedFromProfile,
  erasedFromRecords,
  remainsInPictures,
} from './position-in-bytes.js';
import { withoutPosition } from './xmp.js';

const entriesOf = (photo: Photo) =>
  directoriesOf(photo).flatMap(({ path, value }) =>
    value.entries.map((entry, index) => ({ path: `${path}.entries[${index}]`, entry })),
  );

export const positionsIn = (photo: Photo) => entriesOf(photo).filter(({ entry }) => entry.tag === 'gps');

type Ratio = { numerator: number; denominator: number };

/** Those of a directory of GPS entries, in degrees: `+48.858300+2.294400`. Empty where it has none. */
export function coordinatesOf(gps: unknown): string {
  const valueOf = (name: string): unknown =>
    isDirectory(gps) ? gps.entries.find(({ tag }) => tag === name)?.value : undefined;
  const degrees = (name: string): string => {
    const parts = valueOf(name) as ArrayLike<Ratio> | undefined;
    if (typeof parts !== 'object' || !parts?.[0]?.denominator) return '';
    const sum = Array.from(parts).reduce(
      (all, part, i) => all + (part.numerator / part.denominator || 0) / 60 ** i,
      0,
    );
    return (/^[SW]/.test(String(valueOf(`${name}Side`))) ? '-' : '+') + sum.toFixed(6);
  };
  return degrees('latitude') + degrees('longitude');
}

/** For all but the entries of Exif and its previews. */
function erasingCopies(photo: Photo): EditStep[] {
  const undecoded = entriesOf(photo).flatMap(({ path, entry: { tag, type, value } }) =>
    type === 'undefined' && tag !== XMP_TAG && tag !== PHOTOSHOP_TAG ? bytesIn(value, `${path}.value`) : [],
  );
  return [
    ...(photo.positionTexts ?? []).map((path) => ({ remove: path })),
    ...packetsOf(photo).flatMap(({ path, text, store }) => {
      const fresh = withoutPosition(text);
      return [...(fresh === text ? [] : store(fresh)), ...remainsInPictures(path, text)];
    }),
    ...(photo.profiles ?? []).flatMap(erasedFromProfile),
    ...directoriesOf(photo).flatMap(resourcesInEntries).flatMap(erasedFromRecords),
    ...[...undecoded, ...(photo.rest?.() ?? [])].flatMap(erasedFromField),
    ...[...(photo.unread ?? []), ...(photo.sealed?.() ?? [])].map((path) => ({
      warn: `a position may remain in ${path}, which cannot be edited; remove that`,
    })),
  ];
}

const JPEG_COMPRESSIONS: readonly unknown[] = [6, 7];

/** A thumbnail, or a raw file's preview, which is one strip. */
function previewsIn({ path, value }: Found<Directory>): Found<Uint8Array>[] {
  const isJpeg = value.entries.some(
    (entry) => entry.tag === 'compression' && JPEG_COMPRESSIONS.includes(entry.value),
  );
  return bytesIn(
    attempted(
      () =>
        value.entries.find(({ tag }) => tag === 'thumbnailOffset')?.thumbnail ??
        (isJpeg && value.strips?.length === 1 ? value.strips[0] : undefined),
    ),
    path,
  );
}

/** Whether there is anything to erase, or to warn of. */
export const mayHavePosition = (photo: Photo): boolean =>
  positionsIn(photo).length > 0 ||
  erasingCopies(photo).length > 0 ||
  picturesOf(photo).flatMap(previewsIn).flatMap(erasedFromField).length > 0;

/** Erases every position that is left. */
export function erasing(photo: Photo): EditStep[] {
  return [
    ...positionsIn(photo).map(({ path }) => ({ remove: path })),
    ...erasingCopies(photo),
    ...photo.exifs.map(({ path }): EditStep => {
      const exif = path.replace(/\.?directory$/, '');
      return {
        afterwards: (_s, context) => erasedFromPreviews(exif || 'the file', context),
        ...(exif && { on: exif }),
      };
    }),
  ];
}

/** Whether the first picture is still the same one, and has lost its position. */
function hasFirstLostIt(now: Photo, before: Photo): boolean {
  const [fresh, old] = [now, before].map(({ exifs: [first] }) => {
    const entries = first?.value.entries ?? [];
    const pixels = entries.find(({ tag }) => tag === 'stripOffsets' || tag === 'tileOffsets')?.value;
    const start = typeof pixels === 'object' ? (pixels as ArrayLike<unknown>)[0] : pixels;
    return { start, hasPosition: entries.some(({ tag }) => tag === 'gps') };
  });
  return fresh.start === old.start && old.hasPosition && !fresh.hasPosition;
}

/** What follows where an edit has erased a position, or changed it. */
export function followingPositions(now: Photo, before: Photo): EditStep[] {
  const earlier = positionsIn(before);
  if (earlier.length === 0) return [];
  const left = positionsIn(now);
  if (left.length < earlier.length && now.exifs.length === before.exifs.length) {
    // A page that goes takes only its own position along.
    const wentWithPage = picturesOf(now).length < picturesOf(before).length && !hasFirstLostIt(now, before);
    return wentWithPage ? [] : erasing(now);
  }
  const [old, fresh] = [earlier, left].map((all) =>
    all.map(({ entry }) => coordinatesOf(entry.value)).join(),
  );
  if (left.length >= earlier.length && old === fresh) return [];
  return packetsOf(now)
    .filter(({ text }) => withoutPosition(text) !== text)
    .map(({ path }) => ({
      warn: `the position remains in the XMP of ${path}; removing the tag location erases it everywhere`,
    }));
}
