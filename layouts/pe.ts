// PE32 and PE32+, as Microsoft's PE Format specifies them.
import {
  after,
  array,
  at,
  bytes,
  checksum,
  choice,
  cstring,
  encode,
  enumeration,
  flags,
  immovable,
  type IntegerType,
  layout,
  linked,
  magic,
  nothing,
  onEdit,
  optional,
  rule,
  type Scope,
  seal,
  sized,
  string,
  struct,
  type Type,
  u16,
  u32,
  u64,
  u8,
  undecoded,
  unixTime32,
  when,
} from 'bintool';
import { between, failing, powerOfTwo, withWarnings } from './shared/rules.js';

const Address = u32.hex();

type Section = { address: number; size: number; offset: number };
type Image = Scope<{ _root: { sections: readonly Section[] } }>;
const holds = (section: Section, address: number) =>
  address >= section.address && address < section.address + section.size;

/** The file offset of an address in the loaded image, unless the file has no bytes for it. */
function offsetOf(s: Image, address: number): number | undefined {
  const section = address ? s._root.sections.find((each) => holds(each, address)) : undefined;
  return section && address - section.address + section.offset;
}

const atAddress = <T>(address: (s: Scope) => number, target: Type<T>) =>
  when(
    (s: Image) => offsetOf(s, address(s)) !== undefined,
    at((s: Image) => offsetOf(s, address(s)) ?? 0, target),
  );

/** A shorter name stays where it is. */
const Name = onEdit(cstring(), {
  set(name, s, { bytesOf }) {
    const [text, room] = [encode(cstring(), name), bytesOf('name').length + 1];
    if (name === '') throw new Error('a name cannot be empty');
    if (text.length > room)
      throw new Error(
        `cannot get longer than ${room - 1} bytes: code and data refer to each other by address`,
      );
    return text.length < room ? [{ at: s._offset, bytes: Buffer.concat([text], room) }] : undefined;
  },
});

const unsorted = (names: readonly { name?: string }[]): number[] =>
  names.flatMap(({ name = '' }, i) =>
    i > 0 && Buffer.compare(Buffer.from(names[i - 1].name ?? ''), Buffer.from(name)) >= 0 ? i : [],
  );

/** The sum of all 16-bit words, plus the file's size. 0 means that there is none. */
function imageSum(file: Uint8Array): number {
  let sum = 0;
  for (let i = 0; i < file.length; i += 2) sum += file[i] | (file[i + 1] << 8);
  return ((sum - 1) % 0xffff) + 1 + file.length;
}

const DIRECTORIES = [
  'exports',
  'imports',
  'resources',
  'exceptions',
  'certificates',
  'relocations',
  'debug',
  'architecture',
  'globalPointer',
  'threadLocals',
  'loadConfiguration',
  'boundImports',
  'importAddresses',
  'delayImports',
  'clr',
  'reserved',
];
const Directory = struct({ address: Address, size: u32 });
const Version = struct({ major: u16, minor: u16 });
const Word = choice('format', { pe32Plus: u64.hex() }, u32.hex());

