// How a member is changed and added, in all the records that store it.
import { bool, crc32, decode, type EditContext, type EditStep, encode, rest, string, u32le } from 'bintool';
import { isFolder, newMembers, secondsOf, timeOf } from '../shared/members.js';
import { utf8Of } from '../shared/text.js';
import { indicesOf, perList } from '../shared/views.js';
import { CODECS, obstacleIn, VERSIONS } from './methods.js';
import { ZIP64_VERSION } from './zip64.js';

type Extras = readonly { id?: string | number; value: Uint8Array }[];

export interface StoredEntry {
  system: string | number;
  versionNeeded: number;
  flags: { encrypted: boolean; descriptor: boolean; utf8: boolean; level: number };
  method: string | number;
  modified: string | number;
  externalAttributes: number;
  name: string;
  extraLength: number;
  extra: Extras;
  local: { versionNeeded: number; extra: Extras };
}

export const DESCRIPTOR = 'PK\x07\x08';
const DEFLATE_VERSION = 20;
const UNICODE_NAME_AT = 5;
const FILE_TYPES = { file: 0o100000, folder: 0o40000, link: 0o120000 };
const DOS_FOLDER = 0x10;

/** The seconds that both a header and a Unix time can hold. */
const DOS_SPAN = [Date.UTC(1980, 0) / 1000, Date.UTC(2106, 0) / 1000];

const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes);

/** Steps that change the extra records of one kind, in both headers. */
function inExtras(
  entry: StoredEntry,
  id: string,
  change: (value: Buffer) => Uint8Array | undefined,
): EditStep[] {
  return Object.entries({ extra: entry.extra, 'local.extra': entry.local.extra }).flatMap(([path, extras]) =>
    Array.from(extras).flatMap((extra, i) => {
      const value = extra.id === id ? change(asBuffer(extra.value)) : undefined;
      return value ? { set: `${path}[${i}].value`, value } : [];
    }),
  );
}

/** A second name in UTF-8 counts while it holds the CRC of the first. */
export function pathOf(entry: StoredEntry): string {
  const { name } = entry;
  const record = entry.extraLength > 0 && entry.extra.find(({ id }) => id === 'unicodePath')?.value;
  if (!record || record.length <= UNICODE_NAME_AT) return name;
  const stated = asBuffer(record).readUInt32LE(1);
  const spellings = [Buffer.from(name), encode(string(rest, { encoding: 'cp437', errors: 'replace' }), name)];
  return spellings.some((bytes) => crc32(bytes) === stated)
    ? asBuffer(record).toString('utf8', UNICODE_NAME_AT)
    : name;
}

export const pathsOf = perList((entries: readonly StoredEntry[]) => new Set(entries.map(pathOf)));

function checkUnicode(name: string): void {
  if (/\p{Cs}/u.test(name))
    throw new Error('a new name is stored as UTF-8, and this one has a byte that is not text');
}

/** These paths are those of an entry. */
export function rename(entry: StoredEntry, name: string): EditStep[] {
  checkUnicode(name);
  const record = Buffer.concat([
    Uint8Array.of(1),
    encode(u32le, crc32(Buffer.from(name))),
    Buffer.from(name),
  ]);
  return [{ set: 'name', value: name }, ...inExtras(entry, 'unicodePath', () => record)];
}

const NTFS_EPOCH = 11644473600;
const NTFS_TICKS = 10_000_000n;
const QUARTER_HOUR = 900;
const DAY = 86400;

/** The extra records hold UTC and the header local time, so the distance between them is kept. */
export function redate(entry: StoredEntry, time: unknown): EditStep[] {
  if (entry.flags.encrypted && entry.flags.descriptor)
    throw new Error('cannot be changed: the password of this member is checked against its time');
  const secondsIn = (value: unknown): number => (typeof value === 'string' ? secondsOf(value) : NaN);
  const moved = (old: number): number => {
    const zone = Math.round((old - secondsIn(entry.modified)) / QUARTER_HOUR) * QUARTER_HOUR;
    return secondsIn(time) + (Math.abs(zone) < DAY ? zone : 0);
  };
  const unixAt = (value: Buffer, at: number): Uint8Array | undefined => {
    if (value.length < at + 4) return undefined;
    value.set(encode(u32le, moved(value.readUInt32LE(at))), at);
    return value;
  };
  const ntfs = (value: Buffer): Uint8Array | undefined => {
    if (value.length < 16 || value.readUInt16LE(4) !== 1) return undefined;
    const seconds = moved(Number(value.readBigUInt64LE(8) / NTFS_TICKS) - NTFS_EPOCH);
    value.writeBigUInt64LE(BigInt(seconds + NTFS_EPOCH) * NTFS_TICKS, 8);
    return value;
  };
  if (Number.isNaN(secondsIn(time))) return [{ set: 'modified', value: time }];
  return [
    { set: 'modified', value: time },
    ...inExtras(entry, 'timestamp', (value) => (value[0] & 1 ? unixAt(value, 1) : undefined)),
    ...inExtras(entry, 'unixOld', (value) => unixAt(value, 4)),
    ...inExtras(entry, 'ntfs', ntfs),
  ];
}

