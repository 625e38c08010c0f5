// tar: ustar and pax of POSIX.1-2017, and the forms that GNU tar's manual describes.
import {
  alias,
  array,
  at,
  bool,
  byPath,
  bytes,
  checksum,
  choice,
  computed,
  type EditContext,
  embedded,
  encode,
  enumeration,
  gather,
  immovable,
  layout,
  locked,
  mapped,
  onEdit,
  padded,
  padding,
  rest,
  rule,
  type Scope,
  type Size,
  sized,
  string,
  struct,
  sum,
  type Type,
  u8,
  undecoded,
  unixTime,
  unixTime64,
  when,
} from 'bintool';
import { BY_PATH, Mode, sealedData, secondsOf, timeOf, warnIfTaken } from './shared/members.js';
import { withRules } from './shared/rules.js';
import { add, checkPlace, MemberEdit, modeText, remove, rename } from './tar/edits.js';
import {
  type Entries,
  ENTRY_RULES,
  GNU,
  headerPath,
  isMember,
  isSparse,
  memberAt,
  membersOf,
  namesOf,
  pathsOf,
  POSIX,
  SOLARIS_PAX,
  type StoredEntry,
} from './tar/members.js';
import { isSoundPax, paxValues } from './tar/pax.js';
import { fromUtf8 } from './shared/text.js';

const BLOCK = 512;

/** Octal digits, or where the top bit is set, the base-256 form that GNU tar uses for larger numbers. */
function readNumber(field: Uint8Array): number {
  if (field[0] & 0x80) return field.slice(1).reduce((value, byte) => value * 256 + byte, 0);
  const end = field.indexOf(0) < 0 ? field.length : field.indexOf(0);
  let [value, at] = [0, 0];
  for (; at < end && field[at] >= 0x30 && field[at] <= 0x37; at++) value = value * 8 + field[at] - 0x30;
  if (at === end) return value;
  const digits = Buffer.from(field.buffer, field.byteOffset, end).toString('latin1').trim();
  if (!/^[0-7]*$/.test(digits)) throw new Error(`${JSON.stringify(digits)} is not an octal number`);
  return parseInt(digits || '0', 8);
}

function octal(size: number, ending = '\0') {
  const digits = size - ending.length;
  const encode = (value: number) =>
    value < 8 ** digits
      ? Array.from(value.toString(8).padStart(digits, '0') + ending, (char) => char.charCodeAt(0))
      : Array.from({ length: size }, (_, i) =>
          i === 0 ? 0x80 : Math.floor(value / 256 ** (size - 1 - i)) % 256,
        );
  return mapped(bytes(size), {
    name: 'octal',
    range: [0, Number.MAX_SAFE_INTEGER],
    decode: readNumber,
    encode,
  });
}

/** Sun's tar and some others summed signed bytes, which every tar accepts. */
function headerSum(header: Uint8Array, _s: unknown, stored: unknown): number {
  const total = sum(header);
  return total !== stored && total - 256 * header.filter((byte) => byte > 127).length === stored
    ? stored
    : total;
}

const TYPES = {
  oldFile: '\0',
  file: '0',
  hardLink: '1',
  symbolicLink: '2',
  characterDevice: '3',
  blockDevice: '4',
  directory: '5',
  fifo: '6',
  contiguous: '7',
  paxGlobal: 'g',
  pax: 'x',
  longLink: 'K',
  longName: 'L',
  sparse: 'S',
};
const LongText = string(rest, { terminator: 0 });

// GNU's old form of a sparse file lists its holes where ustar has the prefix, and in further blocks.
const SparseHeader = struct({ map: bytes(137), hasMore: bool, realSize: octal(12), reserved: padding(5) });
const SparseBlock = struct({ map: bytes(504), hasMore: bool, reserved: padding(7) });

type InEntry = Scope<StoredEntry & { entries: Entries; blocksBefore: Uint8Array | undefined }>;

/** A field of a member's header that other entries may state too. Where none does, the edit is a plain one. */
const shared = <T>(type: Type<T>, name: string, change: (edit: MemberEdit, value: T) => MemberEdit) =>
  onEdit(type, {
    set(value, s, context) {
      const { entries, _index } = s as InEntry;
      const member = membersOf(entries).get(_index);
      return member && (member.extras.length > 0 || member.pax.size > 0)
        ? change(new MemberEdit(entries, member, context).field(name, value), value).steps
        : undefined;
    },
  });

const overridden = <T>(type: Type<T>, name: string, key: string) =>
  shared(type, name, (edit, value) => edit.override(key, value));

