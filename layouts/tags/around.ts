// What taggers put before and after a stream of sound, whatever its format.
import {
  array,
  at,
  bytes,
  choice,
  type EditStep,
  nothing,
  orBytes,
  padding,
  type Provider,
  rest,
  sized,
  string,
  struct,
  type Type,
} from 'bintool';
import { testAhead } from '../shared/ahead.js';
import { hasText, latin1Of } from '../shared/text.js';
import { Ape, APE_MARK, APE_MARK_SIZE, apeStore, type ApeTag } from './ape.js';
import { Id3v1, id3v1Store, OLD_SIZE, type OldTag } from './id3v1.js';
import { HEADER_SIZE, Id3v2, Id3v2Tags, lengthOfTag } from './id3v2.js';
import { id3v2Store, type Id3v2Tag } from './id3v2-store.js';
import { Lyrics3, LYRICS_DIGITS, LYRICS_END, lyricsStore, type LyricsTag } from './lyrics3.js';
import type { NewTag, Store } from './store.js';

const Start = string((s) => Math.min(3, s._remaining), { encoding: 'latin1' });
const firstNonZero = (ahead: Uint8Array): number => ahead.findIndex((byte) => byte !== 0);

/** For a format that has no place of its own for ID3v2. */
export const LEADING_FIELDS = {
  id3v2: choice(Start, { ID3: Id3v2Tags }, nothing),
  zeros: padding({ scan: firstNonZero }),
};

/** A file of such a format may start with any of these. */
export const LEADING_SIGNATURES = [
  ...[2, 3, 4].map((version) => ({ bytes: `ID3${String.fromCharCode(version)}` })),
  { bytes: [0] },
];

const MOST_ZEROS = 2 ** 16;

/** The first bytes behind any ID3v2 tags and zeros. */
export function startOfSound(size: number, read: Provider['read']): Uint8Array {
  const bytesAt = (from: number, length: number): Uint8Array =>
    from < size ? read(from, Math.min(length, size - from)) : new Uint8Array(0);
  let from = 0;
  while (hasText(bytesAt(from, 3), 'ID3')) from += lengthOfTag(bytesAt(from, HEADER_SIZE));
  const ahead = bytesAt(from, MOST_ZEROS);
  return ahead.subarray(Math.max(0, firstNonZero(ahead)));
}

/** The length of the tag that some bytes end with; 0 for none. */
function lengthOfLast(data: Uint8Array): number {
  const last = (length: number): Buffer => Buffer.from(data.subarray(Math.max(0, data.length - length)));
  const ape = last(APE_MARK_SIZE);
  if (ape.length === APE_MARK_SIZE && hasText(ape, APE_MARK))
    return ape.readUInt32LE(12) + (ape[23] & 0x80 ? APE_MARK_SIZE : 0);
  const lyrics = last(LYRICS_DIGITS + LYRICS_END.length);
  if (hasText(lyrics, LYRICS_END, LYRICS_DIGITS))
    return Number(latin1Of(lyrics).slice(0, LYRICS_DIGITS)) + lyrics.length || 0;
  if (hasText(last(HEADER_SIZE), '3DI')) return lengthOfTag(last(HEADER_SIZE));
  return hasText(data, 'TAG', data.length - OLD_SIZE) ? OLD_SIZE : 0;
}

/** Each of the tags at the end says how long it is in its last bytes. */
function lengthOfCoded(ahead: Uint8Array): number {
  let end = ahead.length;
  for (let length; (length = lengthOfLast(ahead.subarray(0, end))) > 0 && length <= end;) end -= length;
  return end < ahead.length ? end : -1;
}

const endsWithTag = at(
  (s) => Math.max(0, s._remaining - OLD_SIZE),
  testAhead(bytes(), (last) => lengthOfLast(last) > 0),
);

/** Coded sound that fills its window, but for any tags at the end. */
export const soundWithTags = (
  Coded: (type: Type<Uint8Array>) => Type,
  size: Parameters<typeof sized>[0] = rest,
): Type =>
  sized(
    size,
    choice(endsWithTag, {
      false: Coded(bytes()),
      true: orBytes(
        struct({
          coded: Coded(bytes({ scan: lengthOfCoded })),
          trailers: array(choice(Start, { ID3: Id3v2, TAG: Id3v1, LYR: Lyrics3 }, Ape)),
        }),
      ),
    }),
  );

export interface Surrounded {
  id3v2?: readonly Id3v2Tag[];
  sound?: { trailers?: readonly Partial<Id3v2Tag & ApeTag & LyricsTag>[] };
}

export const leadingStores = ({ id3v2 = [] }: Surrounded): Store[] =>
  id3v2.map((tag, index) => id3v2Store(tag, `id3v2[${index}]`));

/** Most programs take such a tag for a part of the sound, so new values go to the front and leave it alone. */
function inSound({ tags }: Store, version: string, path: string): Store {
  const keeping = ({ name }: NewTag): EditStep[] => [
    {
      warn: `the ${version} tag ${path}, which few players read, keeps its old ${name}; remove it to be rid of that`,
    },
  ];
  return { tags: tags.map((each) => ({ ...each, set: keeping })) };
}

/** ID3v1 comes last, since its texts may be cut short. */
export function trailingStores({ sound }: Surrounded): Store[] {
  const stores = (sound?.trailers ?? []).map((tag, index, all): [number, Store] => {
    const path = `sound.trailers[${index}]`;
    if (tag.data) return [0, inSound(id3v2Store(tag as Id3v2Tag, path), 'ID3v2', path)];
    if (tag.items) return [1, apeStore(tag as ApeTag, path)];
    if (tag.fields) return [2, lyricsStore(tag as LyricsTag, path)];
    const old = id3v1Store(tag as OldTag, path);
    return [3, all.at(-1)?.data ? inSound(old, 'ID3v1', path) : old];
  });
  return stores.sort(([a], [b]) => a - b).map(([, store]) => store);
}