/** The steps that store some content with a method, whatever the member had. */
function packing(entry: StoredEntry, method: string, content: unknown): EditStep[] {
  const level = method === 'lzma' ? 1 : 0;
  const isOld = entry.versionNeeded < VERSIONS[method] || entry.method === 'aes';
  return [
    { set: 'method', value: method },
    { set: 'data', value: content },
    ...(isOld ? [{ set: 'versionNeeded', value: VERSIONS[method] }] : []),
    ...(level > 0 || obstacleIn(entry)
      ? ['flags', 'local.flags'].map((set) => ({ set, value: { encrypted: false, level } }))
      : []),
  ];
}

const RESOURCES = 'resources.arsc';
const isLibrary = (path: string): boolean => /^lib\/[^/]+\/[^/]+\.so$/.test(path);

/** Whether a new member is one that Android reads in place. An app's libraries are so if its others are stored. */
export const isReadInPlace = (path: string, entries: readonly StoredEntry[]): boolean =>
  pathsOf(entries).has('AndroidManifest.xml') &&
  (path === RESOURCES ||
    (isLibrary(path) && entries.some(({ name, method }) => method === 'stored' && isLibrary(name))));

function warnIfPacked({ name, method }: StoredEntry): EditStep[] {
  if (method !== 'stored') return [];
  if (name === RESOURCES)
    return [{ warn: 'is packed now, and an app for Android 11 or later needs it stored' }];
  return isLibrary(name) ? [{ warn: 'is packed now, which Android takes only with extractNativeLibs' }] : [];
}

/** For a stored member that has just become one of an app's libraries. */
export const warnIfLibrary = (path: string): EditStep[] =>
  isLibrary(path) ? [{ warn: 'is a library, which Android needs on a page; run zipalign -p' }] : [];

export function repack(entry: StoredEntry, method: unknown, context: EditContext): EditStep[] {
  const obstacle = obstacleIn(entry);
  if (obstacle) throw new Error(`cannot be changed: the member ${obstacle}`);
  if (!Object.hasOwn(VERSIONS, String(method)))
    throw new Error(`a member can be packed only as ${Object.keys(VERSIONS).join(', ')}`);
  const descriptor = { warn: "is stored and has a descriptor, which Java's ZipInputStream does not read" };
  const warnings =
    method === 'stored'
      ? [...(entry.flags.descriptor ? [descriptor] : []), ...warnIfLibrary(entry.name)]
      : warnIfPacked(entry);
  return [...packing(entry, String(method), context.bytesOf('data')), ...warnings];
}

/** New content for a member that cannot be unpacked. */
export function replace(entry: StoredEntry, content: unknown): EditStep[] {
  const withoutKeys = Object.entries({ extra: entry.extra, 'local.extra': entry.local.extra }).flatMap(
    ([path, extras]) =>
      indicesOf(extras, ({ id }) => id === 'aes').map((index) => ({ remove: `${path}[${index}]` })),
  );
  const warning = { warn: 'was encrypted, and its new content is not' };
  return [...packing(entry, 'deflate', content), ...withoutKeys, ...(entry.flags.encrypted ? [warning] : [])];
}

export const modeOf = ({ system, externalAttributes }: StoredEntry): number | undefined =>
  (system === 'unix' || system === 'macos') && externalAttributes > 0xffff
    ? (externalAttributes >>> 16) & 0o7777
    : undefined;

export const isLink = (entry: StoredEntry): boolean =>
  modeOf(entry) !== undefined && entry.externalAttributes >>> 28 === FILE_TYPES.link >>> 12;

export const withMode = (attributes: number, mode: number): number =>
  ((attributes & ~(0o7777 << 16)) | (mode << 16)) >>> 0;

/** The steps that make a member one of Unix, so that it can hold a mode. */
export function toUnix({ system, name, flags, externalAttributes }: StoredEntry): EditStep[] {
  // Readers take the code page of a name, and the meaning of a backslash, from the system.
  if (system !== 'unix' && (name.includes('\\') || (!flags.utf8 && /[^ -~]/.test(name))))
    throw new Error(
      'only a member of Unix has a mode, and as one it would be read under another name; rename it first',
    );
  const mode = isFolder(name) ? FILE_TYPES.folder | 0o755 : FILE_TYPES.file | 0o644;
  return [
    { set: 'system', value: 'unix' },
    { set: 'externalAttributes', value: mode * 0x10000 + (externalAttributes & 0xffff) },
  ];
}

