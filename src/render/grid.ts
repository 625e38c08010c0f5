import { Nesting } from './nesting.js';
import type { Output } from './output.js';
import type { Paint } from './palette.js';
import { clip, fold, isNarrow, widthOf } from './width.js';

export interface Column {
  title: string;
  paint: Paint;
  /** On a narrow terminal: the least width, and whether longer text goes on further lines or is cut. */
  least: number;
  folds?: boolean;
  /** Columns with a lower number are narrowed first. */
  worth: number;
  alignRight?: boolean;
  /** Set for one that is left out before any other is narrowed. */
  isSpare?: boolean;
  /** Set for the column that is as wide as its longest cell, however long. */
  isKey?: boolean;
}

interface Row {
  cells: string[];
  paint: Paint | undefined;
}

/** The rows that set the first widths. */
const SAMPLE = 2000;
/** A cell longer than this does not widen its column. */
const WIDEST = 64;
/** Paths up to this long are left whole on any terminal. */
const SHORT_PATH = 24;

/** The characters that are gathered before they are encoded. */
const BATCH = 8192;

/** What closes a cell, by the room that it leaves. */
const endings: string[] = [];

/** A table in the look of cli-table3 that is written as its rows come, since that package is quadratic in them. */
export class Grid {
  private held: Row[] | undefined = [];
  private readonly widths: number[];
  /** The indices of the columns that there is room for. */
  private shown: number[];
  private nesting: Nesting | undefined = undefined;

  constructor(
    private readonly out: Output,
    private readonly columns: readonly Column[],
    private readonly look: { width?: number; title: Paint; isPlain: boolean },
  ) {
    this.widths = columns.map(({ title }) => title.length);
    this.shown = columns.map((_, i) => i);
  }

  /** `paint` replaces the columns' own colours. */
  row(cells: string[], paint?: Paint): void {
    if (!this.held) for (const row of this.nested(cells)) this.out.text(this.line(row, paint));
    else if (this.held.push({ cells, paint }) >= SAMPLE) this.start(true);
  }

  /** The columns' widths, while a row may go straight to the output: none is held back, and there are no colours. */
  get openWidths(): readonly number[] | undefined {
    return this.held || !this.look.isPlain || this.look.width !== undefined ? undefined : this.widths;
  }

  private get spare(): number {
    return (this.look.width ?? Infinity) - this.shown.reduce((sum, i) => sum + this.widths[i] + 3, 1);
  }

  /** A row, after one for each struct that it is the first field of. */
  private nested(cells: string[]): string[][] {
    const key = this.columns.findIndex(({ isKey }) => isKey);
    const lines = this.nesting?.linesFor(cells[key]);
    if (!lines) return [cells];
    return lines.map((line, n) =>
      cells.map((cell, i) => (i === key ? line : n === lines.length - 1 ? cell : '')),
    );
  }

  private fit(): void {
    const { columns, widths } = this;
    const order = this.shown.toSorted((a, b) => columns[a].worth - columns[b].worth);
    const narrow = (i: number, slack: number): void => {
      if (this.spare < 0)
        widths[i] = Math.max(
          Math.min(widths[i], Math.ceil(columns[i].least * slack)),
          widths[i] + this.spare,
        );
    };
    const wanted = [...widths];
    const spares = order.filter((i) => columns[i].isSpare);
    for (const i of spares) narrow(i, 1);
    // One long value, such as a run of bytes, does not drive out a column.
    for (const i of order) if (!columns[i].isKey) narrow(i, 2);
    for (const i of spares) if (this.spare < 0) this.shown = this.shown.filter((each) => each !== i);
    for (const slack of [2, 1, 0.5]) for (const i of order) narrow(i, slack);
    for (const i of order.reverse())
      if (this.shown.includes(i)) widths[i] += Math.max(0, Math.min(this.spare, wanted[i] - widths[i]));
  }

  /** Sets the widths, and says whether each character takes one column, which spares measuring the cells. */
  private measure(rows: readonly Row[], hasMore: boolean): boolean {
    const areNarrow = rows.every(({ cells }) => isNarrow(cells.join('')));
    this.columns.forEach(({ isKey, title }, i) => {
      let longest = title.length;
      for (let n = 0; n < rows.length; n++) {
        const cell = rows[n].cells[i];
        const size = areNarrow ? cell.length : widthOf(cell);
        if (size > longest) longest = size;
      }
      this.widths[i] = (isKey ? longest : Math.min(longest, WIDEST)) + (hasMore && i < 2 ? 3 : 0);
    });
    return areNarrow;
  }

  private rule(left: string, middle: string, right: string): void {
    this.out.text(`${left}${this.shown.map((i) => '─'.repeat(this.widths[i] + 2)).join(middle)}${right}\n`);
  }

  /** Writes what is held. `hasMore` leaves room for the longer offsets and indices to come. */
  start(hasMore = false): void {
    let { held } = this;
    if (!held) return;
    this.held = undefined;
    let areNarrow = this.measure(held, hasMore);
    if (this.spare < 0 && this.columns.some(({ isKey }, i) => isKey && this.widths[i] > SHORT_PATH)) {
      this.nesting = new Nesting();
      held = held.flatMap(({ cells, paint }) => this.nested(cells).map((row) => ({ cells: row, paint })));
      areNarrow = this.measure(held, hasMore);
    }
    this.fit();
    this.rule('┌', '┬', '┐');
    const titles = this.columns.map(({ title }) => title);
    this.out.text(this.line(titles, this.look.title));
    this.rule('├', '┼', '┤');
    for (let n = 0; n < held.length;) {
      let text = '';
      for (; n < held.length && text.length < BATCH; n++)
        text += this.line(held[n].cells, held[n].paint, areNarrow);
      this.out.text(text);
    }
  }

  /** Widens a column for a longer cell if it may. If not, gives the part of the cell that a terminal has room for. */
  private makeRoom(i: number, cell: string, size: number): string {
    const { widths } = this;
    if (size <= WIDEST && this.spare >= size - widths[i]) widths[i] = size;
    else if (this.look.width !== undefined)
      return this.columns[i].folds ? fold(cell, widths[i])[0] : clip(cell, widths[i]);
    return cell;
  }

  private line(cells: readonly string[], paint?: Paint, areNarrow = false): string {
    const { columns, widths, shown } = this;
    const { isPlain } = this.look;
    let overflow: string[] | undefined;
    let line = '│';
    for (let n = 0; n < shown.length; n++) {
      const i = shown[n];
      let cell = cells[i];
      let gap = widths[i] - (areNarrow ? cell.length : widthOf(cell));
      if (gap < 0) {
        cell = this.makeRoom(i, cell, widths[i] - gap);
        if (cell !== cells[i] && columns[i].folds)
          (overflow ??= cells.map(() => ''))[i] = cells[i].slice(cell.length);
        gap = Math.max(0, widths[i] - widthOf(cell));
      }
      if (!isPlain) cell = (paint ?? columns[i].paint)(cell);
      line += columns[i].alignRight
        ? ' '.repeat(gap + 1) + cell + ' │'
        : ' ' + cell + (endings[gap] ??= `${' '.repeat(gap)} │`);
    }
    return overflow ? `${line}\n${this.line(overflow, paint)}` : `${line}\n`;
  }

  /** Closes the table, unless it never had a row. */
  end(): void {
    if (this.held?.length === 0) return;
    this.start();
    this.rule('└', '┴', '┘');
  }
}
