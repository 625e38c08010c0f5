// The formats of `export`, for one file or as one part of many.
import { HiddenText } from '../engine/hidden-text.js';
import type { ExportPolicy, FaultPolicy } from '../engine/lines.js';
import { ListNode, type Node, unwrap } from '../model/fields/node.js';
import { isPattern, parsePath } from '../model/paths/path.js';
import { matches, Miss, select } from '../model/paths/select.js';
import { unscanned } from '../model/walk/walk.js';
import { BintoolError, usageError } from '../support/errors.js';
import { quote } from '../support/words.js';
import { writeCsv } from './csv.js';
import { type IniHeader, writeIni, writeIniHeader } from './ini.js';
import { JsonWriter } from './json.js';
import type { Output } from './output.js';
import { findColumns, writeSheet } from './records.js';

export type ExportFormat = 'json' | 'ndjson' | 'csv' | 'ini';

export interface ExportOptions {
  /** Paths to export in place of the whole file. */
  select?: string | readonly string[];
  /** An array to write as one row or line for each element. */
  records?: string;
  /** With `records`, the fields to keep; for plain CSV, which of its five columns. */
  columns?: readonly string[];
  /** Mark a broken part and carry on. */
  keepGoing?: boolean;
}

export interface ExportJob extends ExportOptions, ExportPolicy {
  format: ExportFormat;
  header: IniHeader;
  /** Set when this is one of several files in the same output. */
  part?: { file: string; isFirst: boolean; sheetColumns?: readonly string[] };
}

export function* selected(root: Node, paths: string | readonly string[] | undefined): Generator<Node> {
  const list = [paths ?? []].flat();
  for (const path of list.length > 0 ? list : ['']) yield* select(root, parsePath(path));
}

/** The array at a path, or undefined where the path's matches are the records themselves. */
function soleArray(root: Node, path: string): ListNode | undefined {
  if (isPattern(parsePath(path))) return undefined;
  const list = unwrap([...selected(root, path)][0]);
  if (!(list instanceof ListNode))
    throw new BintoolError('path', 'is not an array, so it has no records', { path: path || 'the root' });
  return list;
}

function* recordsOf(root: Node, path: string, scan = ({ key }: Node) => key as number): Generator<Node> {
  const list = soleArray(root, path);
  if (list) return yield* unscanned(list, scan);
  const endsInPattern = isPattern(parsePath(path).slice(-1));
  for (const match of selected(root, path)) {
    const inner = endsInPattern ? match : unwrap(match);
    if (!endsInPattern && inner instanceof ListNode) yield* unscanned(inner, scan);
    else yield match;
  }
}

export const sheetColumnsOf = (root: Node, job: ExportOptions & FaultPolicy): string[] =>
  findColumns(
    (scan) => recordsOf(root, job.records ?? '', scan),
    job.columns,
    job.keepGoing,
    !!soleArray(root, job.records ?? ''),
  );

function writeList(
  json: JsonWriter,
  nodes: Iterable<Node>,
  write = (node: Node): void => json.write(node),
): void {
  let count = 0;
  json.open('[');
  for (const node of nodes) {
    json.item(count++ === 0);
    write(node);
  }
  json.close(']', count === 0);
}

/** An object with a key for each path. Such a key is also what `patch --json` takes. */
function writeKeyed(json: JsonWriter, from: Node, paths: readonly string[], mayMiss: boolean): void {
  let count = 0;
  json.open('{');
  for (const path of paths)
    for (const match of matches(from, parsePath(path))) {
      if (match instanceof Miss && mayMiss) continue;
      if (match instanceof Miss) throw match.error;
      json.item(count++ === 0);
      json.key(match.path.slice(from.path.length).replace(/^\./, ''));
      json.write(match);
    }
  json.close('}', count === 0);
}

function writeJson(out: Output, root: Node, job: ExportJob): void {
  const { format, records, columns, part } = job;
  const paths = [job.select ?? []].flat();
  const json = new JsonWriter(out, { ...job, compact: format === 'ndjson' });
  const lead = part ? `{"file":${quote(part.file)},"data":` : '';
  const writeRecord = (node: Node): void =>
    columns ? writeKeyed(json, node, columns, true) : json.write(node);
  const many =
    records !== undefined
      ? recordsOf(root, records)
      : paths.length === 1 && isPattern(parsePath(paths[0]))
        ? selected(root, paths)
        : undefined;
  if (columns) sheetColumnsOf(root, job);

  if (format === 'ndjson' && many) {
    const list = records !== undefined && !columns && !part ? soleArray(root, records) : undefined;
    if (list && json.elements(list, '\n') > 0) out.byte(10);
    for (const node of list ? [] : many) {
      out.text(lead);
      writeRecord(node);
      out.text(part ? '}\n' : '\n');
    }
    return;
  }
  const whole = many || paths.length > 1 ? undefined : [...selected(root, paths)][0];
  out.text(lead);
  if (many) writeList(json, many, writeRecord);
  else if (whole) json.write(whole);
  else writeKeyed(json, root, paths, false);
  out.text(part ? (format === 'ndjson' ? '}\n' : '}') : '\n');
}

export function checkExportOptions({
  format,
  select: paths,
  records,
  columns,
}: Omit<ExportJob, 'header'>): void {
  if (!['json', 'ndjson', 'csv', 'ini'].includes(format))
    throw usageError(`the format must be json, ndjson, csv or ini, found ${format}`);
  if (records !== undefined && [paths ?? []].flat().length > 0)
    throw usageError('--records and --select cannot be used together');
  if (format === 'ini' && (records !== undefined || columns))
    throw usageError('INI has no records or columns; use --select');
  if (columns && records === undefined && format !== 'csv')
    throw usageError('--columns needs --records or --csv');
  for (const path of [paths ?? [], records ?? []].flat()) parsePath(path);
}

function writeAs(out: Output, root: Node, job: ExportJob): void {
  const { format, records, part } = job;
  checkExportOptions(job);
  if (format === 'json' || format === 'ndjson') return writeJson(out, root, job);
  if (format === 'ini') {
    if (part && !part.isFirst) out.byte(10);
    writeIniHeader(out, job.header);
    return writeIni(out, selected(root, job.select), job);
  }
  const options = { ...job, file: part?.file, header: part?.isFirst };
  if (records === undefined) writeCsv(out, selected(root, job.select), options);
  else
    writeSheet(
      out,
      (scan) => recordsOf(root, records, scan),
      part?.sheetColumns ?? sheetColumnsOf(root, job),
      options,
    );
}

/** Returns a warning if the export lacks some bytes of its fields. */
export function writeExport(out: Output, root: Node, job: ExportJob): string | undefined {
  const hidden = new HiddenText();
  writeAs(out, root, { marksUnions: true, ...job, onHiddenText: hidden.note });
  return hidden.warning;
}
