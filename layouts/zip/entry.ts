// A member's records. The central directory is the authority, and the local header is a copy.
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
  derived,
  dosTime,
  embedded,
  enumeration,
  follows,
  type IntegerType,
  keepsPlace,
  linked,
  locked,
  magic,
  nothing,
  onEdit,
  optional,
  padding,
  rest,
  rule,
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
  uint,
  undecoded,
  when,
} from 'bintool';
import { isFolder, warnIfTaken } from '../shared/members.js';
import { DESCRIPTOR, pathOf, pathsOf, redate, rename, repack, type StoredEntry } from './edits.js';
import { CODECS, Method, obstacleIn } from './methods.js';
import { wideningOffset } from './zip64.js';

/** A field at its highest value only says that the ZIP64 one counts. */
export const unlessZip64 = (type: IntegerType, real: Type<number>) =>
  choice(type, { [type.max]: type.hex() }, real);
const inZip64 = (name: string) => linked([`extra[id=zip64].value.${name}`, name]);

export const onOneDisk = <T>(type: Type<T>) => locked(type, 'an archive cannot be split over disks');

const on = boolean(bit);
const FLAGS = {
  encrypted: locked(on, 'a member cannot be encrypted or decrypted'),
  level: 2,
  descriptor: locked(on, 'it says where the CRC is stored').doc('The CRC and sizes follow the data'),
  features: locked(uint(7), 'they say how the data is stored'),
};
const needsUtf8 = (s: Scope<{ name: string }>) => /[^ -~]/.test(s.name) || undefined;
const flagsWith = (utf8: Type<boolean>) => bits(u16, { ...FLAGS, utf8 }, { bitOrder: 'lsb' });

const Flags = flagsWith(
  onEdit(follows(on, 'name', needsUtf8), {
    set(value, s) {
      if (needsUtf8(s as Scope<{ name: string }>))
        throw new Error('cannot be changed: it says how the name is spelled');
      return [
        { set: 'utf8', value },
        { set: 'local.flags.utf8', value },
      ];
    },
  }),
);
const LocalFlags = flagsWith(
  locked(
    follows(on, ['name', '_parent._parent.flags.utf8'], (s) => !!s._parent._parent.flags.utf8 || undefined),
    'it follows the flag in the directory',
  ),
);

/** DOS wrote names in its own code page, and Unix tools write UTF-8 without saying so. */
const text = (size: string) => string(size, { orEncoding: 'cp437' });

type Known = Scope<StoredEntry>;
const codecOf = (s: Known) =>
  obstacleIn({ flags: { encrypted: s.flags.encrypted, level: s.flags.level }, method: s.method })
    ? 'none'
    : s.method;
/** What cannot be unpacked keeps the CRC and the size that it has. */
const ifUnpacked = <T>(plain: Type<T>, real: Type<T>) =>
  choice(codecOf, { none: locked(plain, 'it describes data that cannot be unpacked') }, real);
const packedSize = <T extends number | bigint>(type: Type<T>) => sizeOf(type, 'data');
const unpackedSize = <T extends number | bigint>(type: Type<T>) =>
  ifUnpacked(type, sizeOf(type, 'data', { unpacked: true }));
/** With a descriptor, the local header has zeros for what its writer did not know yet. */
const unlessDeferred = <T>(plain: Type<T>, real: Type<T>) =>
  choice('flags.descriptor', { true: choice(plain, { 0: plain }, real), false: real });

const OtherExtra = undecoded(
  bytes(),
  'it is an extra field, which speaks of its own member and holds no positions',
);

/** Tools that align members fill the extra field with bytes that are not records. */
const Filler = rule(bytes(), (filler) => !filler.some(Boolean), 'filler is zeros', {
  severity: 'warning',
  kept: true,
});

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
            true: sized('length', choice('id', { zip64 }, OtherExtra)),
            false: bytes(),
          }),
        }),
        false: Filler,
      }),
    ),
  );

const LocalZip64 = struct({
  size: optional(unlessDeferred(u64, unpackedSize(u64))),
  compressedSize: optional(unlessDeferred(u64, packedSize(u64))),
});

const Local = struct({
  magic: magic('PK\x03\x04'),
  versionNeeded: follows(u16, '_parent.versionNeeded'),
  flags: LocalFlags,
  method: derived(Method, '_parent.method'),
  modified: derived(dosTime, '_parent.modified', undefined, { severity: 'warning' }),
  // Beside a descriptor, an encrypted member has its time here.
  crc: choice((s) => !!s.flags.encrypted && !!s.flags.descriptor, {
    true: u32.hex(),
    false: unlessDeferred(u32.hex(), derived(u32.hex(), '_parent.crc')),
  }),
  compressedSize: unlessDeferred(u32, unlessZip64(u32, packedSize(u32))),
  size: unlessDeferred(u32, unlessZip64(u32, unpackedSize(u32))),
  nameLength: u16,
  extraLength: u16,
  name: derived(text('nameLength'), '_parent.name'),
  extra: extras(LocalZip64),
});

