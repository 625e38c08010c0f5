// The whole file in one bar: what each part is, what no field covers, and where the problems are.
import type { FileMap, Stream } from '../reader.js';
import type { Context } from './context.js';
import { element, fill, hex, span, visible } from './dom.js';

/** The largest parts get a colour and a place in the legend; the others are grey, and named when pointed at. */
const COLOURS = 6;
const MOST_MARKS = 200;

export class MapView {
  private readonly bar = element('div', { class: 'bar' });
  private readonly slices = element('div', { class: 'slices' });
  private readonly marks = element('div');
  private readonly legend = element('div', { class: 'legend' });
  readonly element = element(
    'section',
    { id: 'map', 'aria-label': 'Map of the file' },
    this.bar,
    this.legend,
  );
  private shown: (Stream & { name: string; map: FileMap }) | undefined;
  private wanted = '';
  private loading: Promise<void> = Promise.resolve();

  constructor(private readonly context: Context) {
    const { selection } = context;
    this.bar.append(this.slices, this.marks);
    this.bar.addEventListener('mousedown', (event) => {
      const { left, width } = this.bar.getBoundingClientRect();
      const { start = 0, end = 0, name } = this.shown ?? {};
      const offset = start + Math.floor(((event.clientX - left) / width) * (end - start));
      void context.act(() => selection.jump(() => selection.selectByte(offset, name)));
    });
    selection.onSettled(() => {
      const wanted = `${context.version} ${selection.place.stream}`;
      if (wanted !== this.wanted)
        this.loading = this.load(selection.place.stream, (this.wanted = wanted)).catch(() => {});
      this.mark();
    });
    context.onPaint(() => this.mark());
  }

  private async load(name: string, wanted: string): Promise<void> {
    const { reader } = this.context;
    const [stream, map] = await Promise.all([reader.stream(name), reader.map(name)]);
    if (wanted !== this.wanted) return;
    this.shown = { ...stream, name, map };
    this.draw(this.shown);
    this.mark();
  }

  private mark(): void {
    const { problems, selection } = this.context;
    const { start = 0, end = 0, name } = this.shown ?? {};
    const markAt = (kind: string, offset: number): HTMLElement =>
      element('div', {
        class: kind,
        style: `left: min(${((offset - start) / (end - start)) * 100}%, 100% - 4px)`,
      });
    const faults = (problems?.listed ?? []).filter(
      ({ offset, stream = '' }) => offset !== undefined && stream === name,
    );
    fill(
      this.marks,
      markAt('here', selection.place.offset),
      ...faults
        .slice(0, MOST_MARKS)
        .map(({ offset, severity }) => markAt(`fault ${severity ?? 'error'}`, offset as number)),
    );
  }

  private draw({ start, end, map: { parts, slices, uncovered } }: Stream & { map: FileMap }): void {
    const { context } = this;
    const colourOf = (part: number): string =>
      part < 0 ? (uncovered ? 'gap' : 'unread') : part < COLOURS ? `c${part}` : 'minor';
    const nameOf = (part: number): string =>
      part < 0 ? (uncovered ? 'not covered' : 'not selected') : visible(parts[part].path) || 'the root';
    const starts = slices.flatMap((part, i) => (part === slices[i - 1] ? [] : i));
    fill(
      this.slices,
      ...starts.map((from, i) =>
        element('span', {
          class: colourOf(slices[from]),
          style: `flex-grow: ${(starts[i + 1] ?? slices.length) - from}`,
          title: `${nameOf(slices[from])} at 0x${hex(start + Math.floor((from / slices.length) * (end - start)))}`,
        }),
      ),
    );
    const total = parts.reduce((sum, { bytes }) => sum + bytes, uncovered?.bytes ?? 0);
    const entry = (part: number, bytes: number): HTMLElement => {
      const goThere = (): unknown =>
        part < 0 ? this.nextGap() : context.selection.jump(() => context.selection.select(parts[part].path));
      const made = context.button(nameOf(part).replace(/^.*(?=(\.[^.]+){2}$)\./, '…'), goThere, {
        title: `${nameOf(part)}: ${bytes} bytes`,
      });
      made.prepend(span(`swatch ${colourOf(part)}`));
      made.append(span('detail', `${((bytes / Math.max(1, total)) * 100).toFixed(1)}%`));
      return made;
    };
    fill(
      this.legend,
      ...parts.slice(0, COLOURS).map(({ bytes }, part) => entry(part, bytes)),
      uncovered && entry(-1, uncovered.bytes),
    );
  }

  async nextGap(): Promise<void> {
    await this.loading;
    const { selection } = this.context;
    const gaps = this.shown?.map.uncovered?.gaps;
    const next = gaps?.find(({ start }) => start > selection.place.offset) ?? gaps?.[0];
    if (next) await selection.jump(() => selection.selectByte(next.start));
    else this.context.say(gaps ? 'Fields cover every byte.' : 'Gaps are known only for a whole file.');
  }
}
