// The rows of `dump`.
import { coverageOf } from '../engine/coverage.js';
import { leafOf } from '../engine/decode.js';
import { type FaultPolicy, type LineSink, LineWalker, type LineWriter } from '../engine/lines.js';
import { positionOf, positionText } from '../engine/source-position.js';
import {
  AbsentNode,
  JumpNode,
  ListNode,
  type Node,
  PackedNode,
  RecordNode,
  type ValueNode,
  type WrapperNode,
} from '../model/fields/node.js';
import { type Notation, sameValue } from '../model/notation/notation.js';
import { bearerOf, type Line } from '../model/scan/line.js';
import { isSite } from '../model/scan/sites.js';
import type { Detour } from '../model/walk/followed-pointers.js';
import type { Source } from '../provider/source.js';
import { attempt, type BintoolError } from '../support/errors.js';
import { hexOffset, toHex, offsetText } from '../support/hex.js';
import { getOrAdd } from '../support/maps.js';
import { Phrase } from '../support/phrase.js';
import type { Range } from '../support/ranges.js';
import { abbreviate, plural, printable, quote } from '../support/words.js';
import { type Column, Grid } from './grid.js';
import { outlineDepth, titleOf } from './outline.js';
import type { Output } from './output.js';
import { NO_COLOUR, type Paint, type Palette } from './palette.js';
import { Repeat } from './repeat.js';
import { byKind, isSmallInteger, remembering } from './spelling.js';
import { bytesCell, type Cells, writeLead, writeRow } from './table-row.js';

export interface TableOptions extends FaultPolicy {
  all?: boolean;
  depth?: number;
  /** Only the fields on this byte of the file. */
  at?: number;
  grep?: string;
  gaps?: boolean;
  source?: boolean;
  palette: Palette;
  /** The terminal's columns, if the output is one. */
  width?: number;
}

const SHOWN_ELEMENTS = 32;
const SHOWN_BYTES = 24;
const SHOWN_TEXT = 200;
const ALL_BYTES_PER_ROW = 32;

const NOTHING = new Phrase('');

export class Table implements LineSink {
  private readonly grid: Grid;
  private readonly streams = new Map<string, number>();
  private readonly needle: string | undefined;
  private readonly showsAll: boolean;
  private gapsIn: ((source: Source) => Map<number, Range>) | undefined;
  private readonly sources = new Set<Source>();
  readonly judgesChecksums = true;
  rowCount = 0;

  constructor(
    private readonly out: Output,
    private readonly options: TableOptions,
  ) {
    const { palette, width } = options;
    const plain = NO_COLOUR.name;
    const columns: Column[] = [
      { title: 'Offset', paint: palette.faint, least: 40, worth: 5, alignRight: true },
      { title: 'Access', paint: palette.name, least: 24, worth: 4, folds: true, isKey: true },
      { title: 'Value', paint: plain, least: 14, worth: 3, folds: true },
      { title: 'Bytes', paint: palette.faint, least: 11, worth: 1, isSpare: true },
      { title: 'Type', paint: palette.faint, least: 8, worth: 2, isSpare: true },
    ];
    if (options.source)
      columns.push({ title: 'Source', paint: palette.faint, least: 12, worth: 3, folds: true });
    this.grid = new Grid(out, columns, { width, title: palette.strong, isPlain: palette === NO_COLOUR });
    this.needle = options.grep?.toLowerCase();
    this.showsAll = !!options.all || options.at !== undefined || options.grep !== undefined;
  }

  private streamName({ key }: Source): string {
    return `#${getOrAdd(this.streams, key, () => this.streams.size + 1)}`;
  }

  private add(source: Source, start: number, end: number, cells: Cells, repeat?: Repeat): void {
    const { at, source: showsSource } = this.options;
    const { path, value, type, node, paint, hideBytes } = cells;
    if (at !== undefined && (source.key || start >= at + 1 || end <= at)) return;
    if (this.needle !== undefined && !`${path}\n${value}`.toLowerCase().includes(this.needle)) return;
    this.rowCount++;
    const widths = source.key || showsSource ? undefined : this.grid.openWidths;
    const valueStart = widths ? writeRow(this.out, widths, source, start, end, cells) : -1;
    if (valueStart >= 0) repeat?.keep(this.out, valueStart);
    else {
      const offset = (source.key ? `${this.streamName(source)}+` : '') + offsetText(start);
      const row = [
        offset,
        path.toString(),
        value.toString(),
        hideBytes ? '' : bytesCell(source, start, end),
        type.text,
      ];
      this.grid.row(showsSource ? [...row, positionText(node && positionOf(node))] : row, paint);
    }
    if (this.gapsIn && !hideBytes) this.showGap(source, Math.ceil(end));
  }

