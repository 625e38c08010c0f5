// cpio in the four forms of FreeBSD's cpio(5). Linux takes the new ones for its RAM disk, where further archives may follow.
import {
  alias,
  align,
  array,
  byPath,
  bytes,
  checksum,
  choice,
  computed,
  cstring,
  type EditContext,
  embedded,
  endian,
  gather,
  layout,
  magic,
  mapped,
  onEdit,
  optional,
  padded,
  padding,
  rule,
  type Scope,
  sized,
  string,
  struct,
  sum,
  type Type,
  u16,
  u32,
  unixTime,
  when,
} from 'bintool';
import {
  add,
  type Entries,
  entriesIn,
  inEveryLink,
  kindOf,
  LAST_NAME,
  ofNoKind,
  remove,
  type StoredEntry,
  copyToLinks,
  ENTRY_RULES,
  holderFor,
} from './cpio/members.js';
import { BY_PATH, checkRename, Mode, timeOf } from './shared/members.js';
import { fromUtf8, utf8Of } from './shared/text.js';
import { recordOf } from './shared/views.js';

const digits = (size: number, radix: number) =>
  mapped(string(size, { terminator: false }), {
    name: radix === 8 ? 'octal' : 'hexadecimal',
    range: [0, radix ** size - 1],
    decode(text) {
      if (!(radix === 8 ? /^[0-7]*$/ : /^[\da-f]*$/i).test(text))
        throw new Error(`expected digits, found ${JSON.stringify(text)}`);
      return parseInt(text, radix) || 0;
    },
    encode: (value) => value.toString(radix).toUpperCase().padStart(size, '0'),
  }).default(0);

const [Hex, Octal, LongOctal] = [digits(8, 16), digits(6, 8), digits(11, 8)];

const swapHalves = (value: number): number => ((value << 16) | (value >>> 16)) >>> 0;

/** The high half comes first, whatever the byte order. */
const LittleHalves = mapped(u32, {
  name: 'u32',
  range: [0, u32.max],
  decode: swapHalves,
  encode: swapHalves,
});

const owned = (type: Type<number>) => ({
  inode: type,
  mode: type,
  userId: type,
  groupId: type,
  linkCount: type,
});

const newHeader = (mark: string, check: Type<number>) => ({
  magic: magic(mark),
  ...owned(Hex),
  modified: unixTime(Hex),
  size: Hex,
  ...{ deviceMajor: Hex, deviceMinor: Hex, specialMajor: Hex, specialMinor: Hex },
  nameSize: Hex,
  check,
});

const oldHeader = (mark: Type, short: Type<number>, long: Type<number>) => ({
  magic: mark,
  device: short,
  ...owned(short),
  special: short,
  modified: unixTime(long),
  nameSize: short,
  size: long,
});

/** GNU cpio leaves it at 0 for a symbolic link. */
const Sum = checksum(Hex, (data, s) => (kindOf(s.mode) === 'file' ? sum(data) : undefined), {
  over: 'data@bytes',
});

const holderOf = (s: Scope): number => holderFor(entriesIn(s), s._parent._index);

/** For a hard link, the content may be stored by another entry. */
const Content = alias((s) => (holderOf(s) < 0 ? '_parent.data' : `entries[${holderOf(s)}].data`));

const File = struct({
  path: onEdit(
    computed((s) => recordOf<StoredEntry>(s).name),
    {
      set(path) {
        if (path === LAST_NAME) throw new Error('that name ends the archive');
        checkRename('', path.replace(/\/$/, ''), new Set());
        return [{ set: '_parent.name', value: path }];
      },
    },
  ),
  type: computed((s) => kindOf(s._parent.mode)),
  modified: onEdit(
    computed((s) => recordOf<StoredEntry>(s).modified, { as: unixTime(Hex) }),
    {
      set: (time, s) => inEveryLink(s, () => ({ modified: time })),
    },
  ),
  mode: onEdit(
    computed((s) => s._parent.mode & 0o7777, { as: Mode }),
    {
      set: (bits, s) => inEveryLink(s, ({ mode }) => ({ mode: (mode & ~0o7777) | bits })),
    },
  ),
  link: when(
    (s) => kindOf(s._parent.mode) === 'symbolicLink',
    computed((s) => fromUtf8(recordOf<{ data: Uint8Array }>(s).data), {
      set: (link) => ({ '_parent.data': utf8Of(link) }),
    }),
  ),
  data: Content,
});

function archive(header: Record<string, Type>, boundary: number) {
  const Entry = struct({
    ...header,
    name: rule(cstring('nameSize'), (name) => name !== '', 'a member has a name'),
    namePadding: align(boundary, { base: 'struct' }),
    data: padded(sized('size', onEdit(embedded(), { changed: copyToLinks })), boundary),
  });
  const removal = {
    remove: (indices: readonly number[], s: Scope, context: EditContext) =>
      remove(entriesIn(s), indices, context),
  };
  const entries = onEdit(
    array(Entry, { until: ({ name }) => name === LAST_NAME }).default([
      { name: LAST_NAME, linkCount: 1, modified: timeOf(0), data: '' },
    ] as never) as Type as Type<Entries>,
    removal,
  );
  return struct({
    entries: Object.entries(ENTRY_RULES).reduce(
      (type, [message, test]) => rule(type, test, message, { severity: 'warning', kept: true }),
      rule(
        entries,
        ofNoKind,
        'a mode starts with the kind of entry, as 0o100644 does; to keep that, set the mode in files',
        { severity: 'warning' },
      ),
    ),
    padding: padding({ scan: (ahead) => ahead.findIndex((byte) => byte !== 0) }),
    next: optional(embedded()).doc('A further archive, which may be packed'),
    files: byPath(
      onEdit(gather('entries[*]', File, { ...BY_PATH, where: ({ name }) => String(name) !== LAST_NAME }), {
        ...removal,
        add: (values, s, { before }) => add(entriesIn(s), values, before),
      }),
    ),
  });
}

const New = archive(newHeader('070701', Hex), 4);
const binary = (long: Type<number>) => archive(oldHeader(magic(u16, 0o70707), u16, long), 2);

export default layout({
  description: 'cpio archive, such as a Linux RAM disk',
  extensions: ['cpio'],
  signatures: ['070701', '070702', '070707', '\xc7\x71', '\x71\xc7'].map((bytes) => ({ bytes })),
  detect(start) {
    const size = start[0] === 0xc7 ? start[20] | (start[21] << 8) : (start[20] << 8) | start[21];
    return start[0] === 0x30
      ? /^[\da-f]{76}/i.test(Buffer.from(start.subarray(0, 76)).toString())
      : size > 1 && start.indexOf(0, 26) === 25 + size;
  },
  root: choice(
    mapped(bytes(6), {
      decode: (head) => (head[0] === 0x30 ? fromUtf8(head) : head[0] === 0xc7 ? 'little' : 'big'),
      encode: () => '303730373031',
    }),
    {
      '070701': New,
      '070702': archive(newHeader('070702', Sum), 4),
      '070707': archive(oldHeader(magic('070707'), Octal, LongOctal), 1),
      little: endian('little', binary(LittleHalves)),
      big: endian('big', binary(u32)),
    },
    New,
  ),
});
