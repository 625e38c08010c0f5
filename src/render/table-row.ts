// A row of the table as bytes. Making strings of its cells first would take four times as long.
import type { Node } from '../model/fields/node.js';
import type { Source } from '../provider/source.js';
import { HEX_PAIRS } from '../support/hex.js';
import type { Phrase } from '../support/phrase.js';
import { offsetWidth, writeOffset } from './offset.js';
import { copyAscii, HEX_WORDS, type Output, writeInteger } from './output.js';
import type { Paint } from './palette.js';

/** What a row says, besides where its bytes are. */
export interface Cells {
  path: Phrase;
  /** A number is an integer of up to 32 bits. */
  value: string | Phrase | number;
  type: Phrase;
  node?: Node;
  paint?: Paint;
  hideBytes?: boolean;
}

const BYTES_SHOWN = 8;
const LONGEST_ROW = 4096;
/** As little-endian doubles. The first takes 4 bytes and the next 5, 5 and 4. */
const [START, BAR, END, MORE, SPACES] = ['│ ', ' │ ', ' │\n', ' …', ''].map((text) =>
  Buffer.from(text.padEnd(8)).readDoubleLE(),
);

export function bytesCell(source: Source, from: number, to: number): string {
  if (to <= from) return '';
  const size = Math.ceil(to) - Math.floor(from);
  const at = source.load(Math.floor(from), Math.min(size, BYTES_SHOWN));
  let text = HEX_PAIRS[source.page.bytes[at]];
  for (let i = 1; i < size && i < BYTES_SHOWN; i++) text += ` ${HEX_PAIRS[source.page.bytes[at + i]]}`;
  return size > BYTES_SHOWN ? `${text} …` : text;
}

function pad(view: DataView, at: number, gap: number, then: number): number {
  const spaces = SPACES;
  for (let i = 0; i < gap; i += 8) view.setFloat64(at + i, spaces, true);
  view.setFloat64(at + gap, then, true);
  return at + gap + 5;
}

function writeValue({ bytes, view }: Output, at: number, value: Cells['value']): number {
  if (typeof value === 'number') return writeInteger(bytes, at, value);
  if (typeof value !== 'string') return value.isPlain ? value.print(view, at) : -1;
  return value.length < LONGEST_ROW && copyAscii(value, bytes, at) ? at + value.length : -1;
}

/** Writes the offset and the path, without taking them into the output yet. Gives where the value starts, or -1. */
export function writeLead(out: Output, widths: readonly number[], start: number, path: Phrase): number {
  if (start >= 2 ** 32 || !path.isPlain || widths[1] > LONGEST_ROW) return -1;
  const offsetGap = widths[0] - offsetWidth(start);
  const pathGap = widths[1] - path.length;
  if ((offsetGap | pathGap) < 0) return -1;
  const { bytes, view } = out;
  let n = out.reserve(3 * LONGEST_ROW);
  view.setFloat64(n, START, true);
  n = writeOffset(bytes, pad(view, n + 4, offsetGap, SPACES) - 5, start);
  view.setFloat64(n, BAR, true);
  return pad(view, path.print(view, n + 5), pathGap, BAR);
}

/** Writes a row of ASCII cells that fit their columns, and gives where its value starts. Any other gives -1, and is for the grid. */
export function writeRow(
  out: Output,
  widths: readonly number[],
  source: Source,
  start: number,
  end: number,
  cells: Cells,
): number {
  const { path, value, type } = cells;
  const first = Math.floor(start);
  const size = cells.hideBytes || end <= start ? 0 : Math.min(Math.ceil(end) - first, BYTES_SHOWN + 1) | 0;
  const shown = Math.min(size, BYTES_SHOWN);
  const bytesGap = widths[3] - (size === 0 ? 0 : shown * 3 + (size > shown ? 1 : -1));
  const typeGap = widths[4] - type.length;
  const valueStart = (bytesGap | typeGap) >= 0 && type.isPlain ? writeLead(out, widths, start, path) : -1;
  let n = valueStart < 0 ? -1 : writeValue(out, valueStart, value);
  if (n < 0 || n > valueStart + widths[2]) return -1;
  const at = size === 0 ? 0 : source.load(first, shown) >>> 0;
  const { view } = out;
  n = pad(view, n, valueStart + widths[2] - n, BAR);
  const [data, words] = [source.page.bytes, HEX_WORDS];
  for (let i = 0; i < shown; i++, n += 3) view.setUint32(n, words[data[at + i]] | 0x200000, true);
  if (shown > 0) n--;
  if (size > shown) n = pad(view, n, 0, MORE) - 1;
  n = type.print(view, pad(view, n, bytesGap, BAR));
  out.length = pad(view, n, typeGap, END);
  return valueStart;
}
