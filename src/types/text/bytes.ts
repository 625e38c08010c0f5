import { Amount, rest, type Size } from '../../model/links/amount.js';
import { Frame } from '../../model/links/frame.js';
import { Kind } from '../../model/fields/kind.js';
import type { Type } from '../../model/fields/type.js';
import { layoutError } from '../../support/errors.js';
import { isRecord } from '../../support/maps.js';
import { checkOptions } from '../../support/options.js';
import { mention } from '../../support/words.js';
import { BlobKind, verbatim } from './blob.js';

/** Bytes as a layout spells them: one byte, several, or text with a character for each byte. */
export type ByteSpelling = number | readonly number[] | Uint8Array | string;

export function spelledBytes(spelling: ByteSpelling): Uint8Array {
  const values =
    typeof spelling === 'string'
      ? [...spelling].map((char) => char.charCodeAt(0))
      : typeof spelling === 'number'
        ? [spelling]
        : [...(spelling ?? [])];
  if (values.length === 0 || values.some((value) => (value & 255) !== value))
    throw layoutError(`expected one or more bytes from 0 to 255, found ${mention(spelling)}`);
  return Uint8Array.from(values);
}

export interface BytesOptions {
  /** Lets a shorter value be stored in a fixed size, by adding this byte. */
  fill?: number;
}

/** Finds where bytes end by looking at them. It gives -1 while the end is not in sight; the window's end then counts. */
export interface Scanner {
  scan(ahead: Uint8Array): number;
}

export const isScanner = (size: Size | Scanner): size is Scanner =>
  typeof size === 'object' && size !== null && !(size instanceof Kind) && 'scan' in size;

export function bytes(size: Size | Scanner = rest, options: BytesOptions = {}): Type<Uint8Array> {
  checkOptions('bytes', options, ['fill']);
  const { fill } = options;
  if (isRecord(size) && !(size instanceof Kind) && !('holder' in size)) checkOptions('bytes', size, ['scan']);
  if (isScanner(size)) return new BlobKind('bytes', new Frame({ scan: size.scan }), verbatim);
  const amount = Amount.of(size, 'size');
  const room = amount.fixed;
  const label = `bytes(${amount.label})`;
  if (fill === undefined || room === undefined) return new BlobKind(label, new Frame({ amount }), verbatim);
  const [byte] = spelledBytes(fill);
  const parse = (input: unknown): Uint8Array => {
    const value = verbatim.notation.parse(input, {});
    return value.length < room ? Uint8Array.from({ length: room }, (_, i) => value[i] ?? byte) : value;
  };
  const content = { ...verbatim, notation: { ...verbatim.notation, parse } };
  return new BlobKind(label, new Frame({ amount }), content).copy({
    isVerbatim: true,
    fallback: new Uint8Array(0),
  });
}
