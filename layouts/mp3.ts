// MPEG audio with the tags of id3.org's specifications.
import { array, bytes, layout, linked, magic, mapped, optional, rest, sized, struct, u8 } from 'bintool';
import { Id3v2, isLatin1, unpackSize } from './mp3/id3v2.js';
import { OLD_TEXTS, tagFields } from './mp3/tags.js';

const OLD_SIZE = 128;

/** Writers fill it with NULs or with spaces. */
const oldText = (size: number) =>
  mapped(bytes(size, { fill: 0 }), {
    name: `string(${size})`,
    decode: (stored) => Buffer.from(stored).toString('latin1').split('\0')[0].trimEnd(),
    encode(text) {
      if (!isLatin1(text) || text.length > size)
        throw new Error(`ID3v1 has room for ${size} characters of Latin-1; set the text through tags`);
      return Buffer.from(text, 'latin1');
    },
  });

const Id3v1 = struct({
  magic: magic('TAG'),
  ...Object.fromEntries(Object.entries(OLD_TEXTS).map(([name, size]) => [name, oldText(size)])),
  mark: u8.doc('0 where a track follows; else this and track end the comment'),
  track: u8,
  genre: u8,
});

const startsWith = (data: Uint8Array, text: string, at = 0): boolean =>
  String.fromCharCode(...data.subarray(at, at + text.length)) === text;

/** There may be none, or several. */
function lengthOfTags(ahead: Uint8Array): number {
  const view = new DataView(ahead.buffer, ahead.byteOffset, ahead.length);
  for (let at = 0; at + 3 <= ahead.length;) {
    if (!startsWith(ahead, 'ID3', at)) return at;
    if (at + 10 > ahead.length) break;
    at += unpackSize(view.getUint32(at + 6)) + (ahead[at + 5] & 0x10 ? 20 : 10);
  }
  return -1;
}

const id3v2 = sized({ scan: lengthOfTags }, array(Id3v2));
const WithOldTag = struct({
  id3v2,
  sound: bytes(linked(rest, { plus: -OLD_SIZE })),
  id3v1: Id3v1,
  ...tagFields,
});

const BIT_RATES = [
  [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
  [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
];

/** That of a frame of MPEG layer 3; NaN for anything else. */
function frameLength([sync, kind, rates]: Uint8Array): number {
  const version = (kind >> 3) & 3;
  const rate = [44100, 48000, 32000][(rates >> 2) & 3] / [4, NaN, 2, 1][version];
  const length =
    Math.floor(((version === 3 ? 144_000 : 72_000) * BIT_RATES[+(version === 3)][rates >> 4]) / rate) +
    ((rates >> 1) & 1);
  return sync === 0xff && (kind & 0xe6) === 0xe2 && length > 4 ? length : NaN;
}

export default layout<unknown>({
  description: 'MP3 sound, with ID3 tags and covers',
  extensions: ['mp3'],
  signatures: [
    ...[2, 3, 4].map((version) => ({ bytes: `ID3${String.fromCharCode(version)}` })),
    ...[0xfb, 0xfa, 0xf3, 0xf2, 0xe3, 0xe2].map((kind) => ({ bytes: [0xff, kind] })),
  ],
  detect: (start) =>
    startsWith(start, 'ID3') ||
    (frameLength(start) > 0 && frameLength(start.subarray(frameLength(start))) > 0),
  root: struct({ id3v2, sound: bytes(), id3v1: optional(Id3v1), ...tagFields }),
  variant: (data) =>
    data.size >= OLD_SIZE && startsWith(data.read(data.size - OLD_SIZE, 3), 'TAG') ? WithOldTag : undefined,
  // The coded sound does not say how long it is.
  length: () => undefined,
});
