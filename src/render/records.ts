// An array as a sheet: one row for each element, one column for each field in it.
import { ValueKind } from '../model/kind.js';
import { type FaultPolicy, type LineSink, LineWalker } from '../engine/lines.js';
import { ListNode, type Node } from '../model/node.js';
import { parsePath } from '../model/path.js';
import { matches, Miss, select } from '../model/select.js';
import { csvStringify } from '../support/packages.js';
import { guardedValue, guardText } from './csv-cell.js';
import type { Output } from './output.js';

const BATCH = 1000;

export interface SheetOptions extends FaultPolicy {
  columns?: readonly string[];
  /** Adds a first column with this name in it. */
  file?: string;
  header?: boolean;
}

/** The name of the column that says which element a row is. */
const ELEMENT_COLUMN = 'element';

function cellReader(
  faults: FaultPolicy,
): (element: Node, columns?: readonly string[]) => Map<string, string> {
  let cells = new Map<string, string>();
  let skip = 0;
  const put = (path: string, cell: string): void =>
    void cells.set(path.slice(path[skip] === '.' ? skip + 1 : skip), cell);
  const sink: LineSink = {
    value: (field, path) => field.isBlank || put(path, guardedValue(field)),
    detour: (_jump, path, detour) => put(path, guardText(detour.path || '.')),
    fault: (error) => faults.onFault?.(error),
  };
  const walker = new LineWalker(sink, { keepGoing: faults.keepGoing, repeatShared: true });
  return (element, columns) => {
    [cells, skip] = [new Map(), element.path.length];
    if (!columns) walker.walk(element);
    for (const column of columns ?? [])
      for (const match of matches(element, parsePath(column)))
        if (!(match instanceof Miss)) walker.walk(match);
    return cells;
  };
}

/** Every column that some element has, in the order of `wanted` where that is given. */
export function findColumns(
  elements: () => Iterable<Node>,
  wanted: readonly string[] | undefined,
  keepGoing?: boolean,
): string[] {
  const read = cellReader({ keepGoing });
  const found = (wanted ?? ['']).map(() => new Set<string>());
  let sample: Node | undefined;
  for (const element of elements()) {
    // Elements of one plain kind have the same fields, but for filler that is usually left out.
    const isAlike =
      sample?.kind === element.kind &&
      element.kind.plain(true) &&
      ![...element.kind.reach].some((kind) => kind instanceof ValueKind && kind.isBlank);
    if (isAlike && element.parent instanceof ListNode && element.parent.uniform) break;
    sample = element;
    found.forEach((names, i) => read(element, wanted && [wanted[i]]).forEach((_, name) => names.add(name)));
  }
  wanted?.forEach((column, i) => {
    if (sample && found[i].size === 0) void [...select(sample, parsePath(column))];
  });
  return [...new Set(found.flatMap((names) => [...names]))];
}

export function writeSheet(
  out: Output,
  elements: Iterable<Node>,
  header: readonly string[],
  options: SheetOptions,
): void {
  const read = cellReader(options);
  const lead = options.file === undefined ? [] : [guardText(options.file)];
  // Single values have no field names, so they take the long form's columns.
  const names =
    header.length === 1 && header[0] === ''
      ? ['access', 'value']
      : [ELEMENT_COLUMN, ...header.map((name) => guardText(name || '.'))];
  let batch: string[][] = (options.header ?? true) ? [[...lead.map(() => 'file'), ...names]] : [];
  const flush = (): void => {
    out.text(csvStringify().stringify(batch, { quoted_match: ';' }));
    batch = [];
  };
  for (const element of elements) {
    const cells = read(element, options.columns);
    if (
      batch.push([...lead, guardText(element.path), ...header.map((name) => cells.get(name) ?? '')]) >= BATCH
    )
      flush();
  }
  flush();
}