type Values = Record<string, unknown>;

/** An earlier release exported the packed bytes of the methods that it did not know. */
function unpacked({ data, method, size, compressedSize }: Values): unknown {
  const isPacked =
    typeof data === 'string' &&
    data.length / 2 === Number(compressedSize) &&
    data.length / 2 !== Number(size);
  if (!isPacked || method === 'deflate' || !CODECS[String(method)]) return data;
  const content = CODECS[String(method)].decode(Buffer.from(data, 'hex'), { limit: Number(size) });
  return content instanceof Uint8Array ? content : content.bytes;
}

/** A value for a new entry, with the local header that it needs and without what only its old place called for. */
export function completed({ local, ...entry }: Values): Values {
  const { method = 'stored', name, versionNeeded = DEFLATE_VERSION, modified = timeOf(DOS_SPAN[0]) } = entry;
  checkUnicode(String(name));
  const given = (entry.flags ?? {}) as Values;
  const isOn = (flag: unknown = false): boolean => decode(bool, encode(bool, flag as boolean));
  const flags = {
    ...given,
    encrypted: isOn(given.encrypted),
    descriptor: isOn(given.descriptor),
    utf8: isOn(given.utf8) || /[^ -~]/.test(String(name)),
  };
  const plain = (extras: unknown = []): unknown => (extras as Values[]).filter(({ id }) => id !== 'zip64');
  // Only what cannot be unpacked has to be told its CRC and its size.
  const { crc, size } = obstacleIn({ flags, method: method as string }) ? entry : ({} as Values);
  const common = { versionNeeded, flags, method, modified, name, crc, size };
  return {
    ...{ ...entry, ...common, localOffset: undefined, compressedSize: undefined, extra: plain(entry.extra) },
    ...(size === undefined && { data: unpacked(entry) }),
    local: { ...common, extra: plain((local as Values)?.extra) },
    descriptor: flags.descriptor ? { magic: DESCRIPTOR, crc, size } : undefined,
  };
}

/** Values for `files` as those for `entries`. */
export function entriesFor(values: readonly Values[], entries: readonly StoredEntry[]): Values[] {
  return newMembers(values, pathsOf(entries)).map(({ path, data, seconds, isDated, mode }, i) => {
    const { link } = values[i];
    if (link && (isFolder(path) || (data as string).length > 0))
      throw new Error('a link has no data, and is no folder');
    const time = Math.min(Math.max(seconds, DOS_SPAN[0]), DOS_SPAN[1]);
    const extra = isDated ? [{ id: 'timestamp', value: Uint8Array.of(1, ...encode(u32le, time)) }] : [];
    const type = FILE_TYPES[link ? 'link' : isFolder(path) ? 'folder' : 'file'];
    // Readers of EPUB and OpenDocument find this member's content at a fixed offset.
    const isMimeType = path === 'mimetype';
    return {
      ...{
        versionMadeBy: DEFLATE_VERSION,
        system: 'unix',
        name: path,
        data: link ? utf8Of(String(link)) : data,
      },
      method:
        (data as string).length === 0 || isMimeType || isReadInPlace(path, entries) ? 'stored' : 'deflate',
      modified: timeOf(time - (time % 2)),
      externalAttributes: (type | mode) * 0x10000 + (isFolder(path) ? DOS_FOLDER : 0),
      ...(!isMimeType && { extra, local: { extra } }),
    };
  });
}

const withWideOffset = (entry: Values): Values => ({
  ...entry,
  versionNeeded: Math.max(Number(entry.versionNeeded), ZIP64_VERSION),
  localOffset: u32le.max,
  extra: [{ id: 'zip64', value: {} }, ...(entry.extra as Values[])],
});

/** With `areFar`, their offsets take 64 bits. */
export const insertions = (
  entries: readonly Values[],
  before: number | undefined,
  areFar: boolean,
): EditStep[] =>
  entries
    .map((entry) => (areFar ? withWideOffset(completed(entry)) : completed(entry)))
    .map((value) =>
      before === undefined ? { append: 'entries', value } : { insert: `entries[${before}]`, value },
    );

/** The same steps, for a field of `files` to take. */
export const inRecord = (steps: readonly EditStep[]): EditStep[] =>
  steps.map((step) =>
    'set' in step
      ? { ...step, set: `_parent.${step.set}` }
      : 'remove' in step
        ? { remove: `_parent.${step.remove}` }
        : step,
  );
