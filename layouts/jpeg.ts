// JPEG, as ITU-T T.81 specifies it, with JFIF and Exif.
import {
  array,
  bits,
  bytes,
  choice,
  cstring,
  enumeration,
  layout,
  linked,
  magic,
  nothing,
  onEdit,
  padding,
  rule,
  type Scope,
  sized,
  string,
  struct,
  u8,
  u16,
  when,
  type Infer,
} from 'bintool';
import { withoutSpareZeros } from './exif/room.js';
import { MultiPicture } from './jpeg/multi-picture.js';
import { photoOf } from './jpeg/photo.js';
import { Trailer } from './jpeg/trailer.js';
import { SEGMENT_RULES } from './jpeg/rules.js';
import { latin1Of } from './shared/text.js';
import { between, withRules } from './shared/rules.js';
import { EmbeddedExif } from './photo/photo.js';
import { followingExif } from './photo/following.js';
import { photoTags } from './photo/tags.js';

const numbered = (name: string, first: number, numbers: number[]) =>
  Object.fromEntries(numbers.map((n) => [`${name}${n}`, first + n]));
const upTo = (count: number) => Array.from({ length: count }, (_, i) => i);

const FRAMES = numbered('SOF', 0xc0, [0, 1, 2, 3, 5, 6, 7, 9, 10, 11, 13, 14, 15]);
const BARE = { TEM: 0x01, SOI: 0xd8, EOI: 0xd9, ...numbered('RST', 0xd0, upTo(8)) };
const Marker = enumeration(u8.hex(), {
  ...BARE,
  ...FRAMES,
  ...numbered('APP', 0xe0, upTo(16)),
  DHT: 0xc4,
  DAC: 0xcc,
  SOS: 0xda,
  DQT: 0xdb,
  DNL: 0xdc,
  DRI: 0xdd,
  COM: 0xfe,
});

const Frame = struct({
  precision: u8,
  height: u16,
  width: u16,
  components: array(
    struct({ id: u8, sampling: bits(u8, { horizontal: 4, vertical: 4 }), quantizationTable: u8 }),
    u8,
  ),
});

const Quantization = struct({
  table: bits(u8, { isWide: 4, id: 4 }),
  values: choice('table.isWide', { 0: array(u8, 64) }, array(u16, 64)).doc('In zigzag order'),
});

const Huffman = struct({
  table: bits(u8, { isAc: 4, id: 4 }),
  counts: bytes(16).doc('The number of codes of each length'),
  symbols: bytes((s: Scope<{ counts: Uint8Array }>) => s.counts.reduce((sum, count) => sum + count, 0)),
});

const Scan = struct({
  components: array(struct({ id: u8, tables: bits(u8, { dc: 4, ac: 4 }) }), u8),
  spectralStart: u8,
  spectralEnd: u8,
  approximation: bits(u8, { high: 4, low: 4 }),
});

const Jfif = struct({
  identifier: magic('JFIF\0'),
  major: between(u8, 1, 2),
  minor: u8,
  unit: enumeration(u8, { none: 0, inch: 1, centimetre: 2 }),
  xDensity: u16,
  yDensity: u16,
  thumbnailWidth: u8,
  thumbnailHeight: u8,
  thumbnail: bytes(),
});

const Application = choice(
  string((s) => Math.min(s._remaining, 32), { encoding: 'latin1', terminator: 0 }),
  {
    JFIF: Jfif,
    Exif: struct({
      identifier: magic('Exif\0'),
      reserved: padding(1),
      exif: EmbeddedExif,
    }),
    'http://ns.adobe.com/xap/1.0/': struct({ identifier: cstring(), xmp: string() }),
    MPF: MultiPicture,
    ICC_PROFILE: struct({ identifier: cstring(), part: u8, partCount: u8, profile: bytes() }),
  },
  bytes(),
);

const BODIES = {
  ...Object.fromEntries(Object.keys(FRAMES).map((name) => [name, Frame])),
  ...Object.fromEntries(upTo(16).map((n) => [`APP${n}`, Application])),
  DQT: array(Quantization),
  DHT: array(Huffman),
  SOS: Scan,
  DRI: struct({ interval: u16 }),
  COM: string(),
};

/** Coded data runs to the next marker. In it, 0xFF is followed by 0 or is a restart. */
function codedLength(ahead: Uint8Array): number {
  for (let at = ahead.indexOf(0xff); at >= 0 && at + 1 < ahead.length; at = ahead.indexOf(0xff, at + 1))
    if (ahead[at + 1] !== 0 && ahead[at + 1] >> 3 !== 0xd0 >> 3) return at;
  return -1;
}

type Known = Scope<{ marker: string }>;

const Length = onEdit(u16, {
  outgrown: (s, { bytesOf }) =>
    s.data?.exif?.directory ? [{ set: 'data.exif', value: withoutSpareZeros(bytesOf('data.exif')) }] : [],
});

/** Decoders pass over bytes between segments. */
const Stray = rule(
  bytes({ scan: (ahead) => latin1Of(ahead).search(/\xff[^\0]/) }),
  () => false,
  'nothing lies between two segments',
  {
    severity: 'warning',
  },
);

const Segment = struct({
  stray: choice(u8, { 0xff: nothing }, Stray),
  prefix: magic([0xff]),
  fill: padding({ scan: (ahead) => ahead.findIndex((byte) => byte !== 0xff) }, { fill: 0xff }),
  marker: Marker,
  length: when((s: Known) => !(s.marker in BARE), Length),
  data: when(
    (s: Known) => !(s.marker in BARE),
    sized(linked('length', { plus: -2 }), choice('marker', BODIES, bytes())),
  ),
  coded: when((s: Known) => s.marker === 'SOS', bytes({ scan: codedLength })),
});

/** A file that is cut short ends in its coded data. */
const isLast = ({ marker, length = 0, coded }: Infer<typeof Segment>, s: Scope): boolean =>
  marker === 'EOI' || (marker === 'SOS' && 2 + length + (coded?.length ?? 0) === s._remaining);

export default layout({
  description: 'JPEG image, with Exif',
  extensions: ['jpg', 'jpeg', 'jfif'],
  endian: 'big',
  signatures: [{ bytes: [0xff, 0xd8, 0xff] }],
  root: struct({
    segments: followingExif(withRules(array(Segment, { until: isLast }), SEGMENT_RULES), photoOf),
    trailer: Trailer,
    tags: photoTags('segments', photoOf),
  }),
});
