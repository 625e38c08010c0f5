// The partition table of ESP-IDF, as its programming guide describes it.
import {
  array,
  bytes,
  checksum,
  choice,
  enumeration,
  flags,
  hash,
  layout,
  magic,
  nothing,
  optional,
  padding,
  rest,
  rule,
  type Scope,
  seal,
  sized,
  string,
  struct,
  u32,
  u8,
  when,
} from 'bintool';
import { failing, isClearOf, repeatedNames, withRules } from './shared/rules.js';

const ENTRY_SIZE = 32;
const TABLE_SIZE = 0xc00;
const SIGNATURE_SIZE = 68;
const USUAL_END = 0x9000;
const MAGIC = [0xaa, 0x50];
const [SECTOR, PAGE] = [0x1000, 0x10000];

const SUBTYPES = {
  app: enumeration(u8.hex(), {
    factory: 0,
    ...Object.fromEntries(Array.from({ length: 16 }, (_, n) => [`ota_${n}`, 0x10 + n])),
    test: 0x20,
  }),
  data: enumeration(u8.hex(), {
    ota: 0,
    phy: 1,
    nvs: 2,
    coredump: 3,
    nvs_keys: 4,
    efuse: 5,
    undefined: 6,
    esphttpd: 0x80,
    fat: 0x81,
    spiffs: 0x82,
    littlefs: 0x83,
  }),
};

const Partition = struct({
  magic: magic(MAGIC),
  type: enumeration(u8.hex(), { app: 0, data: 1 }),
  subtype: choice('type', SUBTYPES, u8.hex()),
  offset: u32.hex(),
  size: u32.hex(),
  name: string(16),
  flags: flags(u32, { encrypted: 1, readOnly: 2 }).default({}),
});

function lengthOfEntries(ahead: Uint8Array): number {
  for (let at = 0; at < ahead.length; at += ENTRY_SIZE) if (ahead[at] !== MAGIC[0]) return at;
  return -1;
}

const spanOf = ({ offset, size }: { offset: number; size: number }) => ({
  first: offset,
  last: offset + size - 1,
});

const Partitions = withRules(array(Partition), {
  'no two partitions overlap': (all) =>
    failing(all, (each, index) => isClearOf(all.slice(0, index).map(spanOf), spanOf(each))),
  'a partition starts on a sector of 4 KiB, and a program on a page of 64 KiB': (all) =>
    failing(all, ({ type, offset }) => offset % (type === 'app' ? PAGE : SECTOR) === 0),
  'names are unique': repeatedNames,
});

/** What the ESP-IDF of today asks for. Older tables, and builds with other settings, may differ. */
const Placed = withRules(
  Partitions,
  {
    'a partition lies after the table, which ends at 0x9000 unless the build moves it': (all) =>
      failing(all, ({ type, offset }) => typeof type === 'number' || offset >= USUAL_END),
    'a partition ends below 4 GiB': (all) => failing(all, ({ offset, size }) => offset + size <= 2 ** 32),
    'a program has whole sectors of 4 KiB': (all) =>
      failing(all, ({ type, size }) => type !== 'app' || size % SECTOR === 0),
    'NVS has at least 12 KiB, unless it is read-only': (all) =>
      failing(all, ({ subtype, size, flags }) => subtype !== 'nvs' || size >= 3 * SECTOR || flags.readOnly),
    'the OTA data has 8 KiB': (all) =>
      failing(all, ({ subtype, size }) => subtype !== 'ota' || size === 2 * SECTOR),
  },
  { severity: 'warning' },
);

type Table = Scope<{ partitions: unknown[]; digest?: unknown; unused?: Uint8Array }>;

/** The size of the entries, the digest and the end marker. */
const usedSize = (count: number, hasDigest: boolean): number => (count + (hasDigest ? 2 : 1)) * ENTRY_SIZE;

const Entries = rule(
  Placed,
  (all, s) => usedSize(all.length, !!s.digest) <= TABLE_SIZE,
  'the table fits in 3 KiB with its end marker',
);

/** The first secure boot puts a signature right after the 3 KiB of the table. */
const End = seal(magic(Array<number>(ENTRY_SIZE).fill(0xff)), {
  over: 'partitions',
  advice: (_, s: Table) => {
    const at = TABLE_SIZE - usedSize(s.partitions.length, !!s.digest);
    const isSigned = s.unused?.subarray(at, at + SIGNATURE_SIZE).some((byte) => byte !== 0xff);
    return isSigned && 'sign the table again with espsecure';
  },
});

const Digest = struct({
  magic: magic([0xeb, 0xeb, ...Array<number>(14).fill(0xff)]),
  md5: checksum(bytes(16), hash('md5'), { over: 'partitions' }),
});

export default layout({
  description: 'ESP32 partition table',
  signatures: [{ bytes: MAGIC }],
  detect: (start, size) =>
    (size % ENTRY_SIZE === 0 || size === TABLE_SIZE + SIGNATURE_SIZE) &&
    size > ENTRY_SIZE &&
    [0xaa, 0xeb, 0xff].includes(start[ENTRY_SIZE]),
  root: struct({
    partitions: sized({ scan: lengthOfEntries }, Entries),
    digest: optional(choice(u8, { 0xeb: Digest }, nothing)),
    // Early tables have only their entries, and leave the end marker to erased flash.
    end: when((s) => s.digest || s._remaining > 0, End),
    unused: padding(rest, { fill: 0xff, spare: true }),
  }),
});
