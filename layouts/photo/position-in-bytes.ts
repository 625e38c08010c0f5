// Erases a position from bytes that are not decoded, such as a further picture. They keep their size.
import { type EditContext, type EditStep, open } from 'bintool';
import { Exif } from '../exif/exif.js';
import { latin1Of } from '../shared/text.js';
import type { Records } from './iptc.js';
import { attempted, type Found } from './photo.js';
import { withoutPosition } from './xmp.js';

const GPS = '**.entries[tag=gps]';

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
  // A PNG's chunk has a checksum.
  for (const { index } of text.matchAll(/(?<=\0...eXIf)(?:II\*\0|MM\0\*)/gs)) {
    const exif = fresh.subarray(index, index + fresh.readUInt32BE(index - 8));
    if (!exif.equals(erasedFromExif(exif) ?? exif)) remains('a PNG', index);
  }
  for (const { index } of text.matchAll(FILM_POSITION)) remains('a film', index);
  return { fresh: fresh.equals(value) ? undefined : fresh, warnings };
}

export function erasedFromField(field: Found<Uint8Array>): EditStep[] {
  const { fresh, warnings } = erasedFrom(field);
  return fresh ? [{ set: field.path, value: fresh }, ...warnings] : warnings;
}

const METADATA_SEGMENT = /\xff\xe1(..)(?:Exif\0|http:\/\/ns\.adobe\.com\/xap)/gs;
const PIECE = 2 ** 22;
const LONGEST_MARK = 32;

/** Thumbnails and previews are JPEG files. A maker note may lead to them anywhere in the Exif, so all of it is searched. */
export function erasedFromPreviews(path: string, { read, size }: EditContext): EditStep[] {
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

export function erasedFromProfile({ path, data, store }: Records): EditStep[] {
  const exif = erasedFromExif(data);
  if (!exif) return [{ warn: `a position may remain in ${path}, whose Exif does not read; remove that` }];
  const { fresh = exif, warnings } = erasedFrom({ path, value: exif });
  return data.equals(fresh) ? warnings : [...store(Buffer.from(fresh)), ...warnings];
}

export function erasedFromRecords({ path, data, store }: Records): EditStep[] {
  const { fresh, warnings } = erasedFrom({ path, value: data });
  return fresh ? [...store(Buffer.from(fresh)), ...warnings] : warnings;
}

/** Enough of a JPEG in base64 to hold its metadata. */
const CODED_PICTURE = /\/9j\/[^"'<]{0,200000}/g;

/** XMP may hold a thumbnail, or the picture before a phone's effect. */
export const remainsInPictures = (path: string, packet: string): EditStep[] =>
  Array.from(packet.matchAll(CODED_PICTURE), ([text]) => Buffer.from(text.replace(/&#\w+;/g, ''), 'base64'))
    .filter((value) => erasedFrom({ path, value }).fresh)
    .map(() => ({ warn: `a position remains in a picture inside the XMP of ${path}` }));
