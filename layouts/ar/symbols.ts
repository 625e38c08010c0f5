// The tables that tell a linker which member defines a symbol.
import {
  array,
  bytes,
  cstring,
  type EditContext,
  type EditStep,
  type IntegerType,
  linked,
  padding,
  pointer,
  rest,
  rule,
  type Scope,
  struct,
  type Type,
  u16le,
  u32le,
} from 'bintool';
import { indicesOf } from '../shared/views.js';
import { entriesIn, isBsdTable, isMicrosofts, isTable, NAMES, SYMBOLS, type Stored } from './names.js';
import { hasText } from '../shared/text.js';

type Word = IntegerType<number | bigint>;

const memberAt = (word: Word, entry: Type) => pointer(word, entry, { base: 'file', ref: true });
const Name = rule(cstring(), (name) => name !== '', 'a symbol has a name');

export const gnuTable = (word: Word, entry: Type) =>
  struct({
    count: word,
    members: array(memberAt(word, entry), 'count'),
    names: array(Name, 'count'),
    end: padding(rest),
  });

export const bsdTable = (word: Word, entry: Type) =>
  struct({
    symbols: array(
      struct({ nameOffset: word, member: memberAt(word, entry) }),
      linked(word, { times: 4 / word.bits }),
    ),
    names: bytes(word),
    end: padding(rest),
  });

export const microsoftTable = (entry: Type) =>
  struct({
    members: array(memberAt(u32le, entry), u32le),
    count: u32le,
    indices: array(u16le, 'count').doc('Into members, counting from 1'),
    names: array(Name, 'count'),
    end: padding(rest),
  });

type Place = Pick<Stored, '_offset'>;

interface Table {
  members: readonly Place[];
  names: readonly string[];
  symbols: readonly { member: Place }[];
}

const TABLE = '_root.entries[0].data';
const LISTS = ['members', 'names'];

const tableIn = ([first]: readonly Stored[]): Table | undefined =>
  first && isTable(first) && first.name !== NAMES ? (first.data as Table) : undefined;

const unlisting = (indices: readonly number[], lists = LISTS): EditStep[] =>
  indices.flatMap((index) => lists.map((list) => ({ remove: `${TABLE}.${list}[${index}]` })));

/** The steps that take the symbols of some entries out of the table. */
export function withoutSymbols(entries: readonly Stored[], indices: readonly number[]): EditStep[] {
  const table = tableIn(entries);
  if (isMicrosofts(entries))
    throw new Error("a member of Microsoft's library can be replaced, but not removed");
  if (!table || indices.includes(0)) return [];
  const gone = new Set(indices.map((index) => entries[index]._offset));
  return isBsdTable(entries[0])
    ? unlisting(
        indicesOf(table.symbols, ({ member }) => gone.has(member._offset)),
        ['symbols'],
      )
    : unlisting(indicesOf(table.members, ({ _offset }) => gone.has(_offset)));
}

interface ObjectFile {
  header?: { magic?: string };
  sections: readonly {
    name: string;
    type: string;
    data?: readonly { name: string; binding: string; section: string }[];
  }[];
}

/** Undefined unless the member is an ELF object. With link-time optimisation, only the compiler knows them. */
function symbolsOf({ header, sections }: ObjectFile): string[] | undefined {
  if (header?.magic !== '\x7fELF' || sections.some(({ name }) => /^\.gnu\.lto_/.test(name))) return undefined;
  const symbols = sections.find(({ type }) => type === 'SYMTAB')?.data ?? [];
  return symbols.flatMap(({ name, binding, section }) =>
    binding === 'LOCAL' || section === 'UND' ? [] : name,
  );
}

const isElf = (data: unknown): boolean => data instanceof Uint8Array && hasText(data, '\x7fELF');

/** The step that gives a library with no members the table that its first objects need. */
export const firstTable = (entries: readonly Stored[], contents: readonly unknown[]): EditStep[] =>
  entries.length === 0 && contents.some(isElf)
    ? [
        {
          append: '_root.entries',
          value: {
            name: SYMBOLS,
            modified: 0,
            owner: 0,
            group: 0,
            mode: 0,
            data: { members: [], names: [] },
          },
        },
      ]
    : [];

/** The steps that list the symbols that some entries have now, as `ranlib` would. */
export function relisting(s: Scope, indices: readonly number[], { pathOf }: EditContext): EditStep[] {
  const entries = entriesIn(s);
  const table = tableIn(entries);
  if (!table) return [];
  const isGnus = !isBsdTable(entries[0]) && !isMicrosofts(entries);
  const places = isBsdTable(entries[0]) ? table.symbols.map(({ member }) => member) : table.members;
  const offsets = places.map(({ _offset }) => _offset);
  return indices.flatMap((index): EditStep[] => {
    const { data, _offset: own } = entries[index];
    // Text defines nothing.
    if (data instanceof Uint8Array && !data.includes(0) && !offsets.includes(own)) return [];
    const names = isGnus ? symbolsOf(data as ObjectFile) : undefined;
    if (!names)
      return [
        { warn: 'the table of symbols is left as it was; if this member defines others now, run ranlib' },
      ];
    const listed = indicesOf(offsets, (offset) => offset === own);
    if (String(listed.map((i) => table.names[i])) === String(names)) return [];
    const next = offsets.findIndex((offset) => offset > own);
    const adding = (list: string, value: unknown): EditStep =>
      next < 0 ? { append: `${TABLE}.${list}`, value } : { insert: `${TABLE}.${list}[${next}]`, value };
    const member = { $ref: pathOf(`_root.entries[${index}]`) };
    return [
      ...unlisting(listed),
      ...names.flatMap((name) => [adding('members', member), adding('names', name)]),
    ];
  });
}

const MACH_O = Buffer.from('cffaedfe', 'hex');
const HEADER_SIZE = 60;

export const unalignedObjects = (entries: readonly Stored[]): number[] =>
  indicesOf(entries[0] && isBsdTable(entries[0]) ? entries : [], ({ data, size, _offset }) => {
    const isObject = data instanceof Uint8Array && MACH_O.equals(data.subarray(0, MACH_O.length));
    return isObject && (_offset + HEADER_SIZE + size - data.length) % 8 !== 0;
  });
