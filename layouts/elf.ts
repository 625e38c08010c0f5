// ELF, as the System V ABI specifies it, with GNU's extensions.
import {
  align,
  array,
  at,
  bits,
  byPath,
  bytes,
  choice,
  cstring,
  type EditContext,
  enumeration,
  immovable,
  keepsPlace,
  layout,
  linked,
  magic,
  nothing,
  onEdit,
  orBytes,
  padding,
  pointer,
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
  when,
} from 'bintool';
import { addEntries, NAMING_TAGS, removeEntries } from './elf/dynamic.js';
import { RELOCATION_RULES, SEGMENT_RULES, SYMBOL_RULES } from './elf/rules.js';
import { rowsOf } from './elf/rows.js';
import { endOfFile, Tables } from './elf/tables.js';
import { setInterpreter } from './elf/new-segment.js';
import { setString } from './elf/strings.js';
import { failing, withRules, withWarnings } from './shared/rules.js';
import * as names from './elf/constants.js';
import { fromUtf8 } from './shared/text.js';

const tablesOf = (s: Scope, context: EditContext) => new Tables(s._root as unknown as Scope, context);

function tableStart({ sections }: Scope, index: number): number {
  const table = sections[index];
  if (!table) throw new Error(`its text is in section ${index}, which the file does not have`);
  return Number(table.offset);
}

/** A string in the table that is the section at `index`. */
const stringIn = (index: (s: Scope) => number, offset: Type<number | bigint> = u32) =>
  pointer(
    offset,
    onEdit(cstring(), {
      set: (text, s, context) => setString(tablesOf(s, context), index(s), s._start, s._offset, text),
    }),
    { nullValue: false, base: (s: Scope) => tableStart(s, index(s)) },
  );

const nameTable = (s: Scope) => (s.header.nameSection === 0xffff ? s.sections[0].link : s.header.nameSection);
const linkedTable = (s: Scope) => s.link;

type Loaded = Scope<{ segments: readonly { type: string; offset: number | bigint }[] }>;
const interpreterIn = (s: Loaded) => s.segments.find(({ type }) => type === 'INTERP');

const Interpreter = onEdit(cstring(), {
  set: (path, s, context) => setInterpreter(tablesOf(s, context), path),
});

/** The section that holds the interpreter takes a path of any length too. */
const SectionBytes = onEdit(
  undecoded(bytes('size'), 'it is code or data, or a table that only its own tools read'),
  {
    set(value, s, context) {
      if (interpreterIn(s as Loaded)?.offset !== s.offset) return undefined;
      return setInterpreter(tablesOf(s, context), fromUtf8(value).replace(/\0+$/, ''));
    },
  },
);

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

type Whole = Scope<Parameters<typeof endOfFile>[0]>;

const MODULE_SIGNATURE = '~Module signature appended~\n';

/** Installers and bundled scripts lie after the program, and so does the signature of a kernel module. */
const Payload = keepsPlace(
  at(
    (s: Whole) => endOfFile(s),
    seal(
      undecoded(bytes(), 'it is appended to the program', {
        positions: true,
        advice: 'try whether the program still finds it',
      }),
      {
        over: '..',
        advice: (payload) =>
          fromUtf8(payload.subarray(-MODULE_SIGNATURE.length)) === MODULE_SIGNATURE &&
          'sign the module again with sign-file',
      },
    ),
  ),
  { before: 'end' },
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

/** A table with rules that hold in an object file, which a linker has yet to read. */
const inObject = (table: Type, rules: Parameters<typeof withWarnings>[1]) =>
  choice('_root.header.type', { REL: withWarnings(table, rules) }, table);

function elf(is64: boolean, order: 'little' | 'big') {
  const rows = rowsOf(is64);
  const { word, signedWord, address } = rows;
  const table = (record: Type, size: number) => array(record, linked('size', { times: 1 / size }));

  const Symbol = struct({ ...rows.symbol, name: stringIn(linkedTable) });

  const Library = stringIn(linkedTable, word);
  const Dynamic = struct({
    ...rows.dynamic,
    value: choice('tag', Object.fromEntries(NAMING_TAGS.map((tag) => [tag, Library])), address),
  });
  const DynamicTable = onEdit(table(Dynamic, is64 ? 16 : 8), {
    add: (values, s, context) => addEntries(tablesOf(s, context), 'data', values, context.before),
    remove: (indices, s, context) => removeEntries(tablesOf(s, context), 'data', indices),
  });

  const relocation = {
    address,
    info: is64 ? bits(u64, { symbol: 32, type: 32 }) : bits(u32, { symbol: 24, type: 8 }),
  };
  const Symbols = table(Symbol, is64 ? 24 : 16);
  const Contents = choice(
    'type',
    {
      SYMTAB: inObject(Symbols, SYMBOL_RULES),
      DYNSYM: Symbols,
      DYNAMIC: DynamicTable,
      REL: inObject(table(struct(relocation), is64 ? 16 : 8), RELOCATION_RULES),
      RELA: inObject(table(struct({ ...relocation, addend: signedWord }), is64 ? 24 : 12), RELOCATION_RULES),
      NOTE: sized('size', orBytes(Notes)),
      // Strings are shown where they are used.
      STRTAB: sized('size', nothing),
    },
    SectionBytes,
  );

  const Section = struct({
    ...rows.section,
    name: choice((s) => nameTable(s) !== 0, { true: stringIn(nameTable), false: u32 }),
    data: when(
      (s: Scope<{ type: string }>) => s.type !== 'NULL' && s.type !== 'NOBITS' && s.size > 0,
      choice((s: Scope<{ type: string }>) => s.type === 'PROGBITS' && !s.flags.alloc && s.align <= 1, {
        true: at('offset', SectionBytes, { relocate: true }),
        false: at('offset', Contents),
      }),
    ),
  });

  const Segment = struct({
    ...rows.segment,
    memorySize: rule(
      rows.word,
      (size, s) => size >= s.fileSize || String(s.type) !== 'LOAD',
      'a segment is no smaller in memory than in the file',
      { severity: 'warning', kept: true },
    ),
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
      segments: at(
        'header.segmentOffset',
        withWarnings(array(Segment, 'header.segmentCount'), SEGMENT_RULES),
      ),
      sections: withRules(at('header.sectionOffset', Sections), SECTION_RULES),
      payload: when((s: Whole) => endOfFile(s) < s._offset + s._remaining, Payload),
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
