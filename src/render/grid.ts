import { copyAscii, type Output } from './output.js';
import type { Paint } from './palette.js';
import { clip, fold, widthOf, widthsOf } from './width.js';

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

/** The first rows: all their cells in one list, and the colour of each row. */
interface Held {
  cells: string[];
  paints: (Paint | undefined)[];
}

/** The rows that set the first widths. */
const SAMPLE = 2000;
/** A cell longer than this does not widen its column. */
const WIDEST = 64;
const LONGEST_BLANK = 4096;
/** The characters of held rows that are written together. */
const BATCH = 16_000;
/** The bytes of "│ ", and of " │ ". */
export const START = 4;
export const BAR = 5;
const SPACES: string[] = [];

/** A table in the look of cli-table3 that is written as its rows come, since that package is quadratic in them. */
export class Grid {
  private held: Held | undefined = { cells: [], paints: [] };
  private readonly widths: number[];
  /** A row of empty cells, at the present widths. */
  private blank: Uint8Array | undefined = undefined;

  constructor(
    private readonly out: Output,
    private readonly columns: readonly Column[],
    private readonly look: { width?: number; title: Paint; isPlain: boolean },
  ) {
    this.widths = columns.map(({ title }) => title.length);
  }

  /** `paint` replaces the columns' own colours. */
  row(cells: string[], paint?: Paint): void {
    const { held } = this;
    if (!held) return this.write(cells, paint);
    held.cells.push(...cells);
    if (held.paints.push(paint) >= SAMPLE) this.start(true);
  }

  /** The columns' widths, when a row may be written straight to the output: no colour, no folding, and nothing held back. */
  get directWidths(): readonly number[] | undefined {
    return this.held || !this.look.isPlain || this.look.width !== undefined ? undefined : this.widths;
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
    const lengths = widthsOf(held.cells);
    this.widen(lengths);
    if (hasMore) [0, 1].forEach((i) => (this.widths[i] += 3));
    this.fit();
    this.rule('┌', '┬', '┐');
    this.write(
      this.columns.map(({ title }) => title),
      this.look.title,
    );
    this.rule('├', '┼', '┤');
    this.writeHeld(held, lengths);
  }

  private widen(lengths: readonly number[]): void {
    const { widths, columns } = this;
    columns.forEach(({ isKey }, column) => {
      let longest = 0;
      for (let i = column, step = columns.length; i < lengths.length; i += step)
        if (lengths[i] > longest) longest = lengths[i];
      widths[column] = Math.max(widths[column], isKey ? longest : Math.min(longest, WIDEST));
    });
  }

  /** A held row as text, if its cells fit their columns. */
  private heldLine({ cells, paints }: Held, lengths: readonly number[], row: number): string | undefined {
    const { widths, columns } = this;
    const { isPlain } = this.look;
    let line = '│ ';
    for (let i = 0, last = columns.length - 1, at = row * columns.length; i <= last; i++, at++) {
      const gap = widths[i] - lengths[at];
      if (gap < 0) return undefined;
      const cell = isPlain ? cells[at] : (paints[row] ?? columns[i].paint)(cells[at]);
      const spaces = (SPACES[gap] ??= ' '.repeat(gap));
      line += (columns[i].alignRight ? spaces + cell : cell + spaces) + (i < last ? ' │ ' : ' │\n');
    }
    return line;
  }

  /** Writes many rows at a time, which is twice as fast as `write` until V8 has optimised that. */
  private writeHeld(held: Held, lengths: readonly number[]): void {
    const count = this.columns.length;
    let text = '';
    held.paints.forEach((paint, row) => {
      const line = this.heldLine(held, lengths, row);
      text += line ?? '';
      if (line && text.length < BATCH) return;
      this.out.text(text);
      text = '';
      if (!line) this.write(held.cells.slice(row * count, (row + 1) * count), paint);
    });
    this.out.text(text);
  }

  /** Most rows are ASCII that fits its columns, and are written into a copy of an empty row. False for any other. */
  private fillIn(cells: readonly string[]): boolean {
    const { out, widths, columns } = this;
    const blank = (this.blank ??= Buffer.from(
      `│ ${widths.map((width) => ' '.repeat(width)).join(' │ ')} │\n`,
    ));
    if (blank.length > LONGEST_BLANK) return false;
    const start = out.reserve(blank.length);
    out.bytes.set(blank, start);
    for (let i = 0, at = start + START; i < cells.length; at += widths[i++] + BAR) {
      const cell = cells[i];
      const gap = widths[i] - cell.length;
      const first = columns[i].alignRight ? at + gap : at;
      if (gap < 0 || !copyAscii(cell, out.bytes, first)) return false;
    }
    out.length = start + blank.length;
    return true;
  }

  private write(cells: readonly string[], paint?: Paint): void {
    const { columns, widths, look } = this;
    if (look.isPlain && this.fillIn(cells)) return;
    let overflow: string[] | undefined;
    let line = '';
    for (let i = 0; i < cells.length; i++) {
      let cell = cells[i];
      let gap = widths[i] - widthOf(cell);
      if (gap < 0 && widths[i] - gap <= WIDEST && this.spare >= -gap) {
        widths[i] -= gap;
        this.blank = undefined;
      } else if (gap < 0 && look.width !== undefined) {
        const shown = columns[i].folds ? fold(cell, widths[i])[0] : clip(cell, widths[i]);
        if (columns[i].folds) (overflow ??= cells.map(() => ''))[i] = cell.slice(shown.length);
        cell = shown;
        gap = widths[i] - widthOf(cell);
      }
      if (!look.isPlain) cell = (paint ?? columns[i].paint)(cell);
      const spaces = gap > 0 ? (SPACES[gap] ??= ' '.repeat(gap)) : '';
      line += columns[i].alignRight ? `│ ${spaces}${cell} ` : `│ ${cell}${spaces} `;
    }
    this.out.text(`${line}│\n`);
    if (overflow) this.write(overflow, paint);
  }

  /** Closes the table, unless it never had a row. */
  end(): void {
    if (this.held?.paints.length === 0) return;
    this.start();
    this.rule('└', '┴', '┘');
  }
}
