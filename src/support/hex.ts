export const asBuffer = (bytes: Uint8Array): Buffer =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

export const toHex = (bytes: Uint8Array): string => asBuffer(bytes).toString('hex');

export const HEX_PAIRS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

export function hexNumber(value: number | bigint, digits = 1): string {
  const magnitude = (value < 0 ? -value : value).toString(16).padStart(digits, '0');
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
