// The archives of ar: static libraries, and Debian's packages.
import {
  alias,
  array,
  byPath,
  choice,
  computed,
  cstring,
  type EditStep,
  embedded,
  gather,
  layout,
  lazy,
  locked,
  magic,
  mapped,
  onEdit,
  padded,
  padding,
  pointer,
  rest,
  rule,
  type Scope,
  sized,
  string,
  struct,
  type Type,
  u32be,
  u64be,
  unixTime64,
  when,
} from 'bintool';
import { checkRename, Mode, newMembers, secondsOf, timeOf } from './shared/members.js';

const SPACE = 0x20;
const [SYMBOLS, WIDE_SYMBOLS, NAMES] = ['/', '/SYM64/', '//'];
const NAME_SIZE = 16;

/** Digits with spaces after them. The table of names leaves most of them blank. */
const digits = (size: number, radix = 10) =>
  mapped(string(size, { pad: SPACE }), {
    name: radix === 8 ? 'octal' : 'decimal',
    range: [0, radix ** size - 1],
    decode(text) {
      if (!/^ *\d*$/.test(text)) throw new Error(`expected digits, found ${JSON.stringify(text)}`);
      return parseInt(text, radix) || 0;
    },
    encode: (value) => value.toString(radix),
  });

interface Stored {
  name: string;
  longName?: string;
  mode: number;
  data: { members?: readonly { _offset: number }[] } & string;
  _offset: number;
}
type InArchive = Scope<Stored & { _root: { entries: readonly Stored[] } }>;

/** The stored record that an element of the view stands for. */
const recordOf = (s: Scope) => s._parent as unknown as InArchive;
const entriesIn = (s: Scope) => (s as InArchive)._root.entries;
const isTable = ({ name, longName }: Pick<Stored, 'name' | 'longName'>): boolean =>
  [SYMBOLS, WIDE_SYMBOLS, NAMES].includes(name) || (longName ?? name).startsWith('__.SYMDEF');
const namesAt = (entries: readonly Stored[]): number =>
  [0, 1, 2].find((index) => entries[index]?.name === NAMES) ?? -1;

function pathOf({ name, longName }: Stored, entries: readonly Stored[]): string {
  if (!/^\/\d+$/.test(name)) return longName ?? name.replace(/\/$/, '');
  const table = new TextEncoder().encode(entries[namesAt(entries)]?.data ?? '');
  const path = /^([^\n\0]+?)\/?[\n\0]/.exec(
    new TextDecoder().decode(table.subarray(Number(name.slice(1)), Number(name.slice(1)) + 4096)),
  )?.[1];
  if (!path) throw new Error('the name is not in the table of long names');
  return path;
}

const pathsIn = (entries: readonly Stored[]) =>
  new Set(entries.flatMap((entry) => (isTable(entry) ? [] : pathOf(entry, entries))));

/** What the headers say for some paths, and the steps that put the long ones in the table. */
function naming(
  entries: readonly Stored[],
  paths: readonly string[],
): { names: string[]; steps: EditStep[] } {
  const index = namesAt(entries);
  const old = entries[index]?.data ?? '';
  // dpkg and BSD end a name with spaces alone, and GNU with a slash.
  const isPlain =
    entries.length > 0 && entries.every(({ name }) => !name.includes('/') || name.startsWith('#1/'));
  let table: string = old;
  const names = paths.map((path) => {
    if (/[/\n]/.test(path)) throw new Error('a name in this archive has no folder and no line break');
    const short = isPlain && !path.includes(' ') ? path : `${path}/`;
    if (new TextEncoder().encode(short).length <= NAME_SIZE) return short;
    if (isPlain) throw new Error(`a name in this archive has ${NAME_SIZE} bytes at most`);
    const name = `/${new TextEncoder().encode(table).length}`;
    table += `${path}/\n`;
    return name;
  });
  if (table === old) return { names, steps: [] };
  if (index >= 0) return { names, steps: [{ set: `_root.entries[${index}].data`, value: table }] };
  const [value, before] = [
    { name: NAMES, modified: 0, owner: 0, group: 0, mode: 0, data: table },
    entries.findIndex((entry) => !isTable(entry)),
  ];
  return {
    names,
    steps: [before < 0 ? { append: '_root.entries', value } : { insert: `_root.entries[${before}]`, value }],
  };
}

