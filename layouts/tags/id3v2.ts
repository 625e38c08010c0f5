// An ID3v2 tag of version 2.2, 2.3 or 2.4, as id3.org specifies them.
import {
  array,
  bytes,
  choice,
  compressed,
  crc32,
  type EditContext,
  encode,
  extent,
  flags,
  linked,
  locked,
  magic,
  padding,
  rest,
  type Scope,
  seal,
  sized,
  struct,
  type Type,
  u32be,
  u8,
  undecoded,
  when,
} from 'bintool';
import { testAhead } from '../shared/ahead.js';
import { hasText, latin1Of } from '../shared/text.js';
import { framesOf, OldFrames, SafeSize, unpackSize, unsynchronised } from './id3v2-frames.js';

export const HEADER_SIZE = 10;
const HAS_FOOTER = 0x10;

const numberAt = (data: Uint8Array, at: number, size = 4): number =>
  data.subarray(at, at + size).reduce((sum, byte) => sum * 256 + byte, 0);

/** From its header or its footer. */
export const lengthOfTag = (header: Uint8Array): number =>
  unpackSize(numberAt(header, 6)) + HEADER_SIZE * (header[5] & HAS_FOOTER ? 2 : 1);

/** The length of the frame at a position. */
type Measure = (frames: Uint8Array, at: number) => number;
const oldLength: Measure = (frames, at) => 6 + numberAt(frames, at + 3, 3);
const plainLength: Measure = (frames, at) => HEADER_SIZE + numberAt(frames, at + 4);
const safeLength: Measure = (frames, at) => HEADER_SIZE + unpackSize(numberAt(frames, at + 4));

function untilPadding(frames: Type, measure: Measure): Type {
  const scan = (ahead: Uint8Array): number => {
    for (let at = 0; at < ahead.length; at += measure(ahead, at)) if (ahead[at] === 0) return at;
    return -1;
  };
  return sized({ scan }, frames);
}

function leadsToPadding(frames: Uint8Array, measure: Measure): boolean {
  let at = 0;
  while (/^[A-Z\d]{3}[A-Z\d \0]$/.test(latin1Of(frames.subarray(at, at + 4)))) at += measure(frames, at);
  return at <= frames.length && frames.subarray(at).every((byte) => byte === 0);
}

/** iTunes once wrote the sizes of version 2.3 in tags of 2.4. */
const hasPlainSizes = testAhead(
  bytes(),
  (frames) => !leadsToPadding(frames, safeLength) && leadsToPadding(frames, plainLength),
);

/** The extended header of version 2.3 states the size of the padding, and may have a CRC of the frames. */
function extensionOf3(old: Uint8Array, { bytesOf }: EditContext): Uint8Array {
  const fresh = Uint8Array.from(old);
  if (old.length >= 6) fresh.set(encode(u32be, bytesOf('padding').length), 2);
  if (old.length >= 10 && old[0] & 0x80) fresh.set(encode(u32be, crc32(bytesOf('frames'))), 6);
  return fresh;
}

/** That of 2.4 may have a CRC of the frames and the padding, in five bytes of seven bits. */
function extensionOf4(old: Uint8Array, { bytesOf }: EditContext): Uint8Array {
  const at = old[1] & 0x40 ? 4 : 3;
  if (!(old[1] & 0x20) || old.length < at + 5) return old;
  const crc = Number(crc32(Buffer.concat([bytesOf('frames'), bytesOf('padding')])));
  const fresh = Uint8Array.from(old);
  fresh.set(
    [4, 3, 2, 1, 0].map((place) => Math.floor(crc / 128 ** place) % 128),
    at,
  );
  return fresh;
}

const Room = padding(rest, { spare: true });

function content(frames: Type, Extension: Type<Uint8Array>, renewed: typeof extensionOf3): Type {
  const extension = seal(Extension, {
    digests: (old, _s, context) => ({ extension: renewed(old, context) }),
    severity: 'warning',
  });
  return choice((s) => (s.flags.hasExtension ? 'extended' : s.flags.hasFooter ? 'tight' : 'padded'), {
    padded: struct({ frames, padding: Room }),
    tight: struct({ frames }),
    // Some writers set the flag and leave the header out.
    extended: choice(
      u8,
      { 0: struct({ extension, frames, padding: Room }) },
      struct({ frames, padding: Room }),
    ),
  });
}

const Version2 = struct({ frames: untilPadding(OldFrames, oldLength), padding: Room });
const Version3 = content(untilPadding(framesOf(3, u32be), plainLength), bytes(u32be), extensionOf3);
const Version4 = content(
  choice(
    hasPlainSizes,
    { true: untilPadding(framesOf(4, u32be), plainLength) },
    untilPadding(framesOf(4, SafeSize), safeLength),
  ),
  bytes(linked(SafeSize, { plus: -4 })),
  extensionOf4,
);

const escapedAsWhole = (type: Type): Type =>
  choice('flags.isUnsynchronised', { false: type, true: compressed(unsynchronised, type) });

export const Id3v2 = struct(
  {
    magic: magic('ID3'),
    version: locked(u8, 'it says how the frames are read'),
    revision: u8.default(0),
    flags: locked(
      flags(u8, { isUnsynchronised: 0x80, hasExtension: 0x40, isExperimental: 0x20, hasFooter: HAS_FOOTER }),
      'they say how the frames are read',
    ),
    size: SafeSize,
    data: sized(
      'size',
      choice(
        // In version 2.2, that flag stands for a packing that was never defined.
        (s: Scope) => (s.version === 2 && s.flags.hasExtension ? 'packed' : s.version),
        { 2: escapedAsWhole(Version2), 3: escapedAsWhole(Version3), 4: Version4 },
        undecoded(bytes(), 'no specification has this form of tag'),
      ),
    ),
    footer: when(
      'flags.hasFooter',
      struct({ start: bytes(6), size: extent(SafeSize, { base: 'data', through: 'data' }) }),
    ),
  },
  { name: 'Tag' },
);

function lengthOfTags(ahead: Uint8Array): number {
  for (let at = 0; at + 3 <= ahead.length; at += lengthOfTag(ahead.subarray(at)))
    if (!hasText(ahead, 'ID3', at)) return at;
  return -1;
}

/** There may be none, or several. */
export const Id3v2Tags = sized({ scan: lengthOfTags }, array(Id3v2));
