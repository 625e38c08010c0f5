// The list around the selection, with a row for each element and a column for each value.
import { type Answers, type Field, MOST_COLUMNS } from '../reader.js';
import { valueCell } from './cells.js';
import type { Context } from './context.js';
import { element, fill, isWithin, pathAt, span, visible } from './dom.js';
import { Lazy } from './lazy.js';
import { editValue } from './value-box.js';
import { VirtualList } from './virtual-list.js';

type Row = ReturnType<Answers['table']>[number];

const PAGE = 32;
const WIDEST = 32;

export class Table {
  readonly list = new VirtualList({ role: 'grid', 'aria-label': 'Elements' }, (row) => this.drawRow(row));
  private readonly head = element('div', { class: 'row head' });
  private readonly title = element('div', { class: 'caption detail' });
  readonly element = element(
    'div',
    { id: 'table', class: 'panel' },
    this.title,
    this.head,
    this.list.element,
  );
  private readonly pages = new Lazy<Row[]>(() => this.list.draw());
  private path: string | undefined;
  private count = 0;
  private row = 0;
  /** The width of each, in characters. */
  private columns = new Map<string, number>();

  constructor(private readonly context: Context) {
    const { list } = this;
    const { selection } = context;
    context.onRefresh(() => this.pages.expire());
    context.onPaint(() => list.draw());
    selection.onChange(() => !this.element.hidden && this.show());
    list.element.addEventListener('scroll', () => (this.head.scrollLeft = list.element.scrollLeft));
    list.element.addEventListener('mousedown', (event) => {
      const path = pathAt(event);
      if (path === undefined) return;
      event.preventDefault();
      list.element.focus();
      void context.act(() => (event.detail === 2 ? editValue(context) : selection.select(path)));
    });
    context.onKeys(list.element, {
      ArrowUp: () => this.move(-1, 0),
      ArrowDown: () => this.move(1, 0),
      ArrowLeft: () => this.move(0, -1),
      ArrowRight: () => this.move(0, 1),
      PageUp: () => this.move(-list.pageSize, 0),
      PageDown: () => this.move(list.pageSize, 0),
      Home: () => this.move(-Infinity, 0),
      End: () => this.move(Infinity, 0),
      Enter: () => editValue(context),
    });
  }

  private request(row: number): [string, () => Promise<Row[]>] {
    const [from, path] = [row - (row % PAGE), this.path as string];
    return [`${from} ${path}`, () => this.context.reader.table(path, from, PAGE)];
  }

  /** It stays on its list while the selection moves inside that by way of the table. */
  private listFor({ path, role, trail }: Field & { trail: string[] }): string | undefined {
    const isInside =
      this.path !== undefined && trail.includes(this.path) && document.activeElement === this.list.element;
    if (isInside) return this.path;
    return role === 'list'
      ? path
      : trail.findLast((each, i) => /^\[\d+\]$/.test(trail[i + 1]?.slice(each.length) ?? ''));
  }

  async show(): Promise<void> {
    const { reader, selection } = this.context;
    const { field } = selection;
    const path = field && this.listFor(field);
    if (path !== this.path) [this.path, this.columns] = [path, new Map()];
    this.title.textContent = path === undefined ? 'Select an array, or a field in one.' : visible(path);
    if (!field || path === undefined) return (fill(this.head), this.list.setCount((this.count = 0)));
    const element = field.trail[field.trail.indexOf(path) + 1];
    const [count, [branch]] = await Promise.all([reader.count(path), reader.branches([element ?? path])]);
    this.row = element === undefined ? 0 : (branch?.index ?? 0);
    this.addColumns(await this.pages.load(...this.request(this.row)));
    this.list.setCount((this.count = count));
    this.list.reveal(this.row);
    this.list.element
      .querySelector('[aria-selected=true]')
      ?.scrollIntoView({ block: 'nearest', inline: 'nearest' });
  }

  private addColumns(rows: readonly Row[]): void {
    const { columns } = this;
    const before = String([...columns]);
    for (const { name, value } of rows.flatMap(({ cells }) => cells))
      if (columns.has(name) || columns.size < MOST_COLUMNS)
        columns.set(
          name,
          Math.min(WIDEST, Math.max(columns.get(name) ?? 0, value.length + 2, shortName(name).length)),
        );
    if (before === String([...columns]) && this.head.hasChildNodes()) return;
    const cells = [...columns].map(([name, width]) =>
      element(
        'span',
        { class: 'cell', title: name, style: `width: ${width + 2}ch` },
        visible(shortName(name)),
      ),
    );
    fill(this.head, span('index', '#'), ...cells, span('index'));
  }

  private async move(down: number, right: number): Promise<void> {
    const { selection } = this.context;
    if (this.count === 0) return;
    const row = Math.max(0, Math.min(this.count - 1, this.row + down));
    const [here, there] = await Promise.all(
      [this.row, row].map(async (each) => (await this.pages.load(...this.request(each)))[each % PAGE]),
    );
    const names = [...this.columns.keys()].filter((name) => there.cells.some((cell) => cell.name === name));
    const own = here.cells.find(({ path }) => isWithin(selection.field?.path ?? '', path))?.name;
    // Left of the first column is the element itself, for adding and removing.
    const name = names[Math.min(names.length - 1, names.indexOf(own as string) + right)];
    await selection.select(there.cells.find((cell) => cell.name === name)?.path ?? there.path);
  }

  private drawRow(index: number): HTMLElement {
    const { context } = this;
    const page = this.pages.peek(...this.request(index));
    const row = page?.[index % PAGE];
    if (!row) return element('div', { class: 'row detail' }, ' …');
    if (row.cells.some(({ name }) => !this.columns.has(name))) this.addColumns(page);
    const cells = [...this.columns].map(([name, width]) => {
      const field = row.cells.find((cell) => cell.name === name);
      const own = field && {
        'data-path': field.path,
        'aria-selected': String(field.path === context.selection.field?.path),
      };
      const attributes = {
        class: `cell ${field?.role ?? ''}`,
        role: 'gridcell',
        style: `width: ${width + 2}ch`,
        ...own,
      };
      return element('span', attributes, field && valueCell(context, field));
    });
    const isChosen = row.path === context.selection.field?.path && row.cells[0]?.path !== row.path;
    const label = element(
      'span',
      { class: 'index', 'data-path': row.path, 'aria-selected': String(isChosen) },
      row.path.slice(this.path?.length).replace(/[[\]]/g, ''),
    );
    return element('div', { class: 'row', role: 'row' }, label, ...cells);
  }
}

const shortName = (name: string): string => name.split('.').slice(-2).join('.') || 'value';
