// Exif is a small TIFF file: directories of tagged values.
import {
  array,
  bytes,
  choice,
  endian,
  enumeration,
  f32,
  f64,
  i8,
  i16,
  i32,
  immovable,
  lazy,
  magic,
  pointer,
  type Scope,
  sized,
  string,
  struct,
  type Type,
  u8,
  u16,
  u32,
} from 'bintool';

const TAGS = {
  imageWidth: 0x100,
  imageHeight: 0x101,
  compression: 0x103,
  description: 0x10e,
  make: 0x10f,
  model: 0x110,
  orientation: 0x112,
  xResolution: 0x11a,
  yResolution: 0x11b,
  resolutionUnit: 0x128,
  software: 0x131,
  modified: 0x132,
  artist: 0x13b,
  thumbnailOffset: 0x201,
  thumbnailLength: 0x202,
  yCbCrPositioning: 0x213,
  copyright: 0x8298,
  exposureTime: 0x829a,
  fNumber: 0x829d,
  exif: 0x8769,
  exposureProgram: 0x8822,
  gps: 0x8825,
  iso: 0x8827,
  exifVersion: 0x9000,
  taken: 0x9003,
  digitized: 0x9004,
  components: 0x9101,
  shutterSpeed: 0x9201,
  aperture: 0x9202,
  exposureBias: 0x9204,
  meteringMode: 0x9207,
  flash: 0x9209,
  focalLength: 0x920a,
  makerNote: 0x927c,
  userComment: 0x9286,
  flashpixVersion: 0xa000,
  colorSpace: 0xa001,
  pixelWidth: 0xa002,
  pixelHeight: 0xa003,
  interoperability: 0xa005,
  whiteBalance: 0xa403,
  serialNumber: 0xa431,
  lensMake: 0xa433,
  lensModel: 0xa434,
};

const GPS_TAGS = {
  version: 0,
  latitudeSide: 1,
  latitude: 2,
  longitudeSide: 3,
  longitude: 4,
  altitudeSide: 5,
  altitude: 6,
  time: 7,
  datum: 0x12,
  date: 0x1d,
};

const ratio = (part: Type<number>) => struct({ numerator: part, denominator: part });
const TYPES = {
  byte: u8,
  ascii: u8,
  short: u16,
  long: u32,
  rational: ratio(u32),
  signedByte: i8,
  undefined: u8,
  signedShort: i16,
  signedLong: i32,
  signedRational: ratio(i32),
  float: f32,
  double: f64,
};

type Entry = Scope<{ type: keyof typeof TYPES }>;
const count = (s: Scope) => s.count;

const Value = choice(
  'type',
  {
    ...Object.fromEntries(
      Object.entries<Type>(TYPES).map(([name, type]) => [
        name,
        choice('count', { 1: type }, array(type, count)),
      ]),
    ),
    ascii: string(count, { pad: 0 }),
    undefined: bytes(count),
  },
  bytes(0),
);

/** A value of up to four bytes stands in the entry itself. */
const Stored = choice((s: Entry) => (TYPES[s.type]?.size ?? 0) * s.count <= 4, {
  true: sized(4, Value),
  false: pointer(u32, Value, { nullValue: false }),
});

function directory(tags: Record<string, number>, children: Record<string, Type>) {
  const type = enumeration(u16, Object.fromEntries(Object.keys(TYPES).map((name, i) => [name, i + 1])));
  return array(
    struct({ tag: enumeration(u16.hex(), tags), type, count: u32, value: choice('tag', children, Stored) }),
    u16,
  );
}

const child = (entries: Type) => pointer(u32, struct({ entries, next: u32 }));
const Entries: Type = directory(TAGS, {
  exif: child(lazy(() => Entries)),
  gps: child(directory(GPS_TAGS, {})),
  interoperability: child(directory({ index: 1, version: 2 }, {})),
});
const Directory: Type = struct({
  entries: Entries,
  next: pointer(
    u32,
    lazy(() => Directory),
  ).doc("The thumbnail's directory"),
});

const tiff = (mark: string, order: 'little' | 'big') =>
  endian(
    order,
    struct({ byteOrder: magic(mark), magic: magic(u16, 42), directory: pointer(u32, Directory) }),
  );

export const Exif = immovable(
  choice(string(2), { II: tiff('II', 'little'), MM: tiff('MM', 'big') }),
  'maker notes and thumbnails hold offsets of their own',
);
