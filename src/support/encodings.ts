import { layoutError } from './errors.js';
import { asBuffer, sameBytes } from './hex.js';
import { getOrAdd, once } from './maps.js';
import { iconv } from './packages.js';
import { quote } from './words.js';

export interface Encoding {
  readonly name: string;
  /** Bytes in a code unit, and so in a terminator. */
  readonly unit: number;
  /** Whether bytes below 0x80 are ASCII. */
  readonly extendsAscii: boolean;
  /** Bad bytes become U+FFFD. */
  decode(bytes: Uint8Array): string;
  /** Characters that the encoding lacks become something else; decode the result to find out. */
  encode(text: string): Uint8Array;
}

const native = (name: string, unit: number, encoding: BufferEncoding): Encoding => ({
  name,
  unit,
  extendsAscii: unit === 1,
  decode: (bytes) => asBuffer(bytes).toString(encoding),
  encode: (text) => Buffer.from(text, encoding),
});

export const UTF8 = native('utf-8', 1, 'utf8');
const latin1 = native('latin1', 1, 'latin1');
const ascii: Encoding = {
  ...latin1,
  name: 'ascii',
  decode: (bytes) => latin1.decode(bytes).replace(/[\x80-\xff]/g, '\ufffd'),
};

function utf16(name: string, little: boolean): Encoding {
  const order = (bytes: Buffer): Buffer => (little ? bytes : bytes.swap16());
  return {
    name,
    unit: 2,
    extendsAscii: false,
    decode(bytes) {
      const whole = order(Buffer.from(bytes.subarray(0, bytes.length & ~1)));
      return whole.toString('utf16le').replace(/\p{Cs}/gu, '\ufffd') + (bytes.length & 1 ? '\ufffd' : '');
    },
    encode: (text) => order(Buffer.from(text, 'utf16le')),
  };
}

const known = new Map<string, Encoding>([
  ['utf8', UTF8],
  ['latin1', latin1],
  ['iso88591', latin1],
  ['ascii', ascii],
  ['usascii', ascii],
  ['utf16le', utf16('utf-16le', true)],
  ['utf16be', utf16('utf-16be', false)],
]);

const keyOf = (name: string): string => name.toLowerCase().replace(/[^a-z0-9]/g, '');

export const isKnownEncoding = (name: string): boolean =>
  /^[\w .:-]+$/.test(name) && (known.has(keyOf(name)) || iconv().encodingExists(keyOf(name)));

const PRIVATE_USE = /([\ue000-\uf8ff])/;

/** Games put their own signs among the user-defined characters of Shift-JIS, which iconv-lite reads but does not write. */
function withPrivateUse(encoding: Encoding): Encoding {
  const { decode, encode } = encoding;
  const codes = once(() => {
    const pairs = Array.from({ length: 0x8000 }, (_, i) => Uint8Array.of(0x80 + (i >> 8), i));
    return new Map(pairs.map((pair) => [decode(pair), pair]));
  });
  const encodePart = (part: string, i: number): Uint8Array =>
    (i % 2 === 1 && decode(encode(part)) !== part && codes().get(part)) || encode(part);
  return {
    ...encoding,
    encode: (text) =>
      PRIVATE_USE.test(text) ? Buffer.concat(text.split(PRIVATE_USE).map(encodePart)) : encode(text),
  };
}

/** UTF-16 and UTF-32 with no byte order in the name take the given one. */
export function standardEncoding(name: string, little = true): Encoding {
  let key = keyOf(name);
  if (key === 'utf16' || key === 'utf32') key += little ? 'le' : 'be';
  return getOrAdd(known, key, () => {
    const library = iconv();
    if (!isKnownEncoding(name)) throw layoutError(`unknown encoding ${quote(name)}`);
    return withPrivateUse({
      name: name.toLowerCase(),
      unit: library.encode('aa', key).length - library.encode('a', key).length,
      extendsAscii: false,
      decode: (bytes) => library.decode(asBuffer(bytes), key, { stripBOM: false }),
      encode: (text) => library.encode(text, key, { addBOM: false }),
    });
  });
}

/** Shift-JIS and Big5 have two codes for some characters. This gives an encoding that keeps to those in some bytes. */
export function spellingLike(encoding: Encoding, bytes: Uint8Array): Encoding {
  const { decode, encode } = encoding;
  if (encoding.extendsAscii || encoding.unit > 1 || sameBytes(encode(decode(bytes)), bytes)) return encoding;
  const codes = new Map<string, Uint8Array[]>();
  for (let at = 0; at < bytes.length; at++) {
    const pair = bytes.subarray(at, at + 2);
    const character = decode(pair);
    if (pair[0] < 0x80 || character.length !== 1 || character === '\ufffd') continue;
    getOrAdd(codes, character, () => []).push(pair);
    at++;
  }
  return {
    ...encoding,
    encode(text) {
      const counts = new Map<string, number>();
      const codeOf = (character: string): Uint8Array => {
        const [known, count] = [codes.get(character), counts.get(character) ?? 0];
        counts.set(character, count + 1);
        return known?.[count] ?? known?.[0] ?? encode(character);
      };
      const kept = Buffer.concat(Array.from(text, codeOf));
      return decode(kept) === text ? kept : encode(text);
    },
  };
}
