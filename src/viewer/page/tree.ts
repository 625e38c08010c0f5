import { Role } from '../data.js';
import { element, hex, numberAt, onKeys, pane, span, visible } from './dom.js';
import { editorFor } from './editor.js';
import type { Edits } from './edits.js';
import { type Model, NONE } from './model.js';
import type { Selection } from './selection.js';
import { VirtualList } from './virtual-list.js';

const ROLE_NAMES = Object.keys(Role);

export class Tree {
  readonly element: HTMLElement;
  private readonly list = new VirtualList({ role: 'tree', 'aria-label': 'Fields' }, (index) =>
    this.drawRow(this.shown[index]),
  );
  private readonly isOpen: Uint8Array;
  private shown: number[] = [];
  private editor: HTMLElement | undefined;

  constructor(
    private readonly model: Model,
    private readonly selection: Selection,
    private readonly edits: Edits,
  ) {
    this.isOpen = new Uint8Array(model.count).map((_, row) => +(model.depth[row] === 0));
    this.element = pane('tree', ['Fields'], this.list.element);
    this.layOut();
    this.listen();
    selection.onChange(() => this.reveal(selection.row));
  }

  private layOut(): void {
    const { model, isOpen } = this;
    this.shown = [];
    for (let row = 0; row < model.count; row = isOpen[row] ? row + 1 : model.after[row]) this.shown.push(row);
    this.list.setCount(this.shown.length);
  }

  private reveal(row: number): void {
    const { parent } = this.model.fields;
    let hasOpened = false;
    for (let above = parent[row] ?? NONE; above !== NONE; above = parent[above])
      if (!this.isOpen[above]) [this.isOpen[above], hasOpened] = [1, true];
    if (hasOpened) this.layOut();
    if (row === NONE) return this.list.draw();
    this.list.element.setAttribute('aria-activedescendant', `field-${row}`);
    this.list.reveal(this.shown.indexOf(row));
  }

  private toggle(row: number, isOpen = !this.isOpen[row]): void {
    this.isOpen[row] = +isOpen;
    this.layOut();
    this.list.draw();
  }

  /** A closed struct is easier to find by its name or its first few values. */
  private summaryOf(row: number): string {
    const { model } = this;
    const { role, key, value } = model.fields;
    if (value[row] || this.isOpen[row]) return value[row];
    const children: number[] = [];
    for (let child = row + 1; child < model.after[row] && children.length < 24; child = model.after[child])
      if (role[child] !== Role.fitting) children.push(child);
    const name = children.find(
      (child) =>
        /^\.(name|path|type|id|tag|op|marker)$/.test(String(key[child])) && role[child] <= Role.derived,
    );
    return name !== undefined
      ? value[name]
      : children.length <= 4
        ? children
            .map((child) => model.valueOf(child, 4))
            .filter(Boolean)
            .join(', ')
        : '';
  }

  private drawRow(row: number): HTMLElement {
    const { model, edits } = this;
    const { role, offset } = model.fields;
    const { label, style } = model.typeOf(row);
    const text =
      role[row] === Role.container ? this.summaryOf(row) : (edits.values.get(row) ?? model.valueOf(row));
    const isWrong = model.data.notes[row]?.startsWith('Wrong');
    const line = element(
      'div',
      {
        id: `field-${row}`,
        class: `row ${ROLE_NAMES[role[row]]}`,
        role: 'treeitem',
        'data-row': String(row),
        'aria-level': String(model.depth[row] + 1),
        'aria-selected': String(row === this.selection.row),
      },
      span('twisty', model.hasChildren(row) && (this.isOpen[row] ? '▾' : '▸')),
      span('name', visible(model.nameOf(row))),
      span(
        `value ${style ?? ''}${edits.values.has(row) ? ' edited' : ''}${isWrong ? ' wrong' : ''}`,
        visible(style === 'text' && role[row] !== Role.error ? `"${text.slice(0, 300)}"` : text),
      ),
      span('type', label),
      span('offset', hex(offset[row])),
    );
    if (model.hasChildren(row)) line.setAttribute('aria-expanded', String(!!this.isOpen[row]));
    line.style.paddingLeft = `${model.depth[row] * 12 + 4}px`;
    return line;
  }

  edit(): void {
    const { row } = this.selection;
    if (!this.edits.canEdit(row) || this.editor) return;
    this.reveal(row);
    const close = (): void => {
      const { editor } = this;
      this.editor = undefined;
      if (!editor) return;
      this.focus();
      editor.remove();
      this.list.draw();
    };
    const { element: editor, focus } = editorFor(this.model, this.edits, row, close);
    const cell = (
      this.list.element.querySelector(`#field-${row} .value`) as HTMLElement
    ).getBoundingClientRect();
    const frame = this.element.getBoundingClientRect();
    Object.assign(editor.style, {
      top: `${cell.top - frame.top - 2}px`,
      left: `${Math.min(cell.left - frame.left - 4, frame.width / 2)}px`,
    });
    this.element.append((this.editor = editor));
    focus();
  }

  private activate(): void {
    const { row } = this.selection;
    if (this.model.targets.has(row)) this.selection.follow();
    else if (this.edits.canEdit(row)) this.edit();
    else this.toggle(row);
  }

  private listen(): void {
    const { selection, model, list } = this;
    const move = (by: number): void =>
      selection.field(
        this.shown[Math.max(0, Math.min(this.shown.length - 1, this.shown.indexOf(selection.row) + by))],
      );
    // Rows are drawn anew on every change, so a double click has to be counted and cannot be heard.
    list.element.addEventListener('mousedown', (event) => {
      const row = numberAt(event, 'data-row');
      if (row === undefined) return;
      event.preventDefault();
      this.focus();
      if ((event.target as Element).matches('.twisty')) return this.toggle(row);
      selection.field(row);
      if (event.detail === 2) this.activate();
    });
    onKeys(list.element, {
      ArrowDown: () => move(1),
      ArrowUp: () => move(-1),
      PageDown: () => move(list.pageSize),
      PageUp: () => move(-list.pageSize),
      Home: () => move(-Infinity),
      End: () => move(Infinity),
      ArrowRight: () =>
        model.hasChildren(selection.row) &&
        (this.isOpen[selection.row] ? move(1) : this.toggle(selection.row, true)),
      ArrowLeft: () =>
        this.isOpen[selection.row] && model.hasChildren(selection.row)
          ? this.toggle(selection.row, false)
          : selection.field(model.fields.parent[selection.row]),
      Enter: () => this.activate(),
      Delete: () => (this.edits.set(selection.row, undefined), list.draw()),
    });
  }

  focus(): void {
    this.list.element.focus();
  }
}
