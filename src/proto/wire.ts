// The wire format of Protocol Buffers, as protobuf.dev/programming-guides/encoding describes it.
import type { ItemData, ItemLength } from '../model/items/grammar.js';
import { narrow } from '../model/notation/numbers.js';
import { concat } from '../support/hex.js';
import { BintoolError } from '../support/errors.js';

export const Wire = { varint: 0, fixed64: 1, delimited: 2, group: 3, groupEnd: 4, fixed32: 5 } as const;

export const HIGHEST_NUMBER = 2 ** 29 - 1;
const LONGEST_VARINT = 10;
/** Protocol Buffers' own parsers stop there too. */
const DEEPEST_GROUP = 100;

export function varintEnd(data: ItemData, at: number): number {
  for (let end = at; end < at + LONGEST_VARINT;) if (data.byte(end++) < 128) return end;
  throw new BintoolError('data', `expected a varint of at most ${LONGEST_VARINT} bytes, found a longer one`);
}

export function varintAt(data: ItemData, start: number, end: number): number | bigint {
  if (end - start <= 7) {
    let value = 0;
    for (let at = end - 1; at >= start; at--) value = value * 128 + (data.byte(at) & 127);
    return value;
  }
  let value = 0n;
  for (let at = end - 1; at >= start; at--) value = (value << 7n) | BigInt(data.byte(at) & 127);
  return narrow(BigInt.asUintN(64, value));
}

/** In at least `size` bytes. */
export function varint(value: number | bigint, size = 1): Uint8Array {
  const bytes: number[] = [];
  for (let left = BigInt.asUintN(64, BigInt(value)); left > 0n || bytes.length < size; left >>= 7n)
    bytes.push(Number(left & 127n) | 128);
  bytes[bytes.length - 1] &= 127;
  return Uint8Array.from(bytes);
}

/** A varint that was longer than needed keeps its size. */
export const varintFor = (data: ItemData, start: number, end: number, value: number | bigint): Uint8Array =>
  varint(value, end - start > 1 && data.byte(end - 1) === 0 ? end - start : 1);

export const tagOf = (number: number, wire: number): Uint8Array => varint(number * 8 + wire);

/** A whole field, around the bytes of its value. */
export function recordOf(number: number, wire: number, body: Uint8Array): Uint8Array {
  const before = wire === Wire.delimited ? [varint(body.length)] : [];
  return concat([
    tagOf(number, wire),
    ...before,
    body,
    ...(wire === Wire.group ? [tagOf(number, Wire.groupEnd)] : []),
  ]);
}

/** One field as it is stored. */
export class WireRecord {
  readonly number: number;
  readonly wire: number;
  readonly tagEnd: number;
  readonly bodyStart: number;
  readonly bodyEnd: number;
  readonly end: number;

  /** It must end by `limit`. */
  constructor(
    private readonly data: ItemData,
    readonly start: number,
    limit: number,
    groups = 0,
  ) {
    const tagEnd = (this.tagEnd = varintEnd(data, start));
    const tag = Number(varintAt(data, start, tagEnd));
    const wire = (this.wire = tag % 8);
    this.number = (tag - wire) / 8;
    if (this.number < 1 || this.number > HIGHEST_NUMBER)
      throw new BintoolError('data', `expected the number of a field, found ${this.number}`);
    const bodyStart = (this.bodyStart = wire === Wire.delimited ? varintEnd(data, tagEnd) : tagEnd);
    if (wire === Wire.group) {
      if (groups === DEEPEST_GROUP)
        throw new BintoolError('data', `groups nest more than ${DEEPEST_GROUP} deep`);
      let inner = new WireRecord(data, bodyStart, limit, groups + 1);
      while (inner.wire !== Wire.groupEnd) inner = new WireRecord(data, inner.end, limit, groups + 1);
      if (inner.number !== this.number)
        throw new BintoolError('data', `the group ${this.number} is ended as ${inner.number}`);
      [this.bodyEnd, this.end] = [inner.start, inner.end];
    } else if (wire === Wire.varint) this.end = this.bodyEnd = varintEnd(data, bodyStart);
    else if (wire === Wire.delimited)
      this.end = this.bodyEnd = bodyStart + Number(varintAt(data, tagEnd, bodyStart));
    else if (wire === Wire.fixed32 || wire === Wire.fixed64)
      this.end = this.bodyEnd = bodyStart + (wire === Wire.fixed32 ? 4 : 8);
    else if (wire === Wire.groupEnd && groups > 0) this.end = this.bodyEnd = bodyStart;
    else throw new BintoolError('data', `expected a wire type, found ${wire}`);
    if (this.end <= limit) return;
    if (limit >= data.end) data.require(this.end);
    throw new BintoolError(
      'data',
      `the field ${this.number} runs ${this.end - limit} bytes past the end of its message`,
    );
  }

  lengths(): ItemLength[] {
    const { data, tagEnd: start, bodyStart: end, bodyEnd } = this;
    const write = (length: number): Uint8Array => varintFor(data, start, end, length);
    return this.wire === Wire.delimited ? [{ start, end, of: { start: end, end: bodyEnd }, write }] : [];
  }

  /** Its bytes with another value of the same wire type. */
  with(body: Uint8Array): Uint8Array {
    const { data, start, tagEnd, bodyEnd, end } = this;
    return concat([
      data.bytes(start, tagEnd),
      ...this.lengths().map(({ write }) => write(body.length)),
      body,
      data.bytes(bodyEnd, end),
    ]);
  }
}
