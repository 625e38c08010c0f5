// What an archive gains when it has more members than its directory can count, or grows past 4 GiB.
import {
  bytes,
  decode,
  type EditContext,
  type EditStep,
  encode,
  magic,
  onEdit,
  type Scope,
  struct,
  u16,
  u32,
  u64,
} from 'bintool';

/** The highest count says that the ZIP64 one counts. */
export const MOST_ENTRIES = u16.max - 1;
export const ZIP64_VERSION = 45;

const Records = struct({
  magic: magic('PK\x06\x06'),
  length: u64.default(44),
  versionMadeBy: u16.default(ZIP64_VERSION),
  versionNeeded: u16.default(ZIP64_VERSION),
  disks: u64.default(0),
  diskEntryCount: u64,
  entryCount: u64,
  size: u64,
  offset: u64,
  locator: magic('PK\x06\x07'),
  disk: u32.default(0),
  position: u64,
  diskCount: u32.default(1),
});

const End = struct({ head: bytes(12), size: u32, offset: u32, comment: bytes() });

/** An entry of the directory, with no more fields than a wider offset changes. */
const Entry = struct({
  head: bytes(6),
  versionNeeded: u16,
  middle: bytes(20),
  nameLength: u16,
  extraLength: u16,
  commentLength: u16,
  attributes: bytes(8),
  localOffset: u32,
  name: bytes('nameLength'),
  extra: bytes('extraLength'),
  comment: bytes('commentLength'),
});
const ENTRY_HEAD_SIZE = 46;

const Extra = struct({ id: u16, value: bytes(u16) });

type Archive = Scope<{ entries: readonly Scope[] }>;

function withWideOffset(entry: Scope, stored: Uint8Array): Uint8Array {
  const { extra, localOffset, versionNeeded, ...others } = decode(Entry, stored);
  const old = entry.extra as unknown as Scope<{ id?: string }>[];
  const record = old.find(({ id }) => id === 'zip64');
  // The offset comes after the sizes in that record.
  const [start, length] = record ? [record._offset, 4 + record.length] : [0, 0];
  const sizes = extra.subarray(start + 4, start + length);
  const widened = encode(Extra, { id: 1, value: Buffer.concat([sizes, encode(u64, localOffset)]) });
  return encode(Entry, {
    ...others,
    versionNeeded: Math.max(versionNeeded, ZIP64_VERSION),
    localOffset: u32.max,
    extra: Buffer.concat([extra.subarray(0, start), widened, extra.subarray(start + length)]),
  });
}

function recordsFor(entryCount: number, size: number, offset: number): Uint8Array {
  return encode(Records, { diskEntryCount: entryCount, entryCount, size, offset, position: offset + size });
}

/** Puts the records of ZIP64 before the end of the directory, which moves on to make room. */
export function toZip64({ directory }: Scope, context: EditContext): EditStep {
  const { _offset: at, entryCount, size, offset } = directory;
  return {
    at,
    bytes: Buffer.concat([recordsFor(entryCount, size, offset), context.read(at, context.size - at)]),
  };
}

/** Writes the directory again, with 64 bits for its own offset and for those of the members at `from` or later. */
function withWideOffsets(scope: Scope, context: EditContext, from: number): EditStep {
  const { entries, directory, start } = scope as Archive;
  const at = entries[0]._offset;
  const stored = entries.map((entry) => {
    const size = ENTRY_HEAD_SIZE + entry.nameLength + entry.extraLength + entry.commentLength;
    const record = context.read(entry._offset, size);
    return entry.localOffset >= from && entry.localOffset < u32.max ? withWideOffset(entry, record) : record;
  });
  const size = stored.reduce((sum, { length }) => sum + length, 0);
  const end = decode(End, context.read(directory._offset, context.size - directory._offset));
  const records = recordsFor(stored.length, size, at - start.origin);
  return { at, bytes: Buffer.concat([...stored, records, encode(End, { ...end, size, offset: u32.max })]) };
}

/** An offset of 32 bits. When it no longer fits, it takes 64, and so do those of the members that lie at `from` or later. */
export const wideningOffset = (from: (s: Scope) => number) =>
  onEdit(u32, { outgrown: (s, context) => [withWideOffsets(s, context, from(s))] }) as typeof u32;
