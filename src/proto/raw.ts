// Protocol Buffers with no schema. The wire does not say what a run of bytes is, so that is guessed.
import { isUtf8 } from 'node:buffer';
import type { Given, Grammar, Item, ItemData, ItemLength, ItemType } from '../model/items/grammar.js';
import { expected } from '../model/notation/notation.js';
import { BintoolError, valueError } from '../support/errors.js';
import { concat } from '../support/hex.js';
import { firstIndex } from '../support/ranges.js';
import { int, u32 } from '../types/numbers/integer.js';
import { bytes } from '../types/text/bytes.js';
import { string } from '../types/text/string.js';
import { HIGHEST_NUMBER, recordOf, varint, varintAt, varintFor, Wire, WireRecord } from './wire.js';

const TYPES = {
  varint: { label: 'varint', shape: 'value', like: int(72) },
  fixed32: { label: 'fixed32', shape: 'value', like: int(72) },
  fixed64: { label: 'fixed64', shape: 'value', like: int(72) },
  text: { label: 'text', shape: 'value', like: string() },
  bytes: { label: 'bytes', shape: 'value', like: bytes() },
  message: { label: 'message', shape: 'map' },
  group: { label: 'group', shape: 'map' },
} as const satisfies Record<string, ItemType>;
const FIELDS: ItemType = { label: 'fields', shape: 'list' };
const FIELD: ItemType = { label: 'field', shape: 'map' };
const NUMBER: ItemType = { label: 'tag', shape: 'value', like: u32 };
const GUESS: ItemType = {
  label: 'guess',
  shape: 'value',
  like: string(),
  role: 'a guess, which --as can overrule',
};

const WIRES: Record<string, number> = {
  ...Wire,
  text: Wire.delimited,
  bytes: Wire.delimited,
  message: Wire.delimited,
};
/** Text is told by its start. */
const LOOKED_AT = 1 << 16;

function isMessage(data: ItemData, start: number, end: number): boolean {
  try {
    for (let at = start; at < end;) at = new WireRecord(data, at, end).end;
    return true;
  } catch (error) {
    if (error instanceof BintoolError && error.code === 'io') throw error;
    return false;
  }
}

function isPrintable(data: ItemData, start: number, end: number): boolean {
  for (let at = start; at < Math.min(end, start + LOOKED_AT); at++) {
    const byte = data.byte(at);
    if ((byte < 32 && byte !== 9 && byte !== 10 && byte !== 13) || byte === 127) return false;
  }
  return isUtf8(data.bytes(start, end));
}

function guess(data: ItemData, { wire, bodyStart: start, bodyEnd: end }: WireRecord): ItemType {
  if (wire !== Wire.delimited)
    return { 0: TYPES.varint, 1: TYPES.fixed64, 3: TYPES.group }[wire] ?? TYPES.fixed32;
  // A line break is also how a first field of bytes starts, and few texts start with one.
  if (end > start && data.byte(start) === 10 && isMessage(data, start, end)) return TYPES.message;
  return isPrintable(data, start, end)
    ? TYPES.text
    : isMessage(data, start, end)
      ? TYPES.message
      : TYPES.bytes;
}

const memberOf = (given: Given, name: string): Given | undefined =>
  given.members().find(([each]) => each === name)?.[1];

function requireMembers(given: Given, names: readonly string[]): void {
  const other = given.members().find(([name]) => !names.includes(name));
  if (other) throw expected(`only ${names.join(', ')}`, other[0]);
}

function typeFor({ type, shape, value }: Given): ItemType {
  if (type && Object.hasOwn(TYPES, type.label)) return type;
  if (shape === 'map') return TYPES.message;
  if (typeof value === 'string' || value instanceof Uint8Array)
    return typeof value === 'string' ? TYPES.text : TYPES.bytes;
  return TYPES.varint;
}

function bodyOf(data: ItemData, given: Given, type: ItemType): Uint8Array {
  if (type.shape === 'map')
    return (requireMembers(given, ['fields']), fieldsOf(data, memberOf(given, 'fields')));
  const value = given.as(type);
  if (type === TYPES.text || type === TYPES.bytes)
    return typeof value === 'string' ? data.bytesOf(value) : (value as Uint8Array);
  const [number, bits] = [BigInt(value as number), type === TYPES.fixed32 ? 32 : 64];
  if (BigInt.asUintN(bits, number) !== number && BigInt.asIntN(bits, number) !== number)
    throw expected(`a number of ${bits} bits`, value);
  const fixed = Buffer.alloc(8);
  fixed.writeBigUInt64LE(BigInt.asUintN(64, number));
  return type === TYPES.varint ? varint(number) : fixed.subarray(0, bits / 8);
}

function numberOf(given: Given | undefined): number {
  const number = given?.as(NUMBER) as number;
  if (!(number >= 1 && number <= HIGHEST_NUMBER))
    throw expected(`the number of a field, from 1 to ${HIGHEST_NUMBER}`, number);
  return number;
}

export function rawField(data: ItemData, given: Given): Uint8Array {
  requireMembers(given, ['number', 'type', 'value']);
  const [label, value] = [memberOf(given, 'type')?.as(GUESS) as string | undefined, memberOf(given, 'value')];
  if (!value) throw valueError('a field needs a number and a value');
  if (label !== undefined && !Object.hasOwn(TYPES, label))
    throw expected(`one of ${Object.keys(TYPES).join(', ')}`, label);
  const type = label === undefined ? typeFor(value) : TYPES[label as keyof typeof TYPES];
  return recordOf(numberOf(memberOf(given, 'number')), WIRES[type.label], bodyOf(data, value, type));
}

