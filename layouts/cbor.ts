// CBOR, as RFC 8949 specifies it.
import {
  decode,
  encode,
  enumeration,
  f16be,
  type Given,
  int,
  type ItemData,
  type ItemType,
  layout,
  serialised,
  struct,
  u8,
} from 'bintool';
import { compareReferences, noteTag, TAG_RULES, type Tagged } from './serial/cbor-tags.js';
import { bigEndian, floatIn, join, joinAll, keyFor, nameOf, typeOf, TYPES } from './serial/values.js';

const Major = { unsigned: 0, negative: 1, bytes: 2, text: 3, array: 4, map: 5, tag: 6, other: 7 };
const BY_MAJOR = [TYPES.integer, TYPES.integer, TYPES.bytes, TYPES.text, TYPES.array, TYPES.map];
const SIMPLE: ItemType = { label: 'simple', shape: 'value', like: enumeration(u8, { undefined: 23 }) };
/** A longer bignum stays bytes. */
const LONGEST_BIGNUM = 1024;
const BIGNUM: ItemType = { label: 'bignum', shape: 'value', like: int(8 * LONGEST_BIGNUM + 8) };
const Bignum = { positive: 2, negative: 3 };
const [INDEFINITE, BREAK] = [31, 0xff];

/** How many bytes follow a first byte with these low bits. */
const sizeAfter = (info: number): number => (info < 24 || info === INDEFINITE ? 0 : 1 << (info - 24));

const smallestFor = (n: number | bigint): number =>
  n < 24 ? 0 : n < 256 ? 1 : n < 65536 ? 2 : n < 2 ** 32 ? 4 : 8;

/** A type with a number. One that was stored longer than needed keeps that size. */
function head(major: number, n: number | bigint, like?: CborItem): Uint8Array {
  if (n >= 2n ** 64n) throw new Error('expected a whole number from -2^64 to 2^64 - 1');
  const kept = like && like.size > smallestFor(like.argument) ? like.size : 0;
  const size = Math.max(kept, smallestFor(n));
  return join([major * 32 + (size === 0 ? Number(n) : 24 + Math.log2(size))], bigEndian(n, size));
}

function float(value: number, size: number): Uint8Array {
  const half =
    size === 2 && !(Math.abs(value) > 65504 && Number.isFinite(value)) ? encode(f16be, value) : undefined;
  const isExact = half && Object.is(decode(f16be, half), value);
  const stored = isExact ? half : floatIn(value, size);
  return join([0xf8 + Math.log2(stored.length)], stored);
}

const integer = (n: number | bigint, like?: CborItem): Uint8Array =>
  n < 0 ? head(Major.negative, -1n - BigInt(n), like) : head(Major.unsigned, n, like);

const run = (major: number, bytes: Uint8Array, like?: CborItem): Uint8Array =>
  join(head(major, bytes.length, like), bytes);

const HALF_A_PAIR = /\p{Cs}/u;

/** Decoders reject text that is not UTF-8, so only text that was so already may stay so. */
function text(data: ItemData, value: string, like?: CborItem): Uint8Array {
  if (HALF_A_PAIR.test(value) && !(like && HALF_A_PAIR.test(like.value as string)))
    throw new Error('expected text that is UTF-8; {"$bytes": …} stores other bytes');
  return run(Major.text, data.bytesOf(value), like);
}

/** One that has leading zeros keeps its size. */
function bignum(n: bigint, like?: CborItem): Uint8Array {
  const [magnitude, old] = [n < 0n ? -1n - n : n, like?.content];
  const digits = magnitude === 0n ? '' : magnitude.toString(16);
  const size = Math.max(Math.ceil(digits.length / 2), old?.[0] === 0 ? old.length : 0);
  if (size > LONGEST_BIGNUM) throw new Error(`expected a number of at most ${LONGEST_BIGNUM} bytes`);
  return join(
    head(Major.tag, n < 0n ? Bignum.negative : Bignum.positive),
    run(Major.bytes, Buffer.from(digits.padStart(2 * size, '0'), 'hex'), like),
  );
}

/** `first` is the key that it takes after. */
function storedKey(
  data: ItemData,
  name: string,
  map: CborItem | undefined,
  first = map?.firstKey,
): Uint8Array {
  const key = keyFor(data, name, map, first);
  const [type, stored] =
    typeof key === 'string'
      ? [TYPES.text, text(data, key)]
      : typeof key === 'bigint'
        ? [TYPES.integer, integer(key)]
        : typeof key === 'number'
          ? [TYPES.float, float(key, first?.plainType === TYPES.float ? first.size : 8)]
          : typeof key === 'boolean'
            ? [TYPES.boolean, head(Major.other, 20 + Number(key))]
            : [TYPES.bytes, run(Major.bytes, key)];
  return join(first?.plainType === type ? first.tags : [], stored);
}

