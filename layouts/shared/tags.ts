import { bytes, encode } from 'bintool';
import { fromUtf8 } from './text.js';

// What the `tags` of every sound and film have in common. Their names are FFmpeg's.

export const COVER = 'cover';
const IEND = 0x49454e44;

/** Turns a table of stored names into both directions. A name that it lacks stands for itself. */
export function tagNames(stored: Readonly<Record<string, string>>) {
  const [byStored, byName] = [
    new Map(Object.entries(stored).map(([name, id]) => [id, name])),
    new Map(Object.entries(stored)),
  ];
  return {
    nameOf: (id: string): string => byStored.get(id) ?? id,
    storedAs: (name: string): string | undefined => byName.get(name),
  };
}

export interface CoverFacts {
  image: Uint8Array;
  mimeType: string;
  width: number;
  height: number;
}

function isWholePng(view: DataView): boolean {
  for (let at = 8; at + 12 <= view.byteLength; at += 12 + view.getUint32(at))
    if (view.getUint32(at + 4) === IEND) return at + 12 === view.byteLength;
  return false;
}

/** Throws for anything but a whole PNG or JPEG, which is what players show. */
export function coverFacts(given: unknown): CoverFacts {
  const image = encode(bytes(), given as string);
  const view = new DataView(image.buffer, image.byteOffset, image.length);
  if (image.length >= 24 && view.getUint32(0) === 0x89504e47 && isWholePng(view))
    return { image, mimeType: 'image/png', width: view.getUint32(16), height: view.getUint32(20) };
  const isJpeg = image[0] === 0xff && image[1] === 0xd8;
  const end = image.findLastIndex((byte, at) => byte === 0xff && image[at + 1] === 0xd9);
  for (let at = 2; isJpeg && at + 9 <= end; at += 2 + view.getUint16(at + 2))
    if (image[at + 1] >= 0xc0 && image[at + 1] <= 0xc2)
      return { image, mimeType: 'image/jpeg', width: view.getUint16(at + 7), height: view.getUint16(at + 5) };
  throw new Error('a cover is one whole PNG or JPEG file');
}

export type NewTag = { name: string } & ({ text: string; cover?: undefined } | { cover: CoverFacts });

/** `data` is what `--append-file` gives. */
export const newTags = (values: readonly Record<string, unknown>[]): NewTag[] =>
  values.map(({ name, data, value = data }) => {
    if (typeof name !== 'string' || name === '' || value === undefined)
      throw new Error('a tag needs a name and a value');
    if (name === COVER) return { name, cover: coverFacts(value) };
    return {
      name,
      text: value instanceof Uint8Array ? fromUtf8(value).replace(/^\ufeff/, '') : String(value),
    };
  });

/** For formats in which a name stands once. */
export function refuseTaken(tags: readonly NewTag[], taken: readonly string[]): void {
  const twice = tags.find(
    ({ name }, index) => taken.includes(name) || tags.findIndex((other) => other.name === name) < index,
  );
  if (twice) throw new Error(`there is a tag ${twice.name} already; set its value`);
}
