import type { Access } from '../../model/scan/plain.js';

type Integer = number | bigint;

/** Up to this width a value is a number; above it, a bigint. */
export const MAX_NUMBER_BITS = 53;

// One small function for each common case, so that generated code can inline it.
const NATIVE: Record<string, (little: boolean) => Access<Integer>> = {
  u8: () => ({
    read: (page, at) => page.bytes[at],
    write: (page, at, value) =>
      typeof value === 'number' && (value & 0xff) === value && (page.view.setUint8(at, value), true),
  }),
  i8: () => ({
    read: (page, at) => page.view.getInt8(at),
    write: (page, at, value) =>
      typeof value === 'number' && (value << 24) >> 24 === value && (page.view.setInt8(at, value), true),
  }),
  u16: (little) => ({
    read: (page, at) => page.view.getUint16(at, little),
    write: (page, at, value) =>
      typeof value === 'number' &&
      (value & 0xffff) === value &&
      (page.view.setUint16(at, value, little), true),
  }),
  i16: (little) => ({
    read: (page, at) => page.view.getInt16(at, little),
    write: (page, at, value) =>
      typeof value === 'number' &&
      (value << 16) >> 16 === value &&
      (page.view.setInt16(at, value, little), true),
  }),
  u32: (little) => ({
    read: (page, at) => page.view.getUint32(at, little),
    write: (page, at, value) =>
      typeof value === 'number' && value >>> 0 === value && (page.view.setUint32(at, value, little), true),
  }),
  i32: (little) => ({
    read: (page, at) => page.view.getInt32(at, little),
    write: (page, at, value) =>
      typeof value === 'number' && (value | 0) === value && (page.view.setInt32(at, value, little), true),
  }),
  u64: (little) => ({
    read: (page, at) => page.view.getBigUint64(at, little),
    write: (page, at, value) =>
      typeof value === 'bigint' &&
      BigInt.asUintN(64, value) === value &&
      (page.view.setBigUint64(at, value, little), true),
  }),
  i64: (little) => ({
    read: (page, at) => page.view.getBigInt64(at, little),
    write: (page, at, value) =>
      typeof value === 'bigint' &&
      BigInt.asIntN(64, value) === value &&
      (page.view.setBigInt64(at, value, little), true),
  }),
};

export const wrapTo = (bits: number, signed: boolean, value: bigint): bigint =>
  signed ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value);

/** Whether a value is exactly what a field of this width could give. */
export function isCanonical(bits: number, signed: boolean, value: unknown): value is Integer {
  if (bits > MAX_NUMBER_BITS) return typeof value === 'bigint' && wrapTo(bits, signed, value) === value;
  const lowest = signed ? -(2 ** (bits - 1)) : 0;
  return Number.isInteger(value) && (value as number) >= lowest && (value as number) < lowest + 2 ** bits;
}

/** Any width from any bit. With `lowFirst`, bytes are little-endian and each fills from its lowest bit. */
export function bitAccess(bits: number, signed: boolean, lowFirst: boolean): Access<Integer> {
  const locate = (at: number): { first: number; count: number; shift: number } => {
    const first = Math.floor(at);
    const skipped = (at - first) * 8;
    const count = Math.ceil((skipped + bits) / 8);
    return { first, count, shift: lowFirst ? skipped : count * 8 - skipped - bits };
  };
  const gather = (bytes: Uint8Array, first: number, count: number): bigint => {
    let word = 0n;
    for (let i = 0; i < count; i++)
      word = (word << 8n) | BigInt(bytes[first + (lowFirst ? count - 1 - i : i)]);
    return word;
  };
  return {
    read({ bytes }, at) {
      const skipped = (at * 8) & 7;
      if (skipped + bits <= 8 && !signed)
        return (bytes[Math.floor(at)] >> (lowFirst ? skipped : 8 - skipped - bits)) & ((1 << bits) - 1);
      const { first, count, shift } = locate(at);
      if (count > 4) {
        const value = wrapTo(bits, signed, gather(bytes, first, count) >> BigInt(shift));
        return bits > MAX_NUMBER_BITS ? value : Number(value);
      }
      let word = 0;
      for (let i = 0; i < count; i++) word = (word << 8) | bytes[first + (lowFirst ? count - 1 - i : i)];
      word <<= 32 - bits - shift;
      return signed ? word >> (32 - bits) : word >>> (32 - bits);
    },
    write({ bytes }, at, value) {
      if (!isCanonical(bits, signed, value)) return false;
      const { first, count, shift } = locate(at);
      const mask = ((1n << BigInt(bits)) - 1n) << BigInt(shift);
      let word = (gather(bytes, first, count) & ~mask) | ((BigInt(value) << BigInt(shift)) & mask);
      for (let i = 0; i < count; i++, word >>= 8n)
        bytes[first + (lowFirst ? i : count - 1 - i)] = Number(word & 0xffn);
      return true;
    },
  };
}

export const byteAccess = (bits: number, signed: boolean, little: boolean): Access<Integer> =>
  NATIVE[`${signed ? 'i' : 'u'}${bits}`]?.(little) ?? bitAccess(bits, signed, little);
