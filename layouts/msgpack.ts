// MessagePack, as spec.md of the msgpack project specifies it.
import { type Given, type Item, type ItemData, type ItemType, layout, serialised, struct } from 'bintool';
import { bigEndian, floatIn, join, joinAll, keyFor, nameOf, typeOf, TYPES } from './serial/values.js';

/** One way to store a type. Its number is a value or a length, in `size` bytes or else in the first byte itself. */
interface Form {
  type: ItemType;
  first: number;
  size: number;
  low: number | bigint;
  high: number | bigint;
}

const EXTENSION: ItemType = { ...TYPES.bytes, label: 'extension' };
const EXTENSIONS: ItemType[] = Array.from({ length: 256 }, (_, code) => ({
  ...TYPES.bytes,
  label: `ext${(code << 24) >> 24}`,
}));
const TIMESTAMP = EXTENSIONS[0xff];

const short = (type: ItemType, first: number, low: number, high: number): Form => ({
  type,
  first,
  size: 0,
  low,
  high,
});
const long = (type: ItemType, first: number, sizes: number[], isSigned = false): Form[] =>
  sizes.map((size, i) => {
    const span = 1n << BigInt(8 * size);
    return {
      type,
      first: first + i,
      size,
      low: isSigned ? -span / 2n : 0,
      high: (isSigned ? span / 2n : span) - 1n,
    };
  });

/** The smaller forms of each type come first. */
const FORMS = [
  short(TYPES.integer, 0x00, 0, 127),
  short(TYPES.integer, 0xe0, -32, -1),
  ...long(TYPES.integer, 0xcc, [1, 2, 4, 8]),
  ...long(TYPES.integer, 0xd0, [1, 2, 4, 8], true),
  short(TYPES.null, 0xc0, 0, 0),
  short(TYPES.boolean, 0xc2, 0, 1),
  ...long(TYPES.float, 0xca, [4, 8]),
  short(TYPES.text, 0xa0, 0, 31),
  ...long(TYPES.text, 0xd9, [1, 2, 4]),
  ...long(TYPES.bytes, 0xc4, [1, 2, 4]),
  ...[1, 2, 4, 8, 16].map((length, i) => short(EXTENSION, 0xd4 + i, length, length)),
  ...long(EXTENSION, 0xc7, [1, 2, 4]),
  short(TYPES.array, 0x90, 0, 15),
  ...long(TYPES.array, 0xdc, [2, 4]),
  short(TYPES.map, 0x80, 0, 15),
  ...long(TYPES.map, 0xde, [2, 4]),
];

const BY_FIRST = Array.from({ length: 256 }, (_, byte) =>
  FORMS.find(
    ({ first, size, low, high }) =>
      byte >= first && byte <= first + (size === 0 ? Number(high) - Number(low) : 0),
  ),
);

const holds = ({ low, high }: Form, n: number | bigint): boolean => low <= n && n <= high;
const smallestFor = (type: ItemType, n: number | bigint): Form | undefined =>
  FORMS.find((form) => form.type === type && holds(form, n));

/** A type with a number. One that was stored longer than needed keeps its form. */
function head(type: ItemType, n: number | bigint, like?: PackedItem): Uint8Array {
  const isKept = like && like.form !== smallestFor(type, like.number) && holds(like.form, n);
  const form = isKept ? like.form : smallestFor(type, n);
  if (!form) throw new Error('expected a whole number from -2^63 to 2^64 - 1');
  return join([form.first + (form.size === 0 ? Number(n) - Number(form.low) : 0)], bigEndian(n, form.size));
}

const run = (type: ItemType, bytes: Uint8Array, like?: PackedItem): Uint8Array =>
  join(head(type, bytes.length, like), bytes);

function float(value: number, like?: PackedItem): Uint8Array {
  const stored = floatIn(value, like?.form.size ?? 8);
  return join([stored.length === 4 ? 0xca : 0xcb], stored);
}

/** The longer forms start with nanoseconds, in 30 or 32 bits. */
function requireTimestamp(bytes: Buffer): void {
  if (![4, 8, 12].includes(bytes.length))
    throw new Error('a timestamp takes 4, 8 or 12 bytes, as pairs of hex digits');
  const nanoseconds = bytes.length === 4 ? 0 : bytes.readUInt32BE() >>> (bytes.length === 8 ? 2 : 0);
  if (nanoseconds >= 1e9)
    throw new Error(`a timestamp has at most 999999999 nanoseconds, found ${nanoseconds}`);
}

/** Bytes, or an extension. */
function binary(type: ItemType, bytes: Uint8Array, like?: PackedItem): Uint8Array {
  if (type === TYPES.bytes) return run(type, bytes, like);
  if (type === TIMESTAMP) requireTimestamp(Buffer.from(bytes));
  return join(head(EXTENSION, bytes.length, like), [EXTENSIONS.indexOf(type)], bytes);
}