const fieldsOf = (data: ItemData, given: Given | undefined): Uint8Array =>
  concat((given?.elements() ?? []).map((each) => rawField(data, each)));

/** The list of the fields in some bytes. With `starts`, it has only those. */
export class RawFields implements Item {
  readonly type = FIELDS;
  readonly isGuessed = true;
  readonly bodyStart: number;

  constructor(
    private readonly data: ItemData,
    readonly name: string,
    readonly start: number,
    readonly end: number,
    private readonly starts?: readonly number[],
  ) {
    this.bodyStart = start;
  }

  child(index: number, after: number): Item | undefined {
    const at = this.starts ? this.starts[index] : after;
    return at < this.end ? new RawField(this.data, new WireRecord(this.data, at, this.end)) : undefined;
  }

  /** Which of `starts` a position is. */
  indexAt(start: number): number | undefined {
    const { starts = [] } = this;
    const index = firstIndex(starts.length, (i) => starts[i] >= start);
    return starts[index] === start ? index : undefined;
  }

  encode(given: Given): Uint8Array {
    return rawField(this.data, given);
  }

  rewrite(given: Given): Uint8Array {
    if (this.starts) throw valueError('lies among other fields; edit its elements instead');
    return fieldsOf(this.data, given);
  }

  extents(): { start: number; end: number }[] {
    return this.starts?.map((start) => new WireRecord(this.data, start, this.end)) ?? [this];
  }
}

class RawField implements Item {
  readonly type = FIELD;
  readonly isGuessed = true;
  readonly start: number;
  readonly bodyStart: number;
  readonly end: number;
  private known: ItemType | undefined = undefined;

  constructor(
    private readonly data: ItemData,
    private readonly record: WireRecord,
  ) {
    [this.start, this.bodyStart, this.end] = [record.start, record.start, record.end];
  }

  child(index: number): Item | undefined {
    const { data, record } = this;
    const { start, tagEnd, wire, number } = record;
    if (index === 0) {
      const rewrite = (given: Given): Uint8Array => {
        if (wire === Wire.group)
          throw valueError('a group has its number at both ends; remove it, and add another');
        return varintFor(data, start, tagEnd, numberOf(given) * 8 + wire);
      };
      return {
        type: NUMBER,
        name: 'number',
        start,
        bodyStart: start,
        end: tagEnd,
        value: number,
        rewrite,
        isGuessed: true,
      };
    }
    const type = (this.known ??= guess(data, record));
    if (index === 1)
      return {
        type: GUESS,
        name: 'type',
        start: tagEnd,
        bodyStart: tagEnd,
        end: tagEnd,
        value: type.label,
        rewrite: () => new Uint8Array(0),
      };
    return index === 2 ? new RawValue(data, record, type) : undefined;
  }

  rewrite(given: Given): Uint8Array {
    return rawField(this.data, given);
  }
}

class RawValue implements Item {
  readonly name = 'value';
  readonly isGuessed = true;
  readonly start: number;
  readonly bodyStart: number;
  readonly end: number;
  readonly closerSize: number;

  constructor(
    private readonly data: ItemData,
    private readonly record: WireRecord,
    readonly type: ItemType,
  ) {
    [this.start, this.bodyStart, this.end] = [record.tagEnd, record.bodyStart, record.end];
    this.closerSize = record.end - record.bodyEnd;
  }

  get value(): unknown {
    const { data, type, bodyStart, end } = this;
    if (type === TYPES.text) return data.text(bodyStart, end);
    if (type === TYPES.varint) return varintAt(data, bodyStart, end);
    return type === TYPES.fixed32 || type === TYPES.fixed64
      ? data.uint(bodyStart, end - bodyStart, true)
      : undefined;
  }

  child(index: number): Item | undefined {
    return index === 0 ? new RawFields(this.data, 'fields', this.bodyStart, this.record.bodyEnd) : undefined;
  }

  lengths(): ItemLength[] {
    return this.record.lengths();
  }

  rewrite(given: Given): Uint8Array {
    const { data, record } = this;
    const isRun = record.wire === Wire.delimited;
    // A number that its type cannot read, such as 2.5, asks for no other type.
    if (!isRun && !given.type && typeof given.value === 'number' && this.type.shape === 'value')
      given.as(this.type);
    // Bytes that were taken for a message may be text that looks like a number.
    const type =
      isRun && given.shape === 'value' && WIRES[typeFor(given).label] !== record.wire
        ? TYPES.text
        : typeFor(given);
    if (WIRES[type.label] !== record.wire)
      throw valueError(
        `is a ${this.type.label} and cannot become a ${type.label}; remove its field, and add another`,
      );
    return record.with(bodyOf(data, given, type)).subarray(record.tagEnd - record.start);
  }
}

export const RAW: Grammar = {
  name: 'protobuf',
  types: Object.values(TYPES),
  read: (data, start) => ({
    ...{ type: TYPES.message, start, bodyStart: start, end: data.end, isGuessed: true },
    child: (index) => (index === 0 ? new RawFields(data, 'fields', start, data.end) : undefined),
    rewrite: (given) => bodyOf(data, given, TYPES.message),
  }),
  write: (data, given) => bodyOf(data, given, TYPES.message),
};
