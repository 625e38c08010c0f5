// The whole file in one bar: what each part is, and what no field covers.
import { Role } from '../data.js';
import { button, element, hex, span, visible } from './dom.js';
import { type Model, NONE } from './model.js';
import type { Selection } from './selection.js';

/** The largest parts get a colour and a place in the legend; the others are grey, and named when pointed at. */
const COLOURS = 6;
const SLICES = 1200;

interface Parts {
  /** For each field, the part of the file that it is shown as. */
  partOf: Int32Array;
  /** The bytes of each part, the largest first. NONE stands for the uncovered ones. */
  sizes: [part: number, bytes: number][];
}

/** The top fields, except that one with most of the bytes is split into those inside it. */
function findParts(model: Model, stream: number): Parts {
  const { parent } = model.fields;
  const owners = model.ownersOf(stream);
  const bytes = new Float64Array(model.count);
  const children = new Int32Array(model.count);
  let uncovered = 0;
  for (let at = 0; at < owners.length; at++) {
    if (owners[at] === NONE) uncovered++;
    else bytes[owners[at]]++;
  }
  for (let row = model.count - 1; row >= 0; row--) {
    if (parent[row] === NONE) continue;
    bytes[parent[row]] += bytes[row];
    children[parent[row]]++;
  }
  const isSplit = (row: number): boolean =>
    model.fields.role[row] === Role.container &&
    children[row] <= 64 &&
    bytes[row] > (owners.length - uncovered) / 2;
  const partOf = new Int32Array(model.count);
  const sizes: Parts['sizes'] = [];
  for (let row = 0; row < model.count; row = isSplit(row) ? row + 1 : model.after[row]) {
    if (isSplit(row)) continue;
    partOf.fill(row, row, model.after[row]);
    if (bytes[row] > 0) sizes.push([row, bytes[row]]);
  }
  return { partOf, sizes: [...sizes.sort((a, b) => b[1] - a[1]), [NONE, uncovered]] };
}

export class FileMap {
  private readonly bar = element('div', { class: 'bar' });
  private readonly cursor = element('div', { class: 'here' });
  private readonly legend = element('div', { class: 'legend' });
  readonly element = element(
    'section',
    { id: 'map', 'aria-label': 'Map of the file' },
    this.bar,
    this.legend,
  );
  private stream = NONE;

  constructor(
    private readonly model: Model,
    private readonly selection: Selection,
  ) {
    this.bar.addEventListener('mousedown', (event) => {
      const { left, width } = this.bar.getBoundingClientRect();
      selection.byte(
        model.data.streams[this.stream].start +
          Math.floor(((event.clientX - left) / width) * model.bytesOf(this.stream).length),
      );
    });
    selection.onChange(() => {
      if (selection.stream !== this.stream) this.draw((this.stream = selection.stream));
      this.cursor.style.left = `${((selection.offset - model.data.streams[this.stream].start) / model.bytesOf(this.stream).length) * 100}%`;
    });
  }

  private draw(stream: number): void {
    const { model } = this;
    const owners = model.ownersOf(stream);
    const { start } = model.data.streams[stream];
    const { partOf, sizes } = findParts(model, stream);
    const colours = new Map(
      sizes.map(([part], rank) => [part, part === NONE ? 'gap' : rank < COLOURS ? `c${rank}` : 'minor']),
    );
    const nameOf = (part: number): string => (part === NONE ? 'not covered' : visible(model.pathOf(part)));

    const runs: { part: number; from: number; to: number }[] = [];
    const step = Math.max(1, Math.floor(owners.length / SLICES));
    for (let at = 0; at < owners.length; at += step) {
      const part = owners[at] === NONE ? NONE : partOf[owners[at]];
      const last = runs.at(-1);
      if (last?.part === part) last.to = at + step;
      else runs.push({ part, from: at, to: at + step });
    }
    const slice = ({ part, from, to }: (typeof runs)[number]): HTMLElement =>
      element('span', {
        class: colours.get(part) ?? '',
        style: `flex-grow: ${to - from}`,
        title: `${nameOf(part)} at 0x${hex(start + from)}`,
      });
    this.bar.replaceChildren(...runs.map(slice), this.cursor);

    const entry = ([part, bytes]: Parts['sizes'][number]): HTMLElement => {
      const goThere = (): unknown => (part === NONE ? this.nextGap() : this.selection.field(part));
      const made = button(nameOf(part).replace(/^.*(?=(\.[^.]+){2}$)\./, '…'), goThere, {
        title: `${nameOf(part)}: ${bytes} bytes`,
      });
      made.prepend(span(`swatch ${colours.get(part)}`));
      made.append(span('detail', `${((bytes / Math.max(1, owners.length)) * 100).toFixed(1)}%`));
      return made;
    };
    this.legend.replaceChildren(...[...sizes.slice(0, -1).slice(0, COLOURS), ...sizes.slice(-1)].map(entry));
  }

  nextGap(): void {
    const owners = this.model.ownersOf(this.stream);
    const { start } = this.model.data.streams[this.stream];
    let at = this.selection.offset - start;
    while (owners[at] === NONE) at++;
    const next = owners.indexOf(NONE, at);
    this.selection.byte(start + (next < 0 ? owners.indexOf(NONE) : next));
  }
}
