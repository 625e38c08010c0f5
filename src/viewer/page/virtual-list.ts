import { element } from './dom.js';

const ROW_HEIGHT = 20;
/** Browsers cap the height of an element, so a longer list scrolls faster than one to one. */
const MAX_HEIGHT = 8_000_000;

/** A scrolling list that draws only the rows in view. */
export class VirtualList {
  readonly element: HTMLElement;
  private readonly track = element('div', { class: 'track' });
  private readonly rows = element('div', { class: 'rows' });
  private count = 0;

  constructor(
    attributes: Record<string, string>,
    private readonly drawRow: (index: number) => HTMLElement,
  ) {
    this.track.append(this.rows);
    this.element = element('div', { class: 'list', tabindex: '0', ...attributes }, this.track);
    this.element.addEventListener('scroll', () => this.draw());
    new ResizeObserver(() => this.draw()).observe(this.element);
  }

  get pageSize(): number {
    return Math.max(1, Math.floor(this.element.clientHeight / ROW_HEIGHT));
  }

  /** Pixels of the list for each pixel of scrolling. */
  private get ratio(): number {
    const { clientHeight } = this.element;
    const height = this.count * ROW_HEIGHT;
    return height <= MAX_HEIGHT ? 1 : (height - clientHeight) / (MAX_HEIGHT - clientHeight);
  }

  setCount(count: number): void {
    this.count = count;
    this.track.style.height = `${Math.min(MAX_HEIGHT, count * ROW_HEIGHT)}px`;
  }

  /** Scrolls only if the row is out of view: just far enough for a neighbour, and else to show what follows it too. */
  reveal(index: number): void {
    const { scrollTop, clientHeight } = this.element;
    const y = index * ROW_HEIGHT - scrollTop * this.ratio;
    const overshoot = y < 0 ? y : Math.max(0, y + ROW_HEIGHT - clientHeight);
    if (overshoot !== 0)
      this.element.scrollTop +=
        (Math.abs(overshoot) <= ROW_HEIGHT ? overshoot : y - clientHeight / 3) / this.ratio;
    this.draw();
  }

  draw(): void {
    const { scrollTop } = this.element;
    const top = scrollTop * this.ratio;
    const first = Math.max(0, Math.floor(top / ROW_HEIGHT));
    const count = Math.max(0, Math.min(this.count - first, this.pageSize + 2));
    this.rows.style.transform = `translateY(${scrollTop - (top - first * ROW_HEIGHT)}px)`;
    this.rows.replaceChildren(...Array.from({ length: count }, (_, i) => this.drawRow(first + i)));
  }
}
