// The records that an archive gains when it has more members than its directory can count.
import { type EditContext, type EditStep, encode, magic, struct, u16, u32, u64 } from 'bintool';

/** The highest count says that the ZIP64 one counts. */
export const MOST_ENTRIES = u16.max - 1;
const VERSION = 45;

const Records = struct({
  magic: magic('PK\x06\x06'),
  length: u64.default(44),
  versionMadeBy: u16.default(VERSION),
  versionNeeded: u16.default(VERSION),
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

export interface ShortDirectory {
  _offset: number;
  entryCount: number;
  size: number;
  offset: number;
}

/** Puts them before the end of the directory, which moves on to make room. */
export function toZip64(
  { _offset: at, entryCount, size, offset }: ShortDirectory,
  context: EditContext,
): EditStep {
  const records = encode(Records, {
    diskEntryCount: entryCount,
    entryCount,
    size,
    offset,
    position: offset + size,
  });
  return { at, bytes: Buffer.concat([records, context.read(at, context.size - at)]) };
}
