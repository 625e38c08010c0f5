// XMP is edited as text, so that all that an edit does not name stays as it was.
import { decode, type EditStep, encode, rest, string } from 'bintool';
import { XMP_POSITION_TAG } from '../tags/synonyms.js';
import { type Rewrite, type Store, type StoredTag } from '../tags/store.js';
import { latin1Of, utf8Of, fromUtf8 } from '../shared/text.js';

/** The properties that hold each tag, by their usual prefixes. */
const PROPERTIES: Record<string, readonly string[]> = {
  title: ['dc:title'],
  album: ['xmpDM:album'],
  album_artist: ['xmpDM:albumArtist'],
  composer: ['xmpDM:composer'],
  genre: ['xmpDM:genre'],
  artist: ['dc:creator', 'tiff:Artist', 'exif:Artist', 'xmpDM:artist'],
  copyright: ['dc:rights', 'tiff:Copyright', 'exif:Copyright', 'xmpDM:copyright'],
  description: ['dc:description', 'tiff:ImageDescription'],
  date: ['exif:DateTimeOriginal', 'photoshop:DateCreated'],
  orientation: ['tiff:Orientation'],
  track: ['xmpDM:trackNumber'],
  disc: ['xmpDM:discNumber'],
  comment: ['xmpDM:logComment'],
  lyrics: ['xmpDM:lyrics'],
};

/** Those of a song or a film. A photo's date is none of them. */
export const XMP_NAMES = Object.keys(PROPERTIES).filter((name) => !/^(date|orientation)$/.test(name));

/** The kinds of list that these are, where they are empty and do not show it. */
const LISTS: Record<string, string | undefined> = {
  'dc:creator': 'Seq',
  'dc:rights': 'Alt',
  'dc:title': 'Alt',
  'dc:description': 'Alt',
};

const NAMESPACES: Record<string, string> = {
  dc: 'http://purl.org/dc/elements/1.1/',
  tiff: 'http://ns.adobe.com/tiff/1.0/',
  exif: 'http://ns.adobe.com/exif/1.0/',
  xmpDM: 'http://ns.adobe.com/xmp/1.0/DynamicMedia/',
  photoshop: 'http://ns.adobe.com/photoshop/1.0/',
};

const ATTRIBUTES = `(?:\\s+[^\\s=<>]+\\s*=\\s*(?:"[^"]*"|'[^']*'))*\\s*`;

/** Matches a property as an attribute or as an element. Its groups are the name and the content of either. */
const propertyPattern = (name: string, flags: string): RegExp =>
  new RegExp(
    `(?<=\\s)(${name})\\s*=\\s*("[^"<]*"|'[^'<]*')|<(${name})${ATTRIBUTES}(?:/>|>([^]*?)</\\3\\s*>)`,
    flags,
  );

