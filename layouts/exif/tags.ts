// The tags and the types of Exif.
import { enumeration, f32, f64, i16, i32, i8, struct, type Type, u16, u32, u8 } from 'bintool';

export const TAGS = {
  imageWidth: 0x100,
  imageHeight: 0x101,
  bitsPerSample: 0x102,
  compression: 0x103,
  photometric: 0x106,
  documentName: 0x10d,
  description: 0x10e,
  make: 0x10f,
  model: 0x110,
  stripOffsets: 0x111,
  orientation: 0x112,
  samplesPerPixel: 0x115,
  rowsPerStrip: 0x116,
  stripSizes: 0x117,
  xResolution: 0x11a,
  yResolution: 0x11b,
  resolutionUnit: 0x128,
  software: 0x131,
  modified: 0x132,
  artist: 0x13b,
  tileOffsets: 0x144,
  tileSizes: 0x145,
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

export const GPS_TAGS = {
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
/** In the order of their numbers, from 1. */
export const TYPES = {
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

export type TypeName = keyof typeof TYPES;

export const ValueType = enumeration(
  u16,
  Object.fromEntries(Object.keys(TYPES).map((name, i) => [name, i + 1])),
);

const NAMES_BY_TYPE: Partial<Record<TypeName, string>> = {
  byte: 'altitudeSide version',
  ascii:
    'documentName description make model software modified artist copyright taken digitized serialNumber lensMake lensModel latitudeSide longitudeSide datum date',
  short:
    'compression orientation resolutionUnit yCbCrPositioning exposureProgram iso meteringMode flash colorSpace whiteBalance',
  long: 'imageWidth imageHeight pixelWidth pixelHeight',
  rational:
    'xResolution yResolution exposureTime fNumber aperture focalLength latitude longitude altitude time',
  signedRational: 'shutterSpeed exposureBias',
  undefined: 'exifVersion components makerNote userComment flashpixVersion',
};

/** The type that the standard gives a tag. */
export const usualType = (tag: unknown): TypeName | undefined =>
  (Object.keys(NAMES_BY_TYPE) as TypeName[]).find((type) =>
    NAMES_BY_TYPE[type]?.split(' ').includes(tag as string),
  );
