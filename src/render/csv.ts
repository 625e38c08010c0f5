import {
  exportLines,
  type ExportPolicy,
  type LineSink,
  LineWalker,
  type LineWriter,
} from '../engine/lines.js';
import type { Kind, ValueKind } from '../model/fields/kind.js';
import type { Node } from '../model/fields/node.js';
import { bearerOf, Line } from '../model/scan/line.js';
import type { Source } from '../provider/source.js';
import { offsetText } from '../support/hex.js';
import { usageError } from '../support/errors.js';
import { Phrase } from '../support/phrase.js';
import { quote, suggestion } from '../support/words.js';
import { csvQuoted, guardedValue, hexLooksNumeric } from './csv-cell.js';
import { writeOffset } from './offset.js';
import type { Output } from './output.js';
import { Repeat } from './repeat.js';
import { byKind, speller } from './spelling.js';
import { guardText } from '../support/guarded-text.js';

const COLUMNS = ['offset', 'access', 'value', 'bytes', 'type'] as const;
const SAMPLED = 1 << 16;

export interface CsvOptions extends ExportPolicy {
  columns?: readonly string[];
  /** Adds a first column with this name in it. */
  file?: string;
  header?: boolean;
}

function writeHex(out: Output, source: Source, start: number, end: number): void {
  if (end <= start) return;
  const length = Math.min(end - start, SAMPLED) | 0;
  const at = source.load(start, length) >>> 0;
  if (hexLooksNumeric(source.page.bytes, at, at + length)) out.byte(39);
  if (length === end - start) out.hex(source.page.bytes, at, at + length);
  else out.hexOf(source, start, end);
}

function valueWriter(out: Output, kind: ValueKind): LineWriter {
  if (kind.isVerbatim) return (line) => writeHex(out, line.source, line.start, line.stop);
  return speller(out, kind, (value) =>
    (typeof value === 'number' ? String : csvQuoted)(guardedValue(kind.notation, value)),
  );
}

const pathCell = (path: string): string =>
  path.charCodeAt(0) > 64 && !path.includes('"') ? path : csvQuoted(guardText(path || '.'));

function writePath(out: Output, path: Phrase): void {
  if (path.isPlain && path.first > 64) out.phrase(path);
  else out.text(pathCell(path.toString()));
}

const labelOf = ({ label }: Kind): Phrase => new Phrase(csvQuoted(label));
const ERROR = new Phrase('error');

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

  /** The columns from this one on say nothing of where a field is. */
  const firstRepeated = columns.findLastIndex((column) => column < 2) + 1;
  const cells = (line: Line, from: number, to: number, writeValue: LineWriter, label: Phrase): void => {
    const { source, offset, end } = line;
    for (let i = from; i < to; i++) {
      if (i > 0) out.byte(44);
      const column = columns[i];
      if (column === 0) {
        if (source.stream !== undefined) out.text(`${source.stream.replace(/[",;]/g, '') || 'unpacked'}+`);
        if (offset >= 2 ** 32) out.text(offsetText(offset));
        else out.length = writeOffset(out.bytes, out.reserve(12), offset);
      } else if (column === 1) writePath(out, line.path);
      else if (column === 2) writeValue(line);
      else if (column === 4) out.phrase(label);
      else if (end > offset) writeHex(out, source, Math.floor(offset), Math.ceil(end));
    }
  };
  const row = (line: Line, writeValue: LineWriter, label: Phrase, repeat?: Repeat): void => {
    if (lead) out.text(lead);
    cells(line, 0, firstRepeated, writeValue, label);
    const ending = repeat?.find(line);
    if (ending) return out.raw(ending);
    const { length, flushes } = out;
    cells(line, firstRepeated, columns.length, writeValue, label);
    out.byte(10);
    if (out.flushes === flushes) repeat?.keep(out, length);
  };
  const textRow = (node: Node, path: string, text: string, label = labelOf(node.kind)): void => {
    const extent = {
      source: node.window.source,
      offset: node.offset,
      end: label === ERROR ? node.offset : node.end,
    };
    row(
      Object.assign(new Line(), extent, { path: new Phrase(path) }),
      () => out.text(csvQuoted(guardText(text))),
      label,
    );
  };
  const spellingOf = byKind(
    (kind, field) => [valueWriter(out, kind), labelOf(bearerOf(field).kind)] as const,
  );
  const sink: LineSink = {
    value(field) {
      const [[write, label], { isBlank }, repeat] = [spellingOf(field), field.kind, Repeat.for(field)];
      return (line) => isBlank?.(line.value as never) || row(line, write, label, repeat);
    },
    detour: (jump, path, detour) => detour.why === 'shared' || textRow(jump, path, detour.path || '.'),
    fault(error, node, path) {
      options.onFault?.(error);
      textRow(node, path, error.reason, ERROR);
    },
  };
  // The column of bytes says what a union held.
  const walker = new LineWalker(sink, { ...exportLines(options), marksUnions: false });
  for (const node of nodes) walker.walk(node);
}
