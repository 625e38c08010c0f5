// An array as a sheet: one row for each element, one column for each field in it.
import {
  exportLines,
  type ExportPolicy,
  type LineSink,
  LineWalker,
  type LineWriter,
} from '../engine/lines.js';
import { ValueKind } from '../model/fields/kind.js';
import { EXPORTED, type Node, type ValueNode } from '../model/fields/node.js';
import { namesValue } from '../model/paths/path-faults.js';
import { isWithin, parsePath, type Step } from '../model/paths/path.js';
import { keysOf, pathOf } from '../model/paths/route.js';
import { matches, Miss, select } from '../model/paths/select.js';
import type { ValueSite } from '../model/scan/sites.js';
import { guardText } from '../support/guarded-text.js';
import { csvQuoted, guardedValue } from './csv-cell.js';
import type { Output } from './output.js';

/** Gives the elements that `scan` does not take. */
export type Records = (scan: (first: Node) => number) => Iterable<Node>;

export interface SheetOptions extends ExportPolicy {
  columns?: readonly string[];
  /** Adds a first column with this name in it. */
  file?: string;
  header?: boolean;
}

/** The name of the column that says which element a row is. */
const ELEMENT_COLUMN = 'element';

/** Whether a path names the same field in every element that has it. */
const isSimple = (steps: readonly Step[]): boolean =>
  steps.every((step) => step.op === 'member' || (step.op === 'index' && step.index >= 0));

interface CellSink extends ExportPolicy {
  /** `wanted` is the index of the column that was asked for. `text` must be called at once, or not at all. */
  cell(name: string, wanted: number, text: () => string): void;
  /** After the cells of each element. Returns true to stop. */
  row(path: string, element?: Node): boolean | void;
}

function readCells(records: Records, columns: readonly string[] = [''], cells: CellSink): void {
  const paths = columns.map(parsePath);
  const names = paths.map((steps) => pathOf(keysOf(steps)));
  let [skip, wanted] = [0, 0];
  const nameIn = (path: string): string => path.slice(path[skip] === '.' ? skip + 1 : skip);
  const sink: LineSink = {
    value: (field) => (line) =>
      field.isBlank ||
      cells.cell(nameIn(line.path.toString()), wanted, () => guardedValue(field.notation, line.value)),
    detour: (_jump, path, detour) => cells.cell(nameIn(path), wanted, () => guardText(detour.path || '.')),
    fault: (error) => cells.onFault?.(error),
  };
  const walker = new LineWalker(sink, { ...exportLines(cells), repeatShared: true });
  const only = names.map((name) => (name === '' || name[0] === '[' ? name : `.${name}`));
  /** A scan may give more than the columns, and in another order. */
  const value = (sample: ValueNode): LineWriter => {
    const { loops, suffix } = (sample as ValueSite).slot;
    const columnsOf = (name: string): number[] => names.flatMap((each, i) => (isWithin(name, each) ? i : []));
    const fixedName = loops === 0 ? suffix.replace(/^\./, '') : undefined;
    const fixedColumns = fixedName === undefined ? undefined : columnsOf(fixedName);
    const { notation, isBlank } = sample.kind;
    return (line) => {
      if (isBlank?.(line.value as never)) return;
      const name =
        fixedName ??
        line.path
          .toString()
          .slice(listPath.length)
          .replace(/^\[\d+\]\.?/, '');
      for (const column of fixedColumns ?? columnsOf(name))
        cells.cell(name, column, () => guardedValue(notation, line.value));
    };
  };
  const scanner = new LineWalker({ value }, { ...exportLines(cells), keepGoing: false, only });
  const canScan = paths.every(isSimple);
  let listPath = '';
  const scan = (first: Node): number =>
    canScan
      ? scanner.scan(first, (listPath = (first.parent as Node).path), cells.row)
      : (first.key as number);
  for (const element of records(scan)) {
    const { path } = element;
    skip = path.length;
    for (wanted = 0; wanted < paths.length; wanted++)
      for (const match of matches(element, paths[wanted])) if (!(match instanceof Miss)) walker.walk(match);
    if (cells.row(path, element)) return;
  }
}

/** Elements of one plain kind have the same fields, but for filler that is usually left out. */
const speaksForAll = ({ kind, parent }: Node): boolean =>
  !!parent?.kind.uniformElement &&
  !!kind.plain(true) &&
  ![...kind.reach].some((each) => each instanceof ValueKind && each.isBlank);

/** A scan cannot stop once the columns are known, so these many elements are tried without one. */
const SAMPLES = 32;

/** Every column that some element has, in the order of `wanted` where that is given. */
export function findColumns(
  records: Records,
  wanted: readonly string[] | undefined,
  keepGoing?: boolean,
  isOneList = false,
): string[] {
  const found = (wanted ?? ['']).map(() => new Set<string>());
  let sample: Node | undefined;
  let areValues: boolean | undefined;
  const samples: Records = (scan) =>
    records((first) =>
      speaksForAll(first) || (wanted && (first.key as number) < SAMPLES)
        ? (first.key as number)
        : scan(first),
    );
  readCells(samples, wanted, {
    keepGoing,
    marksUnions: !wanted,
    cell: (name, column) => found[column].add(name),
    row(_path, element) {
      const isAlike = !!element && sample?.kind === element.kind && speaksForAll(element);
      sample = element ?? sample;
      const kind = element?.parent?.isStoredList() && element.parent.kind.element;
      if (kind) areValues ??= isOneList && wanted?.every((column) => namesValue([kind], parsePath(column)));
      return isAlike || (!!areValues && found.every((names) => names.size > 0));
    },
  });
  const missing = wanted?.filter((_, i) => found[i].size === 0) ?? [];
  // The last element says what is wrong with a column that none has.
  if (missing.length > 0) for (const element of records(({ key }) => key as number)) sample = element;
  for (const column of missing) if (sample) void [...select(sample, parsePath(column))];
  const isMark = (name: string): number => +name.endsWith(EXPORTED);
  return [...new Set(found.flatMap((names) => [...names]))].sort((a, b) => isMark(a) - isMark(b));
}

export function writeSheet(
  out: Output,
  records: Records,
  header: readonly string[],
  options: SheetOptions,
): void {
  const lead = options.file === undefined ? '' : `${csvQuoted(guardText(options.file))},`;
  // Single values have no field names, so they take the long form's columns.
  const names =
    header.length === 1 && header[0] === ''
      ? ['access', 'value']
      : [ELEMENT_COLUMN, ...header.map((name) => guardText(name || '.'))];
  if (options.header ?? true) out.text(`${lead && 'file,'}${names.map(csvQuoted).join()}\n`);
  const places = new Map(header.map((name, index) => [name, index]));
  const cells = header.map(() => '');
  readCells(records, options.columns, {
    ...options,
    cell(name, _wanted, text) {
      const place = places.get(name);
      if (place !== undefined) cells[place] = text();
    },
    row(path) {
      out.text(lead + csvQuoted(guardText(path)));
      for (let i = 0; i < cells.length; i++) {
        out.byte(44);
        out.text(csvQuoted(cells[i]));
        cells[i] = '';
      }
      out.byte(10);
    },
  });
}
