// Cameras fill Exif up with zeros, often to the most that a JPEG's segment holds.
import { decode } from 'bintool';
import { Exif } from './exif.js';
import type { Directory } from './tags.js';

/** A thumbnail is no part of the decoded values. */
function thumbnailEnd({ entries = [], next }: Partial<Directory>): number {
  const [start, length] = ['thumbnailOffset', 'thumbnailLength'].map(
    (name) => Number(entries.find(({ tag }) => tag === name)?.value) || 0,
  );
  return Math.max(start + length, next ? thumbnailEnd(next as Directory) : 0);
}

/** Undefined where it does not read. */
function valuesAsText(exif: Uint8Array): string | undefined {
  try {
    return JSON.stringify(decode(Exif, exif), (_, value) =>
      typeof value === 'bigint' ? String(value) : value,
    );
  } catch {
    return undefined;
  }
}

/** Exif without the zeros at its end that belong to no value. */
export function withoutSpareZeros(exif: Uint8Array): Uint8Array {
  const [{ directory }, whole] = [decode(Exif, exif) as { directory: Directory }, valuesAsText(exif)];
  let low = Math.max(exif.findLastIndex((byte) => byte !== 0) + 1, thumbnailEnd(directory));
  let high = exif.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (valuesAsText(exif.subarray(0, middle)) === whole) high = middle;
    else low = middle + 1;
  }
  return exif.subarray(0, high);
}
