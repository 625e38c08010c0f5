// The tags of NBT, as minecraft.wiki/w/NBT_format describes them.
import {
  bytes,
  encode,
  f32,
  f64,
  type Given,
  type Grammar,
  i8,
  i16,
  i32,
  i64,
  type Item,
  type ItemData,
  type ItemType,
  string,
  type Type,
  endian,
} from 'bintool';
import { join, joinAll } from './values.js';

interface Tag extends ItemType {
  id: number;
  /** Set for a number. */
  size?: number;
  /** For an array of numbers: their tag. */
  of?: Tag;
}

const number = (id: number, label: string, like: Type): Tag => ({
  id,
  label,
  shape: 'value',
  like,
  size: like.size,
});

const BYTE: Tag = { ...number(1, 'byte', i8), words: { false: 0, true: 1 } };
const [INT, LONG, DOUBLE] = [number(3, 'int', i32), number(4, 'long', i64), number(6, 'double', f64)];
const FLOAT = number(5, 'float', f32);
const BYTES: Tag = { id: 7, label: 'byteArray', shape: 'value', like: bytes() };
const STRING: Tag = { id: 8, label: 'string', shape: 'value', like: string() };
const LIST: Tag = { id: 9, label: 'list', shape: 'list' };
const COMPOUND: Tag = { id: 10, label: 'compound', shape: 'map' };
const TAGS: Tag[] = [
  ...[BYTE, number(2, 'short', i16), INT, LONG, FLOAT, DOUBLE, BYTES, STRING, LIST, COMPOUND],
  { id: 11, label: 'intArray', shape: 'list', of: INT },
  { id: 12, label: 'longArray', shape: 'list', of: LONG },
];

function tagWith(id: number): Tag {
  if (!TAGS[id - 1]) throw new Error(`expected a tag from 1 to ${TAGS.length}, found ${id}`);
  return TAGS[id - 1];
}

/** A value with nothing to go by gets the type that the game's commands would give it. */
function tagFor({ type, shape, value }: Given): Tag {
  if (type) return type as Tag;
  if (shape !== 'value') return shape === 'list' ? LIST : COMPOUND;
  if (value === null) throw new Error('NBT has no null; remove the tag instead');
  if (typeof value === 'number')
    return !Number.isSafeInteger(value) ? DOUBLE : (value | 0) === value ? INT : LONG;
  return typeof value === 'bigint'
    ? LONG
    : typeof value === 'boolean'
      ? BYTE
      : typeof value === 'string'
        ? STRING
        : BYTES;
}

/** What an export has as text, though it may be bytes or a number. */
const NOT_SURELY_TEXT = /^(([\da-f]{2})+|-?\d{16,}|NaN|-?Infinity)$/;

/** In a new file there is nothing to go by, and the game passes over a value with another tag than it expects. */
function requireTags(given: Given, path: string): void {
  const { type, shape, value } = given;
  if (shape === 'map')
    for (const [name, each] of given.members()) requireTags(each, `${path}${path && '.'}${name}`);
  else if (shape === 'list') {
    const elements = (type as Tag | undefined)?.of ? [] : given.elements();
    // The first single value speaks for the others.
    elements.forEach((each, i) => (i === 0 || each.shape !== 'value') && requireTags(each, `${path}[${i}]`));
  } else if (
    !type &&
    (typeof value === 'string' ? NOT_SURELY_TEXT.test(value) : /^(number|bigint)$/.test(typeof value))
  )
    throw new Error(
      `${path} does not say which tag it has; write it as {"$${tagFor(given).label}": …} or with another tag, or patch an existing file`,
    );
}

/** Java stores NUL in two bytes, and each half of a surrogate pair in three. Their bytes come here as strays. */
const JAVA = {
  read(data: ItemData, start: number, end: number): string {
    const text = data.text(start, end);
    if (!/[\udc80-\udcff]/u.test(text)) return text;
    const latin = Buffer.from(data.bytes(start, end)).toString('latin1');
    const unit = (code: string) =>
      String.fromCharCode(0xd000 | ((code.charCodeAt(1) & 63) << 6) | (code.charCodeAt(2) & 63));
    const mended = latin.replace(
      /(\xed[\xa0-\xaf][\x80-\xbf])(\xed[\xb0-\xbf][\x80-\xbf])|\xc0\x80/g,
      (_, high?: string, low?: string) =>
        high && low ? Buffer.from(unit(high) + unit(low)).toString('latin1') : '\0',
    );
    const decoded = Buffer.from(mended, 'latin1').toString();
    return Buffer.from(decoded).toString('latin1') === mended ? decoded : text;
  },
  write(data: ItemData, text: string): Uint8Array {
    const unit = (code: number) => [0xed, 0x80 | ((code >> 6) & 63), 0x80 | (code & 63)];
    const special = (part: string) =>
      part === '\0' ? [0xc0, 0x80] : [...unit(part.charCodeAt(0)), ...unit(part.charCodeAt(1))];
    return joinAll(
      text
        .split(/([\0\u{10000}-\u{10ffff}])/u)
        .map((part, i) => (i % 2 === 0 ? data.bytesOf(part) : special(part))),
    );
  },
};

/**
 * Java's edition is big-endian. Bedrock's is little-endian, and has plain UTF-8.
 * `fileSize` is for reading only the start of a file: no length may lead past it.
 */
