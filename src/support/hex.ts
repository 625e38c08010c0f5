export const asBuffer = (bytes: Uint8Array): Buffer =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

export const toHex = (bytes: Uint8Array): string => asBuffer(bytes).toString('hex');

export const HEX_PAIRS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

/** V8's own `toString(16)` goes by way of floats, at several times the cost. */
function hexDigits(value: number | bigint): string {
  if (typeof value === 'bigint' || value >>> 0 !== value) return value.toString(16);
  let digits = '';
  for (; value > 255; value >>>= 8) digits = HEX_PAIRS[value & 255] + digits;
  return (value < 16 ? HEX_PAIRS[value][1] : HEX_PAIRS[value]) + digits;
}

export function hexNumber(value: number | bigint, digits = 1): string {
  const magnitude = hexDigits(value < 0 ? -value : value).padStart(digits, '0');
  return `${value < 0 ? '-' : ''}0x${magnitude}`;
}

/** The byte that a position falls in; a bit field's position has a fraction. */
export const hexOffset = (position: number): string => hexNumber(Math.floor(position));

export const sameBytes = (a: Uint8Array, b: Uint8Array): boolean => Buffer.compare(a, b) === 0;

export function concat(parts: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(parts.reduce((total, part) => total + part.length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}

/** `0x12`, or `0x12.3` for the fourth bit of that byte. */
export function offsetText(position: number): string {
  const bit = (position % 1) * 8;
  return `0x${Math.floor(position).toString(16)}${bit ? `.${bit}` : ''}`;
}
