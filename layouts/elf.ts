import {
  align,
  array,
  at,
  bits,
  byPath,
  bytes,
  choice,
  cstring,
  enumeration,
  flags,
  i32,
  i64,
  immovable,
  type IntegerType,
  layout,
  linked,
  magic,
  nothing,
  onEdit,
  padding,
  pointer,
  rule,
  type Scope,
  sized,
  string,
  struct,
  type Type,
  u16,
  u32,
  u64,
  u8,
  uint,
  when,
} from 'bintool';
import { ElfImage } from './elf/image.js';
import { setInterpreter } from './elf/new-segment.js';
import { setString } from './elf/strings.js';
import { failing, powerOfTwo, withRules } from './shared/rules.js';
import * as names from './elf/constants.js';
import { fromUtf8 } from './shared/text.js';

function tableStart({ sections }: Scope, index: number): number {
  const table = sections[index];
  if (!table) throw new Error(`its text is in section ${index}, which the file does not have`);
  return Number(table.offset);
}

/** A string in the table that is the section at `index`. */
const stringIn = (index: (s: Scope) => number, offset: Type<number | bigint> = u32) =>
  pointer(
    offset,
    onEdit(cstring(), { set: (text, s, context) => setString(context, index(s), s._start, s._offset, text) }),
    { nullValue: false, base: (s: Scope) => tableStart(s, index(s)) },
  );

const nameTable = (s: Scope) => (s.header.nameSection === 0xffff ? s.sections[0].link : s.header.nameSection);
const linkedTable = (s: Scope) => s.link;

type Loaded = Scope<{ segments: readonly { type: string; offset: number | bigint }[] }>;
const interpreterIn = (s: Loaded) => s.segments.find(({ type }) => type === 'INTERP');

const Interpreter = onEdit(cstring(), {
  set: (path, _s, context) => setInterpreter(new ElfImage(context), path),
});

/** The section that holds the interpreter takes a path of any length too. */
const SectionBytes = onEdit(bytes('size'), {
  set(value, s, context) {
    if (interpreterIn(s as Loaded)?.offset !== s.offset) return undefined;
    return setInterpreter(new ElfImage(context), fromUtf8(value).replace(/\0+$/, ''));
  },
});

/** `align` is that of the section or segment that the notes are in. */
const Notes = choice(
  (s) => (Number(s.align) === 8 ? 8 : 4),
  (boundary) =>
    array(
      struct({
        nameSize: u32,
        valueSize: u32,
        type: u32,
        name: string('nameSize', { terminator: 0 }),
        namePadding: align(boundary),
        value: bytes('valueSize'),
        padding: align(boundary),
      }),
    ),
  4,
);

const entrySize = (size: number, table: string) =>
  rule(u16, (stated, s) => stated === size || s[table] == 0, `an entry has ${size} bytes`);

type SectionList = readonly { type: string | number; link: number }[];
const LINKED_TYPES: Record<string, string | undefined> = {
  SYMTAB: 'STRTAB',
  DYNSYM: 'STRTAB',
  DYNAMIC: 'STRTAB',
  HASH: 'DYNSYM',
  GNU_HASH: 'DYNSYM',
};

const SECTION_RULES = {
  'the names of the sections are in a string table': (sections: SectionList, s: Scope) =>
    sections.length === 0 || nameTable(s) === 0 || sections[nameTable(s)]?.type === 'STRTAB',
  'a table is linked to the strings or the symbols that it uses': (sections: SectionList) =>
    failing(sections, ({ type, link }) => !LINKED_TYPES[type] || sections[link]?.type === LINKED_TYPES[type]),
};

