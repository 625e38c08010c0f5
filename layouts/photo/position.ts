// A position that is erased from a photo's Exif goes from its copies too.
import { BintoolError, type EditContext, type EditStep, open } from 'bintool';
import { Exif } from '../exif/exif.js';
import { isDirectory, XMP_TAG } from '../exif/tags.js';
import { latin1Of } from '../shared/text.js';
import { directoriesOf, packetsOf, picturesOf } from './directories.js';
import type { Records } from './iptc.js';
import { bytesIn, type Found, type Photo } from './photo.js';
import { withoutPosition } from './xmp.js';

const GPS = '**.entries[tag=gps]';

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

/** `start` is where the bytes are in the field at their path. */
function erasedFrom(
  { path, value }: Found<Uint8Array>,
  start = 0,
): { fresh?: Uint8Array; warnings: EditStep[] } {
  const text = latin1Of(value);
  const fresh = Buffer.from(withoutPosition(text), 'latin1');
  const warnings: EditStep[] = [];
  const remains = (what: string, at: number) =>
    warnings.push({ warn: `a position may remain in ${what} at byte ${start + at} of ${path}` });
  for (const { index } of text.matchAll(EXIF_START)) {
    const size = text[index - 4] === 'i' ? fresh.readUInt16BE(index - 8) - 8 : fresh.readUInt32BE(index - 4);
    const erased = erasedFromExif(fresh.subarray(index, index + size));
    if (erased) fresh.set(erased, index);
    else remains('Exif that does not read', index);
  }
  for (const { index } of text.matchAll(FILM_POSITION)) remains('a film', index);
  return { fresh: fresh.equals(value) ? undefined : fresh, warnings };
}

function erasedFromField(field: Found<Uint8Array>): EditStep[] {
  const { fresh, warnings } = erasedFrom(field);
  return fresh ? [{ set: field.path, value: fresh }, ...warnings] : warnings;
}

const METADATA_SEGMENT = /\xff\xe1(..)(?:Exif\0|http:\/\/ns\.adobe\.com\/xap)/gs;
const PIECE = 2 ** 22;
const LONGEST_MARK = 32;

/** Thumbnails and previews are JPEG files. A maker note may lead to them anywhere in the Exif, so all of it is searched. */
function erasedFromPreviews(path: string, { read, size }: EditContext): EditStep[] {
  const steps: EditStep[] = [];
  let end = 0;
  for (let from = 0; from < size; from += PIECE) {
    const piece = latin1Of(read(from, Math.min(PIECE + LONGEST_MARK, size - from)));
    for (const { index, 1: length } of piece.matchAll(METADATA_SEGMENT)) {
      const at = from + index;
      if (at < end) continue;
      end = Math.min(size, at + 2 + Buffer.from(length, 'latin1').readUInt16BE());
      const { fresh, warnings } = erasedFrom({ path, value: read(at, end - at) }, at);
      steps.push(...(fresh ? [{ at, bytes: fresh }] : []), ...warnings);
    }
  }
  return steps;
}

function erasedFromProfile({ path, data, store }: Records): EditStep[] {
  const exif = erasedFromExif(data);
  if (!exif) return [{ warn: `a position may remain in ${path}, whose Exif does not read; remove that` }];
  const { fresh = exif, warnings } = erasedFrom({ path, value: exif });
  return data.equals(fresh) ? warnings : [...store(Buffer.from(fresh)), ...warnings];
}

/** Erases every position that is left. */
export function erasing(photo: Photo): EditStep[] {
  const undecoded = entriesOf(photo).flatMap(({ path, entry }) =>
    entry.type === 'undefined' && entry.tag !== XMP_TAG ? bytesIn(entry.value, `${path}.value`) : [],
  );
  return [
    ...positionsIn(photo).map(({ path }) => ({ remove: path })),
    ...(photo.positionTexts ?? []).map((path) => ({ remove: path })),
    ...packetsOf(photo).flatMap(({ text, store }) => {
      const fresh = withoutPosition(text);
      return fresh === text ? [] : store(fresh);
    }),
    ...(photo.profiles ?? []).flatMap(erasedFromProfile),
    ...[...undecoded, ...(photo.rest?.() ?? [])].flatMap(erasedFromField),
    ...[...(photo.unread ?? []), ...(photo.sealed?.() ?? [])].map((path) => ({
      warn: `a position may remain in ${path}, which cannot be edited; remove that`,
    })),
    ...photo.exifs.map(({ path }): EditStep => {
      const exif = path.replace(/\.?directory$/, '');
      return {
        afterwards: (_s, context) => erasedFromPreviews(exif || 'the file', context),
        ...(exif && { on: exif }),
      };
    }),
  ];
}

const hasOwnPosition = ({ exifs: [first] }: Photo): boolean =>
  !!first?.value.entries.some(({ tag }) => tag === 'gps');

/** What follows where an edit has erased a position, or changed it. */
export function followingPositions(now: Photo, before: Photo): EditStep[] {
  const earlier = positionsIn(before);
  if (earlier.length === 0) return [];
  const left = positionsIn(now);
  if (left.length < earlier.length && now.exifs.length === before.exifs.length) {
    // A page that goes takes only its own position along.
    const isOfLaterPage =
      picturesOf(now).length < picturesOf(before).length && hasOwnPosition(now) === hasOwnPosition(before);
    return isOfLaterPage ? [] : erasing(now);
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