  /** Writes the row of a field that holds what it did in the elements before. */
  private addAgain(line: Line, repeat: Repeat): boolean {
    const { out } = this;
    const widths = this.grid.openWidths;
    const ending = widths && !line.source.key && repeat.find(line, widths[2] + widths[3] + widths[4]);
    const at = ending ? writeLead(out, widths, line.start, line.path) : -1;
    if (!ending || at < 0) return false;
    out.bytes.set(ending, at);
    out.length = at + ending.length;
    this.rowCount++;
    return true;
  }

  private field(node: Node, path: string, value: string, paint?: Paint, type = node.kind.label): void {
    this.add(node.window.source, node.offset, node.end, {
      path: new Phrase(path),
      value,
      type: new Phrase(type),
      node,
      paint,
    });
  }

  private note(
    node: Node,
    path: string,
    value: string,
    paint = this.options.palette.faint,
    type = node.kind.label,
  ): void {
    const cells = { path: new Phrase(path), value, type: new Phrase(type), node, paint, hideBytes: true };
    this.add(node.window.source, node.offset, node.offset, cells);
  }

  /** Long bytes are cut, or with `all` go on in further rows, so that they are never held whole. */
  private blob(
    source: Source,
    { start, end }: Range,
    { path, type, node, paint }: Omit<Cells, 'value'>,
  ): void {
    const step = this.options.all ? ALL_BYTES_PER_ROW : SHOWN_BYTES;
    const hexAt = (at: number): string => toHex(source.read(at, Math.min(end - at, step)));
    const left = end - start - step;
    const isCut = left > 0 && (!this.options.all || this.options.at !== undefined);
    const { gapsIn } = this;
    if (left > 0 && !isCut) this.gapsIn = undefined;
    const value = hexAt(start) + (isCut ? `… ${plural(left, 'more byte')}` : '');
    this.add(source, start, end, { path, value, type, node, paint });
    for (let at = start + step; at < end && !isCut; at += step)
      this.add(source, at, end, {
        path: this.needle ? path : NOTHING,
        value: hexAt(at),
        type: NOTHING,
        paint,
        hideBytes: true,
      });
    this.gapsIn = gapsIn;
    this.showGap(source, end);
  }

  private checksumMark(field: ValueNode, line: Line): { text: string; paint?: Paint } {
    const { needsUnpacking, expected } = field.kind.derivation ?? {};
    const right = isSite(field)
      ? line.expected
      : attempt(() => (!this.showsAll && needsUnpacking?.(field) ? undefined : expected?.(field)));
    if (right === undefined) return { text: ' (not checked)' };
    return sameValue(right, line.value)
      ? { text: ' (right)' }
      : { text: ` (wrong: should be ${field.notation.format(right)})`, paint: this.options.palette.bad };
  }

  private textOf(notation: Notation, value: unknown): string {
    const text = notation.format(value);
    if (notation.style === 'number' || notation.style === 'f32') return text;
    const left = this.showsAll ? 0 : Math.max(0, text.length - SHOWN_TEXT);
    const shown = text.slice(0, text.length - left);
    return (
      (notation.style === 'text' ? quote(shown) : printable(shown)) +
      (left > 0 ? `… ${plural(left, 'more character')}` : '')
    );
  }

  private readonly textsOf = byKind((kind) => {
    const spell = remembering(kind, (value) => this.textOf(kind.notation, value));
    const isInteger = isSmallInteger(kind);
    return { spell, isInteger, type: new Phrase(kind.label) };
  });

  value(node: ValueNode, paint?: Paint): LineWriter {
    const { notation, derivation, isBlank, isVerbatim } = node.kind;
    const { spell, isInteger, type: label } = this.textsOf(node);
    const type = node.isStored ? label : new Phrase(bearerOf(node).kind.label);
    if (notation.style === 'bytes' && !derivation && (isVerbatim || isBlank))
      return ({ source, path, offset, end, start, stop }) =>
        (end > offset || !isBlank) && this.blob(source, { start, end: stop }, { path, type, node, paint });
    const { at, grep, gaps } = this.options;
    const repeat = at === undefined && grep === undefined && !gaps ? Repeat.for(node) : undefined;
    return (line) => {
      if (repeat && this.addAgain(line, repeat)) return;
      const { source, path, start, stop, value } = line;
      if (isBlank?.(value as never)) return;
      let cell = isInteger ? (value as number) : spell(value);
      const mark = derivation?.isChecksum ? this.checksumMark(node, line) : undefined;
      if (derivation?.leadsTo && !derivation.isExtent)
        cell = `${String(cell)} → ${hexOffset(derivation.leadsTo(node))}`;
      if (mark) cell = String(cell) + mark.text;
      this.add(source, start, stop, { path, value: cell, type, node, paint: mark?.paint ?? paint }, repeat);
    };
  }

