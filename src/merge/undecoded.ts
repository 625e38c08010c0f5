// What can be said of two versions of bytes that the layout does not decode.
import type { ValueNode } from '../model/fields/node.js';
import { asBuffer } from '../support/hex.js';
import { bytesOf } from './content.js';

/** Filler, such as the end of a tar file. */
export const areZeros = (...fields: ValueNode[]): boolean =>
  fields.every((field) => bytesOf(field).every((byte) => byte === 0));

export const distanceOf = (a: ValueNode, b: ValueNode): number =>
  b.offset - b.window.start - (a.offset - a.window.start);

/** Whether they differ only in 32-bit offsets, each by as much as the bytes have moved. */
export function differByTheirMove(a: ValueNode, b: ValueNode): boolean {
  const [old, fresh] = [a, b].map((field) => asBuffer(bytesOf(field)));
  const isMoved = (at: number): boolean =>
    at >= 0 &&
    at + 4 <= old.length &&
    (['readUInt32LE', 'readUInt32BE'] as const).some(
      (read) => fresh[read](at) - old[read](at) === distanceOf(a, b),
    );
  return (
    old.length === fresh.length &&
    old.every((byte, at) => byte === fresh[at] || [0, 1, 2, 3].some((back) => isMoved(at - back)))
  );
}