const OptionalHeader = struct({
  format: enumeration(u16.hex(), { pe32: 0x10b, pe32Plus: 0x20b }, { strict: true }),
  linker: struct({ major: u8, minor: u8 }),
  codeSize: u32,
  dataSize: u32,
  zeroedDataSize: u32,
  entry: rule(Address, (entry, s) => entry < s.imageSize, 'the entry lies within imageSize', {
    severity: 'warning',
  }),
  codeBase: Address,
  dataBase: choice('format', { pe32: Address }, nothing),
  imageBase: onEdit(Word, {
    changed: () => [
      {
        warn: 'the addresses in the code and data still count from the old base; rebase it with editbin or rebase instead',
      },
    ],
  }),
  sectionAlignment: powerOfTwo(u32),
  fileAlignment: powerOfTwo(u32),
  systemVersion: Version,
  imageVersion: Version,
  subsystemVersion: Version,
  win32Version: u32,
  imageSize: u32,
  headersSize: u32,
  checksum: choice(u32, { 0: u32.hex() }, checksum(u32, imageSum, { over: '..' })),
  subsystem: enumeration(u16, {
    unknown: 0,
    native: 1,
    gui: 2,
    console: 3,
    posix: 7,
    windowsCe: 9,
    efiApplication: 10,
    efiBootDriver: 11,
    efiRuntimeDriver: 12,
    efiRom: 13,
    xbox: 14,
    bootApplication: 16,
  }),
  dllFlags: flags(u16, {
    highEntropy: 0x20,
    dynamicBase: 0x40,
    forceIntegrity: 0x80,
    noExecuteCompatible: 0x100,
    noIsolation: 0x200,
    noSeh: 0x400,
    noBind: 0x800,
    appContainer: 0x1000,
    wdmDriver: 0x2000,
    controlFlowGuard: 0x4000,
    terminalServerAware: 0x8000,
  }),
  stackReserve: Word,
  stackCommit: Word,
  heapReserve: Word,
  heapCommit: Word,
  loaderFlags: u32,
  directoryCount: between(u32, 0, DIRECTORIES.length),
  directories: struct(
    Object.fromEntries(DIRECTORIES.map((name, i) => [name, when((s) => s.directoryCount > i, Directory)])),
  ),
});

const Header = struct({
  magic: magic('PE\0\0'),
  machine: enumeration(u16.hex(), {
    unknown: 0,
    i386: 0x14c,
    arm: 0x1c0,
    thumb2: 0x1c4,
    ia64: 0x200,
    ebc: 0xebc,
    riscv64: 0x5064,
    x64: 0x8664,
    arm64: 0xaa64,
  }),
  sectionCount: u16,
  linked: unixTime32,
  symbolOffset: u32,
  symbolCount: u32,
  optionalHeaderSize: u16,
  flags: flags(u16, {
    noRelocations: 1,
    executable: 2,
    noLineNumbers: 4,
    noLocalSymbols: 8,
    largeAddresses: 0x20,
    is32Bit: 0x100,
    noDebugInfo: 0x200,
    system: 0x1000,
    dll: 0x2000,
  }),
});

const directory = (name: string) => (s: Scope) => s._root.optionalHeader.directories[name]?.address;

const SectionHeader = struct({
  name: string(8),
  virtualSize: u32,
  address: Address,
  size: u32,
  offset: Address,
  relocationOffset: u32,
  lineNumberOffset: u32,
  relocationCount: u16,
  lineNumberCount: u16,
  flags: flags(u32, {
    code: 0x20,
    data: 0x40,
    zeroedData: 0x80,
    discardable: 0x2000000,
    shared: 0x10000000,
    execute: 0x20000000,
    read: 0x40000000,
    write: 0x80000000,
  }),
  data: when(
    (s) => s.offset > 0,
    // A section with the import or export tables is shown through them, so that no byte is listed twice.
    at(
      'offset',
      sized(
        'size',
        choice((s: Scope<Section>) => ['imports', 'exports'].some((name) => holds(s, directory(name)(s))), {
          true: nothing,
          false: undecoded(bytes(), 'it holds code or data'),
        }),
      ),
    ),
  ),
});

type SectionTest = (section: Section & { virtualSize: number }, header: Record<string, number>) => boolean;

const ofEach = (test: SectionTest) => (sections: Parameters<SectionTest>[0][], s: Scope) =>
  failing(sections, (each) => test(each, s.optionalHeader as unknown as Record<string, number>));

const Sections = withWarnings(array(SectionHeader, 'header.sectionCount'), {
  "a section's offset is a multiple of fileAlignment": ofEach(
    ({ offset, size }, { fileAlignment }) => size === 0 || offset % fileAlignment === 0,
  ),
  "a section's address is a multiple of sectionAlignment": ofEach(
    ({ address }, { sectionAlignment }) => address % sectionAlignment === 0,
  ),
  'a section ends within imageSize': ofEach(
    ({ address, virtualSize }, { imageSize }) => address + virtualSize <= imageSize,
  ),
});

