import { type LineSink, LineWalker, type LineWriter } from '../engine/lines.js';
import { type Node, PackedNode, type ValueNode } from '../model/fields/node.js';
import type { Readable } from '../provider/provider.js';
import { attempt, BintoolError } from '../support/errors.js';
import { HEX_PAIRS } from '../support/hex.js';
import { HEX_WORDS, type Output } from './output.js';
import { NO_COLOUR, type Palette } from './palette.js';
import { clip } from './width.js';

export interface HexOptions {
  start: number;
  end: number;
  columns: number;
  palette: Palette;
  /** The terminal's columns, if the output is one. */
  width?: number;
  /** Colours and labels the bytes. */
  root?: Node;
}

/** Fields are looked up for this many bytes at a time. */
const BLOCK = 1 << 16;

/** For each byte of a block, the number of its field or 0; and the paths of the fields that start at each. */
function fieldsIn(
  root: Node,
  start: number,
  end: number,
): { owners: Uint32Array; labels: Map<number, string> } {
  const owners = new Uint32Array(end - start);
  const labels = new Map<number, string>();
  let count = 0;
  const add = (node: Node, path: string, last = attempt(() => node.end) ?? 0): void => {
    const [from, to] = [Math.floor(node.offset), Math.ceil(last)];
    if (node.window.source.key || to <= Math.max(from, start) || from >= end || labels.has(from)) return;
    owners.fill(++count, Math.max(0, from - start), to - start);
    labels.set(from, path);
  };
  const value =
    (field: ValueNode): LineWriter =>
    (line) =>
      add(field, line.path.toString(), line.end);
  let stream: [Node, string] | undefined;
  const folded = (node: Node, path: string): unknown =>
    node instanceof PackedNode && add(...(stream = [node, path]));
  const sink: LineSink = {
    value,
    fitting: value,
    detour: (jump, path) => add(jump, path),
    folded,
    fault: () => {},
  };
  try {
    new LineWalker(sink, { around: { start, end }, keepGoing: true }).walk(root);
  } catch (error) {
    // What follows a stream that is too large to find the end of goes without labels.
    if (!stream || !(error instanceof BintoolError) || error.path !== stream[1]) throw error;
    add(...stream, end);
  }
  return { owners, labels };
}

/** Paths after the first leave out what they share with the one before. */
function joinLabels(paths: readonly string[]): string {
  const stem = (path: string): string => path.replace(/[.[@][^.[@]*$/, '');
  const short = (path: string, before = ''): string =>
    before && stem(path) !== path && [before, stem(before)].includes(stem(path))
      ? path.slice(stem(path).length)
      : path;
  return paths.map((path, i) => short(path, paths[i - 1])).join(' ');
}

/** For each byte: its two digits and a space, then how it reads as text. */
const CELLS = Uint32Array.from(
  HEX_WORDS,
  (digits, byte) => digits | 0x200000 | ((byte >= 32 && byte < 127 ? byte : 46) << 24),
);

/** Rows with no colours and no labels. */
function writeBareRows(out: Output, data: Uint8Array, start: number, columns: number, digits: number): void {
  const { bytes, view } = out;
  const cells = CELLS;
  const textAt = digits + 3 + columns * 3 + columns / 8;
  for (let row = 0; row < data.length; row += columns) {
    const count = Math.min(columns, data.length - row);
    const at = out.reserve(textAt + columns + 8);
    if (count < columns) bytes.fill(32, at, at + textAt);
    for (let i = digits - 1, rest = start + row; i >= 0; i--, rest = Math.floor(rest / 16))
      bytes[at + i] = cells[rest & 15] >> 8;
    bytes[at + digits] = 32;
    for (let i = 0, n = at + digits + 1; i < count; i++, n += 3) {
      const cell = cells[data[row + i]];
      if ((i & 7) === 0) bytes[n++] = 32;
      view.setUint32(n, (cell & 0xffffff) | 0x20000000, true);
      bytes[at + textAt + i] = cell >>> 24;
    }
    bytes[at + textAt - 1] = bytes[at + textAt + count] = 124;
    bytes[at + textAt + count + 1] = 10;
    out.length = at + textAt + count + 2;
  }
}

export function writeHexDump(out: Output, data: Readable, options: HexOptions): void {
  const { columns, palette, root } = options;
  const digits = Math.max(8, options.end.toString(16).length);
  const hexWidth = columns * 3 + columns / 8 - 1;
  for (let start = options.start; start < options.end; start += BLOCK) {
    const end = Math.min(options.end, start + BLOCK);
    const fields = root && fieldsIn(root, start, end);
    const bytes = data.read(start, end - start);
    if (!fields && palette === NO_COLOUR) {
      writeBareRows(out, bytes, start, columns, digits);
      continue;
    }
    for (let row = 0; row < bytes.length; row += columns) {
      const count = Math.min(columns, bytes.length - row);
      const paths: string[] = [];
      let [hex, text] = ['', ''];
      for (let i = 0; i < count; i++) {
        const byte = bytes[row + i];
        const owner = fields?.owners[row + i];
        const paint =
          owner === undefined
            ? String
            : owner === 0
              ? palette.faint
              : palette.fields[owner % palette.fields.length];
        hex += `${i > 0 && i % 8 === 0 ? ' ' : ''}${paint(HEX_PAIRS[byte])} `;
        text += paint(byte >= 32 && byte < 127 ? String.fromCharCode(byte) : '.');
        const label = fields?.labels.get(start + row + i);
        if (label) paths.push(label);
      }
      const gap = ' '.repeat(hexWidth - count * 3 - Math.floor((count - 1) / 8));
      const room = (options.width ?? Infinity) - digits - hexWidth - columns - 6;
      const labels =
        paths.length > 0 && room > 3
          ? `${' '.repeat(columns - count)} ${palette.name(clip(joinLabels(paths), room))}`
          : '';
      out.text(
        `${palette.faint((start + row).toString(16).padStart(digits, '0'))}  ${hex}${gap} |${text}|${labels}\n`,
      );
    }
  }
}
