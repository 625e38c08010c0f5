import type { PlainLeaf } from '../engine/plain-leaves.js';
import type { Page } from '../provider/source.js';
import { writeF32 } from '../support/f32.js';
import { writeInteger } from './output.js';

/** Writes a leaf's text at `n` and returns the end, or -1 to leave it to the general code. */
export type NumberWriter = (out: Uint8Array, n: number, page: Page, at: number) => number;

/** For the leaves whose text can go out with no string in between: f32, and decimal integers of up to 32 bits. */
export function numberWriter({
  kind,
  access: { read },
  offset,
  size,
  suffix,
}: PlainLeaf): NumberWriter | undefined {
  if (kind.derivation || kind.isBlank || offset % 1 !== 0 || size % 1 !== 0 || /[^\w.[\]]/.test(suffix))
    return undefined;
  if (kind.form.style === 'f32')
    return (out, n, page, at) => {
      const value = read(page, at) as number;
      return Number.isFinite(value) ? writeF32(out, n, value) : -1;
    };
  const isSmall = kind.isInteger && kind.form.format === String && (kind.storage?.bits ?? 64) <= 32;
  return isSmall ? (out, n, page, at) => writeInteger(out, n, read(page, at) as number) : undefined;
}