const member = (data: ItemData, name: string, value: Given, map: CborItem | undefined): Uint8Array =>
  join(storedKey(data, name, map), write(data, value));

/** Tags say what a value means, and stay for as long as its type does. */
function write(data: ItemData, given: Given): Uint8Array {
  const [type, { value }] = [typeOf(given), given];
  const like = given.like?.type === type ? (given.like as CborItem) : undefined;
  const plain = like?.plainType ?? type.base ?? type;
  const tags = like?.tags ?? joinAll(tagsIn(type.label).map((tag) => head(Major.tag, BigInt(tag))));
  if (plain === TYPES.integer) return join(tags, integer(value as number, like));
  if (plain === BIGNUM) return join(tags, bignum(BigInt(value as number), like));
  if (plain === TYPES.float) return join(tags, float(value as number, like?.size ?? 8));
  if (plain === TYPES.text) return join(tags, text(data, value as string, like));
  if (plain === TYPES.bytes) return join(tags, run(Major.bytes, value as Uint8Array, like));
  if (plain.shape === 'value') {
    const simple =
      plain === SIMPLE
        ? value === 'undefined'
          ? 23
          : (value as number)
        : value === null
          ? 22
          : 20 + Number(value);
    if (simple >= 24 && simple < 32) throw new Error('the simple values 24 to 31 are reserved');
    return join(tags, head(Major.other, simple));
  }
  const parts =
    plain === TYPES.array
      ? given.elements().map((each) => write(data, each))
      : given.members().map(([name, each]) => member(data, name, each, like));
  return join(
    tags,
    head(plain === TYPES.array ? Major.array : Major.map, parts.length, like),
    joinAll(parts),
  );
}

const tagged = new Map<string, ItemType>();

function withTags(type: ItemType, tags: string): ItemType {
  const label = `${type.label}, tag ${tags}`;
  if (!tagged.has(label) && tagged.size < 1000) tagged.set(label, { ...type, label, base: type });
  return tagged.get(label) ?? type;
}

const tagsIn = (label: string): string[] => label.split(', tag ')[1]?.split(' ') ?? [];

const UNTAGGED = [...Object.values(TYPES), SIMPLE, BIGNUM];

/** The type with a label such as `text, tag 0`. */
function typeNamed(label: string): ItemType | undefined {
  const [, name, tags] = /^(\w+), tag ((?:0|[1-9]\d*)(?: (?:0|[1-9]\d*))*)$/.exec(label) ?? [];
  const plain = UNTAGGED.find((type) => type.label === name);
  const type = plain && withTags(plain, tags);
  if (plain && type === plain) throw new Error('has too many different tags to take another');
  return type;
}

const NO_TAGS: readonly number[] = [];

class CborItem implements Tagged {
  readonly type: ItemType;
  readonly plainType: ItemType;
  readonly start: number;
  readonly at: number;
  readonly size: number;
  readonly argument: number | bigint;
  readonly bodyStart: number;
  readonly closerSize: number;
  end: number | undefined = undefined;
  private readonly major: number;
  /** The tag of a bignum is its sign, and comes after this. */
  private readonly tagsEnd: number;
  private readonly lastTag: number | bigint | undefined;

  constructor(
    readonly data: ItemData,
    readonly tagsStart: number,
    readonly key?: CborItem,
  ) {
    let at = tagsStart;
    let first = data.byte(at);
    let tags = '';
    let lastAt = at;
    let outerTags = '';
    for (; first >> 5 === Major.tag && (first & 31) < 28; first = data.byte(at)) {
      const size = sizeAfter(first & 31);
      [lastAt, outerTags, this.lastTag] = [at, tags, size === 0 ? first & 31 : data.uint(at + 1, size)];
      if (tags.length < 40) tags += `${tags && ' '}${this.lastTag}`;
      at += 1 + size;
    }
    if (this.lastTag !== undefined) noteTag(data, this.lastTag);
    const major = first >> 5;
    const info = first & 31;
    const isIndefinite = info === INDEFINITE && major >= Major.bytes && major <= Major.map;
    if (info > 27 && !isIndefinite)
      throw new Error(`expected an item, found the byte 0x${first.toString(16)}`);
    this.start = key ? key.start : tagsStart;
    this.at = at;
    this.major = major;
    this.size = sizeAfter(info);
    this.argument = isIndefinite ? 0 : this.size === 0 ? info : data.uint(at + 1, this.size);
    this.closerSize = +isIndefinite;
    this.plainType =
      BY_MAJOR[major] ??
      (info > 24
        ? TYPES.float
        : info === 22
          ? TYPES.null
          : info === 20 || info === 21
            ? TYPES.boolean
            : SIMPLE);
    const after = at + 1 + this.size;
    const isRun = major === Major.bytes || major === Major.text;
    this.bodyStart = isRun || this.plainType.shape !== 'value' ? after : at;
    if (isRun)
      this.end = isIndefinite ? (this.chunks().at(-1)?.end ?? after) + 1 : after + Number(this.argument);
    else if (this.plainType.shape === 'value') this.end = after;
    const isBignum =
      major === Major.bytes &&
      (this.lastTag === Bignum.positive || this.lastTag === Bignum.negative) &&
      (this.end as number) - after <= LONGEST_BIGNUM;
    if (isBignum) [this.plainType, tags] = [BIGNUM, outerTags];
    this.tagsEnd = isBignum ? lastAt : at;
    this.type = tags ? withTags(this.plainType, tags) : this.plainType;
  }

