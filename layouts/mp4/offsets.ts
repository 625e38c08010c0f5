// The boxes that hold positions in the file, which follow when bytes move.
import {
  array,
  bits,
  bytes,
  choice,
  locked,
  nothing,
  offset,
  type Scope,
  struct,
  type Type,
  u16,
  u24,
  u32,
  u64,
  u8,
  uint,
  undecoded,
  when,
} from 'bintool';

import { type Box, childOf } from './box.js';

const ITS_FORM = 'it says how the box is read';
export const full = {
  version: locked(u8, ITS_FORM).default(0),
  flags: locked(u24.hex(), ITS_FORM).default(0),
};

const inFile = (type: Type<number | bigint>) => offset(type, { base: 'file' });
const byVersion = (make: (type: Type<number | bigint>) => Type) =>
  choice('version', { 0: make(u32) }, make(u64));
const bySize = (size: string, make = (type: Type<number | bigint>): Type => type) =>
  choice(size, { 0: nothing, 4: make(u32), 8: make(u64) });

const FragmentEntry = struct({
  time: byVersion((type) => type),
  offset: byVersion(inFile),
  numbers: bytes((s) => s.widths.track + s.widths.run + s.widths.sample + 3),
});

/** An item's extents count from its base, or from the file's start where it has none. Some lie in a box instead. */
const isInFile = (s: Scope): boolean => !s.method && s.source === 0;
const position = (size: string, counts: (s: Scope) => boolean) =>
  choice(counts, {
    true: bySize(size, inFile),
    false: bySize(size, (type) => locked(type, 'it says where the item is')),
  });

const Location = struct({
  id: choice('version', { 2: u32 }, u16),
  method: when('version', u16),
  source: u16,
  base: position('widths.base', isInFile),
  extents: array(
    struct({
      index: when('version', bySize('widths.index')),
      offset: position('widths.offset', (s) => isInFile(s) && !s.base),
      length: bySize('widths.length', (type) => locked(type, 'it says where the item is')),
    }),
    u16,
  ),
});

const SELF_CONTAINED = 1;

/** For each of a track's references to data: whether it is to this file. */
function ownReferences(media: readonly Box[] | undefined): boolean[] {
  const stored = childOf(childOf(media, 'dinf')?.data.boxes, 'dref')?.data;
  const list = Buffer.from(stored instanceof Uint8Array ? stored : []);
  const own: boolean[] = [];
  for (let at = 8; at + 12 <= list.length; at += Math.max(12, list.readUInt32BE(at)))
    own.push(!!(list[at + 11] & SELF_CONTAINED) || list.readUInt32BE(at) <= 13);
  return own;
}

function whereSamplesAre(s: Scope<{ _Media?: { boxes: readonly Box[] } }>): string {
  const own = ownReferences(s._Media?.boxes);
  return !own.includes(false) ? 'here' : own.includes(true) ? 'both' : 'elsewhere';
}

const chunkOffsets = (type: Type<number | bigint>) =>
  struct({
    ...full,
    offsets: locked(
      choice(whereSamplesAre, {
        here: array(inFile(type), u32),
        elsewhere: array(type, u32),
        both: undecoded(array(type, u32), 'only some count in this file', { positions: '_root.boxes' }),
      }),
      'they say where the coded samples are',
    ),
  });

export const OFFSET_BOXES = {
  stco: chunkOffsets(u32),
  co64: chunkOffsets(u64),
  saio: struct({
    ...full,
    kind: when((s) => s.flags & 1, bytes(8)),
    offsets: byVersion((type) => array(inFile(type), u32)),
  }),
  tfra: struct({
    ...full,
    track: u32,
    widths: bits(u32, { reserved: uint(26), track: 2, run: 2, sample: 2 }),
    entries: array(FragmentEntry, u32),
  }),
  iloc: struct({
    ...full,
    widths: bits(u16, { offset: 4, length: 4, base: 4, index: 4 }),
    items: choice('version', { 2: array(Location, u32) }, array(Location, u16)),
  }),
};

export const FragmentHeader = struct({
  ...full,
  track: u32,
  base: when((s) => s.flags & 1, inFile(u64)),
  defaults: bytes(),
});
