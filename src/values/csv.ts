import { ListNode, ValueNode } from '../model/fields/node.js';
import { appendPath, memberSuffix, scanPath } from '../model/paths/path.js';
import { type Edit, editsFrom } from '../patch/edit.js';
import { BintoolError, messageOf, valueError } from '../support/errors.js';
import { getOrAdd } from '../support/maps.js';
import { csvParse } from '../support/packages.js';
import { pulse } from '../support/pulse.js';
import { requireRoom } from './csv-room.js';
import { compareBytesCell, differsInBytes, screenCell, unguard } from './spreadsheet.js';
import { type Batch, ROOT_HINT, type ValuesOptions, withoutRoot } from './values.js';

const DELIMITERS = [',', ';', '\t', '|'];
/** How far down the header may be. */
const TITLE_LINES = 50;
const PATH_COLUMNS = ['access', 'path', 'id'];

interface Row {
  cells: string[];
  line: number;
  /** Set for one that is empty, a comment, or the header again. */
  isAside: boolean;
}

interface Sheet {
  header: string[];
  /** The header in lower case. */
  names: string[];
  rows: Row[];
}

const cellsOf = (line: string, delimiter: string): string[] =>
  line.split(delimiter).map((cell) => cell.replace(/["']/g, '').trim().toLowerCase());
const isLongForm = (names: readonly string[]): boolean =>
  !names.includes('element') && names.includes('value') && PATH_COLUMNS.some((name) => names.includes(name));

function findHeader(lines: readonly string[], isRecords: boolean): { index: number; delimiter: string } {
  const stated = /^"?sep=([^"\s]|\t)/i.exec(lines[0])?.[1];
  const candidates = lines
    .flatMap((line, index) =>
      (stated ? [stated] : DELIMITERS).map((delimiter) => ({
        index,
        delimiter,
        names: cellsOf(line, delimiter),
      })),
    )
    .filter(({ index }) => !(stated && index === 0));
  const width = ({ names }: (typeof candidates)[number]): number => names.filter(Boolean).length;
  const known = candidates.find(
    (each) => isLongForm(each.names) || (each.names.includes('element') && width(each) > 1),
  );
  const widest = isRecords
    ? candidates.reduce((best, each) => (width(each) > width(best) ? each : best), candidates[0])
    : undefined;
  const found = known ?? widest;
  if (!found)
    throw new BintoolError(
      'value',
      'found no header with the columns access and value; for one row per element, name the array with --records',
      { line: 1 },
    );
  return found;
}

function readSheet(text: string, isRecords: boolean): Sheet {
  const { index, delimiter } = findHeader(text.split('\n', TITLE_LINES), isRecords);
  const start = text.split('\n', index).reduce((sum, line) => sum + line.length + 1, 0);
  requireRoom(text, delimiter);
  let records: string[][];
  try {
    records = csvParse().parse(text.slice(start), {
      delimiter,
      record_delimiter: '\n',
      relax_column_count: true,
      relax_quotes: true,
      trim: true,
      on_record: (record) => (pulse(), record),
    });
  } catch (error) {
    const line = index + ((error as { lines?: number }).lines ?? 1);
    throw new BintoolError('value', `not valid CSV: ${messageOf(error).replace(/ (at|on) line \d+/, '')}`, {
      line,
    });
  }
  const header = records[0].map((cell) => unguard(cell).value.trim());
  const names = header.map((name) => name.toLowerCase());
  const rows: Row[] = [];
  let line = index + 1;
  for (const cells of records) {
    pulse();
    const isHeader =
      cells.length === names.length && cells.every((cell, i) => cell.toLowerCase() === names[i]);
    const isAside =
      isHeader || !cells.some(Boolean) || (cells[0].startsWith('#') && !cells.slice(1).some(Boolean));
    if (line > index + 1) rows.push({ cells, line, isAside });
    line += cells.reduce((count, cell) => count + (cell.includes('\n') ? cell.split('\n').length - 1 : 0), 1);
  }
  while (rows.length > 0 && !rows[rows.length - 1].cells.some(Boolean)) rows.pop();
  return { header, names, rows };
}

function cellEdit(path: string, cell: string, line: number, { origin }: ValuesOptions): Edit {
  const { value, isBare } = unguard(cell);
  return {
    path,
    value,
    isBare,
    origin,
    line,
    skipsDerived: true,
    isExport: true,
    decimalComma: false,
    screen: (field) => screenCell(value, isBare, field),
  };
}

function longFormEdit({ cells, line }: Row, sheet: Sheet, options: ValuesOptions): Edit[] {
  const { names } = sheet;
  const column = PATH_COLUMNS.find((name) => names.includes(name)) as string;
  const [written, value, bytes, type] = [column, 'value', 'bytes', 'type'].map(
    (name) => cells[names.indexOf(name)],
  );
  if (type === 'error') return [];
  if (!written || value === undefined)
    throw new BintoolError('value', `the row has no ${written ? 'value' : column} cell`);
  const path = unguard(written).value;
  const inside = column === 'id' ? withoutRoot(path, options.rootNames) : path;
  const edit = cellEdit(inside ?? path, value, line, options);
  if (inside === undefined) edit.hint = ROOT_HINT;
  if (!bytes) return [edit];
  edit.exportedBytes = unguard(bytes).value;
  edit.onSame = (field) => compareBytesCell(bytes, field);
  edit.onChange = (field) =>
    field instanceof ValueNode && differsInBytes(bytes, field) && options.onStale?.(field);
  return [edit];
}

function columnPath(element: string, column: string): string {
  if (column === '.') return element;
  // A heading that is no path, such as "my notes", is taken as one name.
  return scanPath(column).end === column.length
    ? appendPath(element, column)
    : element + memberSuffix(column);
}

function recordEdits({ cells, line }: Row, index: number, sheet: Sheet, options: ValuesOptions): Edit[] {
  const key = sheet.names.indexOf('element');
  const element = key < 0 ? `${options.records}[${index}]` : unguard(cells[key] ?? '').value;
  if (element === '')
    throw new BintoolError(
      'value',
      'the row does not say which element it is; add elements with --append or JSON',
    );
  return sheet.header.flatMap((column, i) => {
    if (i === key || i === fileColumn(sheet) || cells[i] === undefined || column === '') return [];
    return [
      {
        ...cellEdit(columnPath(element, column), cells[i], line, options),
        column: { name: column, element },
      },
    ];
  });
}

/** In a sheet of records, a later column named file is a field. */
const fileColumn = ({ names }: Sheet): number =>
  isLongForm(names) || names.indexOf('file') < names.indexOf('element') ? names.indexOf('file') : -1;

/** Only a number that cannot be grouped digits shows what a comma means. */
const DECIMAL = /^[+-]?(\d+,(\d{1,2}|\d{4,})|(0|\d{4,}),\d+)(e[+-]?\d+)?$/i;

function isDecimalNumber({ path, value }: Edit, { fieldAt }: ValuesOptions): boolean {
  const field = typeof value === 'string' && DECIMAL.test(value) ? fieldAt?.(path) : undefined;
  return (
    field instanceof ValueNode && !['text', 'bytes'].includes(field.notation.style) && !field.notation.choices
  );
}

/** Where rows count by position, one that looks like no data may still stand for an element. The array's length tells. */
function positionalRows(
  rows: readonly Row[],
  { records = '', fieldAt, origin }: ValuesOptions,
): readonly Row[] {
  const data = rows.filter(({ isAside }) => !isAside);
  const list = data.length < rows.length ? fieldAt?.(records) : undefined;
  if (!(list instanceof ListNode) || list.length === data.length) return data;
  if (list.length === rows.length) return rows;
  const { line } = rows.find(({ isAside }) => isAside) as Row;
  const reason =
    'this row is empty, a comment or a header, and rows count by position here; delete it, or add the column element';
  throw new BintoolError('value', reason, { file: origin, line });
}

/** One batch for each name in the file column, or just one where there is none. */
export function readCsv(text: string, records?: string): Batch[] {
  const sheet = readSheet(text, records !== undefined);
  const { names } = sheet;
  const isLong = isLongForm(names) && (records === undefined || names.includes('access'));
  for (const name of isLong ? ['value', ...PATH_COLUMNS] : [])
    if (names.indexOf(name) !== names.lastIndexOf(name))
      throw new BintoolError('value', `the header has two columns named ${name}`, { line: 1 });
  const isPositional = !isLong && !names.includes('element');
  const named = isPositional ? sheet.rows : sheet.rows.filter(({ isAside }) => !isAside);
  const byFile = new Map<string | undefined, Row[]>(
    fileColumn(sheet) < 0 || named.length === 0 ? [[undefined, []]] : [],
  );
  for (const row of named) {
    const file = fileColumn(sheet) < 0 ? undefined : unguard(row.cells[fileColumn(sheet)] ?? '').value;
    if (file === '')
      throw new BintoolError('value', 'the row does not say which file it is for', { line: row.line });
    getOrAdd(byFile, file, () => []).push(row);
  }
  function* read(
    rows: readonly Row[],
    options: ValuesOptions,
    isWanted?: (row: Row) => boolean,
  ): Generator<Edit | BintoolError> {
    for (const [index, row] of rows.entries())
      try {
        if (isWanted && !isWanted(row)) continue;
        if (row.cells.slice(names.length).some(Boolean))
          throw new BintoolError(
            'value',
            'the row has more cells than the header; a value with the delimiter in it needs quotes',
          );
        yield* isLong ? longFormEdit(row, sheet, options) : recordEdits(row, index, sheet, options);
      } catch (error) {
        if (!(error instanceof BintoolError)) throw error;
        yield error.locate({ file: options.origin, line: row.line });
      }
  }
  function hasDecimalComma(rows: readonly Row[], options: ValuesOptions): boolean {
    for (const edit of read(rows, options, ({ cells }) => cells.some((cell) => DECIMAL.test(cell))))
      if (!(edit instanceof BintoolError) && isDecimalNumber(edit, options)) return true;
    return false;
  }
  return [...byFile].map(([file, all]) => ({
    file,
    isBound: file !== undefined,
    edits(options) {
      const rows = isPositional ? positionalRows(all, options) : all;
      const decimalComma = hasDecimalComma(isPositional ? rows : named, options);
      return editsFrom(function* () {
        for (const edit of read(rows, options))
          yield edit instanceof BintoolError ? edit : Object.assign(edit, { decimalComma });
      });
    },
  }));
}

export interface CopyRow {
  line: number;
  /** By the columns' headings. */
  cells: ReadonlyMap<string, string>;
  edits: Edit[];
}

/** A sheet with a row for each copy of a file, and a path at the head of each column. `isLabel` tells a column that names no field. */
export function readCopies(
  text: string,
  options: ValuesOptions,
  isLabel: (column: string) => boolean,
): CopyRow[] {
  const { header, rows: all } = readSheet(text, true);
  const twice = header.find((column, i) => column && header.indexOf(column) !== i);
  if (twice) throw new BintoolError('value', `the header has two columns named ${twice}`, { line: 1 });
  const columns = header.flatMap((column, index) =>
    column && !isLabel(column) ? { path: columnPath('', column), index } : [],
  );
  const rows = all
    .filter(({ isAside }) => !isAside)
    .map(({ cells, line }): CopyRow => {
      if (cells.some((cell, i) => cell && !header[i]))
        throw new BintoolError(
          'value',
          'the row has a cell under no heading; a value with the delimiter in it needs quotes',
          { line },
        );
      const empty = columns.find(
        ({ index, path }) =>
          !cells[index] && (options.fieldAt?.(path) as ValueNode | undefined)?.notation?.style !== 'text',
      );
      if (empty) throw new BintoolError('value', `the row has no value for ${empty.path}`, { line });
      const edits = columns.map(({ path, index }) => ({
        ...cellEdit(path, cells[index] ?? '', line, options),
        isExport: false,
      }));
      return {
        line,
        cells: new Map(header.map((column, i) => [column, unguard(cells[i] ?? '').value])),
        edits,
      };
    });
  const edits = rows.flatMap((row) => row.edits);
  const decimalComma = edits.some((edit) => isDecimalNumber(edit, options));
  // A cell that is skipped would leave one copy with the values of the original.
  for (const edit of edits) {
    const { screen } = edit;
    Object.assign(edit, { decimalComma, screen: (field: ValueNode) => refuseIf(screen?.(field)) });
  }
  return rows;
}

function refuseIf(reason: string | undefined): undefined {
  if (reason) throw valueError(reason);
  return undefined;
}
