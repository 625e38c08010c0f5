// The frames of ID3v2.2, v2.3 and v2.4, as id3.org specifies them.
import {
  array,
  bytes,
  choice,
  type Codec,
  compressed,
  cstring,
  decode,
  encode,
  enumeration,
  locked,
  mapped,
  offset,
  onEdit,
  orBytes,
  rest,
  rule,
  type Scope,
  sized,
  sizeOf,
  string,
  struct,
  type Type,
  u16be,
  u24be,
  u32be,
  u8,
  undecoded,
  when,
  zlib,
} from 'bintool';
import { failing } from '../shared/rules.js';
import { fromUtf8, isLatin1, latin1Of, utf8Of } from '../shared/text.js';
import { coverFacts, type CoverFacts } from './cover.js';

/** Seven bits in each byte, so that a size never looks like the start of a frame of sound. */
export const unpackSize = (stored: number): number =>
  [3, 2, 1, 0].reduce((size, byte) => size * 128 + ((stored >>> (8 * byte)) & 127), 0);

export const SafeSize = mapped(u32be, {
  name: 'syncsafe',
  range: [0, 2 ** 28 - 1],
  decode: unpackSize,
  encode: (size) => [3, 2, 1, 0].reduce((stored, byte) => stored * 256 + ((size >>> (7 * byte)) & 127), 0),
});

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

export const encodingFor = (text: string, version: number): string =>
  version === 4 ? 'utf8' : isLatin1(text) ? 'latin1' : 'utf16';