const pathPart = (size: number, part: 'name' | 'prefix') =>
  onEdit(string(size), {
    set(value, s, context) {
      const { entries, _index, type, format, prefix, name } = s as InEntry;
      if (part === 'prefix' && format !== POSIX)
        throw new Error('only a ustar header has a prefix; set the path in files instead');
      const stored = { format, prefix, name, [part]: value };
      if (!isMember(type)) return undefined;
      const path = headerPath(stored);
      const pathsIn = (after: Scope) =>
        Array.from(membersOf((after as InEntry).entries).values(), (each) => each.path);
      return [
        ...rename(entries, _index, path, context, stored),
        ...warnIfTaken(path, pathsOf(entries), pathsIn),
      ];
    },
  });

const sizeIn = (pax: string): string | undefined => new Map(paxValues(pax)).get('size');

const Pax = onEdit(rule(string(), isSoundPax, 'each pax record starts with its length'), {
  set(text, _s, { bytesOf }) {
    if (sizeIn(text) !== sizeIn(String(Buffer.from(bytesOf('data')))))
      throw new Error('its size follows the data of the member');
    return undefined;
  },
});

const TYPE_AT = 156;

/**
 * The size in the pax entry before a header, which counts where the header states none. It is read from the
 * bytes, since an entry that needed the one before it would make every patch go through them all.
 */
function paxSize(read: () => Uint8Array | undefined): number {
  try {
    const blocks = read();
    const isPax = blocks?.[TYPE_AT] === TYPES.pax.charCodeAt(0) && startsWithHeader(blocks);
    return isPax ? Number(sizeIn(fromUtf8(blocks.subarray(BLOCK))) ?? 0) : 0;
  } catch {
    // An entry that is being built has no bytes before it yet.
    return 0;
  }
}

const SolarisPax = rule(
  bytes(),
  (data) => isSoundPax(fromUtf8(data)),
  'each pax record starts with its length',
);

const Content = choice(
  'type',
  {
    pax: Pax,
    paxGlobal: Pax,
    [SOLARIS_PAX]: SolarisPax,
    longName: LongText,
    longLink: LongText,
    sparse: immovable(embedded(), 'it is sparse'),
  },
  embedded(),
);

const HOLLOW = ['symbolicLink', 'characterDevice', 'blockDevice', 'directory', 'fifo'];
const SPARSE = 'is sparse, and only its pieces are stored';

const sizedContent = (size: Size) =>
  onEdit(sized(size, Content), {
    set(value, s, context) {
      const { entries, _index } = s as InEntry;
      const member = membersOf(entries).get(_index);
      if (member && isSparse(member)) throw new Error(`${SPARSE}, so it cannot be replaced`);
      if (!member?.pax.has('size') || !(typeof value === 'string' || value instanceof Uint8Array))
        return undefined;
      const data = encode(bytes(), value);
      return new MemberEdit(entries, member, context).field('data', data).override('size', data.length).steps;
    },
  });

const Entry = struct({
  name: pathPart(100, 'name'),
  mode: rule(string(8), (mode) => /^ *[0-7]* *$/.test(mode), 'a mode is octal digits').doc('In octal'),
  userId: overridden(octal(8), 'userId', 'uid'),
  groupId: overridden(octal(8), 'groupId', 'gid'),
  size: octal(12),
  modified: shared(unixTime(octal(12)), 'modified', (edit, time) => edit.override('mtime', secondsOf(time))),
  checksum: checksum(octal(8, '\0 '), headerSum, { over: 'name..reserved', fill: 0x20 }),
  type: withRules(
    enumeration(
      u8,
      Object.fromEntries(Object.entries(TYPES).map(([name, char]) => [name, char.charCodeAt(0)])),
    ),
    {
      'a link, a folder or a device has no data': (type, s) =>
        s.size === 0 || !HOLLOW.includes(type as string),
      'the data of a hard link is stored in the member that it names': (type, s) =>
        s.size === 0 || type !== 'hardLink',
    },
  ),
  linkName: shared(string(100), 'linkName', (edit, link) => edit.relink(link)),
  format: locked(
    rule(
      string(6, { terminator: false }),
      (format) => /^(ustar ?)?$/.test(format),
      'the format is ustar, GNU or the first one',
    ),
    (s: InEntry) => s.prefix !== '' && 'it says whether the prefix counts',
  ).default(POSIX),
  version: rule(
    string(2),
    (version, s) => String(s.format) !== GNU || version === ' ',
    'the GNU magic ends with a space',
  ).default('00'),
  userName: overridden(string(32), 'userName', 'uname'),
  groupName: overridden(string(32), 'groupName', 'gname'),
  deviceMajor: octal(8),
  deviceMinor: octal(8),
  prefix: choice(
    'type',
    { sparse: locked(SparseHeader, 'it is the map of a sparse file') },
    pathPart(155, 'prefix'),
  ).doc('The folder, when the name is too long for its field'),
  reserved: padding(12),
  sparseMap: when(
    (s: Scope<{ type: string; prefix: { hasMore: boolean } }>) => s.type === 'sparse' && s.prefix.hasMore,
    array(SparseBlock, { until: ({ hasMore }) => !hasMore }),
  ),
  blocksBefore: byPath(
    when((s) => s._start >= 2 * BLOCK, at(-2 * BLOCK, bytes(2 * BLOCK), { base: 'struct' })),
  ),
  data: padded(
    choice((s: InEntry) => s.size === 0 && s.type === 'file' && paxSize(() => s.blocksBefore) > 0, {
      false: sizedContent('size'),
      true: sizedContent((s: InEntry) => paxSize(() => s.blocksBefore)),
    }),
    BLOCK,
  ),
});