export function nbtGrammar(isLittle: boolean, fileSize = Infinity): Grammar {
  const stored = (type: Type, value: unknown) => encode(endian(isLittle ? 'little' : 'big', type), value);
  const count = (length: number) => stored(i32, length);
  const textAt = (data: ItemData, start: number, end: number) =>
    isLittle ? data.text(start, end) : JAVA.read(data, start, end);

  function text(data: ItemData, value: string): Uint8Array {
    const encoded = isLittle ? data.bytesOf(value) : JAVA.write(data, value);
    if (encoded.length > 0xffff)
      throw new Error(`takes at most 65535 bytes of text, found ${encoded.length}`);
    return join(stored(i16, (encoded.length << 16) >> 16), encoded);
  }

  function element(data: ItemData, tag: Tag, given: Given): Uint8Array {
    if (given.type && given.type !== tag && !(tag.size && given.type === given.like?.type))
      throw new Error(`expected the tag ${tag.label}, as the other elements have, found ${given.type.label}`);
    return payload(data, tag, given);
  }

  function payload(data: ItemData, tag: Tag, given: Given): Uint8Array {
    if (tag.size)
      return stored(tag.like as Type, typeof given.value === 'boolean' ? +given.value : given.as(tag));
    if (tag === STRING) return text(data, given.as(tag) as string);
    if (tag === BYTES) return ((value) => join(count(value.length), value))(given.as(tag) as Uint8Array);
    if (tag === COMPOUND)
      return join(joinAll(given.members().map(([name, each]) => named(data, name, each))), [0]);
    const elements = given.elements();
    const tags = elements.map(tagFor);
    // A list of 1 and 1.5 is one of doubles.
    const own =
      tag.of ??
      (given.like as NbtItem | undefined)?.elementTag ??
      (elements[0]?.type as Tag | undefined) ??
      [DOUBLE, LONG].find((wide) => tags.includes(wide)) ??
      tags[0];
    return join(
      tag.of ? [] : [own?.id ?? 0],
      count(elements.length),
      joinAll(elements.map((each) => element(data, own, each))),
    );
  }

  const named = (data: ItemData, name: string, given: Given): Uint8Array =>
    join([tagFor(given).id], text(data, name), payload(data, tagFor(given), given));

  class NbtItem implements Item {
    readonly bodyStart: number;
    readonly closerSize: number;
    /** Unset for an empty list that has never had an element. */
    readonly elementTag: Tag | undefined;
    end: number | undefined = undefined;
    private readonly length: number = 0;

    /** It has a tag and a name from `start` to `at`, unless it is an element. */
    constructor(
      private readonly data: ItemData,
      readonly type: Tag,
      readonly start: number,
      private readonly at: number,
    ) {
      const lengthAt = type === LIST ? at + 1 : at;
      this.closerSize = +(type === COMPOUND);
      this.bodyStart = type.size || type === COMPOUND ? at : type === STRING ? at + 2 : lengthAt + 4;
      if (this.bodyStart > at)
        this.length = Number(type === STRING ? data.uint(at, 2, isLittle) : data.int(lengthAt, 4, isLittle));
      if (this.length < 0 && type !== LIST) throw new Error(`expected a length, found ${this.length}`);
      this.elementTag =
        type === LIST && (this.length > 0 || data.byte(at) !== 0) ? tagWith(data.byte(at)) : type.of;
      if (type.shape === 'value') this.end = this.bodyStart + (type.size ?? this.length);
      else if (this.elementTag?.size)
        this.end = this.bodyStart + Math.max(0, this.length) * this.elementTag.size;
      if ((this.end ?? this.bodyStart + this.length) > fileSize) throw new Error('is longer than the file');
    }

    get name(): string | undefined {
      return this.at > this.start ? textAt(this.data, this.start + 3, this.at) : undefined;
    }

    get value(): unknown {
      const { data, type, at } = this;
      if (type.size)
        return data[type === FLOAT || type === DOUBLE ? 'float' : 'int'](at, type.size, isLittle);
      return type === STRING ? textAt(data, this.bodyStart, this.end as number) : undefined;
    }

    get isVacant(): boolean {
      return this.type === LIST && this.length <= 0;
    }

    child(index: number, at: number): Item | undefined {
      const { data } = this;
      if (this.type !== COMPOUND)
        return index < this.length ? new NbtItem(data, this.elementTag as Tag, at, at) : undefined;
      const id = data.byte(at);
      return id === 0
        ? undefined
        : new NbtItem(data, tagWith(id), at, at + 3 + Number(data.uint(at + 1, 2, isLittle)));
    }

    lengths() {
      const { type, bodyStart: end } = this;
      const of = type === BYTES ? { start: end, end: this.end as number } : undefined;
      return type === BYTES || type.shape === 'list' ? [{ start: end - 4, end, of, write: count }] : [];
    }

    rewrite(given: Given): Uint8Array {
      const { data, start, at } = this;
      if (start === at) return element(data, this.type, given);
      return join([tagFor(given).id], data.bytes(start + 1, at), payload(data, tagFor(given), given));
    }

    renamed(name: string): Uint8Array {
      const { data } = this;
      return join([this.type.id], text(data, name), data.bytes(this.at, data.endOf(this)));
    }

    encode(given: Given, name: string): Uint8Array {
      return this.type === COMPOUND
        ? named(this.data, name, given)
        : element(this.data, this.elementTag as Tag, given);
    }
  }

  return {
    name: 'NBT',
    types: TAGS,
    floatType: DOUBLE,
    keepsTypes: true,
    read: (data, at) => new NbtItem(data, COMPOUND, at, at),
    write: (data, given) => (requireTags(given, ''), payload(data, COMPOUND, given)),
  };
}