const lookups = (word: IntegerType<number | bigint>) =>
  array(
    struct({
      entry: word.hex().doc('With the top bit set, an ordinal'),
      byName: atAddress((s) => (s.entry < 2 ** 31 ? Number(s.entry) : 0), struct({ hint: u16, name: Name })),
    }),
    { marker: new Uint8Array(word.bits / 8) },
  );

const Import = struct({
  lookupAddress: Address,
  bound: u32,
  forwarderChain: u32,
  nameAddress: Address,
  tableAddress: Address,
  name: atAddress((s) => s.nameAddress, Name),
  functions: atAddress(
    (s) => s.lookupAddress || s.tableAddress,
    choice('optionalHeader.format', { pe32: lookups(u32), pe32Plus: lookups(u64) }),
  ),
});

const Exports = struct({
  flags: u32,
  created: unixTime32,
  version: Version,
  nameAddress: Address,
  firstOrdinal: u32,
  functionCount: u32,
  nameCount: u32,
  functionsAddress: Address,
  namesAddress: Address,
  ordinalsAddress: Address,
  name: atAddress((s) => s.nameAddress, Name),
  functions: atAddress((s) => s.functionsAddress, array(Address, 'functionCount')),
  names: atAddress(
    (s) => s.namesAddress,
    rule(
      array(struct({ address: Address, name: atAddress((s) => s.address, Name) }), 'nameCount'),
      unsorted,
      'exported names are in order, since the loader searches them by halves',
    ),
  ),
  ordinals: atAddress((s) => s.ordinalsAddress, array(u16, 'nameCount')),
});

const CERTIFICATES = 'optionalHeader.directories.certificates';

const Certificates = seal(undecoded(bytes(`${CERTIFICATES}.size`), 'it is a signature'), {
  over: '..',
  advice: 'sign the file again with signtool, osslsigncode or sbsign',
});

function endOfImage({ _root: { sections, header, symbols, optionalHeader } }: Scope): number {
  const ends = (sections as unknown as Section[]).map(({ offset, size }) => (offset > 0 ? offset + size : 0));
  const names = symbols?.names as unknown as Uint8Array | undefined;
  const symbolsEnd = symbols
    ? header.symbolOffset + 18 * header.symbolCount + (names ? 4 + names.length : 0)
    : 0;
  return Math.max(optionalHeader.headersSize, symbolsEnd, ...ends);
}

const endOfTrailer = (s: Scope): number => directory('certificates')(s) || s._offset + s._remaining;

const Appended = undecoded(
  choice((s: Image) => !!directory('certificates')(s), {
    true: bytes((s) => endOfTrailer(s) - s._offset),
    false: bytes(),
  }),
  'the loader passes over it, as it does over the payload of an installer',
);

export default layout({
  description: 'Windows and UEFI program or library (PE32, PE32+)',
  extensions: ['exe', 'dll', 'sys', 'efi'],
  signatures: [{ bytes: 'MZ' }],
  detect(start) {
    const view = new DataView(start.buffer, start.byteOffset, start.length);
    return view.getUint32(view.getUint32(0x3c, true)) === 0x50450000;
  },
  root: immovable(
    struct({
      dos: struct({
        magic: magic('MZ'),
        header: bytes(0x3a),
        peOffset: Address,
        stub: bytes((s) => Math.max(0, s.peOffset - 0x40)),
      }),
      header: at('dos.peOffset', Header),
      optionalHeader: after('header', OptionalHeader),
      sections: at(linked('header.optionalHeaderSize'), Sections, {
        base: 'optionalHeader',
      }),
      imports: atAddress(directory('imports'), array(Import, { marker: new Uint8Array(20) })),
      exports: atAddress(directory('exports'), Exports),
      symbols: when(
        'header.symbolOffset',
        at(
          'header.symbolOffset',
          struct({
            table: bytes(linked('header.symbolCount', { times: 18 })),
            names: optional(bytes(linked(u32, { plus: -4 }))),
          }),
        ),
      ),
      certificates: when(directory('certificates'), at(`${CERTIFICATES}.address`, Certificates)),
      trailer: when((s: Image) => endOfImage(s) < endOfTrailer(s), at(endOfImage, Appended)),
    }),
    'code and data refer to each other by address',
  ),
});