const entriesIn = (s: Scope) => (s as InEntry).entries;
const editList = {
  remove: (indices: readonly number[], s: Scope, context: EditContext) =>
    remove(entriesIn(s), indices, context),
};

const EntryList = withRules(
  onEdit(array(Entry, { marker: new Uint8Array(BLOCK), orEnd: true }), {
    ...editList,
    add: (values, s, { before }) => checkPlace(entriesIn(s), values, before),
  }) as Type<Entries>,
  ENTRY_RULES,
);

type InFile = Scope<{ entries: Entries; _parent: StoredEntry }>;
const memberIn = (s: Scope) => memberAt(entriesIn(s), s._parent._index);
const editOf = (s: Scope, context: EditContext) => new MemberEdit(entriesIn(s), memberIn(s), context);
const underEveryName = (s: Scope, context: EditContext, change: (edit: MemberEdit) => MemberEdit) =>
  namesOf(entriesIn(s), memberIn(s)).flatMap(
    (member) => change(new MemberEdit(entriesIn(s), member, context)).steps,
  );

const File = struct({
  path: onEdit(
    computed((s) => memberIn(s).path),
    {
      set: (path, s, context) => rename(entriesIn(s), s._parent._index, path, context),
    },
  ),
  type: alias('_parent.type'),
  modified: onEdit(
    computed(
      (s: InFile) => {
        const time = memberIn(s).pax.get('mtime');
        return time ? timeOf(Math.floor(Number(time))) : s._parent.modified;
      },
      { as: unixTime64 },
    ),
    { set: (time, s, context) => underEveryName(s, context, (edit) => edit.date(secondsOf(time))) },
  ),
  mode: onEdit(
    computed((s: InFile) => parseInt(s._parent.mode, 8) & 0o7777, { as: Mode }),
    {
      set: (mode, s, context) => underEveryName(s, context, (edit) => edit.field('mode', modeText(mode))),
    },
  ),
  link: when(
    (s: InFile) => /Link$/.test(String(s._parent.type)),
    onEdit(
      computed((s) => memberIn(s).link),
      { set: (link, s, context) => editOf(s, context).relink(link).steps },
    ),
  ),
  data: choice((s) => isSparse(memberIn(s)), {
    false: alias('_parent.data'),
    true: sealedData(() => SPARSE),
  }),
});

/** The first form of tar has no magic, so its checksum has to do. */
function startsWithHeader(start: Uint8Array): boolean {
  const text = Buffer.from(start.subarray(0, BLOCK)).toString('latin1');
  const header = Buffer.from(`${text.slice(0, 148)}${' '.repeat(8)}${text.slice(156)}`, 'latin1');
  const stated = parseInt(text.slice(148, 156), 8);
  return (
    text.startsWith(POSIX, 257) || (text.length === BLOCK && headerSum(header, undefined, stated) === stated)
  );
}

export default layout({
  description: 'tar archive: ustar, pax, GNU and v7',
  extensions: ['tar'],
  signatures: [
    { offset: 257, bytes: POSIX },
    { offset: 154, bytes: '\0 ' },
    { offset: 154, bytes: ' \0' },
  ],
  detect: startsWithHeader,
  // The entries end with one block of zeros, and a second belongs to the mark.
  length(data, reach) {
    const end = reach();
    return end && end + BLOCK <= data.size && data.read(end, BLOCK).every((byte) => byte === 0)
      ? end + BLOCK
      : end;
  },
  root: struct({
    entries: EntryList,
    trailer: undecoded(bytes(), 'readers stop before it').default(new Uint8Array(BLOCK)),
    files: byPath(
      onEdit(gather('entries[*]', File, { ...BY_PATH, where: ({ type }) => isMember(type) }), {
        ...editList,
        add: (values, s, { before }) => add(entriesIn(s), values, before),
      }),
    ),
  }),
});
