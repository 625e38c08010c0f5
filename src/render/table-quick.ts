import type { LineSink } from '../engine/lines.js';
import type { PlainLeaf } from '../engine/plain-leaves.js';
import { BAR, type Grid, START } from './grid.js';
import { numberWriter } from './number-bytes.js';
import { offsetWidth, writeOffset } from './offset.js';
import type { Output } from './output.js';

/** The same row as the general code gives for a number whose cells fit their columns: a blank row, filled in. */
export function quickTableRow(
  out: Output,
  grid: Grid,
  leaf: PlainLeaf,
): ReturnType<NonNullable<LineSink['quick']>> {
  const writeNumber = numberWriter(leaf);
  const { size, suffix, kind } = leaf;
  if (!writeNumber || size > 8) return undefined;
  let blank = new Uint8Array(0);
  let madeFor = { pathLength: 0, totalWidth: 0 };
  return (page, at, offset, path) => {
    const widths = grid.directWidths;
    if (
      !widths ||
      widths[1] > 1000 ||
      widths[0] < offsetWidth(offset) ||
      widths[1] < path.length + suffix.length
    )
      return false;
    if (widths[3] < size * 3 - 1 || widths[4] < kind.label.length) return false;
    // Columns only ever widen, so their total tells whether any has.
    const totalWidth = widths[0] + widths[1] + widths[2] + widths[3] + widths[4];
    if (madeFor.pathLength !== path.length || madeFor.totalWidth !== totalWidth) {
      const cells = ['', ' '.repeat(path.length) + suffix, '', '', kind.label];
      blank = new TextEncoder().encode(`│ ${cells.map((cell, i) => cell.padEnd(widths[i])).join(' │ ')} │\n`);
      madeFor = { pathLength: path.length, totalWidth };
    }
    const { bytes } = out;
    const start = out.reserve(blank.length + 32);
    const pathAt = start + START + widths[0] + BAR;
    const valueAt = pathAt + widths[1] + BAR;
    bytes.set(blank, start);
    const valueEnd = writeNumber(bytes, valueAt, page, at);
    if (valueEnd < 0 || valueEnd > valueAt + widths[2]) return false;
    for (let i = 0; i < path.length; i++) bytes[pathAt + i] = path[i];
    out.length = pathAt - BAR - offsetWidth(offset);
    writeOffset(out, offset);
    out.length = valueAt + widths[2] + BAR;
    out.spacedHex(page.bytes, at, at + size);
    out.length = start + blank.length;
    return true;
  };
}
