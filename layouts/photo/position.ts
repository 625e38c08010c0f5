// A position that is erased from a photo's Exif goes from its copies too.
import { BintoolError, type EditStep, open } from 'bintool';
import { Exif } from '../exif/exif.js';
import { XMP_TAG } from '../exif/tags.js';
import { latin1Of } from '../shared/text.js';
import { directoriesOf, packetsOf } from './directories.js';
import { bytesIn, type Found, type Photo } from './photo.js';
import { withoutPosition } from './xmp.js';

const GPS = '**.entries[tag=gps]';

const entriesOf = (photo: Photo) =>
  directoriesOf(photo).flatMap(({ path, value }) =>
    value.entries.map((entry, index) => ({ path: `${path}.entries[${index}]`, entry })),
  );

export const positionsIn = (photo: Photo): string[] =>
  entriesOf(photo).flatMap(({ path, entry }) => (entry.tag === 'gps' ? path : []));

/** Undefined where the data does not read. */
function attempted<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof BintoolError) return undefined;
    throw error;
  }
}

/** Exif at the start of some bytes, without its position. It has the same size, or is undefined where that cannot be done. */
const erasedFromExif = (data: Uint8Array): Uint8Array | undefined =>
  attempted(() => {
    const exif = open(Uint8Array.from(data), Exif);
    if ((exif.get('directory.entries[*].tag') as unknown[]).includes('gps')) exif.remove(GPS);
    return exif.size === data.length ? exif.bytes() : undefined;
  });

/** The start of Exif in a further JPEG picture, or in Photoshop's copy. The length comes right before it. */
const EXIF_START = /(?<=\xff\xe1..Exif\0.|8BIM\x04\x22\0\0....)(?:II\*\0|MM\0\*)/gs;
/** As a film has it: in the form of ISO 6709, or in the box of 3GPP. */
const FILM_POSITION =
  /(?<=\xa9xyz....|data\0\0\0\x01....)[+-]\d\d\.\d+[+-]\d{2,3}\.\d+[^/]{0,40}\/|(?<=\0\0\0.)loci\0\0\0\0/gs;

function erasedFromBytes({ path, value }: Found<Uint8Array>): EditStep[] {
  const text = latin1Of(value);
  const fresh = Buffer.from(withoutPosition(text), 'latin1');
  const steps: EditStep[] = [];
  const remains = (what: string, at: number) =>
    steps.push({ warn: `a position may remain in ${what} at byte ${at} of ${path}` });
  for (const { index } of text.matchAll(EXIF_START)) {
    const size = text[index - 4] === 'i' ? fresh.readUInt16BE(index - 8) - 8 : fresh.readUInt32BE(index - 4);
    const erased = erasedFromExif(fresh.subarray(index, index + size));
    if (erased) fresh.set(erased, index);
    else remains('Exif that does not read', index);
  }
  for (const { index } of text.matchAll(FILM_POSITION)) remains('a film', index);
  return fresh.equals(value) ? steps : [{ set: path, value: fresh }, ...steps];
}

function erasing(photo: Photo): EditStep[] {
  const thumbnails = entriesOf(photo).flatMap(({ path, entry }) => {
    if (entry.tag === 'thumbnailOffset')
      return bytesIn(
        attempted(() => entry.thumbnail),
        `${path}.thumbnail`,
      );
    return entry.type === 'undefined' && entry.tag !== XMP_TAG ? bytesIn(entry.value, `${path}.value`) : [];
  });
  // A raw file has its previews as strips.
  const previews = directoriesOf(photo)
    .flatMap(({ path, value: { strips } }) =>
      strips?.length === 1
        ? bytesIn(
            attempted(() => strips[0]),
            `${path}.strips[0]`,
          )
        : [],
    )
    .filter(({ value }) => value[0] === 0xff && value[1] === 0xd8);
  return [
    ...positionsIn(photo).map((path) => ({ remove: path })),
    ...packetsOf(photo).flatMap(({ text, store }) => {
      const fresh = withoutPosition(text);
      return fresh === text ? [] : store(fresh);
    }),
    ...[...thumbnails, ...previews, ...(photo.rest?.() ?? [])].flatMap(erasedFromBytes),
    ...(photo.sealed?.() ?? []).map((path) => ({
      warn: `a position may remain in ${path}, whose Exif or XMP cannot be edited; remove that`,
    })),
  ];
}

/** What follows where an edit has erased a position. */
export function erasingPositions(now: Photo, before: Photo): EditStep[] {
  if (positionsIn(now).length >= positionsIn(before).length) return [];
  if (now.exifs.length === before.exifs.length) return erasing(now);
  const copies = now.packets.filter(({ text }) => withoutPosition(text) !== text);
  return copies.map(({ path }) => ({ warn: `the position remains in the XMP of ${path}` }));
}