/** A packet may have prefixes of its own, and some writers get the letter case wrong. */
function patternFor(packet: string, tag: string): RegExp {
  const declared = [...packet.matchAll(/xmlns:([\w-]+)\s*=\s*["']([^"']*)/g)];
  const names = PROPERTIES[tag].flatMap((property) => {
    const [usual, name] = property.split(':');
    return declared.filter(([, , uri]) => uri === NAMESPACES[usual]).map(([, prefix]) => `${prefix}:${name}`);
  });
  return propertyPattern(names.join('|') || '(?!)', 'gi');
}

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };
const unescaped = (text: string): string =>
  text.replace(/&(?:#(x?[\da-f]{1,5})|(\w+));/gi, (all, code: string, name: string) =>
    code ? String.fromCodePoint(Number(`0${code}`) || 0) : (ENTITIES[name] ?? all),
  );

function escaped(text: string): string {
  if (/[^\t\n\r -\uffff]/.test(text)) throw new Error('XMP cannot hold control characters');
  return text.replace(/[&<>"'\t\n\r]/g, (char) => `&#${char.charCodeAt(0)};`);
}

const ITEM = new RegExp(`<rdf:li${ATTRIBUTES}(?:/>|>([^]*?)</rdf:li\\s*>)`, 'g');

/** Several authors are shown as Exif has them, and of several languages the first. */
function valueOf([, , quoted, , content = '']: RegExpMatchArray): string {
  if (quoted) return unescaped(quoted.slice(1, -1));
  const items = content.includes('<')
    ? Array.from(content.matchAll(ITEM), ([, text = '']) => text)
    : [content];
  return unescaped(items.slice(0, content.includes('<rdf:Alt') ? 1 : undefined).join('; '));
}

function withValue(packet: string, tag: string, text: string): string {
  const value = escaped(tag === 'date' ? text.replace(' ', 'T') : text);
  return packet.replace(
    patternFor(packet, tag),
    (all, attribute: string, _quoted, element: string, content = '') => {
      if (attribute) return `${attribute}="${value}"`;
      // Translations stay, unless they only repeat the text.
      const items = content.includes('<rdf:Alt') ? [...content.matchAll(ITEM)] : [];
      if (items.length > 1)
        return all.replace(ITEM, (item, old) =>
          old === items[0][1] ? `${item.replace(/\/?>[^]*/, '>')}${value}</rdf:li>` : item,
        );
      const list = /<rdf:(Alt|Seq|Bag)/.exec(content)?.[1] ?? (content.trim() ? undefined : LISTS[element]);
      const item = `<rdf:li${list === 'Alt' ? ' xml:lang="x-default"' : ''}>${value}</rdf:li>`;
      const declarations =
        all
          .slice(0, all.indexOf('>'))
          .match(/\sxmlns:\S+\s*=\s*("[^"]*"|'[^']*')/g)
          ?.join('') ?? '';
      return `<${element}${declarations}>${list ? `<rdf:${list}>${item}</rdf:${list}>` : value}</${element}>`;
    },
  );
}

const without = (packet: string, tag: string): string => packet.replace(patternFor(packet, tag), '');

/** Undefined takes it away. A packet that has none stays as it is. */
export const withOrientation = (packet: string, orientation: number | undefined): string =>
  orientation === undefined
    ? without(packet, 'orientation')
    : withValue(packet, 'orientation', String(orientation));

export interface Packet {
  path: string;
  text: string;
  store(text: string): EditStep[];
}

/** A packet is UTF-8, or seldom UTF-16. */
export function packetIn(path: string, stored: Uint8Array, store: (bytes: Uint8Array) => EditStep[]): Packet {
  const start = latin1Of(stored.subarray(0, 4));
  const encoding = /^(\xfe\xff|\0<\0)/.test(start)
    ? 'utf-16be'
    : /^(\xff\xfe|<\0[^\0]\0)/.test(start)
      ? 'utf-16le'
      : 'utf-8';
  const Text = string(rest, { encoding });
  const whole = stored.subarray(0, encoding === 'utf-8' ? undefined : stored.length & ~1);
  return { path, text: decode(Text, whole), store: (text) => store(encode(Text, text)) };
}

/** For a field of text. */
export const packetAt = (path: string, text: string): Packet =>
  packetIn(path, utf8Of(text), (bytes) => [{ set: path, value: fromUtf8(bytes) }]);

/** `dateOf` puts a date into the form that is shown. */
export function xmpStore(
  { path, text, store }: Packet,
  names: readonly string[],
  dateOf = (text: string) => text,
): Store {
  const rewriting = (change: (packet: string) => string): Rewrite<string>[] => [
    { rewrite: path, old: text, change, store },
  ];
  return {
    tags: names.flatMap((name) => {
      const values = Array.from(text.matchAll(patternFor(text, name)), valueOf);
      if (values.length === 0) return [];
      const value = values.find((each) => each.trim()) ?? '';
      const zone = /T[\d:.]+(Z|[+-]\d\d:\d\d)$/.exec(value)?.[1] ?? '';
      const remove = () => rewriting((packet) => without(packet, name));
      // A track is a number alone here, with no total.
      const stored = (given: string) =>
        name === 'date'
          ? dateOf(given).replace(/ .*/, `$&${zone}`)
          : name === 'track'
            ? /^\d+/.exec(given)?.[0]
            : given;
      return {
        name,
        isRespelled: name === 'date',
        read: () => (name === 'date' ? value.replace('T', ' ') : value),
        isBlank: value === '',
        holds: () => false,
        set({ text: given = '' }) {
          const fresh = stored(given);
          return fresh === undefined ? remove() : rewriting((packet) => withValue(packet, name, fresh));
        },
        remove,
      };
    }),
  };
}

/** Exif's properties, and those that drones write. */
const POSITION = propertyPattern(
  'GPS\\w+|[\\w-]+:(?:(?:GPS|Gps)\\w*|\\w*(?:Latitude|Longt?itude)|AbsoluteAltitude|\\w*Target(?:Lat|Lon))',
  'g',
);

export const positionIn = (text: string): string => Array.from(text.matchAll(POSITION), valueOf).join(' ');

/** Spaces take the place of a position, so that nothing has to move. */
export const withoutPosition = (text: string): string =>
  text.replace(POSITION, (found) => ' '.repeat(found.length));

export function positionStore({ path, text, store }: Packet): Store {
  const position = positionIn(text);
  const tag: StoredTag = {
    name: XMP_POSITION_TAG,
    read: () => position,
    isSummary: true,
    set: () => [],
    remove: () => [{ rewrite: path, old: text, change: withoutPosition, store }],
  };
  return { tags: position ? [tag] : [] };
}
