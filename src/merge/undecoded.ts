// What can be said of two versions of bytes that the layout does not decode.
import { coverageOf } from '../engine/coverage.js';
import type { Node, ValueNode } from '../model/fields/node.js';
import { asBuffer, concat, sameBytes } from '../support/hex.js';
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

/** The runs of bytes that no field covers, but for those of zeros alone. */
function gapsIn(node: Node): { at: number; bytes: Uint8Array }[] {
  const { source, start, end } = node.window;
  return coverageOf(node)
    .gaps(source, start, Math.min(end, source.size))
    .map((gap) => ({ at: gap.start - start, bytes: source.read(gap.start, gap.end - gap.start) }))
    .filter(({ bytes }) => bytes.some(Boolean));
}

const trimmed = (bytes: Uint8Array): Uint8Array =>
  bytes.subarray(bytes.findIndex(Boolean), bytes.findLastIndex(Boolean) + 1);

/** Whether what no field covers is the same. Zeros come and go with alignment, but not in a run that keeps its length. */
export function haveSameGaps(a: Node, b: Node): boolean {
  const [left, right] = [gapsIn(a), gapsIn(b)];
  const [old, fresh] = [left, right].map((gaps) => concat(gaps.map(({ bytes }) => bytes.filter(Boolean))));
  if (!sameBytes(old, fresh)) return false;
  return (
    left.length !== right.length ||
    left.every(({ at, bytes }, i) => {
      const other = right[i];
      if (bytes.length !== other.bytes.length) return true;
      return at === other.at
        ? sameBytes(bytes, other.bytes)
        : sameBytes(trimmed(bytes), trimmed(other.bytes));
    })
  );
}
