// Where a PNG file keeps Exif, XMP and its own texts.
import type { EditStep } from 'bintool';
import { type Records, recordsAmong } from '../photo/iptc.js';
import { bytesIn, exifsIn, type Photo, unreadIn } from '../photo/photo.js';
import { dateOf } from '../photo/tags.js';
import { packetAt, packetIn } from '../photo/xmp.js';
import { hasText, isLatin1 } from '../shared/text.js';
import { indicesOf } from '../shared/views.js';
import { type StoredTag, textTag } from '../tags/store.js';

export interface Png {
  chunks: readonly { type: string; length: number; data?: unknown }[];
  trailer?: unknown;
}

interface Text {
  chunk: string;
  type: string;
  keyword: string;
  text: string;
}

/** The specification's keywords, and those that ExifTool and ImageMagick write. */
const NAMES = new Map(
  Object.entries({
    artist: ['author', 'artist', 'exif:artist', 'tiff:artist'],
    copyright: ['copyright', 'exif:copyright', 'tiff:copyright'],
    description: ['description', 'exif:imagedescription'],
    date: ['creation time', 'exif:datetimeoriginal'],
  }).flatMap(([name, keywords]) => keywords.map((keyword) => [keyword, name])),
);

/** A text that Latin-1 cannot hold needs the international kind of chunk. */
const tagOf = (name: string, { chunk, type, keyword, text }: Text): StoredTag => ({
  ...textTag(name, text, `${chunk}.data.text`, chunk),
  isRespelled: name === 'date',
  set({ text: given = '' }) {
    const value = name === 'date' ? dateOf(given) : given;
    if (type === 'iTXt' || isLatin1(value)) return [{ set: `${chunk}.data.text`, value }];
    const data = { keyword, isCompressed: false, language: '', translatedKeyword: '', text: value };
    return [{ remove: chunk }, { insert: chunk, value: { type: 'iTXt', data } }];
  },
});

/** ImageMagick keeps a profile as a text: its name, its size, and its bytes in hex. `kinds` are those that are wanted. */
const rawProfiles = (texts: readonly Text[], kinds: RegExp): Records[] =>
  texts.flatMap(({ chunk, keyword, text }) => {
    // Some writers leave junk after the digits.
    const [, head, size, digits] =
      /^(\n.*\n) *(\d+)\n([\da-f\n]*)/i.exec(
        kinds.test(keyword.replace(/^Raw profile type (.*)|.*/i, '$1')) ? text : '',
      ) ?? [];
    if (!head) return [];
    const stored = Buffer.from(digits.replaceAll('\n', ''), 'hex').subarray(0, Number(size));
    const mark = stored.subarray(0, hasText(stored, 'Exif\0\0') ? 6 : 0);
    const path = `${chunk}.data.text`;
    const store = (fresh: Uint8Array): EditStep[] => {
      const all = Buffer.concat([mark, fresh]);
      return [
        {
          set: path,
          value: `${head}${String(all.length).padStart(8)}\n${all.toString('hex').replace(/.{1,72}/g, '$&\n')}`,
        },
      ];
    };
    return { path, data: stored.subarray(mark.length), store };
  });

export function photoOf(file: Png): Photo {
  const { chunks } = file;
  const texts = chunks.flatMap((each, index): Text | [] => {
    if (!/^(tEXt|zTXt|iTXt)$/.test(each.type) || each.data instanceof Uint8Array) return [];
    const { keyword, text } = each.data as Text;
    return { chunk: `chunks[${index}]`, type: each.type, keyword, text };
  });
  const stored = chunks.flatMap(({ type, data }, index) =>
    type === 'eXIf' ? { path: `chunks[${index}].data`, value: data } : [],
  );
  return {
    exifs: stored.flatMap(({ value, path }) => exifsIn(value, path)),
    packets: [
      ...texts
        .filter(({ keyword }) => keyword === 'XML:com.adobe.xmp')
        .map(({ chunk, text }) => packetAt(`${chunk}.data.text`, text)),
      ...rawProfiles(texts, /^xmp$/i).map(({ path, data, store }) =>
        packetIn(path, data, (bytes) => store(Buffer.from(bytes))),
      ),
    ],
    records: rawProfiles(texts, /^(iptc|8bim)$/i).flatMap((each) =>
      hasText(each.data, '8BIM') ? recordsAmong(each) : each,
    ),
    profiles: rawProfiles(texts, /^(exif|APP1)$/i),
    others: texts.flatMap((text) => {
      const name = NAMES.get(text.keyword.toLowerCase());
      return name ? { tags: [tagOf(name, text)] } : [];
    }),
    rest: () => [
      ...bytesIn(file.trailer, 'trailer'),
      ...stored.flatMap(({ value, path }) => bytesIn(value, path)),
    ],
    unread: stored.flatMap(({ value, path }) => unreadIn(value, path)),
    // The chunk had these names before it was standard.
    sealed: () =>
      indicesOf(chunks, ({ type }) => /^(exIf|zxIf)$/.test(type)).map((index) => `chunks[${index}]`),
    // ImageMagick repeats each entry of Exif and XMP as a text.
    positionTexts: texts
      .filter(({ keyword }) => /(^|[:.])(GPS|L(at|ong)itude$)/i.test(keyword))
      .map(({ chunk }) => chunk),
    addExif: (data) => [
      {
        insert: `chunks[${chunks.findIndex(({ type }) => /^(IDAT|iDOT|fcTL)$/.test(type))}]`,
        value: { type: 'eXIf', data },
      },
    ],
  };
}
