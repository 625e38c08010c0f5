import { LineWalker, type LineWriter } from '../engine/lines.js';
import { type Node, PackedNode, type ValueNode } from '../model/node.js';
import type { Readable } from '../provider/provider.js';
import { attempt } from '../support/errors.js';
import { HEX_PAIRS } from '../support/hex.js';
import type { Output } from './output.js';
import type { Palette } from './palette.js';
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
  const add = (node: Node, path: string): void => {
    const [from, to] = [Math.floor(node.offset), Math.ceil(attempt(() => node.end) ?? 0)];
    if (node.io.source.key || to <= Math.max(from, start) || from >= end || labels.has(from)) return;
    owners.fill(++count, Math.max(0, from - start), to - start);
    labels.set(from, path);
  };
  const value =
    (field: ValueNode): LineWriter =>
    (line) =>
      add(field, line.path.toString());
  const sink = {
    value,
    fitting: value,
    detour: add,
    folded: (node: Node, path: string) => node instanceof PackedNode && add(node, path),
    fault: () => {},
  };
  new LineWalker(sink, { around: { start, end }, keepGoing: true }).walk(root);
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

export function writeHexDump(out: Output, data: Readable, options: HexOptions): void {
  const { columns, palette, root } = options;
  const digits = Math.max(8, options.end.toString(16).length);
  const hexWidth = columns * 3 + columns / 8 - 1;
  for (let start = options.start; start < options.end; start += BLOCK) {
    const end = Math.min(options.end, start + BLOCK);
    const fields = root && fieldsIn(root, start, end);
    const bytes = data.read(start, end - start);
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
