// What a photo says about itself, wherever its format keeps that.
import {
  array,
  choice,
  decode,
  embedded,
  encode,
  magic,
  string,
  struct,
  u32be,
  u32le,
  type EditStep,
} from 'bintool';
import { replacing } from '../exif/edits.js';
import { Exif } from '../exif/exif.js';
import { type Directory, IPTC_TAG, isDirectory, PHOTOSHOP_TAG, XMP_TAG } from '../exif/tags.js';
import type { Store } from '../tags/view.js';
import { type Records, recordsAmong, withDigestIn } from './iptc.js';
import { type Packet, packetIn } from './xmp.js';

export interface Found<T> {
  path: string;
  value: T;
}

export interface Photo {
  /** The first directory of each Exif. */
  exifs: Found<Directory>[];
  /** Those of a TIFF, where the first does not lead to them. */
  laterPages?(): Found<Directory>[];
  /** The byte order of data that an entry keeps as words. */
  isLittle?: boolean;
  packets: Packet[];
  records?: Records[];
  /** Stores of the format's own. */
  others?: Store[];
  /** Bytes that are not decoded, and may hold further pictures or copies of its data. */
  rest?(): Found<Uint8Array>[];
  /** The paths of what may hold a position in a form that cannot be edited. */
  sealed?(): string[];
  /** Set for HEIC and AVIF, where Exif's orientation means nothing. */
  isTurnedByBoxes?: boolean;
  addExif?(exif: Uint8Array): EditStep[];
}

export const EmbeddedExif = embedded(Exif, { orBytes: true });

/** Some writers put JPEG's mark before it. */
export const MarkedExif = choice(
  string((s) => Math.min(4, s._remaining), { encoding: 'latin1' }),
  { Exif: struct({ identifier: magic('Exif\0\0'), exif: EmbeddedExif }) },
  EmbeddedExif,
);

/** The Exif that a field is or has, if it reads. */
export function exifsIn(value: unknown, path: string): Found<Directory>[] {
  const { exif, directory } = (value ?? {}) as { exif?: unknown; directory?: unknown };
  if (exif) return exifsIn(exif, `${path}.exif`);
  return isDirectory(directory) ? [{ path: `${path}.directory`, value: directory }] : [];
}

export const bytesIn = (value: unknown, path: string): Found<Uint8Array>[] =>
  value instanceof Uint8Array ? [{ path, value }] : [];

/** The entries with a tag that hold data of another format: as bytes, or as words in the file's byte order. */
const keptIn = ({ path, value: { entries } }: Found<Directory>, tag: number, isLittle = false): Records[] =>
  entries.flatMap((entry, index) => {
    const { type, value } = entry;
    if (entry.tag !== tag || (typeof value !== 'object' && typeof value !== 'string')) return [];
    const at = `${path}.entries[${index}]`;
    // Through the entry's hook the value would come a round later, and undo what has been erased from it meanwhile.
    const store = (fresh: unknown): EditStep[] => replacing(at, entry, fresh);
    if (type !== 'long') return { path: `${at}.value`, data: Buffer.from(value as string), store };
    const padded = (data: Buffer): Buffer => Buffer.concat([data], Math.ceil(data.length / 4) * 4);
    const Words = array(isLittle ? u32le : u32be);
    return {
      path: `${at}.value`,
      data: Buffer.from(encode(Words, Array.from(value as number[]))),
      padded,
      store: (data) => store(decode(Words, padded(data))),
    };
  });

export const packetsInEntries = (directory: Found<Directory>, isLittle?: boolean): Packet[] =>
  keptIn(directory, XMP_TAG, isLittle).map(({ path, data, store }) =>
    packetIn(path, data, (bytes) => store(Buffer.from(bytes))),
  );

export function recordsInEntries(directory: Found<Directory>, isLittle?: boolean): Records[] {
  const resources = keptIn(directory, PHOTOSHOP_TAG, isLittle);
  return [
    ...keptIn(directory, IPTC_TAG, isLittle).map((records) =>
      resources[0] ? withDigestIn(resources[0], records) : records,
    ),
    ...resources.flatMap((each) => recordsAmong(each)),
  ];
}

/** In place of a way to store what can only be read. */
export const warningOf = (place: string) => (): EditStep[] => [
  { warn: `${place} has this too, and stays as it was` },
];
