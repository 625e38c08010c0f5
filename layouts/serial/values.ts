// What CBOR and MessagePack share: the values of JSON, with bytes, and with any value as a key.
import { bool, bytes, f64, type Given, int, type Item, type ItemData, type ItemType, string } from 'bintool';

export const TYPES = {
  integer: { label: 'integer', shape: 'value', like: int(72) },
  float: { label: 'float', shape: 'value', like: f64 },
  text: { label: 'text', shape: 'value', like: string() },
  bytes: { label: 'bytes', shape: 'value', like: bytes() },
  boolean: { label: 'boolean', shape: 'value', like: bool },
  null: { label: 'null', shape: 'value' },
  array: { label: 'array', shape: 'list' },
  map: { label: 'map', shape: 'map' },
} as const satisfies Record<string, ItemType>;

export function typeOf({ type, shape, value }: Given): ItemType {
  if (type) return type;
  if (shape !== 'value') return shape === 'list' ? TYPES.array : TYPES.map;
  if (typeof value === 'number')
    return Number.isSafeInteger(value) && !Object.is(value, -0) ? TYPES.integer : TYPES.float;
  if (typeof value === 'bigint') return TYPES.integer;
  if (typeof value === 'string') return TYPES.text;
  return typeof value === 'boolean' ? TYPES.boolean : value === null ? TYPES.null : TYPES.bytes;
}

export const join = (...parts: (Uint8Array | readonly number[])[]): Uint8Array => joinAll(parts);

export const joinAll = (parts: readonly (Uint8Array | readonly number[])[]): Uint8Array =>
  Buffer.concat(parts.map((part) => (part instanceof Uint8Array ? part : Uint8Array.from(part))));

export function bigEndian(value: number | bigint, size: number): Uint8Array {
  const stored = Buffer.alloc(8);
  stored.writeBigUInt64BE(BigInt.asUintN(64, BigInt(value)));
  return stored.subarray(8 - size);
}

/** In `size` bytes if that is exact, and else in the next size that is. */
export function floatIn(value: number, size: number): Uint8Array {
  const stored = Buffer.alloc(size <= 4 && Object.is(Math.fround(value), value) ? 4 : 8);
  stored[stored.length === 4 ? 'writeFloatBE' : 'writeDoubleBE'](value);
  return stored;
}

/** A key as a member's name. One that is no single value is named by its bytes. */
export function nameOf(data: ItemData, key: Item): string {
  const { value } = key;
  if (typeof value === 'string') return value;
  const start = key.type.shape === 'value' ? key.bodyStart : key.start;
  return value === undefined
    ? Buffer.from(data.bytes(start, data.endOf(key))).toString('hex')
    : String(value);
}

function hasTextKey(data: ItemData, map: Item): boolean {
  for (let [index, at] = [0, map.bodyStart], child; (child = map.child?.(index, at)); index++) {
    if (child.keyType === TYPES.text) return true;
    at = data.endOf(child);
  }
  return false;
}

/** A new key is text, unless it spells a value of the type of the map's first key. An integer is a bigint, and a float a number. */
export function keyFor(
  data: ItemData,
  name: string,
  map: Item | undefined,
  firstKey: Item | undefined,
): string | bigint | number | boolean | Uint8Array {
  const like = firstKey?.type.like;
  if (like === TYPES.boolean.like) return name === 'true' || name === 'false' ? name === 'true' : name;
  if (like === TYPES.float.like || like === TYPES.integer.like || typeof firstKey?.value === 'bigint') {
    if (like !== TYPES.float.like && /^(0|-?[1-9]\d*)$/.test(name)) return BigInt(name);
    if (String(Number(name)) === name) return Number(name);
    // Under another spelling, a key that is there would be added again.
    if (/^-?\d+\.\d+$/.test(name)) throw new Error(`write the key "${name}" as ${Number(name)}`);
    return name;
  }
  if (like !== TYPES.bytes.like) return name;
  if (/^([\da-f]{2})*$/.test(name)) return Buffer.from(name, 'hex');
  if (map && hasTextKey(data, map)) return name;
  throw new Error(`has bytes as keys; write ${JSON.stringify(name)} as pairs of hex digits in lower case`);
}
