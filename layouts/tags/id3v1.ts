// ID3v1 and v1.1: 128 bytes at the end of a file.
import { at, byPath, bytes, type EditStep, magic, mapped, struct, u8 } from 'bintool';
import { fromUtf8OrLatin1, isLatin1 } from '../shared/text.js';
import { GENRES } from './genres.js';
import type { NewTag, Store } from './store.js';

export const OLD_SIZE = 128;
/** Version 1.1 takes the end of the comment for the track. */
const TEXT_SIZES: Record<string, number> = { title: 30, artist: 30, album: 30, date: 4, comment: 28 };
const NAMES = [...Object.keys(TEXT_SIZES), 'track', 'genre'];
const COMMENT_AT = 97;
const NO_GENRE = 255;
const SPACE = 0x20;

/** Writers fill it with NULs or with spaces. */
const oldText = (size: number) =>
  mapped(bytes(size, { fill: 0 }), {
    name: `string(${size})`,
    decode: (stored) =>
      Buffer.from(stored)
        .toString('latin1')
        .split('\0')[0]
        .replace(/[\t-\r ]+$/, ''),
    encode(text) {
      if (!isLatin1(text) || text.length > size)
        throw new Error(`ID3v1 has room for ${size} characters of Latin-1; set the text through tags`);
      return Buffer.from(text, 'latin1');
    },
  });

export const Id3v1 = struct({
  magic: magic('TAG'),
  ...Object.fromEntries(Object.entries(TEXT_SIZES).map(([name, size]) => [name, oldText(size)])),
  mark: u8.doc('0 where a track follows; else this and track end the comment'),
  track: u8,
  genre: u8,
  commentBytes: byPath(at(COMMENT_AT, bytes(TEXT_SIZES.comment), { base: 'struct' })),
});

export type OldTag = Record<string, unknown> & {
  mark: number;
  track: number;
  genre: number;
  commentBytes: Uint8Array;
};

/** Some writers put UTF-8 there, and may cut its last character in two. */
function unmangled(text: string): string {
  const whole =
    text.length < TEXT_SIZES.comment ? text : text.replace(/(?:[\xc2-\xf4]|[\xe0-\xf4][\x80-\xbf])$/, '');
  const decoded = fromUtf8OrLatin1(Buffer.from(whole, 'latin1'));
  return decoded === whole ? text : decoded;
}

function textIn(tag: OldTag, name: string): string {
  const { mark, track, genre } = tag;
  if (name === 'genre') return GENRES[genre] ?? '';
  if (name === 'track') return mark === 0 && track > 0 ? String(track) : '';
  const text = String(tag[name]);
  const isLong = name === 'comment' && text && mark > SPACE && !tag.commentBytes.includes(0);
  return unmangled(
    isLong
      ? (text.padEnd(TEXT_SIZES.comment) + String.fromCharCode(mark, track || SPACE)).replace(/ +$/, '')
      : text,
  );
}

export const oldTextsIn = (tag: OldTag | undefined): string[] =>
  Object.keys(TEXT_SIZES).filter((name) => tag?.[name]);

/** The fields that hold as much of a text as they can, and what that loses that is worth a warning. */
function fieldsFor(tag: OldTag, name: string, text: string): { fields: object; loss?: string } {
  if (name === 'genre') {
    const genre = GENRES.findIndex((each) => each.toLowerCase() === text.toLowerCase());
    return { fields: { genre: genre < 0 ? NO_GENRE : genre } };
  }
  if (name === 'track') {
    const track = Math.max(0, parseInt(text) || 0);
    if (tag.mark > SPACE) return { fields: {} };
    return track > u8.max
      ? { fields: { track: 0 }, loss: `holds no track above ${u8.max}, so it now has none` }
      : { fields: { mark: 0, track } };
  }
  const value = Array.from(text.split('\0')[0], (char) => (isLatin1(char) ? char : '?'))
    .join('')
    .slice(0, TEXT_SIZES[name])
    .trimEnd();
  const isWhole = value === (name === 'date' ? text.slice(0, value.length) : text.trimEnd());
  return {
    fields: { [name]: value, ...(name === 'comment' && tag.mark !== 0 && { mark: 0, track: 0 }) },
    loss: isWhole ? undefined : `can hold only ${JSON.stringify(value)} of it`,
  };
}

export function holdsWhole(tag: OldTag | undefined, { name, text }: NewTag): boolean {
  if (!tag || !text || !NAMES.includes(name)) return false;
  const isUtf8 = Object.keys(TEXT_SIZES).some((each) => unmangled(String(tag[each])) !== tag[each]);
  if (isUtf8 && /[^\0-~]/.test(text)) return false;
  return textIn({ ...tag, ...fieldsFor(tag, name, text).fields }, name) === text;
}

export function id3v1Store(tag: OldTag, path: string): Store {
  function set({ name, text = '' }: NewTag): EditStep[] {
    if (!NAMES.includes(name)) return [];
    const { fields, loss } = fieldsFor(tag, name, text);
    // A step for the whole tag makes the next edit wait, and so see an ID3v2 tag that this one may bring.
    return [{ set: path, value: fields }, ...(loss ? [{ warn: `the ID3v1 tag ${loss}` }] : [])];
  }
  return {
    tags: NAMES.filter((name) => textIn(tag, name)).map((name) => ({
      name,
      read: () => textIn(tag, name),
      set,
      remove: () => set({ name, text: '' }),
    })),
    add: (tags) => tags.flatMap(set),
  };
}
