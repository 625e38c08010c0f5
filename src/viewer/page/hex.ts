import type { Span, Stream } from '../reader.js';
import { BLOCK, type Context, smallestOn } from './context.js';
import { counted, decodeBase64, element, fill, hex, isWithin, numberAt, pane, span, visible } from './dom.js';
import { Lazy } from './lazy.js';
import { VirtualList } from './virtual-list.js';

const COLUMNS = 16;
const COLOURS = 6;
/** The fields on bytes that only scroll past are not worth finding. */
const REST_MS = 60;
const MOST_COPIED = 1 << 20;

export class HexView {
  readonly element: HTMLElement;
  readonly list = new VirtualList({ role: 'group', 'aria-label': 'Bytes' }, (line) => this.drawLine(line));
  /** The bytes that have been typed and not applied, as they are shown. */
  readonly typed = new Map<number, string>();
  /** Whether the last click was on the letters. */
  isOnLetters = false;
  private readonly heading = span('heading');
  private readonly blocks = new Lazy<Uint8Array>(() => this.list.draw());
  private readonly streams = new Lazy<Stream>(() => {});
  private shown: Stream & { name: string } = { name: '', start: 0, end: 0 };
  private resting: ReturnType<typeof setTimeout> | undefined;

  /** `isPart` says that bytes without a field may only have been left out. */
  constructor(
    private readonly context: Context,
    private readonly isPart: boolean,
  ) {
    this.element = pane('hex', ['Bytes', this.heading], this.list.element);
    this.listen();
    context.onPaint(() => this.list.draw());
    context.onRefresh(() => (this.blocks.expire(), this.streams.expire()));
    context.selection.onChange((hasMoved) => this.show(hasMoved));
  }

  private get firstLine(): number {
    return Math.floor(this.shown.start / COLUMNS);
  }

  private async show(hasMoved: boolean): Promise<void> {
    const { context, list } = this;
    const { stream: name, offset } = context.selection.place;
    const stream = await this.streams.load(name, () => context.reader.stream(name));
    const isOther = name !== this.shown.name;
    this.shown = { ...stream, name };
    const toPacked = (): unknown => context.selection.jump(() => context.selection.selectByte(0, ''));
    fill(
      this.heading,
      span(
        'detail',
        `${name ? `Unpacked ${visible(name)}` : 'The file'}, ${counted(stream.end - stream.start, 'byte')}`,
      ),
      name !== '' && context.button('Show the file', toPacked),
    );
    list.setCount(Math.ceil(stream.end / COLUMNS) - this.firstLine);
    if (hasMoved || isOther) list.reveal(Math.floor(offset / COLUMNS) - this.firstLine);
  }

  private fetchBlock(stream: string, block: number): () => Promise<Uint8Array> {
    return async () =>
      decodeBase64(await this.context.reader.bytes(stream, block * BLOCK, (block + 1) * BLOCK));
  }

  /** Some bytes of the stream in view, as far as it has them. */
  async read(start: number, length: number): Promise<Uint8Array> {
    const [{ stream }, first] = [this.context.selection.place, Math.floor(start / BLOCK)];
    const blocks = await Promise.all(
      [first, first + 1].map((block) =>
        this.blocks.load(`${block} ${stream}`, this.fetchBlock(stream, block)),
      ),
    );
    return Uint8Array.from([
      ...blocks[0].subarray(start % BLOCK, (start % BLOCK) + length),
      ...blocks[1].subarray(0, length),
    ]).subarray(0, length);
  }

  private listen(): void {
    const { context, list } = this;
    const { selection } = context;
    const choose = (event: MouseEvent, isExtending: boolean): void => {
      const offset = numberAt(event, 'data-offset');
      if (offset === undefined || (isExtending && offset === selection.place.offset)) return;
      if (!isExtending) this.isOnLetters = !!(event.target as Element).closest('.letters');
      void context.act(() => this.moveTo(offset, isExtending));
    };
    let isDragging = false;
    list.element.addEventListener('mousedown', (event) => {
      if (numberAt(event, 'data-offset') === undefined) return;
      event.preventDefault();
      list.element.focus();
      isDragging = true;
      choose(event, event.shiftKey);
    });
    addEventListener('mouseup', () => (isDragging = false));
    list.element.addEventListener('mousemove', (event) => isDragging && choose(event, true));
    const move = (by: () => number) => (event: KeyboardEvent) =>
      this.moveTo(selection.place.offset + by(), event.shiftKey);
    context.onKeys(list.element, {
      ArrowLeft: move(() => -1),
      ArrowRight: move(() => 1),
      ArrowUp: move(() => -COLUMNS),
      ArrowDown: move(() => COLUMNS),
      PageUp: move(() => -COLUMNS * list.pageSize),
      PageDown: move(() => COLUMNS * list.pageSize),
      Home: move(() => -Infinity),
      End: move(() => Infinity),
      Enter: () => selection.follow(),
    });
    list.element.addEventListener('keydown', (event) => {
      if (!(event.ctrlKey || event.metaKey) || event.key !== 'c') return;
      event.preventDefault();
      void context.act(() => this.copy());
    });
  }

