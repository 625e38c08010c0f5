// What a photo says about itself, wherever its format keeps that.
import {
  array,
  BintoolError,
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
import type { Store } from '../tags/store.js';
import { type Records, recordsAmong, withDigestIn } from './iptc.js';
import { type Packet, packetIn } from './xmp.js';

export interface Found<T> {
  path: string;
  value: T;
}

export interface FoundDirectory extends Found<Directory> {
  /** The byte order of its Exif. */
  isLittle: boolean;
}

export interface Photo {
  /** The first directory of each Exif. */
  exifs: FoundDirectory[];
  /** Those of a TIFF, where the first does not lead to them. */
  laterPages?(): FoundDirectory[];
  /** Exif that the format keeps as bytes, such as hex digits in a text. */
  profiles?: Records[];
  /** XMP and IPTC outside the Exif. */
  packets: Packet[];
  records?: Records[];
  /** Stores of the format's own. */
  others?: Store[];
  /** Bytes that are not decoded, and may hold further pictures or copies of its data. */
  rest?(): Found<Uint8Array>[];
  /** The paths of elements that hold a part of the position and nothing else. */
  positionTexts?: string[];
  /** The paths of what may hold a position in a form that cannot be edited. */
  sealed?(): string[];
  /** The paths of Exif that does not read. */
  unread?: string[];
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
export function exifsIn(value: unknown, path: string): FoundDirectory[] {
  const { exif, directory, byteOrder } = (value ?? {}) as Record<string, unknown>;
  if (exif) return exifsIn(exif, `${path}.exif`);
  const isLittle = byteOrder === 'II';
  return isDirectory(directory) ? [{ path: joined(path, 'directory'), value: directory, isLittle }] : [];
}

const joined = (path: string, name: string): string => (path ? `${path}.${name}` : name);

/** The path of a field that is or has Exif, if that does not read. */
export const unreadIn = (value: unknown, path: string): string[] =>
  ((value as { exif?: unknown } | undefined)?.exif ?? value) instanceof Uint8Array ? [path] : [];

export const bytesIn = (value: unknown, path: string): Found<Uint8Array>[] =>
  value instanceof Uint8Array ? [{ path, value }] : [];

/** The entries with a tag that hold data of another format: as bytes, or as words in the file's byte order. */
const keptIn = ({ path, value: { entries }, isLittle }: FoundDirectory, tag: number): Records[] =>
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

export const packetsInEntries = (directory: FoundDirectory): Packet[] =>
  keptIn(directory, XMP_TAG).map(({ path, data, store }) =>
    packetIn(path, data, (bytes) => store(Buffer.from(bytes))),
  );

export const resourcesInEntries = (directory: FoundDirectory): Records[] => keptIn(directory, PHOTOSHOP_TAG);

export function recordsInEntries(directory: FoundDirectory): Records[] {
  const resources = resourcesInEntries(directory);
  return [
    ...keptIn(directory, IPTC_TAG).map((records) =>
      resources[0] ? withDigestIn(resources[0], records) : records,
    ),
    ...resources.flatMap((each) => recordsAmong(each)),
  ];
}

/** In place of a way to store what can only be read. */
export const warningOf = (place: string) => (): EditStep[] => [
  { warn: `${place} has this too, and stays as it was` },
];

/** Undefined where the data does not read. */
export function attempted<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof BintoolError) return undefined;
    throw error;
  }
}
