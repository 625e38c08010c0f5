import { type Field, TOP } from '../reader.js';
import { valueCell } from './cells.js';
import type { Context } from './context.js';
import { element, hex, pane, pathAt, span, visible } from './dom.js';
import { Lazy } from './lazy.js';
import { Outline } from './outline.js';
import { editValue } from './value-box.js';
import { VirtualList } from './virtual-list.js';

const PAGE = 64;

export class Tree {
  readonly element: HTMLElement;
  readonly outline: Outline;
  readonly list = new VirtualList({ role: 'tree', 'aria-label': 'Fields' }, (row) => this.drawRow(row));
  private readonly pages = new Lazy<Field[]>(() => this.awaited === 0 && this.list.draw());
  /** How many layouts wait for rows, and will draw them all at once. */
  private awaited = 0;
  /** Set while the outline is that of an earlier state. */
  private isOutdated = true;

  constructor(
    private readonly context: Context,
    private readonly rootName: () => string,
  ) {
    this.outline = new Outline(context.reader);
    this.element = pane('tree', ['Fields'], this.list.element);
    this.listen();
    context.onPaint(() => this.list.draw());
    context.onRefresh(() => {
      this.isOutdated = true;
      this.outline.expire();
      this.pages.expire();
    });
    context.selection.onChange((hasMoved) => this.show(hasMoved));
  }

  private get selectedRow(): number {
    const { field } = this.context.selection;
    return field ? this.outline.rowOf(field.trail.at(-2) ?? TOP, field.index) : -1;
  }

  private request(row: number): [key: string, fetch: () => Promise<Field[]>, index: number] {
    const { parent, index } = this.outline.placeOf(row);
    const from = index - (index % PAGE);
    return [`${from} ${parent}`, () => this.context.reader.children(parent, from, PAGE), index - from];
  }

  private async fieldAt(row: number): Promise<Field | undefined> {
    const [key, fetch, index] = this.request(row);
    return (await this.pages.load(key, fetch))[index];
  }

  /** Lays the rows out, and waits for those in view. Long lists are counted only then. */
  private async layOut(revealsSelection: boolean): Promise<void> {
    const { outline, list } = this;
    await outline.layOut();
    if (this.selectedRow >= outline.rows || this.isPastCount()) await outline.count();
    this.isOutdated = false;
    list.setCount(outline.rows);
    if (revealsSelection && this.selectedRow >= 0) list.reveal(this.selectedRow);
    const last = Math.min(outline.rows, list.firstRow + list.pageSize + 2);
    const rows = Array.from({ length: Math.max(0, last - list.firstRow) }, (_, i) =>
      this.fieldAt(list.firstRow + i),
    );
    this.awaited++;
    await Promise.all(rows).finally(() => this.awaited--);
    list.draw();
    outline.count().then(
      (hasGrown) => hasGrown && list.setCount(outline.rows),
      () => {},
    );
  }

  private isPastCount(): boolean {
    const [row, { field }] = [this.selectedRow, this.context.selection];
    return !!field && row >= 0 && this.outline.placeOf(row).parent !== (field.trail.at(-2) ?? TOP);
  }

  private show(hasMoved: boolean): Promise<void> {
    const { field } = this.context.selection;
    if (hasMoved) for (const path of field?.trail.slice(0, -1) ?? []) this.outline.open.add(path);
    return this.layOut(hasMoved);
  }

  private async toggle(path: string, isOpen = !this.outline.open.has(path)): Promise<void> {
    const { outline, context } = this;
    if (isOpen) outline.open.add(path);
    else outline.open.delete(path);
    if (!isOpen && context.selection.field?.trail.slice(0, -1).includes(path))
      await context.selection.select(path);
    else await this.layOut(false);
  }

  private drawRow(row: number): HTMLElement {
    const { context, outline } = this;
    const [key, fetch, index] = this.request(row);
    const field = this.pages.peek(key, this.isOutdated ? undefined : fetch)?.[index];
    if (!field) return element('div', { class: 'row detail' }, ' …');
    const { path, role, hasChildren } = field;
    const { depth } = outline.placeOf(row);
    const [isOpen, isSelected] = [outline.open.has(path), path === context.selection.field?.path];
    const count = field.value === '[…]' && role === 'list' ? outline.countOf(path) : undefined;
    const severity = context.severityAt(field);
    const line = element(
      'div',
      {
        id: `field-${row}`,
        class: `row ${role}`,
        role: 'treeitem',
        'data-path': path,
        'aria-level': String(depth + 1),
        'aria-selected': String(isSelected),
        ...(hasChildren && { 'aria-expanded': String(isOpen) }),
      },
      span('twisty', hasChildren && (isOpen ? '▾' : '▸')),
      span('name', visible(depth === 0 ? path || this.rootName() : field.name)),
      valueCell(context, field, count === undefined ? field.value : `[${count}]`),
      severity && element('span', { class: `flag ${severity}`, role: 'img', 'aria-label': severity }, '●'),
      span('type', field.type.label),
      span('offset', hex(field.offset)),
    );
    line.style.paddingLeft = `${depth * 12 + 4}px`;
    if (isSelected) this.list.element.setAttribute('aria-activedescendant', line.id);
    return line;
  }

  private async activate(): Promise<void> {
    const { selection, editing } = this.context;
    const { field } = selection;
    if (field?.target !== undefined) await selection.follow();
    else if (field && editing.canEdit(field)) editValue(this.context);
    else if (field?.hasChildren) await this.toggle(field.path);
  }

  private async move(by: number): Promise<void> {
    if (by === Infinity) await this.outline.count();
    const field = await this.fieldAt(Math.max(0, Math.min(this.outline.rows - 1, this.selectedRow + by)));
    if (field) await this.context.selection.select(field.path);
  }

  private listen(): void {
    const { context, list, outline } = this;
    const { selection } = context;
    // Rows are drawn anew on every change, so a double click has to be counted and cannot be heard.
    list.element.addEventListener('mousedown', (event) => {
      const path = pathAt(event);
      if (path === undefined || event.button !== 0) return;
      event.preventDefault();
      this.focus();
      if ((event.target as Element).matches('.twisty:not(:empty)')) void context.act(() => this.toggle(path));
      else
        void context.act(() =>
          event.detail === 2 && selection.field?.path === path ? this.activate() : selection.select(path),
        );
    });
    const sideways = (isOpening: boolean): unknown => {
      const { field } = selection;
      if (field?.hasChildren && outline.open.has(field.path) !== isOpening)
        return this.toggle(field.path, isOpening);
      const parent = field?.trail.at(-2);
      return isOpening
        ? field?.hasChildren && this.move(1)
        : parent !== undefined && selection.select(parent);
    };
    context.onKeys(list.element, {
      ArrowDown: () => this.move(1),
      ArrowUp: () => this.move(-1),
      PageDown: () => this.move(list.pageSize),
      PageUp: () => this.move(-list.pageSize),
      Home: () => this.move(-Infinity),
      End: () => this.move(Infinity),
      ArrowRight: () => sideways(true),
      ArrowLeft: () => sideways(false),
      Enter: () => this.activate(),
    });
  }

  focus(): void {
    this.list.element.focus();
  }
}
