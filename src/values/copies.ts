// The sheet of `patch --each`: a row for each copy of a file, and a path at the head of each column.
import { type Node, unwrap, type ValueNode } from '../model/fields/node.js';
import { parsePath } from '../model/paths/path.js';
import { matches, Miss } from '../model/paths/select.js';
import type { Edit } from '../patch/edit.js';
import { attempt, BintoolError, valueError } from '../support/errors.js';
import { mention } from '../support/words.js';
import { cellEdit, columnPath, isDecimalNumber } from './csv.js';
import { findHeader, readSheet, skipWarnings } from './sheet.js';
import { mayBeEmpty, unguard } from './spreadsheet.js';

export interface CopyRow {
  line: number;
  /** By the columns' headings, in lower case. */
  cells: ReadonlyMap<string, string>;
  edits: Edit[];
}

export interface CopiesOptions {
  origin: string;
  root: Node;
  /** The columns that name the copies, in lower case. They need not be fields. */
  labels: readonly string[];
  warn(text: string): void;
}

function refuseIf(reason: string | undefined): undefined {
  if (reason) throw valueError(reason);
  return undefined;
}

export function readCopies(text: string, { origin, root, labels, warn }: CopiesOptions): CopyRow[] {
  const matchOf = (path: string): Node | Miss | undefined =>
    attempt(() => matches(root, parsePath(path), true).next().value);
  const fieldAt = (path: string): Node | undefined => {
    const match = matchOf(path);
    return match instanceof Miss ? undefined : attempt(() => match && unwrap(match));
  };
  const options = { origin, rootNames: [], fieldAt };
  const header = findHeader(
    text,
    (cell) => labels.includes(cell.toLowerCase()) || !!fieldAt(columnPath('', cell)),
  );
  if (!header) throw valueError('is empty');
  const sheet = readSheet(text, header);
  const pathOf = (column: string): string => fieldAt(columnPath('', column))?.path ?? column.toLowerCase();
  const twice = header.cells.find(
    (column, i) => column && header.cells.slice(0, i).some((other) => pathOf(other) === pathOf(column)),
  );
  if (twice)
    throw new BintoolError('value', `the header has two columns named ${twice}`, { line: header.index + 1 });

  /** A name that is only misspelt, or that a row's other cells may bring about, is left for the patch to judge. */
  const isForField = (column: string): boolean => {
    const match = matchOf(columnPath('', column));
    if (!(match instanceof Miss)) return true;
    const isLabel = labels.includes(column.toLowerCase());
    // A name as short as `id` is one letter away from too many others.
    const isMeant = (match.isNearMiss && !(isLabel && column.length <= 3)) || match.node.path !== '';
    if (isLabel && isMeant)
      warn(`the column ${mention(column)} only names the copies: ${match.error.reason}`);
    if (!isLabel && !isMeant) warn(`the column ${mention(column)} names no field, and is ignored`);
    return isMeant && !isLabel;
  };
  const columns = header.cells.flatMap((column, index) =>
    column && isForField(column) ? { path: columnPath('', column), index } : [],
  );
  if (columns.length === 0 && header.names.some((name) => name && !labels.includes(name)))
    throw valueError('no column names a field, so nothing applies');
  skipWarnings(
    sheet,
    sheet.rows.filter(({ isAside }) => isAside),
  ).forEach(warn);

  const rows = sheet.rows
    .filter(({ isAside }) => !isAside)
    .map((row): CopyRow => {
      const { cells, line } = row;
      if (cells.some((cell, i) => cell && !header.cells[i]))
        throw new BintoolError(
          'value',
          'the row has a cell under no heading; a value with the delimiter in it needs quotes',
          { line },
        );
      const empty = columns.find(
        ({ index, path }) => index >= cells.length || (!cells[index] && !mayBeEmpty(fieldAt(path))),
      );
      if (empty) throw new BintoolError('value', `the row has no value for ${empty.path}`, { line });
      return {
        line,
        cells: new Map(header.names.map((name, i) => [name, unguard(cells[i] ?? '').value])),
        edits: columns.map(({ path, index }) => ({
          ...cellEdit(path, row, index, sheet, options),
          isExport: false,
          isFirm: true,
        })),
      };
    });
  if (rows.length === 0) throw valueError('has no rows');
  const edits = rows.flatMap((row) => row.edits);
  const decimalComma = edits.some((edit) => isDecimalNumber(edit, options));
  // A cell that is skipped would leave one copy with the values of the original.
  for (const edit of edits) {
    const { screen } = edit;
    Object.assign(edit, { decimalComma, screen: (field: ValueNode) => refuseIf(screen?.(field)) });
  }
  return rows;
}
