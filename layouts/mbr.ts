// The legacy master boot record of the UEFI Specification, chapter 5, with the extended partitions of DOS.
import {
  array,
  at,
  bytes,
  computed,
  enumeration,
  immovable,
  layout,
  lazy,
  magic,
  nothing,
  rest,
  type Scope,
  sized,
  struct,
  type Type,
  u8,
  u16,
  u32,
  uint,
  when,
  undecoded,
} from 'bintool';
import { failing, isClearOf, withRules } from './shared/rules.js';

const SECTOR = 512;

const Chs = struct({ head: u8, cylinderHigh: uint(2), sector: uint(6), cylinderLow: u8 });

const partitionFields = {
  status: enumeration(u8.hex(), { inactive: 0, active: 0x80 }),
  firstChs: Chs,
  type: enumeration(u8.hex(), {
    empty: 0,
    fat12: 1,
    fat16Small: 4,
    extended: 5,
    fat16: 6,
    ntfsOrExfat: 7,
    fat32: 0xb,
    fat32Lba: 0xc,
    fat16Lba: 0xe,
    extendedLba: 0xf,
    linuxSwap: 0x82,
    linux: 0x83,
    extendedLinux: 0x85,
    linuxLvm: 0x8e,
    gptProtective: 0xee,
    efiSystem: 0xef,
    linuxRaid: 0xfd,
  }),
  lastChs: Chs,
  firstSector: u32,
  sectorCount: u32,
};

/** The record that an extended partition starts with, unless the file ends before it. */
const chained = (sector: (s: Scope) => number) =>
  when(
    (s: Scope<{ type: string }>) =>
      /^extended/.test(s.type) && s.firstSector > 0 && (sector(s) + 1) * SECTOR <= s._offset + s._remaining,
    at(
      (s) => sector(s) * SECTOR,
      lazy((): Type => ExtendedRecord),
    ),
  );

const signature = magic([0x55, 0xaa]);

interface Partition {
  type: string | number;
  firstSector: number;
  sectorCount: number;
  logical?: Chain;
}

type Chain = { partition: Partition; link: Partition & { next?: Chain } };

const spanOf = ({ firstSector, sectorCount }: Partition, from = 0) => ({
  first: from + firstSector,
  last: from + firstSector + sectorCount - 1,
});
const isUsed = ({ type, sectorCount }: Partition): boolean => type !== 'empty' && sectorCount > 0;

/** A chain that comes back on itself overlaps, so this ends. */
function holdsItsChain(extended: Partition): boolean {
  const spans: { first: number; last: number }[] = [];
  let start = extended.firstSector;
  for (
    let record = extended.logical;
    record;
    start = extended.firstSector + record.link.firstSector, record = record.link.next
  ) {
    const span = {
      first: start,
      last: isUsed(record.partition) ? spanOf(record.partition, start).last : start,
    };
    if (span.last > spanOf(extended).last || !isClearOf(spans, span)) return false;
    spans.push(span);
  }
  return true;
}

const PARTITION_RULES = {
  'partitions do not overlap': (partitions: readonly Partition[]) =>
    failing(
      partitions,
      (each, i) =>
        !isUsed(each) ||
        isClearOf(
          partitions
            .slice(0, i)
            .filter(isUsed)
            .map((other) => spanOf(other)),
          spanOf(each),
        ),
    ),
  'logical partitions lie in the extended one, and do not overlap': (partitions: readonly Partition[]) =>
    failing(partitions, holdsItsChain),
};

const ExtendedRecord = struct({
  unused: bytes(446),
  partition: struct(partitionFields).doc('Its first sector counts from this record'),
  link: struct({ ...partitionFields, next: chained((s) => s.extendedStart + s.firstSector) }),
  unusedEntries: bytes(32),
  signature,
});

export const bootRecord = {
  code: undecoded(bytes(440), 'it is machine code'),
  diskId: u32.hex(),
  reserved: u16.hex(),
  partitions: array(
    struct({
      ...partitionFields,
      extendedStart: when(
        (s: Scope<{ type: string }>) => /^extended/.test(s.type),
        computed((s) => Number(s.firstSector)),
      ),
      logical: chained((s) => s.firstSector),
    }),
    4,
  ),
  signature,
};

export default layout({
  description: 'Master boot record, with extended partitions',
  extensions: ['mbr', 'img'],
  signatures: [{ offset: 510, bytes: [0x55, 0xaa] }],
  detect: (start) => [446, 462, 478, 494].every((at) => (start[at] & 0x7f) === 0),
  root: immovable(
    struct({
      ...bootRecord,
      partitions: withRules(bootRecord.partitions as Type<Partition[]>, PARTITION_RULES),
      disk: sized(rest, nothing),
    }),
    'a disk is addressed by sector',
  ),
});