const symbols = (word: Type<number | bigint>) =>
  struct({
    count: word,
    members: array(
      pointer(
        word,
        lazy((): Type => Entry),
        { base: 'file', ref: true },
      ),
      'count',
    ),
    names: array(
      rule(cstring(), (name) => name !== '', 'a symbol has a name'),
      'count',
    ),
    end: padding(rest),
  });

const bsdLength = (s: Scope): number => Number(/^#1\/(\d+)$/.exec((s as InArchive).name)?.[1] ?? 0);

const Entry: Type<{ name: string }> = struct({
  name: locked(string(NAME_SIZE, { pad: SPACE }), 'set the path in files'),
  modified: digits(12).doc('Seconds since 1970'),
  owner: digits(6),
  group: digits(6),
  mode: digits(8, 8),
  size: digits(10),
  end: magic('`\n'),
  longName: when(bsdLength, string(bsdLength, { pad: 0 })),
  data: padded(
    choice(
      (s) => (bsdLength(s) ? '#1/' : (s as InArchive).name),
      {
        [SYMBOLS]: sized('size', symbols(u32be)),
        [WIDE_SYMBOLS]: sized('size', symbols(u64be)),
        [NAMES]: locked(string('size'), 'set the path in files'),
        '#1/': sized((s) => s.size - bsdLength(s), embedded()),
      },
      sized('size', embedded()),
    ),
    2,
    { fill: 0x0a },
  ),
});

/** A member goes with its symbols. */
function removing(indices: readonly number[], s: Scope): EditStep[] {
  const entries = entriesIn(s);
  if (indices.some((index) => entries[index].name === NAMES))
    throw new Error('the members need the table of long names');
  const gone = new Set(indices.map((index) => entries[index]._offset));
  const listed = indices.includes(0) || !isTable(entries[0]) ? [] : (entries[0].data.members ?? []);
  return [
    ...listed.flatMap(({ _offset }, i) =>
      gone.has(_offset)
        ? ['members', 'names'].map((list) => ({ remove: `_root.entries[0].data.${list}[${i}]` }))
        : [],
    ),
    ...indices.map((index) => ({ remove: `_root.entries[${index}]` })),
  ];
}

const File = struct({
  path: onEdit(
    computed((s) => pathOf(recordOf(s), entriesIn(s))),
    {
      set(path, s) {
        const [entry, entries] = [recordOf(s), entriesIn(s)];
        checkRename(pathOf(entry, entries), path, pathsIn(entries));
        if (entry.longName !== undefined) return [{ set: '_parent.longName', value: path }];
        const { names, steps } = naming(entries, [path]);
        return [...steps, { set: '_parent.name', value: names[0] }];
      },
    },
  ),
  modified: computed((s) => timeOf(s._parent.modified), {
    as: unixTime64,
    set: (time) => ({ '_parent.modified': secondsOf(time) }),
  }),
  mode: computed((s) => s._parent.mode & 0o7777, {
    as: Mode,
    set: (mode, s) => ({ '_parent.mode': (s._parent.mode & ~0o7777) | mode }),
  }),
  data: alias('_parent.data'),
});

export default layout({
  description: 'ar archive: a static library or a Debian package',
  extensions: ['a', 'ar', 'deb', 'udeb', 'ipk', 'lib'],
  root: struct({
    magic: magic('!<arch>\n'),
    entries: rule(
      onEdit(array(Entry), { remove: removing }).default([]),
      (entries) =>
        entries.every(({ name }, index) => (name !== SYMBOLS && name !== WIDE_SYMBOLS) || index === 0),
      'only the first entry lists symbols',
      { severity: 'warning', kept: true },
    ),
    files: byPath(
      onEdit(gather('entries[*]', File, { where: (entry) => !isTable(entry as InArchive) }), {
        remove: removing,
        add(values, s, { before }) {
          const members = newMembers(values, pathsIn(entriesIn(s)));
          const { names, steps } = naming(
            entriesIn(s),
            members.map(({ path }) => path),
          );
          const place = before === undefined ? { append: 'entries' } : { insert: `entries[${before}]` };
          return [
            ...steps,
            ...members.map(({ seconds, mode, data }, i) => ({
              ...place,
              value: { name: names[i], modified: seconds, owner: 0, group: 0, mode: 0o100000 | mode, data },
            })),
          ];
        },
      }),
    ),
  }),
});