export const Encoding = locked(
  enumeration(u8, { latin1: 0, utf16: 1, utf16be: 2, utf8: 3 }),
  'set the text through tags, which picks one',
  { stores: true },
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

export const [Description, Text] = [text(true), text(false)];

/** A tag or a frame may have a 00 after each ff. */
export const unsynchronised: Codec = {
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

const latin1 = { encoding: 'latin1' };

/** Version 2.2 names the format in three letters. */
export const coverFields = ({ mimeType, image }: CoverFacts, version: number) => ({
  mimeType: version > 2 ? mimeType : mimeType === 'image/png' ? 'PNG' : 'JPG',
  image,
});

const picture = (Format: Type, version: number) =>
  struct({
    encoding: Encoding,
    mimeType: locked(Format, 'it follows the image'),
    purpose: enumeration(u8, { other: 0, icon: 1, front: 3, back: 4 }),
    description: Description,
    image: onEdit(bytes(), {
      set: (image) =>
        Object.entries(coverFields(coverFacts(image), version)).map(([set, value]) => ({ set, value })),
    }),
  });

const NO_OFFSET = 0xffffffff;
const InFile = choice(u32be, { [NO_OFFSET]: u32be.hex() }, offset(u32be, { base: 'file' }));

const chapter = (Offset: Type) =>
  struct({
    id: cstring(latin1),
    startTime: u32be.doc('In milliseconds'),
    endTime: u32be,
    startOffset: Offset,
    endOffset: Offset,
    frames: undecoded(bytes(), "it has the chapter's own frames"),
  });

/** In bytes that are escaped, an offset into the file cannot be followed. */
const Unfollowed = choice(
  u32be,
  { [NO_OFFSET]: u32be.hex(), 0: u32be.hex() },
  undecoded(u32be, 'it is escaped', { repeats: (_offset, s) => s._Tag.size }),
);

const BODIES = {
  text: struct({ encoding: Encoding, text: Text }),
  named: struct({ encoding: Encoding, description: Description, text: Text }),
  spoken: struct({ encoding: Encoding, language: string(3, latin1), description: Description, text: Text }),
  picture: picture(cstring(latin1), 3),
  oldPicture: picture(string(3, latin1), 2),
  chapter: chapter(choice((s) => isEscaped(s as unknown as Flagged), { true: Unfollowed, false: InFile })),
  seekIndex: struct({ start: InFile, points: undecoded(bytes(), 'they count from the start') }),
};

const SHAPES: Record<string, keyof typeof BODIES | undefined> = {
  ...{ TXXX: 'named', COMM: 'spoken', USLT: 'spoken', APIC: 'picture', CHAP: 'chapter', ASPI: 'seekIndex' },
  ...{ TXX: 'named', COM: 'spoken', ULT: 'spoken', PIC: 'oldPicture' },
};

export const shapeOf = (id: string): keyof typeof BODIES | undefined =>
  SHAPES[id] ?? (id[0] === 'T' ? 'text' : undefined);

const Body = choice(
  (s: Scope<{ id: string }>) => shapeOf(s.id),
  Object.fromEntries(Object.entries<Type>(BODIES).map(([shape, type]) => [shape, orBytes(type)])),
  undecoded(bytes(), 'it says nothing of other frames'),
);

const FLAGS = {
  3: { packed: 0x80, encrypted: 0x40, grouped: 0x20, length: 0x80 },
  4: { grouped: 0x40, packed: 0x08, encrypted: 0x04, length: 0x01 },
};
export const ESCAPED = 0x02;

/** A frame that is packed and does not state its length cannot be read either. */
export function isEncrypted(flags: number, version: number): boolean {
  const { packed, encrypted, length } = FLAGS[version === 4 ? 4 : 3];
  return !!(flags & encrypted || (flags & packed && !(flags & length)));
}

interface Flagged {
  flags: number;
  _Tag: { version: number; flags: { isUnsynchronised: boolean } };
}

const isEscaped = ({ flags, _Tag }: Flagged): boolean =>
  _Tag.flags.isUnsynchronised || (_Tag.version === 4 && !!(flags & ESCAPED));

/** A frame's flags may put fields before its body, and say that it is packed. */
function dataIn(version: 3 | 4): Type {
  const { packed, grouped, length } = FLAGS[version];
  const Size = version === 4 ? SafeSize : u32be;
  const escaping = (type: Type): Type =>
    version === 3
      ? type
      : choice((s) => !!(s.flags & ESCAPED || s._Tag.flags.isUnsynchronised), {
          false: type,
          true: compressed(unsynchronised, type),
        });
  const group = when((s) => s.flags & grouped, u8);
  const withBody = (Length: Type, body: Type) =>
    struct(version === 4 ? { group, length: Length, body } : { length: Length, group, body });
  return choice(
    (s) =>
      isEncrypted(s.flags, version)
        ? 'encrypted'
        : s.flags & packed
          ? 'packed'
          : s.flags & length
            ? 'measured'
            : s.flags & grouped
              ? 'grouped'
              : 'plain',
    {
      encrypted: undecoded(bytes(), 'it is encrypted'),
      packed: withBody(Size, escaping(compressed(zlib, Body, { unpackedSize: 'length' }))),
      measured: choice((s) => !!(s.flags & ESCAPED || s._Tag.flags.isUnsynchronised), {
        false: withBody(sizeOf(Size, 'body', { severity: 'warning' }), sized(rest, Body)),
        true: withBody(
          sizeOf(Size, 'body', { unpacked: true, severity: 'warning' }),
          compressed(unsynchronised, Body),
        ),
      }),
      grouped: struct({ group, body: escaping(Body) }),
      plain: escaping(Body),
    },
  );
}

const idOf = (length: number) =>
  locked(
    rule(
      string(length, latin1),
      (id) => /^[A-Z\d]{2,}[A-Z\d ]$/.test(id),
      "a frame's id is capitals and digits",
    ),
    'remove this frame and add another',
  );

export const OldFrames = array(struct({ id: idOf(3), size: u24be, data: sized('size', Body) }));

type Frames = readonly { id: string; data?: unknown }[];

/** The tables of contents that list an id which no chapter and no other table has. */
function tablesAstray(frames: Frames): number[] {
  const bodies = frames.map(({ id, data }) =>
    /^C(HAP|TOC)$/.test(id) ? ((data as { body?: unknown }).body ?? data) : undefined,
  );
  const ownId = (body: unknown): unknown =>
    body instanceof Uint8Array ? latin1Of(body).split('\0')[0] : (body as { id?: string } | undefined)?.id;
  const ids = bodies.map(ownId);
  return failing(bodies, (body, index) => {
    if (frames[index].id !== 'CTOC' || !(body instanceof Uint8Array)) return true;
    // After its own id come its flags and the number of its entries.
    const countAt = body.indexOf(0) + 2;
    const entries = latin1Of(body.subarray(countAt + 1)).split('\0', body[countAt]);
    return entries.every((entry) => ids.includes(entry));
  });
}

export const framesOf = (version: 3 | 4, Size: Type<number>) =>
  rule(
    array(
      struct({
        id: idOf(4),
        size: Size,
        flags: locked(u16be.hex(), 'they say how the frame is read').default(0),
        data: sized('size', dataIn(version)),
      }),
    ),
    tablesAstray,
    'a table of contents lists only chapters that are there',
    { severity: 'warning' },
  );