function elf(is64: boolean, order: 'little' | 'big') {
  const word: IntegerType<number | bigint> = is64 ? u64 : u32;
  const signedWord: IntegerType<number | bigint> = is64 ? i64 : i32;
  const address = word.hex();
  const table = (record: Type, size: number) => array(record, linked('size', { times: 1 / size }));

  const symbolInfo = {
    binding: enumeration(uint(4), names.BINDINGS),
    type: enumeration(uint(4), names.SYMBOL_TYPES),
    other: uint(6),
    visibility: enumeration(uint(2), names.VISIBILITIES),
    section: enumeration(u16, names.SPECIAL_SECTIONS),
  };
  const symbolPlace = { value: address, size: word };
  const Symbol = struct({
    name: stringIn(linkedTable),
    ...(is64 ? { ...symbolInfo, ...symbolPlace } : { ...symbolPlace, ...symbolInfo }),
  });

  const Library = stringIn(linkedTable, word);
  const Dynamic = struct({
    tag: enumeration(signedWord, names.DYNAMIC_TAGS),
    value: choice('tag', { NEEDED: Library, SONAME: Library, RPATH: Library, RUNPATH: Library }, address),
  });

  const relocation = {
    address,
    info: is64 ? bits(u64, { symbol: 32, type: 32 }) : bits(u32, { symbol: 24, type: 8 }),
  };
  const Symbols = table(Symbol, is64 ? 24 : 16);
  const Contents = choice(
    'type',
    {
      SYMTAB: Symbols,
      DYNSYM: Symbols,
      DYNAMIC: table(Dynamic, is64 ? 16 : 8),
      REL: table(struct(relocation), is64 ? 16 : 8),
      RELA: table(struct({ ...relocation, addend: signedWord }), is64 ? 24 : 12),
      NOTE: sized('size', Notes),
      // Strings are shown where they are used.
      STRTAB: sized('size', nothing),
    },
    SectionBytes,
  );

  const Section = struct({
    name: choice((s) => nameTable(s) !== 0, { true: stringIn(nameTable), false: u32 }),
    type: enumeration(u32.hex(), names.SECTION_TYPES),
    flags: flags(word, names.SECTION_FLAGS),
    address,
    offset: address,
    size: word,
    link: u32,
    info: u32,
    align: powerOfTwo(word),
    entrySize: word,
    data: when(
      (s: Scope<{ type: string }>) => s.type !== 'NULL' && s.type !== 'NOBITS' && s.size > 0,
      at('offset', Contents),
    ),
  });

  const permissions = { flags: flags(u32, { execute: 1, write: 2, read: 4 }) };
  const Segment = struct({
    type: enumeration(u32.hex(), names.SEGMENT_TYPES),
    ...(is64 && permissions),
    offset: address,
    virtualAddress: address,
    physicalAddress: address,
    fileSize: word,
    memorySize: word,
    ...(!is64 && permissions),
    align: powerOfTwo(word),
    data: when(
      (s) => s.header.sectionOffset == 0 && s.fileSize > 0,
      at(
        (s) => s.offset,
        sized((s) => s.fileSize, choice('type', { NOTE: Notes, INTERP: cstring() }, nothing)),
      ),
    ).doc('Only in a file with no sections, which would show the same bytes'),
  });

  const Header = struct({
    magic: magic('\x7fELF'),
    class: enumeration(u8, { elf32: 1, elf64: 2 }, { strict: true }),
    byteOrder: enumeration(u8, { little: 1, big: 2 }, { strict: true }),
    identVersion: u8,
    abi: enumeration(u8, names.ABIS),
    abiVersion: u8,
    reserved: padding(7),
    type: enumeration(u16, names.FILE_TYPES),
    machine: enumeration(u16, names.MACHINES),
    version: u32,
    entry: address,
    segmentOffset: address,
    sectionOffset: address,
    flags: u32.hex(),
    headerSize: u16,
    segmentEntrySize: entrySize(is64 ? 56 : 32, 'segmentOffset'),
    segmentCount: u16,
    sectionEntrySize: entrySize(is64 ? 64 : 40, 'sectionOffset'),
    sectionCount: u16.doc('0 when there are too many, and the size of section 0 counts them'),
    nameSection: u16,
  });

  const Sections = choice((s) => s.header.sectionCount === 0 && s.header.sectionOffset != 0, {
    false: array(Section, 'header.sectionCount'),
    true: choice(at(is64 ? 32 : 20, word, { base: 'field' }), (count) => array(Section, Number(count))),
  });

  return struct(
    {
      header: Header,
      segments: at('header.segmentOffset', array(Segment, 'header.segmentCount')),
      sections: withRules(at('header.sectionOffset', Sections), SECTION_RULES),
      interpreter: byPath(
        when(
          interpreterIn,
          at((s: Loaded) => interpreterIn(s)?.offset ?? 0, Interpreter),
        ),
      ),
    },
    { endian: order },
  );
}

export default layout({
  description: 'ELF program, library, object or core file',
  extensions: ['elf', 'so', 'o', 'ko'],
  signatures: [{ bytes: '\x7fELF' }],
  root: immovable(
    choice(
      bytes(6),
      (ident) => elf(ident[4] === 2, ident[5] === 2 ? 'big' : 'little'),
      Uint8Array.of(0x7f, 0x45, 0x4c, 0x46, 2, 1),
    ),
    'code and data refer to each other by address',
  ),
});
