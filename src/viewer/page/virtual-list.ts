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
  /** In pixels of the whole list. The scroll bar is too coarse to hold that for a long one. */
  private top = 0;
  private scrolled = 0;

  constructor(
    attributes: Record<string, string>,
    private readonly drawRow: (index: number) => HTMLElement,
  ) {
    this.track.append(this.rows);
    const frame = (this.element = element(
      'div',
      { class: 'scrolling', tabindex: '0', ...attributes },
      this.track,
    ));
    frame.addEventListener('scroll', () => {
      if (frame.scrollTop === this.scrolled) return;
      this.top = (this.scrolled = frame.scrollTop) * this.ratio;
      this.draw();
    });
    const turn = (event: WheelEvent): void => {
      if (this.ratio === 1 || event.ctrlKey || event.deltaY === 0) return;
      event.preventDefault();
      this.scrollTo(this.top + event.deltaY * (event.deltaMode === 0 ? 1 : ROW_HEIGHT));
    };
    frame.addEventListener('wheel', turn, { passive: false });
    new ResizeObserver(() => this.scrollTo(this.top)).observe(frame);
  }

  get pageSize(): number {
    return Math.max(1, Math.floor(this.element.clientHeight / ROW_HEIGHT));
  }

  get firstRow(): number {
    return Math.floor(this.top / ROW_HEIGHT);
  }

  set firstRow(row: number) {
    this.scrollTo(row * ROW_HEIGHT);
  }

  /** Pixels of the list for each pixel of scrolling. */
  private get ratio(): number {
    const { clientHeight } = this.element;
    const height = this.count * ROW_HEIGHT;
    return height <= MAX_HEIGHT ? 1 : (height - clientHeight) / (MAX_HEIGHT - clientHeight);
  }

  private scrollTo(top: number): void {
    this.top = Math.max(0, Math.min(top, this.count * ROW_HEIGHT - this.element.clientHeight));
    this.element.scrollTop = this.top / this.ratio;
    this.scrolled = this.element.scrollTop;
    this.draw();
  }

  setCount(count: number): void {
    this.count = count;
    this.track.style.height = `${Math.min(MAX_HEIGHT, count * ROW_HEIGHT)}px`;
    this.scrollTo(this.top);
  }

  /** Scrolls only if the row is out of view: just far enough for a neighbour, and else to show what follows it too. */
  reveal(index: number): void {
    const { clientHeight } = this.element;
    const y = index * ROW_HEIGHT - this.top;
    const overshoot = y < 0 ? y : Math.max(0, y + ROW_HEIGHT - clientHeight);
    this.scrollTo(this.top + (Math.abs(overshoot) <= ROW_HEIGHT ? overshoot : y - clientHeight / 3));
  }

  draw(): void {
    const { firstRow: first } = this;
    const count = Math.max(0, Math.min(this.count - first, this.pageSize + 2));
    this.rows.style.transform = `translateY(${this.scrolled - (this.top - first * ROW_HEIGHT)}px)`;
    this.rows.replaceChildren(...Array.from({ length: count }, (_, i) => this.drawRow(first + i)));
  }
}
