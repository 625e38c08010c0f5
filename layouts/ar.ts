// The archives of ar: static libraries as FreeBSD's ar(5) describes them, and Debian's packages of deb(5).
import {
  alias,
  align,
  array,
  byPath,
  choice,
  computed,
  type EditStep,
  embedded,
  extent,
  type FollowUp,
  gather,
  layout,
  lazy,
  locked,
  magic,
  mapped,
  onEdit,
  rule,
  type Scope,
  sized,
  string,
  struct,
  type Type,
  u32be,
  u32le,
  u64be,
  u64le,
  unixTime64,
  when,
} from 'bintool';
import { withDebianRules } from './ar/debian.js';
import {
  bsdNaming,
  entriesIn,
  needsBsdName,
  type InArchive,
  isBsdTable,
  isTable,
  NAME_SIZE,
  NAMES,
  naming,
  pathOf,
  pathsIn,
  type Stored,
  SYMBOLS,
  WIDE_SYMBOLS,
} from './ar/names.js';
import {
  bsdTable,
  firstTable,
  gnuTable,
  microsoftTable,
  relisting,
  unalignedObjects,
  withoutSymbols,
} from './ar/symbols.js';
import { checkRename, Mode, newMembers, secondsOf, timeOf } from './shared/members.js';
import { indicesOf, recordOf } from './shared/views.js';

const [SPACE, LINE_FEED] = [0x20, 0x0a];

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

const AnyEntry = lazy((): Type => Entry);

const roomForName = (name: string): number => Number(/^#1\/(\d+)$/.exec(name)?.[1] ?? 0);
const bsdLength = (s: Scope<{ name: string }>): number => roomForName(s.name);

function contentOf({ name, longName = name, _index }: InArchive): string {
  if (isBsdTable({ name: longName })) return longName.includes('64') ? 'wide BSD' : 'BSD';
  return name === SYMBOLS && _index === 1 ? 'Microsoft' : name;
}

const Member = onEdit(embedded(), { changed: (s, context) => relisting(s, [s._index], context) });

const Content = choice(
  contentOf,
  {
    [SYMBOLS]: gnuTable(u32be, AnyEntry),
    [WIDE_SYMBOLS]: gnuTable(u64be, AnyEntry),
    BSD: bsdTable(u32le, AnyEntry),
    'wide BSD': bsdTable(u64le, AnyEntry),
    Microsoft: microsoftTable(AnyEntry),
    [NAMES]: locked(string(), 'set the path in files'),
  },
  Member,
);

/** BSD counts a long name as a part of the data. */
const Entry: Type<{ name: string }> = struct({
  name: locked(string(NAME_SIZE, { pad: SPACE }), 'set the path in files'),
  modified: digits(12).doc('Seconds since 1970'),
  owner: digits(6),
  group: digits(6),
  mode: digits(8, 8),
  size: extent(digits(10), { base: 'longName', through: 'data' }),
  end: magic('`\n'),
  longName: when(
    bsdLength,
    choice(bsdLength, (length) => string(length, { pad: 0 }), 0),
  ),
  data: sized((s: InArchive) => s.size - roomForName(s.name), Content),
  padding: align(2, { base: 'struct', fill: LINE_FEED }),
});

/** A member goes with its symbols. */
function removing(indices: readonly number[], s: Scope): EditStep[] {
  const entries = entriesIn(s);
  if (indices.some((index) => entries[index].name === NAMES))
    throw new Error('the members need the table of long names');
  return [
    ...withoutSymbols(entries, indices),
    ...indices.map((index) => ({ remove: `_root.entries[${index}]` })),
  ];
}

const Entries = rule(
  onEdit(array(Entry), { remove: removing }).default([]),
  (entries) => unalignedObjects(entries as unknown as Stored[]),
  "an object starts on a multiple of 8, as Apple's linker needs and its ranlib sees to",
  { severity: 'warning' },
);

const File = struct({
  path: onEdit(
    computed((s) => pathOf(recordOf(s), entriesIn(s))),
    {
      set(path, s) {
        const [entry, entries] = [recordOf<InArchive>(s), entriesIn(s)];
        checkRename(pathOf(entry, entries), path, pathsIn(entries));
        if (entry.longName !== undefined || needsBsdName(entries, path))
          return bsdNaming(bsdLength(entry), path);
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
      withDebianRules(Entries),
      (entries) =>
        entries.every(
          ({ name }, index) =>
            (name !== SYMBOLS && name !== WIDE_SYMBOLS) ||
            index === 0 ||
            (index === 1 && entries[0].name === SYMBOLS),
        ),
      'tables of symbols come first',
      { severity: 'warning', kept: true },
    ),
    files: byPath(
      onEdit(gather('entries[*]', File, { key: 'path', where: (entry) => !isTable(entry as InArchive) }), {
        remove: removing,
        add(values, s, { before }) {
          const members = newMembers(values, pathsIn(entriesIn(s)));
          const { names, steps } = naming(
            entriesIn(s),
            members.map(({ path }) => path),
          );
          const place = before === undefined ? { append: 'entries' } : { insert: `entries[${before}]` };
          const added = new Set(members.map(({ path }) => path));
          const listing: FollowUp = (result, context) => {
            const entries = entriesIn(result);
            const isAdded = (entry: Stored) => !isTable(entry) && added.has(pathOf(entry, entries));
            return relisting(result, indicesOf(entries, isAdded), context);
          };
          return [
            ...firstTable(
              entriesIn(s),
              members.map(({ data }) => data),
            ),
            ...steps,
            { afterwards: listing },
            ...members.map(({ path, seconds, mode, data }, i) => ({
              ...place,
              value: {
                name: names[i],
                longName: names[i].startsWith('#1/') ? path : undefined,
                modified: seconds,
                owner: 0,
                group: 0,
                mode: 0o100000 | mode,
                data,
              },
            })),
          ];
        },
      }),
    ),
  }),
});
