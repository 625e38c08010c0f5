// The GUID partition table of the UEFI Specification, chapter 5.
import {
  array,
  at,
  bytes,
  checksum,
  choice,
  crc32,
  derived,
  flags,
  guid,
  immovable,
  type Infer,
  layout,
  linked,
  magic,
  nothing,
  padding,
  rest,
  rule,
  type Scope,
  sized,
  string,
  struct,
  type Type,
  u32,
  u64,
  when,
} from 'bintool';
import { bootRecord } from './mbr.js';
import { between, failing, isClearOf, withRules } from './shared/rules.js';

const Partition = struct({
  type: guid.doc('All zeros for an unused entry'),
  id: guid,
  firstSector: u64,
  lastSector: u64,
  attributes: flags(u64, { required: 1n, noBlockIo: 2n, legacyBootable: 4n }),
  name: string(72, { encoding: 'utf-16le' }),
  reserved: padding(rest),
});

type Partitions = readonly Infer<typeof Partition>[];
const isUsed = ({ type }: Partitions[number]): boolean => /[^0-]/.test(type);
const spanOf = ({ firstSector, lastSector }: Partitions[number]) => ({
  first: Number(firstSector),
  last: Number(lastSector),
});

const PARTITION_RULES = {
  'a partition lies in the usable sectors': (partitions: Partitions, s: Scope) =>
    failing(
      partitions,
      (each) =>
        !isUsed(each) ||
        (s.header.firstUsableSector <= each.firstSector &&
          each.firstSector <= each.lastSector &&
          each.lastSector <= s.header.lastUsableSector),
    ),
  'partitions do not overlap': (partitions: Partitions) =>
    failing(
      partitions,
      (each, i) =>
        !isUsed(each) || isClearOf(partitions.slice(0, i).filter(isUsed).map(spanOf), spanOf(each)),
    ),
};

const tableSize = (header: string) => (s: Scope) => s[header].partitionCount * s[header].partitionSize;

function disk(sector: number) {
  const atSector = <T>(name: string, type: Type<T>) => at(linked(name, { times: sector }), type);
  /** In the backup, a field follows its twin in the primary header. */
  const header = (isBackup: boolean, table: string) => {
    const shared = <T>(name: string, type: Type<T>) => (isBackup ? derived(type, `header.${name}`) : type);
    const fields = struct({
      magic: magic('EFI PART'),
      revision: between(u32.hex(), 0x10000, 0x10000),
      size: u32,
      crc: checksum(u32, crc32, { over: 'magic..extension' }),
      reserved: padding(4),
      ownSector: u64,
      otherSector: isBackup
        ? rule(
            u64,
            (own, s) => Number(own) === Number(s.header.ownSector),
            'the backup names the primary header',
          )
        : u64,
      firstUsableSector: shared('firstUsableSector', u64),
      lastUsableSector: shared('lastUsableSector', u64),
      diskId: shared('diskId', guid),
      tableSector: u64,
      partitionCount: u32,
      partitionSize: u32,
      tableCrc: checksum(u32, crc32, { over: table }),
      extension: padding(linked('size', { plus: -92 })),
    });
    return withRules(fields, {
      'a header names the sector that it is in': ({ ownSector }, s) =>
        Number(ownSector) * sector === s._offset,
      'its table is not among the usable sectors': (own) => {
        const first = Number(own.tableSector);
        const last = first + Math.ceil((own.partitionCount * own.partitionSize) / sector) - 1;
        return isClearOf([{ first, last }], {
          first: Number(own.firstUsableSector),
          last: Number(own.lastUsableSector),
        });
      },
    });
  };
  const Backup = struct({
    record: header(true, 'table'),
    table: atSector('record.tableSector', derived(bytes(tableSize('record')), 'partitions@bytes')),
  });
  return struct({
    mbr: struct(bootRecord),
    header: at(sector, header(false, 'partitions')),
    partitions: atSector(
      'header.tableSector',
      sized(
        tableSize('header'),
        withRules(array(sized('header.partitionSize', Partition), 'header.partitionCount'), PARTITION_RULES),
      ),
    ),
    // An image of only the start of a disk has none.
    backup: when(
      (s) =>
        s.header.otherSector > 1 && (Number(s.header.otherSector) + 1) * sector <= s._offset + s._remaining,
      atSector('header.otherSector', Backup),
    ),
    disk: sized(rest, nothing),
  });
}

export default layout({
  description: 'GUID partition table, with its backup',
  extensions: ['gpt', 'img'],
  signatures: [512, 4096].map((offset) => ({ offset, bytes: 'EFI PART' })),
  root: immovable(
    choice(at(512, string(8)), { 'EFI PART': disk(512) }, disk(4096)),
    'a disk is addressed by sector',
  ),
});
