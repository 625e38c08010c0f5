// Lyrics3 v2.00, which also has the texts that are too long for ID3v1.
import { array, extent, magic, mapped, sized, string, struct } from 'bintool';
import { isLatin1, latin1Of } from '../shared/text.js';
import { type Store, tagNames, textTag } from './store.js';

export const LYRICS_END = 'LYRICS200';
export const LYRICS_DIGITS = 6;
const START = 'LYRICSBEGIN';
const latin1 = { encoding: 'latin1', terminator: false } as const;

const digits = (count: number) =>
  mapped(string(count, latin1), {
    name: 'decimal',
    range: [0, 10 ** count - 1],
    decode: (text) => Number(text) || 0,
    encode: (size) => String(size).padStart(count, '0'),
  });

export interface LyricsTag {
  fields: readonly { id: string; size: number; text: string }[];
}

const Field = struct({ id: string(3, latin1), size: digits(5), text: string('size', latin1) });

function lengthOfFields(ahead: Uint8Array): number {
  const end = latin1Of(ahead).indexOf(LYRICS_END);
  return end < 0 ? -1 : end - LYRICS_DIGITS;
}

export const Lyrics3 = struct({
  magic: magic(START),
  fields: sized({ scan: lengthOfFields }, array(Field)),
  size: extent(digits(LYRICS_DIGITS), { through: 'fields' }),
  end: magic(LYRICS_END),
});

const { nameOf } = tagNames({ title: 'ETT', artist: 'EAR', album: 'EAL', lyrics: 'LYR' });

export const lyricsStore = ({ fields }: LyricsTag, path: string): Store => ({
  tags: fields.flatMap(({ id, text }, index) => {
    const field = `${path}.fields[${index}]`;
    const tag = textTag(nameOf(id), text, `${field}.text`, field);
    // A copy that cannot hold the new text goes, so that readers take that of ID3v2.
    return tag.name === id
      ? []
      : { ...tag, set: (given) => (isLatin1(given.text ?? '') ? tag.set(given) : tag.remove([])) };
  }),
});
