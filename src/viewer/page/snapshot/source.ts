import type { Context } from '../context.js';
import { element, numberAt, span } from '../dom.js';
import { VirtualList } from '../virtual-list.js';
import { type Model, NONE } from './model.js';

const TOKENS = /(\/\/.*|\/\*.*?\*\/|(?<=^|\s)#.*|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")/;

/** Comments and strings stand back, so that the fields stand out. */
const coloured = (text: string): (HTMLElement | string)[] =>
  text
    .split(TOKENS)
    .map((part, i) => (i % 2 === 0 ? part : span(/^['"]/.test(part) ? 'string' : 'comment', part)));

export class SourceView {
  readonly element: HTMLElement;
  private readonly list = new VirtualList({ role: 'group', 'aria-label': 'Layout source' }, (index) =>
    this.drawLine(index),
  );
  private readonly title = element('div', { class: 'caption detail' });
  private lines: string[] = [];
  private file = NONE;

  constructor(
    private readonly model: Model,
    private readonly context: Context,
  ) {
    this.element = element('div', { id: 'source', class: 'panel' }, this.title, this.list.element);
    this.list.element.addEventListener('click', (event) =>
      context.act(() => this.selectFrom(numberAt(event, 'data-line'))),
    );
    context.selection.onChange(() => this.show());
  }

  private get position(): Model['data']['positions'][number] | undefined {
    const { position: at } = this.context.selection.field ?? {};
    return at && [Number(at.file), at.line, at.column, at.endLine, at.endColumn];
  }

  private show(): void {
    const { sources, positions } = this.model.data;
    const { position } = this;
    const [file, line, column] = position ?? [this.file === NONE ? positions[0]?.[0] : this.file];
    if (file === undefined) return;
    if (file !== this.file) this.lines = sources[file].text.split(/\r\n?|\n/);
    this.file = file;
    this.title.textContent = sources[file].name + (position ? `:${line}:${column}` : '');
    this.list.setCount(this.lines.length);
    if (line) this.list.reveal(line - 1);
    else this.list.draw();
    const { element: frame } = this.list;
    const mark = frame.querySelector('mark');
    // Sideways only as far as it takes to show the declaration, and never past its start.
    frame.scrollLeft = mark
      ? Math.min(mark.offsetLeft - 60, mark.offsetLeft + mark.offsetWidth + 16 - frame.clientWidth)
      : 0;
  }

  /** Goes to the next field that a line declares. */
  private async selectFrom(line: number | undefined): Promise<void> {
    const { model, context } = this;
    const { fields, data, count } = model;
    const from = model.rowNear(context.selection.field?.path ?? '');
    if (!getSelection()?.isCollapsed) return;
    for (let step = 1; step <= count; step++) {
      const row = (from + step + count) % count;
      const position = data.positions[fields.position[row]];
      if (
        position?.[0] === this.file &&
        position[1] === line &&
        fields.position[fields.parent[row]] !== fields.position[row]
      )
        return context.selection.select(model.pathOf(row));
    }
  }

  private drawLine(index: number): HTMLElement {
    const [text, number] = [this.lines[index], index + 1];
    const [, line = 0, column = 0, endLine = -1, endColumn = 0] = this.position ?? [];
    const from = number === line ? column - 1 : Math.max(0, text.search(/\S/));
    const to = number === endLine ? endColumn - 1 : text.length;
    const parts =
      number >= line && number <= endLine
        ? [
            ...coloured(text.slice(0, from)),
            element('mark', {}, text.slice(from, to)),
            ...coloured(text.slice(to)),
          ]
        : coloured(text);
    return element(
      'div',
      { class: 'row', 'data-line': String(number) },
      span('number', String(number)),
      span('code', ...parts),
    );
  }
}
