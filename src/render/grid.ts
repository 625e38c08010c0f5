import type { Output } from './output.js';
import type { Paint } from './palette.js';
import { clip, fold, widthOf } from './width.js';

export interface Column {
  title: string;
  paint: Paint;
  /** On a narrow terminal: the least width, and whether longer text goes on further lines or is cut. */
  least: number;
  folds?: boolean;
  /** Columns with a lower number are narrowed first. */
  worth: number;
  alignRight?: boolean;
  /** Set for the column that is as wide as its longest cell, however long. */
  isKey?: boolean;
}

/** The rows that set the first widths. */
const SAMPLE = 2000;
/** A cell longer than this does not widen its column. */
const WIDEST = 64;
/** A table in the look of cli-table3 that is written as its rows come, since that package is quadratic in them. */
export class Grid {
  private held: { cells: string[]; paint: Paint | undefined; sizes: number[] }[] | undefined = [];
  private readonly widths: number[];

  constructor(
    private readonly out: Output,
    private readonly columns: readonly Column[],
    private readonly look: { width?: number; title: Paint; isPlain: boolean },
  ) {
    this.widths = columns.map(({ title }) => title.length);
  }

  /** `paint` replaces the columns' own colours. */
  row(cells: string[], paint?: Paint): void {
    if (!this.held) this.write(cells, paint);
    else if (this.held.push({ cells, paint, sizes: cells.map(widthOf) }) >= SAMPLE) this.start(true);
  }

  /** The columns' widths, while a row may go straight to the output: none is held back, and there are no colours. */
  get openWidths(): readonly number[] | undefined {
    return this.held || !this.look.isPlain ? undefined : this.widths;
  }

  private get spare(): number {
    return (this.look.width ?? Infinity) - this.widths.reduce((sum, width) => sum + width + 3, 1);
  }

  private fit(): void {
    const order = this.columns.map((_, i) => i).sort((a, b) => this.columns[a].worth - this.columns[b].worth);
    for (const slack of [2, 1, 0.5])
      for (const i of order)
        if (this.spare < 0)
          this.widths[i] = Math.max(
            Math.min(this.widths[i], Math.ceil(this.columns[i].least * slack)),
            this.widths[i] + this.spare,
          );
  }

  private rule(left: string, middle: string, right: string): void {
    this.out.text(`${left}${this.widths.map((width) => '─'.repeat(width + 2)).join(middle)}${right}\n`);
  }

  /** Writes what is held. `hasMore` leaves room for the longer offsets and indices to come. */
  start(hasMore = false): void {
    const { held } = this;
    if (!held) return;
    this.held = undefined;
    this.columns.forEach(({ isKey }, i) => {
      const longest = held.reduce((most, { sizes }) => Math.max(most, sizes[i]), 0);
      this.widths[i] = Math.max(this.widths[i], isKey ? longest : Math.min(longest, WIDEST));
    });
    if (hasMore) [0, 1].forEach((i) => (this.widths[i] += 3));
    this.fit();
    this.rule('┌', '┬', '┐');
    this.write(
      this.columns.map(({ title }) => title),
      this.look.title,
    );
    this.rule('├', '┼', '┤');
    for (const { cells, paint, sizes } of held) this.write(cells, paint, sizes);
  }

  private write(cells: readonly string[], paint?: Paint, sizes = cells.map(widthOf)): void {
    const { out, columns, widths, look } = this;
    let overflow: string[] | undefined;
    let line = '';
    for (let i = 0; i < cells.length; i++) {
      let cell = cells[i];
      let gap = widths[i] - sizes[i];
      if (gap < 0 && widths[i] - gap <= WIDEST && this.spare >= -gap) widths[i] -= gap;
      else if (gap < 0 && look.width !== undefined) {
        const text = cell;
        cell = columns[i].folds ? fold(text, widths[i])[0] : clip(text, widths[i]);
        if (columns[i].folds) (overflow ??= cells.map(() => ''))[i] = text.slice(cell.length);
        gap = widths[i] - widthOf(cell);
      }
      if (!look.isPlain) cell = (paint ?? columns[i].paint)(cell);
      const spaces = gap > 0 ? ' '.repeat(gap) : '';
      line += columns[i].alignRight ? `│ ${spaces}${cell} ` : `│ ${cell}${spaces} `;
    }
    out.text(`${line}│\n`);
    if (overflow) this.write(overflow, paint);
  }

  /** Closes the table, unless it never had a row. */
  end(): void {
    if (this.held?.length === 0) return;
    this.start();
    this.rule('└', '┴', '┘');
  }
}