  /** Text and bytes may come in pieces. */
  private chunks(): CborItem[] {
    const chunks: CborItem[] = [];
    for (
      let at = this.bodyStart, first;
      (first = this.data.byte(at)) !== BREAK;
      at = chunks[chunks.length - 1].end as number
    ) {
      if (first >> 5 !== this.major || (first & 31) === INDEFINITE)
        throw new Error('expected a piece of the same type');
      chunks.push(new CborItem(this.data, at));
    }
    return chunks;
  }

  get name(): string | undefined {
    return this.key && nameOf(this.data, this.key);
  }

  get keyType(): ItemType | undefined {
    return this.key?.type;
  }

  get value(): unknown {
    const { data, major, argument, plainType, bodyStart } = this;
    if (major === Major.unsigned) return argument;
    if (major === Major.negative)
      return argument < Number.MAX_SAFE_INTEGER ? -1 - Number(argument) : -1n - BigInt(argument);
    if (plainType.shape !== 'value') return undefined;
    if (major === Major.other) {
      if (plainType === TYPES.float) return data.float(this.at + 1, this.size);
      return plainType === SIMPLE
        ? argument === 23
          ? 'undefined'
          : argument
        : argument === 22
          ? null
          : argument === 21;
    }
    if (plainType === BIGNUM) {
      const magnitude = BigInt(`0x0${Buffer.from(this.content).toString('hex')}`);
      const value = this.lastTag === Bignum.negative ? -1n - magnitude : magnitude;
      return Number.isSafeInteger(Number(value)) ? Number(value) : value;
    }
    if (this.closerSize === 0)
      return major === Major.text ? data.text(bodyStart, this.end as number) : undefined;
    return major === Major.text
      ? this.chunks()
          .map(({ value }) => value)
          .join('')
      : this.content;
  }

  /** The bytes of a run, in however many pieces. */
  get content(): Uint8Array {
    const pieces = this.closerSize ? this.chunks() : [this];
    return joinAll(pieces.map((each) => this.data.bytes(each.bodyStart, each.end as number)));
  }

  child(index: number, at: number): CborItem | undefined {
    const { data } = this;
    if (this.closerSize ? data.byte(at) === BREAK : index >= this.argument) return undefined;
    const item = new CborItem(data, at);
    return this.major === Major.map ? new CborItem(data, data.endOf(item), item) : item;
  }

  get tags(): Uint8Array {
    return this.data.bytes(this.tagsStart, this.tagsEnd);
  }

  get tagNumbers(): readonly (number | bigint)[] {
    if (this.lastTag === undefined) return NO_TAGS;
    const numbers: (number | bigint)[] = [];
    for (let at = this.tagsStart, size; at < this.at; at += 1 + size) {
      const info = this.data.byte(at) & 31;
      size = sizeAfter(info);
      numbers.push(size === 0 ? info : this.data.uint(at + 1, size));
    }
    return numbers;
  }

  get firstKey(): CborItem | undefined {
    return this.child(0, this.bodyStart)?.key;
  }

  lengths() {
    const { at: start, bodyStart: end, major } = this;
    const of = this.type.shape === 'value' ? { start: end, end: this.end as number } : undefined;
    return this.closerSize || start === end
      ? []
      : [{ start, end, of, write: (length: number) => head(major, length, this) }];
  }

  rewrite(given: Given): Uint8Array {
    return join(this.data.bytes(this.start, this.tagsStart), write(this.data, given));
  }

  renamed(name: string): Uint8Array {
    const { data } = this;
    return join(storedKey(data, name, undefined, this.key), data.bytes(this.tagsStart, data.endOf(this)));
  }

  encode(given: Given, name: string): Uint8Array {
    return this.major === Major.map ? member(this.data, name, given, this) : write(this.data, given);
  }
}

/** One item, for other layouts to embed. */
export const Value = serialised({
  name: 'CBOR',
  types: UNTAGGED,
  typeNamed,
  rules: TAG_RULES,
  compare: compareReferences,
  floatType: TYPES.float,
  read: (data, at) => new CborItem(data, at),
  write,
});

export default layout({
  description: 'CBOR document',
  extensions: ['cbor'],
  signatures: [{ bytes: [0xd9, 0xd9, 0xf7] }],
  root: struct({ value: Value }),
});
