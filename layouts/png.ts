// The W3C's PNG Specification, third edition.
import {
  array,
  bool,
  bytes,
  checksum,
  choice,
  compressed,
  crc32,
  cstring,
  enumeration,
  layout,
  magic,
  optional,
  orBytes,
  rest,
  rule,
  scaled,
  sized,
  string,
  struct,
  u16,
  u32,
  u8,
  undecoded,
  zlib,
  type EditContext,
  type Scope,
} from 'bintool';
import { photoOf, type Png } from './png/photo.js';
import { Trailer } from './shared/trailer.js';
import { CHUNK_RULES, hasDepth } from './png/rules.js';
import { between, labelled, withRules } from './shared/rules.js';
import { MarkedExif } from './photo/photo.js';
import { followingExif } from './photo/following.js';
import { photoTags } from './photo/tags.js';

const latin1 = { encoding: 'latin1' };
const keyword = rule(
  cstring(latin1),
  (text) => /^\S(.{0,77}\S)?$/.test(text),
  'a keyword has 1 to 79 characters, and no space at an end',
).doc('Title, Author, Comment and so on');
const method = labelled(enumeration(u8, { zlib: 0 })).default('zlib');
const Fraction = scaled(u32, { factor: 1e-5 });
const Point = struct({ x: Fraction, y: Fraction });

const BODIES = {
  IHDR: rule(
    struct({
      width: u32,
      height: u32,
      bitDepth: u8,
      colorType: enumeration(u8, { gray: 0, rgb: 2, palette: 3, grayAlpha: 4, rgba: 6 }),
      compression: method,
      filter: labelled(enumeration(u8, { adaptive: 0 })).default('adaptive'),
      interlace: labelled(enumeration(u8, { none: 0, adam7: 1 })),
    }),
    (header) => hasDepth(header),
    'the colour type has that bit depth',
  ),
  PLTE: array(struct({ r: u8, g: u8, b: u8 })),
  gAMA: struct({ gamma: Fraction }),
  cHRM: struct({ white: Point, red: Point, green: Point, blue: Point }),
  sRGB: struct({
    intent: enumeration(u8, {
      perceptual: 0,
      relativeColorimetric: 1,
      saturation: 2,
      absoluteColorimetric: 3,
    }),
  }),
  iCCP: orBytes(struct({ name: cstring(latin1), method, profile: compressed(zlib, bytes()) })),
  sBIT: array(u8).doc('Significant bits of each channel'),
  hIST: array(u16),
  pHYs: struct({ x: u32, y: u32, unit: enumeration(u8, { unknown: 0, metre: 1 }) }).doc('Pixels per unit'),
  tIME: struct({
    year: u16,
    month: between(u8, 1, 12),
    day: between(u8, 1, 31),
    hour: between(u8, 0, 23),
    minute: between(u8, 0, 59),
    second: between(u8, 0, 60),
  }),
  tEXt: orBytes(struct({ keyword, text: string(rest, latin1) })),
  zTXt: struct({ keyword, method, text: compressed(zlib, string(rest, latin1)) }),
  iTXt: struct({
    keyword,
    isCompressed: bool,
    method,
    language: cstring(latin1),
    translatedKeyword: cstring(),
    text: choice('isCompressed', { true: compressed(zlib, string()), false: string() }),
  }),
  eXIf: MarkedExif,
  acTL: struct({ frameCount: u32, playCount: u32.doc('0 for ever') }),
  fcTL: struct({
    sequence: u32,
    width: u32,
    height: u32,
    x: u32,
    y: u32,
    delayNumerator: u16,
    delayDenominator: u16,
    dispose: labelled(enumeration(u8, { none: 0, background: 1, previous: 2 })),
    blend: labelled(enumeration(u8, { source: 0, over: 1 })),
  }),
  IEND: rule(bytes(), (data) => data.length === 0, 'the last chunk is empty'),
};

/** A capital as its last letter says that a chunk depends on the pixels. Those of the specification say only how to show them. */
const isUnsafeToCopy = (type: string): boolean =>
  /^[a-z]..[A-Z]$/.test(type) && !/^(tRNS|bKGD|sPLT|fdAT|cICP|mDCV|cLLI|sCAL|pCAL|sTER)$/.test(type);

/** Apple's iDOT also holds the distances to the chunks of pixels. */
const pictureFor = (_: unknown, s: Scope, { bytesOf }: EditContext): unknown[] => {
  const { chunks, type } = s as Scope<Png & { type: string }>;
  const last = chunks.findLastIndex((chunk) => chunk.type === 'IDAT');
  const own = chunks.findIndex((chunk) => chunk.type === type);
  return chunks.flatMap((chunk, index) => {
    if (/^(IHDR|PLTE|IDAT)$/.test(chunk.type)) return bytesOf(`chunks[${index}].data`);
    return type === 'iDOT' && index > own && index < last ? chunk.length : [];
  });
};

const Other = choice((s: Scope<{ type: string }>) => isUnsafeToCopy(s.type), {
  false: bytes(),
  true: undecoded(bytes(), 'it is not in the specification', {
    repeats: pictureFor,
    advice: 'its name says that it is not safe to keep, so remove it',
  }),
});

const Chunk = struct({
  length: u32,
  type: rule(
    string(4, latin1),
    (type) => /^(IHDR|PLTE|IDAT|IEND|[a-z][A-Za-z]{3})$/.test(type),
    'a type is four letters, of which the first is small unless every decoder knows it',
  ),
  data: sized('length', choice('type', BODIES, Other)).doc(
    'Pixels stay packed, since one stream can span many IDAT chunks',
  ),
  crc: checksum(u32, crc32, { over: 'type..data' }),
});

const Chunks = withRules(array(Chunk, { until: ({ type }) => type === 'IEND' }), CHUNK_RULES);

export default layout({
  description: 'PNG and APNG image',
  extensions: ['png', 'apng'],
  endian: 'big',
  root: struct({
    signature: magic([0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a]),
    chunks: followingExif(Chunks, photoOf),
    trailer: optional(Trailer),
    tags: photoTags('chunks', photoOf),
  }),
});
