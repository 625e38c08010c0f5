import { appendPath, memberSuffix, scanPath } from '../model/path.js';
import { type Edit, editsFrom } from '../patch/edit.js';
import { BintoolError, messageOf } from '../support/errors.js';
import { getOrAdd } from '../support/maps.js';
import { csvParse } from '../support/packages.js';
import { pulse } from '../support/pulse.js';
import { requireRoom } from './csv-room.js';
import { compareBytesCell, screenCell, unguard } from './spreadsheet.js';
import { type Batch, ROOT_HINT, type ValuesOptions, withoutRoot } from './values.js';

const DELIMITERS = [',', ';', '\t', '|'];
/** How far down the header may be. */
const TITLE_LINES = 50;
const PATH_COLUMNS = ['access', 'path', 'id'];

interface Row {
  cells: string[];
  line: number;
}

interface Sheet {
  header: string[];
  /** The header in lower case. */
  names: string[];
  rows: Row[];
  decimalComma: boolean;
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
    if (
      line > index + 1 &&
      !isHeader &&
      cells.some(Boolean) &&
      !(cells[0].startsWith('#') && !cells.slice(1).some(Boolean))
    )
      rows.push({ cells, line });
    line += cells.reduce((count, cell) => count + (cell.includes('\n') ? cell.split('\n').length - 1 : 0), 1);
  }
  // Only a number that cannot be grouped digits shows what a comma means here.
  const isDecimal = (cell: string): boolean =>
    /^[+-]?(\d+,(\d{1,2}|\d{4,})|(0|\d{4,}),\d+)(e[+-]?\d+)?$/i.test(cell);
  return { header, names, rows, decimalComma: rows.some(({ cells }) => cells.some(isDecimal)) };
}

function cellEdit(path: string, cell: string, line: number, sheet: Sheet, { origin }: ValuesOptions): Edit {
  const { value, isBare } = unguard(cell);
  return {
    path,
    value,
    isBare,
    origin,
    line,
    skipsDerived: true,
    isExport: true,
    decimalComma: sheet.decimalComma,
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
  const edit = cellEdit(inside ?? path, value, line, sheet, options);
  if (inside === undefined) edit.hint = ROOT_HINT;
  if (bytes) edit.onSame = (field) => compareBytesCell(bytes, field);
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
        ...cellEdit(columnPath(element, column), cells[i], line, sheet, options),
        column: { name: column, element },
      },
    ];
  });
}

/** In a sheet of records, a later column named file is a field. */
const fileColumn = ({ names }: Sheet): number =>
  isLongForm(names) || names.indexOf('file') < names.indexOf('element') ? names.indexOf('file') : -1;

/** One batch for each name in the file column, or just one where there is none. */
export function readCsv(text: string, records?: string): Batch[] {
  const sheet = readSheet(text, records !== undefined);
  const { names } = sheet;
  const isLong = isLongForm(names) && (records === undefined || names.includes('access'));
  for (const name of isLong ? ['value', ...PATH_COLUMNS] : [])
    if (names.indexOf(name) !== names.lastIndexOf(name))
      throw new BintoolError('value', `the header has two columns named ${name}`, { line: 1 });
  const byFile = new Map<string | undefined, Row[]>(
    fileColumn(sheet) < 0 || sheet.rows.length === 0 ? [[undefined, []]] : [],
  );
  for (const row of sheet.rows)
    getOrAdd(
      byFile,
      fileColumn(sheet) < 0 ? undefined : unguard(row.cells[fileColumn(sheet)] ?? '').value,
      () => [],
    ).push(row);
  function* read(rows: readonly Row[], options: ValuesOptions): Generator<Edit | BintoolError> {
    for (const [index, row] of rows.entries())
      try {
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
  return [...byFile].map(([file, rows]) => ({
    file,
    edits: (options) => editsFrom(() => read(rows, options)),
  }));
}
