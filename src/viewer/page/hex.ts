import { Role } from '../data.js';
import { element, hex, numberAt, onKeys, pane, span } from './dom.js';
import { type Model, NONE } from './model.js';
import type { Selection } from './selection.js';
import { VirtualList } from './virtual-list.js';

const COLUMNS = 16;
const COLOURS = 6;

export class HexView {
  readonly element: HTMLElement;
  private readonly list = new VirtualList({ role: 'group', 'aria-label': 'Bytes' }, (line) =>
    this.drawLine(line),
  );
  private readonly chooser: HTMLSelectElement;

  constructor(
    private readonly model: Model,
    private readonly selection: Selection,
  ) {
    const { streams } = model.data;
    const options = streams.map(({ name, size }, index) =>
      element('option', {}, `${index === 0 ? 'The file' : `Unpacked ${name}`}, ${size} bytes`),
    );
    this.chooser = element('select', { 'aria-label': 'Stream' }, ...options);
    this.chooser.disabled = streams.length < 2;
    this.chooser.addEventListener('change', () =>
      selection.byte(streams[this.chooser.selectedIndex].start, this.chooser.selectedIndex),
    );
    this.element = pane('hex', ['Bytes', this.chooser], this.list.element);

    this.list.element.addEventListener('mousedown', (event) => {
      const offset = numberAt(event, 'data-offset');
      if (offset === undefined) return;
      event.preventDefault();
      this.list.element.focus();
      selection.byte(offset);
    });
    const move = (by: number) => (): void => {
      const { start } = streams[selection.stream];
      selection.byte(
        Math.max(start, Math.min(start + model.bytesOf(selection.stream).length - 1, selection.offset + by)),
      );
    };
    onKeys(this.list.element, {
      ArrowLeft: move(-1),
      ArrowRight: move(1),
      ArrowUp: move(-COLUMNS),
      ArrowDown: move(COLUMNS),
      PageUp: () => move(-COLUMNS * this.list.pageSize)(),
      PageDown: () => move(COLUMNS * this.list.pageSize)(),
      Home: move(-Infinity),
      End: move(Infinity),
      Enter: () => selection.follow(),
    });
    selection.onChange(() => {
      const { stream, offset } = selection;
      this.chooser.selectedIndex = stream;
      this.list.setCount(Math.ceil(model.bytesOf(stream).length / COLUMNS));
      this.list.reveal(Math.floor((offset - streams[stream].start) / COLUMNS));
    });
  }

  /** A byte is selected if it lies in the field, or belongs to something inside it that lies elsewhere. */
  private isSelected(offset: number, owner: number): boolean {
    const { row, stream } = this.selection;
    const { fields, after } = this.model;
    if (row === NONE) return false;
    const isWithin =
      fields.stream[row] === stream &&
      offset >= fields.offset[row] &&
      offset < fields.offset[row] + fields.size[row];
    return isWithin || (fields.role[row] === Role.container && owner > row && owner < after[row]);
  }

  private drawLine(line: number): HTMLElement {
    const { model, selection } = this;
    const { start } = model.data.streams[selection.stream];
    const first = line * COLUMNS;
    const bytes = model.bytesOf(selection.stream).subarray(first, first + COLUMNS);
    const owners = model.ownersOf(selection.stream);
    const cells = (text: (byte: number) => string): HTMLElement[] =>
      Array.from(bytes, (byte, i) => {
        const [offset, owner] = [start + first + i, owners[first + i]];
        const colour =
          owner === NONE ? 'gap' : model.fields.role[owner] === Role.error ? 'broken' : `c${owner % COLOURS}`;
        const state = `${this.isSelected(offset, owner) && selection.row > 0 ? ' selected' : ''}${offset === selection.offset ? ' cursor' : ''}`;
        return element('span', { class: colour + state, 'data-offset': String(offset) }, text(byte));
      });
    return element(
      'div',
      { class: 'row' },
      span('address', hex(start + first, 8)),
      span('digits', ...cells((byte) => hex(byte, 2))),
      span('letters', ...cells((byte) => (byte >= 32 && byte < 127 ? String.fromCharCode(byte) : '·'))),
    );
  }
}
