// Read from the end, as the format intends: the central directory is the authority, and local headers are copies.
import {
  after,
  array,
  at,
  bit,
  bits,
  boolean,
  bytes,
  checksum,
  choice,
  compressed,
  crc32,
  deflate,
  derived,
  dosTime,
  embedded,
  enumeration,
  follows,
  type IntegerType,
  layout,
  linked,
  magic,
  nothing,
  optional,
  padding,
  rest,
  type Scope,
  sized,
  sizeOf,
  string,
  struct,
  type Type,
  u16,
  u32,
  u64,
  u8,
  when,
} from 'bintool';

/** A field at its highest value only says that the ZIP64 one counts. */
const unlessZip64 = (type: IntegerType, real: Type<number>) => choice(type, { [type.max]: type.hex() }, real);
const inZip64 = (name: string) => linked([`extra[id=zip64].value.${name}`, name]);

const on = boolean(bit);
const Flags = bits(
  u16,
  {
    encrypted: on,
    level: 2,
    descriptor: on.doc('The CRC and sizes follow the data'),
    features: 7,
    utf8: follows(on, 'name', (s: Scope<{ name: string }>) => /[^ -~]/.test(s.name) || undefined),
  },
  { bitOrder: 'lsb' },
);
const Method = enumeration(u16, {
  stored: 0,
  deflate: 8,
  deflate64: 9,
  bzip2: 12,
  lzma: 14,
  zstd: 93,
  xz: 95,
  aes: 99,
});

type Known = Scope<{ method: string; flags: { encrypted: boolean } }>;
const codecOf = (s: Known) => (s.flags.encrypted ? 'encrypted' : s.method);
/** What cannot be unpacked keeps the CRC and the size that it has. */
const ifUnpacked = <T>(plain: Type<T>, real: Type<T>) =>
  choice(codecOf, { stored: real, deflate: real }, plain);
const packedSize = <T extends number | bigint>(type: Type<T>) => sizeOf(type, 'data');
const unpackedSize = <T extends number | bigint>(type: Type<T>) =>
  ifUnpacked(type, sizeOf(type, 'data', { unpacked: true }));
/** With a descriptor, the local header has placeholders. */
const unlessDeferred = <T>(plain: Type<T>, real: Type<T>) =>
  choice('flags.descriptor', { true: plain, false: real });

// Tools that align members fill the extra field with bytes that are not records.
const extras = (zip64: Type) =>
  sized(
    'extraLength',
    array(
      choice((s) => s._remaining >= 4, {
        true: struct({
          id: enumeration(u16.hex(), {
            zip64: 1,
            ntfs: 0xa,
            timestamp: 0x5455,
            unixOld: 0x5855,
            unicodePath: 0x7075,
            unixOwner: 0x7875,
            aes: 0x9901,
          }),
          length: u16,
          value: choice((s) => s.length <= s._remaining, {
            true: sized('length', choice('id', { zip64 }, bytes())),
            false: bytes(),
          }),
        }),
        false: bytes(),
      }),
    ),
  );

const LocalZip64 = struct({
  size: optional(unlessDeferred(u64, unpackedSize(u64))),
  compressedSize: optional(unlessDeferred(u64, packedSize(u64))),
});

const Local = struct({
  magic: magic('PK\x03\x04'),
  versionNeeded: u16,
  flags: Flags,
  method: derived(Method, '_parent.method'),
  modified: derived(dosTime, '_parent.modified', undefined, { severity: 'warning' }),
  crc: unlessDeferred(u32.hex(), derived(u32.hex(), '_parent.crc')),
  compressedSize: unlessDeferred(u32, unlessZip64(u32, packedSize(u32))),
  size: unlessDeferred(u32, unlessZip64(u32, unpackedSize(u32))),
  nameLength: u16,
  extraLength: u16,
  name: derived(string('nameLength'), '_parent.name'),
  extra: extras(LocalZip64),
});

const descriptorSize = (size: (type: Type<number | bigint>) => Type<number | bigint>) =>
  choice(
    'local.extra[id=zip64].id',
    { zip64: size(u64) },
    choice((s) => Math.max(s._parent.size, s._parent.compressedSize) === u32.max, {
      true: size(u64),
      false: size(u32),
    }),
  );

