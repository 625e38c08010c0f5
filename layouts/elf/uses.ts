// The offsets into a table of strings. Linkers let a string end in another, so a change has to know them all.
import { u16, u32 } from 'bintool';
import type { Section, Tables } from './tables.js';

/** With those for filters and auditors. */
export const TEXT_TAGS: readonly unknown[] = [
  'NEEDED',
  'SONAME',
  'RPATH',
  'RUNPATH',
  0x7ffffffd,
  0x7fffffff,
  0x6ffffefa,
  0x6ffffefb,
  0x6ffffefc,
];

export interface Use {
  /** Where the offset is stored. For a dynamic entry: where that is. */
  at: number;
  offset: number;
  role: 'name' | 'hashed' | 'dynamic' | 'library';
  /** For the version that names the library itself: where its hash is. */
  hashAt?: number;
}

// The rows of the version tables, as the Linux Standard Base has them.
const NEED = { version: u16, count: u16, name: u32, first: u32, next: u32 };
const NEEDED_VERSION = { hash: u32, flags: u16, index: u16, name: u32, next: u32 };
const DEFINITION = { version: u16, flags: u16, index: u16, count: u16, hash: u32, first: u32, next: u32 };
const DEFINED_NAME = { name: u32, next: u32 };
const IS_BASE = 1;

type Link = Record<'at' | 'name' | 'count' | 'first' | 'next' | 'flags', number>;

/** The rows of a chain, where each says how far the next is. */
function* chain(
  tables: Tables,
  fields: Parameters<Tables['read']>[0],
  start: number,
  count: number,
): Generator<Link> {
  for (let i = 0, at = start, step = 1; i < count && step > 0; i++, at += step) {
    const [row] = tables.read<Link>(fields, at);
    yield { ...row, at };
    step = row.next;
  }
}

function symbolUses(tables: Tables, section: Section): Use[] {
  const { sections, rows } = tables;
  const hashOf = (type: string) =>
    sections.find((each) => each.type === type && sections[each.link] === section);
  const gnuHash = hashOf('GNU_HASH');
  const [{ first }] = gnuHash
    ? tables.read<Link>({ buckets: u32, first: u32 }, gnuHash.offset)
    : [{ first: Infinity }];
  const firstHashed = hashOf('HASH') ? 0 : first;
  const step = tables.sizeOf(rows.symbol);
  return tables.read<Link>(rows.symbol, section.offset, section.size / step).map(({ name }, i) => ({
    at: section.offset + i * step,
    offset: name,
    role: i >= firstHashed ? 'hashed' : 'name',
  }));
}

function* usesIn(tables: Tables, section: Section): Generator<Use> {
  const { type, offset, info } = section;
  if (type === 'SYMTAB' || type === 'DYNSYM') yield* symbolUses(tables, section);
  for (const [i, { tag, value }] of type === 'DYNAMIC' ? tables.dynamic.entries() : [])
    if (TEXT_TAGS.includes(tag))
      yield { at: offset + i * tables.sizeOf(tables.rows.dynamic), offset: value, role: 'dynamic' };
  for (const need of type === 'VERNEED' ? chain(tables, NEED, offset, info) : []) {
    yield { at: need.at + 4, offset: need.name, role: 'library' };
    for (const { at, name } of chain(tables, NEEDED_VERSION, need.at + need.first, need.count))
      yield { at: at + 8, offset: name, role: 'hashed' };
  }
  const defined = (type === 'VERDEF' ? [...chain(tables, DEFINITION, offset, info)] : []).flatMap(
    (definition) =>
      Array.from(
        chain(tables, DEFINED_NAME, definition.at + definition.first, definition.count),
        ({ at, name }): Use =>
          definition.flags & IS_BASE
            ? { at, offset: name, role: 'library', hashAt: definition.at + 8 }
            : { at, offset: name, role: 'hashed' },
      ),
  );
  // With --default-symver, the library's own name shares a record with a version that programs ask for.
  yield* defined.filter(
    (use) => use.role === 'hashed' || !defined.some((other) => other !== use && other.at === use.at),
  );
}

/** For each state of a file, and each of its tables. */
const known = new WeakMap<object, Use[][]>();

export function usesOf(tables: Tables, table: number): Use[] {
  const { sections, header, root } = tables;
  const holdsNames = (header.nameSection === 0xffff ? sections[0].link : header.nameSection) === table;
  const state = root.sections as unknown as object;
  if (!known.has(state)) known.set(state, []);
  return ((known.get(state) as Use[][])[table] ??= sections.flatMap((section, i): Use[] => [
    ...(holdsNames
      ? [
          {
            at: tables.sectionOffset + i * header.sectionEntrySize,
            offset: section.name,
            role: 'name' as const,
          },
        ]
      : []),
    ...(section.link === table ? usesIn(tables, section) : []),
  ]));
}
