// Where a PNG file keeps Exif, XMP and its own texts.
import { bytesIn, exifsIn, type Photo } from '../photo/photo.js';
import { dateOf } from '../photo/tags.js';
import { packetAt } from '../photo/xmp.js';
import { isLatin1 } from '../shared/text.js';
import { type StoredTag, textTag } from '../tags/view.js';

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
    artist: ['author', 'artist', 'exif:artist'],
    copyright: ['copyright', 'exif:copyright'],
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

export function photoOf(file: Png): Photo {
  const { chunks } = file;
  const texts = chunks.flatMap((each, index): Text | [] => {
    if (!/^(tEXt|zTXt|iTXt)$/.test(each.type)) return [];
    const { keyword, text } = each.data as Text;
    return { chunk: `chunks[${index}]`, type: each.type, keyword, text };
  });
  return {
    exifs: chunks.flatMap((each, index) =>
      each.type === 'eXIf' ? exifsIn(each.data, `chunks[${index}].data`) : [],
    ),
    packets: texts
      .filter(({ keyword }) => keyword === 'XML:com.adobe.xmp')
      .map(({ chunk, text }) => packetAt(`${chunk}.data.text`, text)),
    others: texts.flatMap((text) => {
      const name = NAMES.get(text.keyword.toLowerCase());
      return name ? { tags: [tagOf(name, text)] } : [];
    }),
    rest: () => bytesIn(file.trailer, 'trailer'),
    sealed: () =>
      texts
        .filter(({ keyword }) => /^(Raw profile type (exif|APP1|xmp)|exif:GPS)/i.test(keyword))
        .map(({ chunk }) => chunk),
    addExif: (data) => [
      {
        insert: `chunks[${chunks.findIndex(({ type }) => /^(IDAT|iDOT|fcTL)$/.test(type))}]`,
        value: { type: 'eXIf', data },
      },
    ],
  };
}
