// The rows of `dump`.
import type { PlainLeaf } from '../engine/plain-leaves.js';
import { quickTableRow } from './table-quick.js';
import { leafOf } from '../engine/decode.js';
import type { PlainValue } from '../model/plain.js';
import { type Form, sameValue } from '../model/form.js';
import { coverageOf, packedEnd } from '../engine/coverage.js';
import { type FaultPolicy, type LineSink, LineWalker } from '../engine/lines.js';
import { bearerOf } from '../engine/rows.js';
import { positionOf, positionText } from '../engine/source-position.js';
import {
  type JumpNode,
  ListNode,
  type Node,
  PackedNode,
  RecordNode,
  type ValueNode,
  type WrapperNode,
} from '../model/node.js';
import type { Detour } from '../model/trail.js';
import type { Source } from '../provider/source.js';
import { attempt, type BintoolError } from '../support/errors.js';
import { HEX_PAIRS, hexOffset } from '../support/hex.js';
import { getOrAdd } from '../support/maps.js';
import type { Range } from '../support/ranges.js';
import { plural, printable, quote } from '../support/words.js';
import { PointerNode } from '../types/pointer-kind.js';
import { type Column, Grid } from './grid.js';
import { offsetText } from './offset.js';
import type { Output } from './output.js';
import { NO_COLOUR, type Paint, type Palette } from './palette.js';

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
const BYTES_COLUMN = 8;
const ALL_BYTES_PER_ROW = 32;

function hexCells(source: Source, start: number, end: number, separator: string): string {
  const at = source.load(start, end - start);
  const { bytes } = source.page;
  let text = '';
  for (let i = 0; i < end - start; i++)
    text += i > 0 ? separator + HEX_PAIRS[bytes[at + i]] : HEX_PAIRS[bytes[at + i]];
  return text;
}

function bytesCell(source: Source, from: number, to: number): string {
  if (to <= from) return '';
  const start = Math.floor(from);
  const end = Math.ceil(to);
  return (
    hexCells(source, start, Math.min(end, start + BYTES_COLUMN), ' ') +
    (end - start > BYTES_COLUMN ? ' …' : '')
  );
}

