// ID3 tags of versions 2.3 and 2.4. The frames of 2.2 are bytes.
import {
  array,
  bytes,
  choice,
  type Codec,
  compressed,
  decode,
  encode,
  cstring,
  derived,
  enumeration,
  flags,
  immovable,
  linked,
  locked,
  magic,
  mapped,
  onEdit,
  padding,
  rest,
  rule,
  type Scope,
  sized,
  string,
  struct,
  type Type,
  u16be,
  u32be,
  u8,
  when,
} from 'bintool';
import { coverFacts } from '../shared/tags.js';
import { fromUtf8, utf8Of } from '../shared/text.js';

/** Seven bits in each byte, so that a size never looks like the start of a frame of sound. */
export const unpackSize = (stored: number): number =>
  [3, 2, 1, 0].reduce((size, byte) => size * 128 + ((stored >>> (8 * byte)) & 127), 0);

const SafeSize = mapped(u32be, {
  name: 'syncsafe',
  range: [0, 2 ** 28 - 1],
  decode: unpackSize,
  encode: (size) => [3, 2, 1, 0].reduce((stored, byte) => stored * 256 + ((size >>> (7 * byte)) & 127), 0),
});

export const isLatin1 = (text: string): boolean => /^[\0-\xff]*$/.test(text);
const [LITTLE, BIG] = ['utf-16le', 'utf-16be'].map((encoding) => string(rest, { encoding }));

const ENCODINGS: Record<
  string,
  { unit: number; decode(bytes: Buffer): string; encode(text: string): Uint8Array }
> = {
  latin1: {
    unit: 1,
    decode: (stored) => stored.toString('latin1'),
    encode(text) {
      if (!isLatin1(text))
        throw new Error('this frame is in Latin-1; set the text through tags, which changes that');
      return Buffer.from(text, 'latin1');
    },
  },
  utf16: {
    unit: 2,
    decode: (stored) => decode(stored[0] === 0xfe ? BIG : LITTLE, stored).replaceAll('\ufeff', ''),
    encode: (text) => encode(LITTLE, `\ufeff${text.replaceAll('\0', '\0\ufeff')}`),
  },
  utf16be: {
    unit: 2,
    decode: (stored) => decode(BIG, stored).replace(/^\ufeff/, ''),
    encode: (text) => encode(BIG, text),
  },
  utf8: { unit: 1, decode: fromUtf8, encode: utf8Of },
};

const Encoding = locked(
  enumeration(u8, { latin1: 0, utf16: 1, utf16be: 2, utf8: 3 }),
  'set the text through tags, which picks one',
);

/** Text in the frame's encoding: up to a NUL, or else to the frame's end. */
function text(isEnded: boolean): Type {
  const types = Object.entries(ENCODINGS).map(([name, { unit, decode, encode }]) => {
    const scan = (ahead: Uint8Array): number => {
      for (let at = 0; at + unit <= ahead.length; at += unit)
        if (ahead[at] === 0 && ahead[at + unit - 1] === 0) return at + unit;
      return -1;
    };
    const type = mapped(bytes(isEnded ? { scan } : rest), {
      name: `text (${name})`,
      returns: 'string',
      decode: (stored) => decode(Buffer.from(stored)).replace(/\0+$/, ''),
      encode: (value) => Buffer.concat([encode(value), new Uint8Array(isEnded ? unit : 0)]),
    });
    return [name, type];
  });
  return choice('encoding', Object.fromEntries(types), bytes());
}

const [Description, Text] = [text(true), text(false)];

const BODIES = {
  text: struct({ encoding: Encoding, text: Text }),
  named: struct({ encoding: Encoding, description: Description, text: Text }),
  spoken: struct({
    encoding: Encoding,
    language: string(3, { encoding: 'latin1' }),
    description: Description,
    text: Text,
  }),
  picture: struct({
    encoding: Encoding,
    mimeType: locked(cstring({ encoding: 'latin1' }), 'it follows the image'),
    purpose: enumeration(u8, { other: 0, icon: 1, front: 3, back: 4 }),
    description: Description,
    image: onEdit(bytes(), {
      set: (image) => [
        { set: 'image', value: image },
        { set: 'mimeType', value: coverFacts(image).mimeType },
      ],
    }),
  }),
};

/** A frame that is packed or encrypted is bytes. */
export function shapeOf({ id, flags: bits }: { id: string; flags: number }): keyof typeof BODIES | 'bytes' {
  if (bits & 0xff) return 'bytes';
  return id === 'TXXX'
    ? 'named'
    : id[0] === 'T'
      ? 'text'
      : id === 'COMM' || id === 'USLT'
        ? 'spoken'
        : id === 'APIC'
          ? 'picture'
          : 'bytes';
}

const frames = (Size: Type<number>) =>
  array(
    struct({
      id: locked(
        rule(
          string(4, { encoding: 'latin1' }),
          (id) => /^[A-Z\d]{3}[A-Z\d ]?$/.test(id),
          "a frame's id is capitals and digits",
        ),
        'remove this frame and add another',
      ),
      size: Size,
      flags: locked(u16be.hex(), 'they say how the frame is read').default(0),
      data: sized(
        'size',
        choice((s: Scope<{ id: string }>) => shapeOf({ id: s.id, flags: s.flags }), BODIES, bytes()),
      ),
    }),
  );

function content(Size: Type<number>, sizeOf: (stored: number) => number): Type {
  const scan = (ahead: Uint8Array): number => {
    const view = new DataView(ahead.buffer, ahead.byteOffset, ahead.length);
    for (let at = 0; at < ahead.length; at += 10 + sizeOf(view.getUint32(at + 4))) {
      if (ahead[at] === 0) return at;
      if (at + 8 > ahead.length) break;
    }
    return -1;
  };
  const list = sized({ scan }, frames(Size));
  return choice((s) => (s.flags.hasExtension ? 'extended' : s.flags.hasFooter ? 'tight' : 'padded'), {
    padded: struct({ frames: list, padding: padding(rest, { spare: true }) }),
    tight: struct({ frames: list }),
    extended: immovable(
      struct({
        extension: bytes(linked(Size, { plus: Size === SafeSize ? -4 : 0 })),
        frames: list,
        padding: padding(rest),
      }),
      'its extended header is not decoded, and may state sizes',
    ),
  });
}

/** In version 2.3, a whole tag may have a 00 after each ff. */
const unsynchronised: Codec = {
  name: 'unsynchronised',
  decode: (packed) => packed.filter((byte, i) => byte !== 0 || packed[i - 1] !== 0xff),
  encode: (plain) =>
    Buffer.from(
      Buffer.from(plain)
        .toString('latin1')
        .replace(/\xff(?=[\0\xe0-\xff]|$)/g, '\xff\0'),
      'latin1',
    ),
};

const Version3 = content(u32be, Number);

export const Id3v2 = struct({
  magic: magic('ID3'),
  version: locked(u8, 'it says how the frames are read'),
  revision: u8.default(0),
  flags: locked(
    flags(u8, { isUnsynchronised: 0x80, hasExtension: 0x40, isExperimental: 0x20, hasFooter: 0x10 }),
    'they say how the frames are read',
  ),
  size: SafeSize,
  data: sized(
    'size',
    choice(
      (s) => (s.version === 3 && s.flags.isUnsynchronised ? 'escaped' : s.version),
      { 3: Version3, escaped: compressed(unsynchronised, Version3), 4: content(SafeSize, unpackSize) },
      bytes(),
    ),
  ),
  footer: when('flags.hasFooter', struct({ start: bytes(6), size: derived(SafeSize, '_parent.size') })),
});
