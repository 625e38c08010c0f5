import type { PlainLeaf } from '../engine/plain-leaves.js';
import { numberWriter } from './number-bytes.js';
import { type FaultPolicy, type LineSink, LineWalker } from '../engine/lines.js';
import { bearerOf } from '../engine/rows.js';
import type { Kind } from '../model/kind.js';
import type { Node, ValueNode } from '../model/node.js';
import { usageError } from '../support/errors.js';
import { getOrAdd } from '../support/maps.js';
import { quote, suggestion } from '../support/words.js';
import { csvQuoted, guardedValue, guardText, hexLooksNumeric } from './csv-cell.js';
import { writeOffset } from './offset.js';
import type { Output } from './output.js';

const COLUMNS = ['offset', 'access', 'value', 'bytes', 'type'] as const;
const SAMPLED = 1 << 16;

export interface CsvOptions extends FaultPolicy {
  columns?: readonly string[];
  /** Adds a first column with this name in it. */
  file?: string;
  header?: boolean;
}

const labels = new WeakMap<Kind, Uint8Array>();

function writeHex(out: Output, node: Node, start: number, end: number): void {
  if (end <= start) return;
  const { source } = node.io;
  const length = Math.min(end - start, SAMPLED);
  const at = source.load(start, length);
  if (hexLooksNumeric(source.page.bytes, at, at + length)) out.byte(39);
  if (length === end - start) out.hex(source.page.bytes, at, at + length);
  else out.hexOf(source, start, end);
}

function writeValue(out: Output, field: ValueNode): void {
  if (field.kind.isVerbatim) return writeHex(out, field, field.body.start, field.body.end);
  const cell = guardedValue(field);
  out.text(typeof field.value === 'number' ? cell : csvQuoted(cell));
}

/** The same row as the general code gives for a number that needs no guard. */
function quickRow(out: Output, leaf: PlainLeaf): ReturnType<NonNullable<LineSink['quick']>> {
  const writeNumber = numberWriter(leaf);
  const { size, kind } = leaf;
  const [afterPath, label] = [`${leaf.suffix},`, `,${csvQuoted(kind.label)}\n`].map((text) =>
    Buffer.from(text),
  );
  const isFloat = kind.form.style === 'f32';
  if (!writeNumber || afterPath.length + label.length > 1000) return undefined;
  return (page, at, offset, path) => {
    const rowStart = out.reserve(2000);
    writeOffset(out, offset);
    out.byte(44);
    out.raw(path);
    out.raw(afterPath);
    const end = writeNumber(out.bytes, out.length, page, at);
    const magnitude = isFloat ? Math.abs(leaf.access.read(page, at) as number) : 1;
    const isSafe =
      end >= 0 && (magnitude > 0.1 ? magnitude < 1e9 : magnitude === 0 && end === out.length + 1);
    out.length = isSafe ? end : rowStart;
    if (!isSafe) return false;
    out.byte(44);
    if (hexLooksNumeric(page.bytes, at, at + size)) out.byte(39);
    out.hex(page.bytes, at, at + size);
    out.raw(label);
    return true;
  };
}

/** One row for each stored field. */
export function writeCsv(out: Output, nodes: Iterable<Node>, options: CsvOptions): void {
  const columns = (options.columns ?? COLUMNS).map((name) => {
    const index = COLUMNS.indexOf(name.toLowerCase() as never);
    if (index < 0) throw usageError(`there is no column ${quote(name)}${suggestion(name, COLUMNS)}`);
    return index;
  });
  const lead = options.file === undefined ? '' : `${csvQuoted(guardText(options.file))},`;
  if (options.header ?? true)
    out.text(`${lead && 'file,'}${columns.map((index) => COLUMNS[index]).join(',')}\n`);

  const row = (node: Node, path: string, value: ValueNode | string, isRead = true): void => {
    if (lead) out.text(lead);
    for (let i = 0; i < columns.length; i++) {
      if (i > 0) out.byte(44);
      const column = columns[i];
      if (column === 0) {
        if (node.io.source.stream !== undefined)
          out.text(`${node.io.source.stream.replace(/[",;]/g, '') || 'unpacked'}+`);
        writeOffset(out, node.offset);
      } else if (column === 1)
        out.text(path.charCodeAt(0) > 64 && !path.includes('"') ? path : csvQuoted(guardText(path || '.')));
      else if (column === 2) {
        if (typeof value === 'string') out.text(csvQuoted(guardText(value)));
        else writeValue(out, value);
      } else if (column === 3) {
        if (isRead && node.end > node.offset)
          writeHex(out, node, Math.floor(node.offset), Math.ceil(node.end));
      } else
        out.raw(
          isRead
            ? getOrAdd(labels, node.kind, () => Buffer.from(csvQuoted(node.kind.label)))
            : Buffer.from('error'),
        );
    }
    out.byte(10);
  };
  const sink: LineSink = {
    quick: (leaf, list) => (options.columns || lead || list.io.source.key ? undefined : quickRow(out, leaf)),
    value: (field, path) => field.isBlank || row(bearerOf(field), path, field),
    detour: (jump, path, detour) => detour.why === 'shared' || row(jump, path, detour.path || '.'),
    fault(error, node, path) {
      options.onFault?.(error);
      row(node, path, error.reason, false);
    },
  };
  const walker = new LineWalker(sink, { keepGoing: options.keepGoing });
  for (const node of nodes) walker.walk(node);
}