export class Table implements LineSink {
  private readonly grid: Grid;
  private readonly streams = new Map<string, number>();
  private readonly needle: string | undefined;
  private readonly showsAll: boolean;
  private gapsIn: ((source: Source) => Map<number, Range>) | undefined;
  private readonly sources = new Set<Source>();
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
      { title: 'Bytes', paint: palette.faint, least: 6, worth: 1 },
      { title: 'Type', paint: palette.faint, least: 6, worth: 2 },
    ];
    if (options.source)
      columns.push({ title: 'Source', paint: palette.faint, least: 12, worth: 3, folds: true });
    this.grid = new Grid(out, columns, { width, title: palette.strong, isPlain: palette === NO_COLOUR });
    this.needle = options.grep?.toLowerCase();
    this.showsAll = !!options.all || options.at !== undefined || options.grep !== undefined;
  }

  private offsetCell(source: Source, offset: number): string {
    return source.key
      ? `#${getOrAdd(this.streams, source.key, () => this.streams.size + 1)}+${offsetText(offset)}`
      : offsetText(offset);
  }

  private add(
    source: Source,
    range: Range,
    cells: { path: string; value: string; type: string; node?: Node; paint?: Paint; hideBytes?: boolean },
  ): void {
    const { at, source: showsSource } = this.options;
    const { path, value, type, node, paint } = cells;
    if (at !== undefined && (source.key || range.start >= at + 1 || range.end <= at)) return;
    if (this.needle !== undefined && !`${path}\n${value}`.toLowerCase().includes(this.needle)) return;
    const row = [
      this.offsetCell(source, range.start),
      path,
      value,
      cells.hideBytes ? '' : bytesCell(source, range.start, range.end),
      type,
    ];
    if (showsSource) row.push(positionText(node && positionOf(node)));
    this.rowCount++;
    this.grid.row(row, paint);
    if (this.gapsIn && !cells.hideBytes) this.showGap(source, Math.ceil(range.end));
  }

  private field(node: Node, path: string, value: string, paint?: Paint, type = node.kind.label): void {
    this.add(node.io.source, { start: node.offset, end: node.end }, { path, value, type, node, paint });
  }

  private note(
    node: Node,
    path: string,
    value: string,
    paint = this.options.palette.faint,
    type = node.kind.label,
  ): void {
    this.add(
      node.io.source,
      { start: node.offset, end: node.offset },
      { path, value, type, node, paint, hideBytes: true },
    );
  }

  /** Long bytes are cut, or with `all` go on in further rows, so that they are never held whole. */
  private blob(
    source: Source,
    body: Range,
    cells: { path: string; type: string; node?: Node; paint?: Paint },
  ): void {
    const step = this.options.all ? ALL_BYTES_PER_ROW : SHOWN_BYTES;
    const hexAt = (start: number): string => hexCells(source, start, Math.min(body.end, start + step), '');
    const left = body.end - body.start - step;
    const isCut = left > 0 && (!this.options.all || this.options.at !== undefined);
    const { gapsIn } = this;
    if (left > 0 && !isCut) this.gapsIn = undefined;
    const { path, type, node, paint } = cells;
    this.add(source, body, {
      path,
      value: hexAt(body.start) + (isCut ? `… ${plural(left, 'more byte')}` : ''),
      type,
      node,
      paint,
    });
    for (let start = body.start + step; start < body.end && !isCut; start += step)
      this.add(
        source,
        { start, end: body.end },
        {
          path: this.needle ? cells.path : '',
          type: '',
          paint: cells.paint,
          value: hexAt(start),
          hideBytes: true,
        },
      );
    this.gapsIn = gapsIn;
    this.showGap(source, body.end);
  }

  private checksumMark(field: ValueNode): { text: string; paint?: Paint } {
    const { needsUnpacking, expected } = field.kind.derivation ?? {};
    const right = attempt(() => (!this.showsAll && needsUnpacking?.(field) ? undefined : expected?.(field)));
    if (right === undefined) return { text: ' (not checked)' };
    return sameValue(right, field.value)
      ? { text: ' (right)' }
      : { text: ` (wrong: should be ${field.form.format(right)})`, paint: this.options.palette.bad };
  }

  private textOf(form: Form, value: unknown): string {
    const text = form.format(value);
    if (form.style === 'number' || form.style === 'f32') return text;
    const left = this.showsAll ? 0 : Math.max(0, text.length - SHOWN_TEXT);
    const shown = text.slice(0, text.length - left);
    return (
      (form.style === 'text' ? quote(shown) : printable(shown)) +
      (left > 0 ? `… ${plural(left, 'more character')}` : '')
    );
  }

  value(field: ValueNode, path: string, paint?: Paint): void {
    const { kind, form } = field;
    if (form.style === 'bytes' && field.isStored && !kind.derivation && (kind.isVerbatim || kind.isBlank)) {
      const cells = { path, type: kind.label, node: field, paint };
      if (field.end > field.offset || !kind.isBlank) this.blob(field.io.source, field.body, cells);
      return;
    }
    if (field.isBlank) return;
    let text = this.textOf(form, field.value);
    const { derivation } = kind;
    const mark = derivation?.isChecksum ? this.checksumMark(field) : undefined;
    if (derivation?.leadsTo && !derivation.isExtent) text += ` → ${hexOffset(derivation.leadsTo(field))}`;
    const node = bearerOf(field);
    const range = node === field ? field.body : { start: node.offset, end: node.end };
    this.add(node.io.source, range, {
      path,
      value: mark ? text + mark.text : text,
      type: node.kind.label,
      node,
      paint: mark?.paint ?? paint,
    });
  }

  scalar({ kind, access, size }: PlainValue, source: Source, offset: number, path: string): void {
    const at = source.load(offset, size);
    const value = access.read(source.page, at);
    if (kind.isBlank?.(value as never)) return;
    this.add(
      source,
      { start: offset, end: offset + size },
      { path, value: this.textOf(kind.form, value), type: kind.label },
    );
  }

  fitting(field: ValueNode, path: string): void {
    const { parent } = field;
    const { faint } = this.options.palette;
    if (!(parent instanceof PointerNode)) return this.value(field, path, faint);
    if (!parent.isNull)
      this.field(
        field,
        path,
        `${field.form.format(field.value)} → ${hexOffset(parent.destination)}`,
        faint,
        parent.kind.label,
      );
  }

  detour(jump: JumpNode, path: string, { why, path: target }: Detour): void {
    const leaf = why === 'shared' ? attempt(() => leafOf(jump)) : undefined;
    const text = leaf && leaf.end - leaf.offset < SHOWN_TEXT ? `${quote(leaf.form.format(leaf.value))} ` : '';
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
    const { source } = wrapper.inner.io;
    this.sources.add(source);
    const name = this.offsetCell(source, 0).replace(/\+.*/, '');
    this.field(
      wrapper,
      path,
      `stream ${name}: ${plural(wrapper.end - wrapper.offset, 'byte')} unpack to ${source.size}`,
      this.options.palette.strong,
    );
  }

  folded(node: Node, path: string): void {
    if (node instanceof PackedNode) {
      const range = { start: node.offset, end: packedEnd(node) };
      return this.add(node.io.source, range, {
        path,
        value: `${range.end - range.start} packed bytes (--select or --all unpacks)`,
        type: node.kind.label,
        node,
      });
    }
    if (node instanceof ListNode) this.note(node, path, plural(node.length, 'element'));
    else if (node instanceof RecordNode) this.note(node, path, plural(node.names.length, 'field'));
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

  quick(leaf: PlainLeaf, list: ListNode): ReturnType<NonNullable<LineSink['quick']>> {
    const { options, out, grid } = this;
    const isOrdinary = options.grep === undefined && !options.gaps && !options.source && !list.io.source.key;
    return isOrdinary ? quickTableRow(out, grid, leaf) : undefined;
  }

  private showGap(source: Source, start: number): void {
    const gaps = this.gapsIn?.(source);
    const gap = gaps?.get(start);
    if (!gap) return;
    gaps?.delete(start);
    this.blob(source, gap, {
      path: '(gap)',
      type: plural(gap.end - gap.start, 'byte'),
      paint: this.options.palette.bad,
    });
  }

  /** Adds the rows of some fields of `root`. */
  show(root: Node, nodes: Iterable<Node>): void {
    const { at, depth, gaps, keepGoing } = this.options;
    const { source, start } = root.io;
    if (gaps) {
      const coverage = coverageOf(root, this.showsAll);
      const found = new Map<string, Map<number, Range>>();
      this.gapsIn = ({ key, size }) =>
        getOrAdd(
          found,
          key,
          () =>
            new Map(
              coverage
                .in(key)
                .gaps(key ? 0 : start, size)
                .map((gap) => [gap.start, gap]),
            ),
        );
    }
    const around = at === undefined ? undefined : { start: at, end: at + 1 };
    const walker = new LineWalker(this, {
      depth,
      keepGoing,
      around,
      repeatShared: !!around,
      needsNodes: this.options.source,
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
