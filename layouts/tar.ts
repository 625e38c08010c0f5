import {
  array,
  bool,
  bytes,
  checksum,
  choice,
  embedded,
  enumeration,
  layout,
  mapped,
  padded,
  padding,
  rest,
  type Scope,
  sized,
  string,
  struct,
  sum,
  u8,
  unixTime,
  when,
} from 'bintool';

const BLOCK = 512;

/** Octal digits, or where the top bit is set, the base-256 form that GNU tar uses for larger numbers. */
function readNumber(field: Uint8Array): number {
  if (field[0] & 0x80) return field.slice(1).reduce((value, byte) => value * 256 + byte, 0);
  const digits = String.fromCharCode(...field)
    .split('\0')[0]
    .trim();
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

const Entry = struct({
  name: string(100),
  mode: string(8).doc('In octal'),
  userId: octal(8),
  groupId: octal(8),
  size: octal(12),
  modified: unixTime(octal(12)),
  checksum: checksum(octal(8, '\0 '), sum, { over: 'name..reserved', fill: 0x20 }),
  type: enumeration(
    u8,
    Object.fromEntries(Object.entries(TYPES).map(([name, char]) => [name, char.charCodeAt(0)])),
  ),
  linkName: string(100),
  format: string(6, { terminator: false }).default('ustar'),
  version: string(2).default('00'),
  userName: string(32),
  groupName: string(32),
  deviceMajor: octal(8),
  deviceMinor: octal(8),
  prefix: choice('type', { sparse: SparseHeader }, string(155)).doc(
    'The folder, when the name is too long for its field',
  ),
  reserved: padding(12),
  sparseMap: when(
    (s: Scope<{ type: string; prefix: { hasMore: boolean } }>) => s.type === 'sparse' && s.prefix.hasMore,
    array(SparseBlock, { until: ({ hasMore }) => !hasMore }),
  ),
  data: padded(
    sized(
      'size',
      choice(
        'type',
        { pax: string(), paxGlobal: string(), longName: LongText, longLink: LongText },
        embedded(),
      ),
    ),
    BLOCK,
  ),
});

export default layout({
  description: 'tar archive: ustar, pax and GNU',
  extensions: ['tar'],
  signatures: [{ offset: 257, bytes: 'ustar' }],
  root: struct({
    entries: array(Entry, { marker: new Uint8Array(BLOCK) }),
    trailer: bytes().default(new Uint8Array(BLOCK)),
  }),
});
