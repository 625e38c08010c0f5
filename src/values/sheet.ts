// A CSV file as a header and rows, however it was saved.
import { BintoolError, messageOf } from '../support/errors.js';
import { csvParse } from '../support/packages.js';
import { pulse } from '../support/pulse.js';
import { requireRoom } from './csv-room.js';
import { unguard } from './spreadsheet.js';

const DELIMITERS = [',', ';', '\t', '|'];
/** How far down the header may be. */
const TITLE_LINES = 50;
const MOST_NAMED_LINES = 5;
export const PATH_COLUMNS = ['access', 'path', 'id'];

export interface Row {
  cells: string[];
  line: number;
  /** Set for one that is empty, a comment, or the header again. */
  isAside: boolean;
  /** The indices of the cells that had spaces around them, outside any quotes. */
  trimmed?: number[];
}

export interface Header {
  /** Counts lines from 0. */
  index: number;
  delimiter: string;
  cells: string[];
  /** The cells in lower case. */
  names: string[];
}

export interface Sheet {
  header: Header;
  rows: Row[];
  /** The lines above the header that are not empty. */
  titles: number[];
}

export const isLongForm = (names: readonly string[]): boolean =>
  !names.includes('element') && names.includes('value') && PATH_COLUMNS.some((name) => names.includes(name));

const parse = (text: string, delimiter: string, trim = true): string[][] =>
  csvParse().parse(text, {
    delimiter,
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
    trim,
    on_record: (record) => (pulse(), record),
  });

const statedDelimiter = (line: string): string | undefined => /^"?sep=([^"\s]|\t)/i.exec(line)?.[1];

/** Each of the first lines, as each delimiter would split it. */
function* candidatesIn(text: string): Generator<Header> {
  const lines = text.split('\n', TITLE_LINES);
  const stated = statedDelimiter(lines[0]);
  for (let index = stated ? 1 : 0; index < lines.length; index++)
    for (const delimiter of stated ? [stated] : DELIMITERS) {
      let cells: string[];
      try {
        cells = (parse(lines[index], delimiter)[0] ?? []).map((cell) => unguard(cell).value.trim());
      } catch {
        // Its quotes go on in the next line, or belong to another delimiter.
        continue;
      }
      if (cells.some(Boolean))
        yield { index, delimiter, cells, names: cells.map((cell) => cell.toLowerCase().replaceAll("'", '')) };
    }
}

const widthOf = ({ cells }: Header): number => cells.filter(Boolean).length;

/** Whether its own columns say which field each cell is for. */
const explainsItself = (header: Header): boolean =>
  isLongForm(header.names) || (header.names.includes('element') && widthOf(header) > 1);

/** The header of a sheet that needs no file to be understood. */
export function findOwnHeader(text: string): Header | undefined {
  for (const header of candidatesIn(text)) if (explainsItself(header)) return header;
  return undefined;
}

/** The first row whose cells all name fields, or else the first of those with the most such cells. */
export function findHeader(text: string, namesField: (cell: string) => boolean): Header | undefined {
  let best: { header: Header; count: number } | undefined;
  for (const header of candidatesIn(text)) {
    const count = header.cells.filter((cell) => cell && namesField(cell)).length;
    if ((count > 1 && count === widthOf(header)) || (explainsItself(header) && (best?.count ?? 0) <= count))
      return header;
    // Where no cell names a field, the widest row gives the most useful error.
    if (!best || count > best.count || (best.count === 0 && widthOf(header) > widthOf(best.header)))
      best = { header, count };
  }
  return best?.header;
}

/** The same records with their outer spaces. None where there are none, or where the header shows that they are only layout. */
function untrimmed(text: string, delimiter: string): string[][] {
  const hasSpaces = (part: string): boolean =>
    [` ${delimiter}`, `${delimiter} `, ' \n', '\n '].some((pair) => part.includes(pair)) ||
    part.endsWith(' ');
  try {
    return hasSpaces(text) && !hasSpaces(text.split('\n', 1)[0]) ? parse(text, delimiter, false) : [];
  } catch {
    // Spaces before a quote are layout too.
    return [];
  }
}

export function readSheet(text: string, header: Header): Sheet {
  const { index, delimiter, names } = header;
  const above = text.split('\n', index);
  requireRoom(text, delimiter);
  const table = text.slice(above.reduce((sum, line) => sum + line.length + 1, 0));
  let records: string[][];
  try {
    records = parse(table, delimiter);
  } catch (error) {
    const line = index + ((error as { lines?: number }).lines ?? 1);
    throw new BintoolError('value', `not valid CSV: ${messageOf(error).replace(/ (at|on) line \d+/, '')}`, {
      line,
    });
  }
  const rows: Row[] = [];
  const startsWithPath = ['element', 'access', 'offset'].includes(names[0]) && explainsItself(header);
  let line = index + 1;
  const spaced = untrimmed(table, delimiter);
  for (const [number, cells] of records.entries()) {
    pulse();
    const isHeader =
      cells.length === names.length && cells.every((cell, i) => cell.toLowerCase() === names[i]);
    const isAside =
      isHeader ||
      !cells.some(Boolean) ||
      (cells[0].startsWith('#') && (startsWithPath || !cells.slice(1).some(Boolean)));
    const trimmed = spaced[number]?.flatMap((cell, i) =>
      cell !== cells[i] && cell.trim() === cells[i] ? i : [],
    );
    if (line > index + 1) rows.push({ cells, line, isAside, ...(trimmed?.length > 0 && { trimmed }) });
    line += cells.reduce((count, cell) => count + (cell.includes('\n') ? cell.split('\n').length - 1 : 0), 1);
  }
  while (rows.length > 0 && !rows[rows.length - 1].cells.some(Boolean)) rows.pop();
  const isTitle = (each: string, i: number): boolean =>
    /[^\s,;|"]/.test(each) && !(i === 0 && statedDelimiter(each));
  return { header, rows, titles: above.flatMap((each, i) => (isTitle(each, i) ? i + 1 : [])) };
}

function linesAre(lines: readonly number[]): string {
  const more = lines.length > MOST_NAMED_LINES ? ` and ${lines.length - MOST_NAMED_LINES} more` : '';
  return lines.length === 1
    ? `line ${lines[0]} is`
    : `lines ${lines.slice(0, MOST_NAMED_LINES).join(', ')}${more} are`;
}

/** Warnings for what a sheet has above its header, and for those of some skipped rows that could have been values. */
export function skipWarnings({ header, titles }: Sheet, skipped: readonly Row[]): string[] {
  const linesOf = (test: (cells: readonly string[]) => boolean): number[] =>
    skipped.flatMap(({ cells, line }) => (test(cells) ? line : []));
  const reasons: [number[], string][] = [
    [titles, `skipped, since the header is on line ${header.index + 1}`],
    [
      linesOf(([first]) => first[0] === '#'),
      "skipped as a comment; a value that starts with # needs a ' before it",
    ],
    [
      linesOf(([first, ...others]) => others.length === 0 && /^[^#]/.test(first)),
      "skipped as a copy of the header; as a value, it needs a ' before it",
    ],
  ];
  return reasons.flatMap(([lines, reason]) => (lines.length > 0 ? `${linesAre(lines)} ${reason}` : []));
}
