import { asBuffer, hexNumber } from '../support/hex.js';
import { once } from '../support/maps.js';
import { crcCatalogue, type CataloguedCrc } from '../types/derived/crc-catalogue.js';
import { reflect } from '../types/derived/crc.js';

// Checksums whose value over any range follows from one key at its start and one at its end.
// A range has a value exactly where the two keys are equal, so ranges are looked up and never tried.

export interface Keys {
  /** For each position, were the range to start there. */
  readonly starts: Int32Array;
  endKey(end: number, value: number): number;
  /** The same for every end at once. */
  endKeys(value: number, into: Int32Array): void;
}

export interface Rolling {
  name: string;
  bits: number;
  /** How a layout writes it. */
  code: string;
  /** A range is a whole number of these bytes. */
  unit: number;
  isSum: boolean;
  keysOf(bytes: Uint8Array): Keys;
}

const MIRRORED = once(() => Uint8Array.from({ length: 256 }, (_, byte) => reflect(byte, 8)));

/**
 * The register after some bytes is the one before times x^8n, plus what the bytes alone give. Dividing each by
 * x^8i, with i its position, leaves a part that depends on the start and one that depends on the end.
 */
function crcKeys(crc: CataloguedCrc, bytes: Uint8Array): Keys {
  const { width, refIn, refOut } = crc;
  const [poly, init, xorOut] = [crc.poly, crc.init, crc.xorOut].map((value) => Number(value) | 0);
  const half = (poly >>> 1) | (1 << (width - 1));
  const divided = (value: number): number => (value >>> 1) ^ (-(value & 1) & half);
  const table = Int32Array.from({ length: 256 }, (_, byte) =>
    Array.from({ length: 8 }).reduce<number>(divided, byte),
  );
  const back = (value: number): number => (value >>> 8) ^ table[value & 255];
  const mirrored = MIRRORED();
  const [sums, starts, powers] = [0, 0, 0].map(() => new Int32Array(bytes.length + 1));
  for (let i = 0, sum = 0, weight = poly, initial = init, power = 1 << (width - 1); i <= bytes.length; i++) {
    sums[i] = sum;
    starts[i] = sum ^ initial;
    powers[i] = power;
    initial = back(initial);
    power = back(power);
    const byte = refIn ? mirrored[bytes[i]] : bytes[i];
    for (let bit = 7; bit >= 0; bit--) sum ^= -((byte >> bit) & 1) & (weight = divided(weight));
  }
  const register = (value: number): number => (refOut ? reflect(value ^ xorOut, width) : value ^ xorOut);
  return {
    starts,
    endKey(end, value) {
      let key = sums[end];
      // Reflected, the value's low bit is the register's top one, which is wanted first.
      const stored = value ^ xorOut;
      for (let bit = 0, power = powers[end]; bit < width; bit++, power = divided(power))
        key ^= -((stored >>> (refOut ? bit : width - 1 - bit)) & 1) & power;
      return key;
    },
    endKeys(value, into) {
      for (
        let i = 0, shifted = register(value) | 0;
        i < into.length;
        i++, shifted = (shifted >>> 8) ^ table[shifted & 255]
      )
        into[i] = sums[i] ^ shifted;
    },
  };
}

export function crcCode({ names, width, poly, init, refIn, refOut, xorOut }: CataloguedCrc): string {
  if (width > 32) return `'${names[0]}'`;
  const options = [
    `width: ${width}`,
    `poly: ${hexNumber(poly)}`,
    init && `init: ${hexNumber(init)}`,
    refIn && 'refIn: true',
    refIn !== refOut && `refOut: ${refOut}`,
    xorOut && `xorOut: ${hexNumber(xorOut)}`,
  ];
  return `crc({ ${options.filter(Boolean).join(', ')} })`;
}

/** `total` gives the sum that a stored value stands for. */
function sumKeys(
  bytes: Uint8Array,
  bits: number,
  unit: number,
  little: boolean,
  total: (value: number) => number,
  isXor: boolean,
): Keys {
  const mask = (2 ** bits - 1) | 0;
  const view = asBuffer(bytes);
  const starts = new Int32Array(bytes.length + 1);
  for (let i = unit; i <= bytes.length; i++) {
    const word = little ? view.readUIntLE(i - unit, unit) : view.readUIntBE(i - unit, unit);
    starts[i] = (isXor ? starts[i - unit] ^ word : starts[i - unit] + word) & mask;
  }
  const endKey = (end: number, value: number): number =>
    (isXor ? starts[end] ^ value : starts[end] - total(value)) & mask;
  return {
    starts,
    endKey,
    endKeys(value, into) {
      const sum = total(value) | 0;
      for (let i = 0; i < into.length; i++) into[i] = (isXor ? starts[i] ^ sum : starts[i] - sum) & mask;
    },
  };
}

const SUMS = [
  ['sum', 1, true],
  ['sum16le', 2, true],
  ['sum16be', 2, false],
  ['sum32le', 4, true],
  ['sum32be', 4, false],
] as const;
const TOTALS = Object.entries({
  '': (value: number) => value,
  'neg-': (value: number) => -value,
  'not-': (value: number) => ~value,
});

export function rollingAlgorithms(): Rolling[] {
  const crcs = crcCatalogue().filter(({ width }) => width % 8 === 0 && width <= 32);
  return [
    ...crcs.map((crc): Rolling => ({
      name: crc.names[0],
      bits: crc.width,
      code: crcCode(crc),
      unit: 1,
      isSum: false,
      keysOf: (bytes) => crcKeys(crc, bytes),
    })),
    ...SUMS.flatMap(([word, unit, little]) =>
      (unit === 1 ? [8, 16, 32] : [unit * 8]).flatMap((bits) =>
        TOTALS.map(([prefix, total]): Rolling => ({
          name: prefix + word,
          bits,
          code: `'${prefix}${word}'`,
          unit,
          isSum: true,
          keysOf: (bytes) => sumKeys(bytes, bits, unit, little, total, false),
        })),
      ),
    ),
    {
      name: 'xor',
      bits: 8,
      code: "'xor'",
      unit: 1,
      isSum: true,
      keysOf: (bytes) => sumKeys(bytes, 8, 1, true, Number, true),
    },
  ];
}
