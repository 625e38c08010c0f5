// The tags and the types of Exif.
import { enumeration, f32, f64, i16, i32, i64, i8, struct, type Type, u16, u32, u64, u8 } from 'bintool';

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
/** The number of each type, and the type of one of its values. */
const NUMBERED = {
  byte: [1, u8],
  ascii: [2, u8],
  short: [3, u16],
  long: [4, u32],
  rational: [5, ratio(u32)],
  signedByte: [6, i8],
  undefined: [7, u8],
  signedShort: [8, i16],
  signedLong: [9, i32],
  signedRational: [10, ratio(i32)],
  float: [11, f32],
  double: [12, f64],
  directory: [13, u32],
  long8: [16, u64],
  signedLong8: [17, i64],
  directory8: [18, u64],
  utf8: [129, u8],
} satisfies Record<string, [number, Type]>;

export type TypeName = keyof typeof NUMBERED;

const column = <T>(index: 0 | 1) =>
  Object.fromEntries(Object.entries(NUMBERED).map(([name, row]) => [name, row[index]])) as Record<
    TypeName,
    T
  >;

export const TYPES = column<Type>(1);
export const ValueType = enumeration(u16, column<number>(0));
export const isText = (type: unknown): boolean => type === 'ascii' || type === 'utf8';

/** These have no label, since scripts know them by their numbers. */
export const [SUB_DIRECTORIES, XMP_TAG, IPTC_TAG, PHOTOSHOP_TAG, WINDOWS_AUTHOR] = [
  0x14a, 0x2bc, 0x83bb, 0x8649, 0x9c9d,
];

export const PIXEL_TAGS = ['stripOffsets', 'stripSizes', 'tileOffsets', 'tileSizes'];

const SAMPLE_TAGS = {
  fillOrder: 0x10a,
  planarConfiguration: 0x11c,
  faxOptions: 0x124,
  predictor: 0x13d,
  colorMap: 0x140,
  tileWidth: 0x142,
  tileLength: 0x143,
  extraSamples: 0x152,
  sampleFormat: 0x153,
  jpegTables: 0x15b,
};

/** A picture cannot be read without these. */
export const NEEDED: readonly (string | number)[] = [
  ...PIXEL_TAGS,
  ...'imageWidth imageHeight compression rowsPerStrip samplesPerPixel photometric bitsPerSample'.split(' '),
  ...Object.values(SAMPLE_TAGS),
];

/** How a layout's functions see an entry. */
export interface Entry {
  tag: string | number;
  type: string | number;
  count: number;
  value: unknown;
  directories?: readonly (Directory | Uint8Array)[];
  thumbnail?: Uint8Array;
}

export interface Directory {
  entries: readonly Entry[];
  next?: unknown;
  strips?: readonly Uint8Array[];
}

export const isDirectory = (value: unknown): value is Directory =>
  typeof (value as Directory | null)?.entries === 'object';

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