  fitting(field: ValueNode): LineWriter {
    const { parent } = field;
    const { faint } = this.options.palette;
    if (!(parent instanceof JumpNode)) return this.value(field, faint);
    return ({ path }) =>
      parent.isNull ||
      this.field(
        field,
        path.toString(),
        `${field.notation.format(field.value)} → ${hexOffset(parent.destination)}`,
        faint,
        parent.kind.label,
      );
  }

  detour(jump: JumpNode, path: string, { why, path: target }: Detour): void {
    const leaf = why === 'shared' ? attempt(() => leafOf(jump)) : undefined;
    const text =
      leaf && leaf.end - leaf.offset < SHOWN_TEXT ? `${quote(leaf.notation.format(leaf.value))} ` : '';
    const where = hexOffset(jump.destination);
    this.field(
      jump,
      path,
      why === 'shared'
        ? `${text}→ ${where}, same as ${target}`
        : target === where
          ? `→ ${where}`
          : `→ ${target || 'the root'} at ${where}`,
    );
  }

  opening(wrapper: WrapperNode, path: string): void {
    if (!(wrapper instanceof PackedNode))
      return void (wrapper.remark && this.note(wrapper, path, printable(wrapper.remark)));
    const { source } = wrapper.inner.window;
    this.sources.add(source);
    const name = this.streamName(source);
    this.field(
      wrapper,
      path,
      `stream ${name}: ${plural(wrapper.end - wrapper.offset, 'byte')} unpack to ${source.size}`,
      this.options.palette.strong,
    );
  }

  folded(node: Node, path: string, isEmpty = false): void {
    if (node instanceof PackedNode) {
      return this.field(node, path, `${node.end - node.offset} packed bytes (--select or --all unpacks)`);
    }
    if (node instanceof ListNode) this.note(node, path, plural(isEmpty ? 0 : node.length, 'element'));
    else if (node instanceof RecordNode) {
      const title = isEmpty ? undefined : titleOf(node);
      this.note(
        node,
        path,
        (title === undefined ? '' : `${quote(abbreviate(title))}, `) + plural(node.names.length, 'field'),
      );
    }
  }

  absent(node: AbsentNode, path: string): void {
    if (node.reason) this.note(node, path, node.reason);
  }

  cut(list: ListNode, path: string, shown: number): void {
    const next = list.element(shown) as Node;
    this.note(
      next,
      `${path}[${shown}:]`,
      `… ${plural(list.length - shown, 'more element')} (--all shows them)`,
      undefined,
      '',
    );
  }

  fault(error: BintoolError, node: Node, path: string): void {
    this.options.onFault?.(error);
    this.note(node, path, `error: ${printable(error.reason)}`, this.options.palette.bad);
  }

  private showGap(source: Source, start: number): void {
    const gaps = this.gapsIn?.(source);
    const gap = gaps?.get(start);
    if (!gap) return;
    gaps?.delete(start);
    this.blob(source, gap, {
      path: new Phrase('(gap)'),
      type: new Phrase(plural(gap.end - gap.start, 'byte')),
      paint: this.options.palette.bad,
    });
  }

  /** The depth of an outline to start with, for a dump that runs to thousands of rows. */
  outlineDepth(root: Node): number | undefined {
    return outlineDepth(root, {
      elements: this.showsAll ? undefined : SHOWN_ELEMENTS,
      keepPacked: !this.showsAll,
    });
  }

  /** Adds the rows of some fields of `root`. */
  show(root: Node, nodes: Iterable<Node>): void {
    const { at, depth, gaps, keepGoing } = this.options;
    const { source, start } = root.window;
    if (gaps) {
      const coverage = coverageOf(root, () => this.showsAll);
      const found = new Map<string, Map<number, Range>>();
      this.gapsIn = (each) =>
        getOrAdd(
          found,
          each.key,
          () => new Map(coverage.gaps(each, each.key ? 0 : start).map((gap) => [gap.start, gap])),
        );
    }
    const around = at === undefined ? undefined : { start: at, end: at + 1 };
    const walker = new LineWalker(this, {
      depth,
      keepGoing,
      around,
      repeatShared: !!around,
      elements: this.showsAll ? undefined : SHOWN_ELEMENTS,
      keepPacked: !this.showsAll,
    });
    let isWhole = false;
    for (const node of nodes) {
      isWhole ||= node === root;
      walker.walk(node);
    }
    for (const each of isWhole ? [source, ...this.sources] : [])
      for (const offset of [...(this.gapsIn?.(each).keys() ?? [])]) this.showGap(each, offset);
  }

  /** Writes the rows so far, for output that must not wait. */
  flush(): void {
    if (this.rowCount > 0) this.grid.start(true);
  }

  end(): void {
    this.grid.end();
  }
}