  private async copy(): Promise<void> {
    const { context } = this;
    const { range, place } = context.selection;
    if (range.end - range.start > MOST_COPIED) return context.say('Up to 1 MiB can be copied.', true);
    const digits: string[] = [];
    for (let at = range.start; at < range.end; at += BLOCK) {
      const block = await context.reader.bytes(place.stream, at, Math.min(range.end, at + BLOCK));
      for (const byte of decodeBase64(block)) digits.push(hex(byte, 2));
    }
    await navigator.clipboard.writeText(digits.join(' '));
    context.say(`Copied ${counted(digits.length, 'byte')} as hex.`);
  }

  moveTo(wanted: number, isExtending = false): Promise<boolean> {
    const { selection } = this.context;
    const { start, end, name } = this.shown;
    const offset = Math.max(start, Math.min(end - 1, wanted));
    return selection.selectByte(
      offset,
      name,
      isExtending ? (selection.place.anchor ?? selection.place.offset) : offset,
    );
  }

  /** A byte is selected if it lies in the field, or belongs to something inside it that lies elsewhere. */
  private isSelected(offset: number, owner: Span | undefined): boolean {
    const { range, field, place } = this.context.selection;
    const isInside =
      !!owner &&
      !!field?.path &&
      field.role === 'record' &&
      place.anchor === undefined &&
      isWithin(owner.path, field.path);
    return (offset >= range.start && offset < range.end) || isInside;
  }

  private spansOf(block: number): Span[] | undefined {
    const { context, shown, list } = this;
    const lines = [list.firstRow, list.firstRow + list.pageSize + 1];
    clearTimeout(this.resting);
    this.resting = setTimeout(() => {
      for (const line of lines)
        context.spansOf(shown.name, Math.floor(((line + this.firstLine) * COLUMNS) / BLOCK), true);
    }, REST_MS);
    return context.spansOf(shown.name, block, false);
  }

  private drawLine(line: number): HTMLElement {
    const { context, shown, typed } = this;
    const first = (line + this.firstLine) * COLUMNS;
    const block = Math.floor(first / BLOCK);
    const bytes =
      this.blocks
        .peek(`${block} ${shown.name}`, this.fetchBlock(shown.name, block))
        ?.subarray(first % BLOCK, (first % BLOCK) + COLUMNS) ?? [];
    const spans = this.spansOf(block);
    const near = spans?.filter(({ start, end }) => start < first + COLUMNS && end > first) ?? [];
    const problems = context.problems?.listed.filter(({ stream = '' }) => stream === shown.name) ?? [];
    const cells = Array.from(bytes, (byte, i) => {
      const offset = first + i;
      const isStored =
        offset >= shown.start &&
        (shown.segments?.some(({ start, end }) => start <= offset && offset < end) ?? true);
      const owner = smallestOn(near, offset);
      const problem = problems.find((each) => each.offset === offset || (owner && each.path === owner.path));
      const classes = [
        owner ? `c${(spans as Span[]).indexOf(owner) % COLOURS}` : spans && !this.isPart && 'gap',
        this.isSelected(offset, owner) && 'selected',
        (owner?.isBroken || problem) && (problem?.severity ? 'doubtful' : 'broken'),
        offset === context.selection.place.offset && 'cursor',
        typed.has(offset) && 'typed',
      ];
      const digits = typed.get(offset) ?? hex(byte, 2);
      const value = parseInt(digits, 16);
      const texts = isStored
        ? [digits, value >= 32 && value < 127 ? String.fromCharCode(value) : '·']
        : ['  ', ' '];
      const attributes = isStored
        ? { class: classes.filter(Boolean).join(' '), 'data-offset': String(offset) }
        : undefined;
      return texts.map((text) => element('span', attributes, text));
    });
    return element(
      'div',
      { class: 'row' },
      span('address', hex(first, 8)),
      span('digits', ...cells.map(([digits]) => digits)),
      span('letters', ...cells.map(([, letter]) => letter)),
    );
  }
}
