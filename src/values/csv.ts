// The rows of a sheet as edits: one for each row of the long form, and one for each cell of a sheet of records.
import { reading } from '../engine/reading.js';
import { ListNode, ValueNode } from '../model/fields/node.js';
import { appendPath, memberSuffix, scanPath } from '../model/paths/path.js';
import { first } from '../model/paths/select.js';
import { type Edit, editsFrom } from '../patch/edit.js';
import { guardText } from '../support/guarded-text.js';
import { attempt, BintoolError } from '../support/errors.js';
import { getOrAdd } from '../support/maps.js';
import {
  findHeader,
  findOwnHeader,
  isLongForm,
  PATH_COLUMNS,
  readSheet,
  type Row,
  type Sheet,
  skipWarnings,
} from './sheet.js';
import { compareBytesCell, differsInBytes, screenCell, unguard } from './spreadsheet.js';
import { type Batch, ROOT_HINT, type ValuesOptions, withoutRoot } from './values.js';

/** Elements may differ in their fields, so a column is looked for in so many. */
const SAMPLED_ELEMENTS = 8;
/** What an export of nothing consists of. */
const EMPTY_EXPORT = /^(file,)?(element|offset,access,value,bytes,type)$/;

function droppedFrom({ cells, trimmed }: Row, index: number, { header }: Sheet): string | undefined {
  if (trimmed?.includes(index))
    return `the spaces around the text are dropped; to keep them, write the cell as '" text "`;
  const cell = cells[index] ?? '';
  const isGuard = (text: string): boolean =>
    !/^[\p{L}]/u.test(text) || guardText(text) === cell || header.names.includes(text.toLowerCase());
  return cell[0] === "'" && !isGuard(cell.slice(1))
    ? 'the apostrophe before the text is dropped; to keep one, write two'
    : undefined;
}

export function cellEdit(
  path: string,
  row: Row,
  index: number,
  sheet: Sheet,
  { origin }: ValuesOptions,
): Edit {
  const { line, cells } = row;
  const { value, isBare } = unguard(cells[index] ?? '');
  return {
    dropped: droppedFrom(row, index, sheet),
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

function longFormEdit(row: Row, sheet: Sheet, options: ValuesOptions): Edit[] {
  const { cells } = row;
  const { names } = sheet.header;
  const column = PATH_COLUMNS.find((name) => names.includes(name)) as string;
  const [written, value, bytes, type] = [column, 'value', 'bytes', 'type'].map(
    (name) => cells[names.indexOf(name)],
  );
  if (type === 'error') return [];
  if (!written || value === undefined)
    throw new BintoolError('value', `the row has no ${written ? 'value' : column} cell`);
  const path = unguard(written).value;
  const inside = column === 'id' ? withoutRoot(path, options.rootNames) : path;
  const edit = cellEdit(inside ?? path, row, names.indexOf('value'), sheet, options);
  if (inside === undefined) edit.hint = ROOT_HINT;
  if (!bytes) return [edit];
  edit.exportedBytes = unguard(bytes).value;
  edit.onSame = (field) => compareBytesCell(bytes, field);
  edit.onChange = (field) =>
    field instanceof ValueNode && differsInBytes(bytes, field) && options.onStale?.(field);
  return [edit];
}

export function columnPath(element: string, column: string): string {
  if (column === '.') return element;
  // A heading that is no path, such as "my notes", is taken as one name.
  return scanPath(column).end === column.length
    ? appendPath(element, column)
    : element + memberSuffix(column);
}

function recordEdits(row: Row, index: number, sheet: Sheet, options: ValuesOptions): Edit[] {
  const { cells } = row;
  const key = sheet.header.names.indexOf('element');
  const element = key < 0 ? `${options.records}[${index}]` : unguard(cells[key] ?? '').value;
  if (element === '')
    throw new BintoolError(
      'value',
      'the row does not say which element it is; add elements with --append or JSON',
    );
  return sheet.header.cells.flatMap((column, i) => {
    if (i === key || i === fileColumn(sheet) || cells[i] === undefined || column === '') return [];
    return [
      {
        ...cellEdit(columnPath(element, column), row, i, sheet, options),
        column: { name: column, element },
      },
    ];
  });
}

/** In a sheet of records, a later column named file is a field. */
const fileColumn = ({ header: { names } }: Sheet): number =>
  isLongForm(names) || names.indexOf('file') < names.indexOf('element') ? names.indexOf('file') : -1;

/** Only a number that cannot be grouped digits shows what a comma means. */
const DECIMAL = /^[+-]?(\d+,(\d{1,2}|\d{4,})|(0|\d{4,}),\d+)(e[+-]?\d+)?$/i;

export function isDecimalNumber({ path, value }: Edit, { fieldAt }: ValuesOptions): boolean {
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

/** A sheet with no rows is a mistake, unless it was exported from nothing. */
function judgeEmpty({ header }: Sheet, { origin, records, fieldAt, warn }: ValuesOptions): void {
  const field = fieldAt?.(records ?? '');
  if (field && !attempt(() => first(field, [{ op: 'deep' }]))) return;
  const reason = 'has no rows of values, so nothing applies';
  if (!EMPTY_EXPORT.test(header.names.join())) throw new BintoolError('value', reason, { file: origin });
  warn?.(reason);
}

/** One batch for each name in the file column, or just one where there is none. */
function batchesOf(sheet: Sheet, records: string | undefined): Batch[] {
  const { names } = sheet.header;
  const isLong = isLongForm(names) && (records === undefined || names.includes('access'));
  for (const name of isLong ? ['value', ...PATH_COLUMNS] : [])
    if (names.indexOf(name) !== names.lastIndexOf(name))
      throw new BintoolError('value', `the header has two columns named ${name}`, {
        line: sheet.header.index + 1,
      });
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
      const skipped = isPositional && rows === all ? [] : sheet.rows.filter(({ isAside }) => isAside);
      for (const warning of skipWarnings(sheet, skipped)) options.warn?.(warning);
      const unheaded = names.findIndex((name, i) => !name && !isLong && rows.some(({ cells }) => cells[i]));
      if (unheaded >= 0) options.warn?.(`column ${unheaded + 1} has no heading, and is ignored`);
      if (rows.length === 0) judgeEmpty(sheet, options);
      const decimalComma = hasDecimalComma(isPositional ? rows : named, options);
      return editsFrom(function* () {
        for (const edit of read(rows, options))
          yield edit instanceof BintoolError ? edit : Object.assign(edit, { decimalComma });
      });
    },
  }));
}

const NO_HEADER =
  'found no header with the columns access and value; for one row per element, name the array with --records';

export function readCsv(text: string, records?: string): Batch[] {
  const own = findOwnHeader(text);
  if (own && (records === undefined || own.index === 0 || own.names.includes('file')))
    return batchesOf(readSheet(text, own), records);
  if (records === undefined) throw new BintoolError('value', NO_HEADER, { line: 1 });
  // Only the file can tell which row names its fields.
  const edits: Batch['edits'] = (options) => {
    const namesField = (cell: string): boolean =>
      Array.from({ length: SAMPLED_ELEMENTS }, (_, i) => `${records}[${i}]`).some((element) =>
        options.fieldAt?.(columnPath(element, cell)),
      );
    return reading(options.origin, () => {
      const header = findHeader(text, namesField);
      if (!header) throw new BintoolError('value', NO_HEADER, { line: 1 });
      return batchesOf(readSheet(text, header), records)[0].edits(options);
    });
  };
  return [{ edits }];
}