const Descriptor = struct({
  magic: choice(u32, { 0x08074b50: magic('PK\x07\x08') }, nothing),
  crc: derived(u32.hex(), '_parent.crc'),
  compressedSize: descriptorSize(packedSize),
  size: descriptorSize(unpackedSize),
});

const CentralZip64 = struct({
  size: when((s) => s._parent._parent.size === u32.max, unpackedSize(u64)),
  compressedSize: when((s) => s._parent._parent.compressedSize === u32.max, u64),
  localOffset: when((s) => s._parent._parent.localOffset === u32.max, u64),
  rest: padding(rest),
});

const Entry = struct({
  magic: magic('PK\x01\x02'),
  versionMadeBy: u8,
  system: enumeration(u8, { fat: 0, unix: 3, ntfs: 10, vfat: 14, macos: 19 }),
  versionNeeded: u16,
  flags: Flags,
  method: Method,
  modified: dosTime,
  crc: ifUnpacked(u32.hex(), checksum(u32, crc32, { over: 'data', unpacked: true })),
  compressedSize: u32,
  size: unlessZip64(u32, unpackedSize(u32)),
  nameLength: u16,
  extraLength: u16,
  commentLength: u16,
  disk: u16,
  internalAttributes: u16.hex(),
  externalAttributes: u32.hex().doc('On Unix, the mode is in the high half'),
  localOffset: u32,
  name: string('nameLength'),
  extra: extras(CentralZip64),
  comment: string('commentLength'),
  local: at(inZip64('localOffset'), Local),
  data: after(
    'local',
    sized(
      inZip64('compressedSize'),
      choice(codecOf, { stored: embedded(), deflate: compressed(deflate, embedded()) }, bytes()),
    ),
  ),
  descriptor: when('local.flags.descriptor', after('data', Descriptor)),
});

const Directory64 = struct({
  magic: magic('PK\x06\x06'),
  length: u64,
  versionMadeBy: u16,
  versionNeeded: u16,
  disk: u32,
  startDisk: u32,
  diskEntryCount: derived(u64, 'entryCount'),
  entryCount: u64,
  size: sizeOf(u64, 'entries'),
  offset: u64,
  extension: bytes(linked('length', { plus: -44 })),
});

const Locator = struct({
  magic: magic('PK\x06\x07'),
  disk: u32,
  offset: u64,
  diskCount: u32,
  directory: at('offset', Directory64),
});

/** Beside a ZIP64 directory, a short field is a copy. */
const short = (type: IntegerType, name: string) =>
  choice((s) => !!s.zip64, {
    true: unlessZip64(type, derived(type, `zip64.directory.${name}`)),
    false: type,
  });

const Directory = struct({
  magic: magic('PK\x05\x06'),
  disk: u16,
  startDisk: u16,
  diskEntryCount: unlessZip64(u16, derived(u16, 'entryCount')),
  entryCount: short(u16, 'entryCount'),
  size: unlessZip64(u32, sizeOf(u32, 'entries')),
  offset: short(u32, 'offset'),
});

const ofDirectory = (name: string) => linked([`zip64.directory.${name}`, `directory.${name}`]);
const LOCATOR_SIZE = 20;
const beforeDirectory = <T>(type: Type<T>) => at(-LOCATOR_SIZE, type, { base: 'directory' });

export default layout({
  description: 'ZIP archive, with ZIP64 and data descriptors',
  extensions: ['zip', 'jar', 'apk', 'docx', 'xlsx', 'odt', 'epub', 'whl'],
  signatures: [{ bytes: 'PK\x03\x04' }, { bytes: 'PK\x05\x06' }, { bytes: 'PK\x06\x06' }],
  root: struct(
    {
      entries: at(ofDirectory('offset'), array(Entry, ofDirectory('entryCount'))),
      directory: at(0, Directory, { base: { last: 'PK\x05\x06', within: 22 + 0xffff } }),
      comment: after('directory', string(u16)),
      zip64: when(
        (s) => s.directory._offset >= LOCATOR_SIZE,
        choice(beforeDirectory(u32), { 0x07064b50: beforeDirectory(Locator) }, nothing),
      ),
    },
    { unbuildable: 'its directory must come after every member; patch an existing archive' },
  ),
});