const byZip64 = <T>(header: string, wide: Type<T>, otherwise: Type<T>) =>
  choice(`${header}.extra[id=zip64].id`, { zip64: wide }, otherwise);
const isHuge = (s: Scope) => Math.max(s._parent.size, s._parent.compressedSize) === u32.max;

const descriptorSize = (size: (type: Type<number | bigint>) => Type<number | bigint>) =>
  byZip64(
    'local',
    size(u64),
    byZip64('_parent', choice(isHuge, { true: size(u64), false: size(u32) }), size(u32)),
  );

const Descriptor = struct({
  magic: choice(string(4, { encoding: 'latin1' }), { [DESCRIPTOR]: magic(DESCRIPTOR) }, nothing),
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

const entriesIn = (s: Scope) => (s as Scope<{ entries: readonly StoredEntry[] }>).entries;

function checkName(name: string, old: string): void {
  if (name === '') throw new Error('a member needs a name');
  if (isFolder(name) && !isFolder(old)) throw new Error("only a folder's name ends with a slash");
}

const Packed = rule(
  undecoded(bytes(), ({ flags, method }: Known) => `it ${obstacleIn({ flags, method })}`),
  () => false,
  'it can be unpacked, so that its CRC can be verified',
  { severity: 'warning' },
);

const CONTENTS = Object.entries(CODECS).map(([name, codec]) => [name, compressed(codec, embedded())]);

const Data = onEdit(
  sized(
    inZip64('compressedSize'),
    choice(codecOf, { stored: embedded(), ...Object.fromEntries(CONTENTS) }, Packed),
  ),
  {
    set(_value, s) {
      const obstacle = obstacleIn(s as Known);
      if (obstacle) throw new Error(`${obstacle}, so it cannot be replaced here; set its data in files`);
      return undefined;
    },
  },
);

/** Android maps libraries straight from an app, so those start on a page. */
const PAGES = [0x10000, 0x4000, 0x1000];

type Aligned = Scope<
  StoredEntry & { local: Scope<{ extra: readonly ({ id: unknown; length: number } | Uint8Array)[] }> }
>;

/** How many zeros follow the last record of a local header. */
function spareZeros({ local }: Aligned): number {
  let count = 0;
  for (const part of local.extra)
    count =
      part instanceof Uint8Array
        ? part.some(Boolean)
          ? 0
          : count + part.length
        : part.id === 0 && part.length === 0
          ? count + 4
          : 0;
  return count;
}

const aligned = <T>(data: Type<T>, boundary: number) =>
  keepsPlace(data, {
    align({ method, name, local }: Aligned) {
      const start = local._offset + 30 + local.nameLength + local.extraLength;
      const page = name.endsWith('.so') ? PAGES.find((size) => start % size === 0) : undefined;
      return method === 'stored' && !isFolder(name) && name !== 'mimetype' && Math.max(boundary, page ?? 0);
    },
    filler: 'local.extra@bytes',
    spare: spareZeros,
  });

/** `origin` is where the archive's offsets count from. `boundary` is that of its stored members, if they have one. */
export const entryAt = (origin: number, boundary: number) =>
  struct({
    magic: magic('PK\x01\x02'),
    versionMadeBy: u8,
    system: enumeration(u8, { fat: 0, unix: 3, ntfs: 10, vfat: 14, macos: 19 }),
    versionNeeded: u16,
    flags: Flags,
    method: onEdit(Method, { set: (method, s, context) => repack(s as Known, method, context) }),
    modified: onEdit(dosTime, { set: (time, s) => redate(s as Known, time) }),
    crc: ifUnpacked(u32.hex(), checksum(u32, crc32, { over: 'data', unpacked: true })),
    compressedSize: u32,
    size: unlessZip64(u32, unpackedSize(u32)),
    nameLength: u16,
    extraLength: u16,
    commentLength: u16,
    disk: onOneDisk(u16),
    internalAttributes: u16.hex(),
    externalAttributes: u32.hex().doc('On Unix, the mode is in the high half'),
    localOffset: wideningOffset((s) => s.localOffset),
    name: onEdit(text('nameLength'), {
      set(name, s) {
        checkName(name, (s as Known).name);
        const warning = warnIfTaken(name, pathsOf(entriesIn(s)), (after) => entriesIn(after).map(pathOf));
        return [...rename(s as Known, name), ...warning];
      },
    }),
    extra: extras(CentralZip64),
    comment: text('commentLength'),
    local: at(inZip64('localOffset'), Local, { base: origin || 'start', before: 'entries' }),
    data: boundary > 1 ? aligned(after('local', Data), boundary) : after('local', Data),
    descriptor: when('local.flags.descriptor', after('data', Descriptor)),
  });