/** `first` is the key that it takes after. */
function storedKey(
  data: ItemData,
  name: string,
  map: PackedItem | undefined,
  first = map?.firstKey,
): Uint8Array {
  const key = keyFor(data, name, map, first);
  return typeof key === 'string'
    ? run(TYPES.text, data.bytesOf(key))
    : typeof key === 'bigint'
      ? head(TYPES.integer, key)
      : typeof key === 'number'
        ? float(key, first?.type === TYPES.float ? first : undefined)
        : typeof key === 'boolean'
          ? head(TYPES.boolean, Number(key))
          : binary(first?.type ?? TYPES.bytes, key);
}

const member = (data: ItemData, name: string, value: Given, map: PackedItem | undefined): Uint8Array =>
  join(storedKey(data, name, map), write(data, value));

function write(data: ItemData, given: Given): Uint8Array {
  const [type, { value }] = [typeOf(given), given];
  const like = given.like?.type === type ? (given.like as PackedItem) : undefined;
  if (type === TYPES.text) return run(type, data.bytesOf(value as string), like);
  if (type.like === TYPES.bytes.like) return binary(type, value as Uint8Array, like);
  if (type === TYPES.float) return float(value as number, like);
  if (type.shape === 'value')
    return head(type, type === TYPES.integer ? (value as number) : Number(value), like);
  const parts =
    type === TYPES.array
      ? given.elements().map((each) => write(data, each))
      : given.members().map(([name, each]) => member(data, name, each, like));
  return join(head(type, parts.length, like), joinAll(parts));
}

class PackedItem implements Item {
  readonly type: ItemType;
  readonly form: Form;
  readonly number: number | bigint;
  readonly start: number;
  readonly bodyStart: number;
  end: number | undefined = undefined;

  constructor(
    private readonly data: ItemData,
    private readonly at: number,
    private readonly key?: PackedItem,
  ) {
    const first = data.byte(at);
    const form = BY_FIRST[first];
    if (!form) throw new Error(`expected an item, found the byte 0x${first.toString(16)}`);
    const { type, size, low } = (this.form = form);
    const after = at + 1 + size;
    this.start = key ? key.start : at;
    if (size === 0) this.number = (low as number) + first - form.first;
    else
      this.number =
        type === TYPES.float
          ? data.float(at + 1, size)
          : low === 0
            ? data.uint(at + 1, size)
            : data.int(at + 1, size);
    this.type = type === EXTENSION ? EXTENSIONS[data.byte(after)] : type;
    const isRun = type === TYPES.text || type === TYPES.bytes || type === EXTENSION;
    this.bodyStart = isRun || type.shape !== 'value' ? after + +(type === EXTENSION) : at;
    if (type.shape === 'value') this.end = isRun ? this.bodyStart + (this.number as number) : after;
  }

  get name(): string | undefined {
    return this.key && nameOf(this.data, this.key);
  }

  get keyType(): ItemType | undefined {
    return this.key?.type;
  }

  get value(): unknown {
    const { type, number } = this;
    if (type === TYPES.text) return this.data.text(this.bodyStart, this.end as number);
    if (type === TYPES.integer || type === TYPES.float) return number;
    return type === TYPES.null ? null : type === TYPES.boolean ? number === 1 : undefined;
  }

  child(index: number, at: number): PackedItem | undefined {
    if (index >= this.number) return undefined;
    const item = new PackedItem(this.data, at);
    return this.type === TYPES.map ? new PackedItem(this.data, this.data.endOf(item), item) : item;
  }

  get firstKey(): PackedItem | undefined {
    return this.child(0, this.bodyStart)?.key;
  }

  lengths() {
    const { at: start, bodyStart, form } = this;
    const of = form.type.shape === 'value' ? { start: bodyStart, end: this.end as number } : undefined;
    const write = (length: number) => head(form.type, length, this);
    return start === bodyStart ? [] : [{ start, end: start + 1 + form.size, of, write }];
  }

  rewrite(given: Given): Uint8Array {
    return join(this.data.bytes(this.start, this.at), write(this.data, given));
  }

  renamed(name: string): Uint8Array {
    const { data } = this;
    return join(storedKey(data, name, undefined, this.key), data.bytes(this.at, data.endOf(this)));
  }

  encode(given: Given, name: string): Uint8Array {
    return this.type === TYPES.map ? member(this.data, name, given, this) : write(this.data, given);
  }
}

/** One item, for other layouts to embed. */
export const Value = serialised({
  name: 'MessagePack',
  types: [...Object.values(TYPES), ...EXTENSIONS],
  floatType: TYPES.float,
  read: (data, at) => new PackedItem(data, at),
  write,
});

export default layout({
  description: 'MessagePack document',
  extensions: ['msgpack', 'mpk'],
  root: struct({ value: Value }),
});
