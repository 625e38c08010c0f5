// The panel that shows the selection as a picture or a model, and its bytes as each type.
import type { Details } from '../reader.js';
import type { Context } from './context.js';
import { button, counted, element, fill, hex, visible } from './dom.js';
import type { HexView } from './hex.js';
import { LOOKED_AT, type Reading, readingsOf } from './readings.js';

export interface Previews {
  previewOf(preview: NonNullable<Details['preview']>): Promise<HTMLElement>;
  /** Set while a click on a reading adds a field to the layout. */
  adder?(): ((reading: Reading, offset: number) => unknown) | undefined;
}

/** Shows an element over the whole page until the user closes it, and then puts it back. */
export function enlarge(content: HTMLElement, ...controls: HTMLElement[]): void {
  const home = content.parentElement;
  const close = button('Close', () => dialog.close());
  const dialog = element(
    'dialog',
    { class: 'large', 'aria-label': 'Preview' },
    element('div', { class: 'buttons' }, close, ...controls),
    content,
  );
  dialog.addEventListener('close', () => (home?.append(content), dialog.remove()));
  document.body.append(dialog);
  dialog.showModal();
}

function enlargePicture(small: HTMLImageElement): void {
  const image = element('img', { src: small.src, alt: small.alt });
  const { naturalWidth: width, naturalHeight: height } = small;
  let scale = Math.min((innerWidth - 120) / width, (innerHeight - 160) / height);
  const size = element('span', { class: 'detail' });
  const zoom = (by: number): void => {
    scale = Math.min(256, scale * by);
    image.style.width = `${width * scale}px`;
    size.textContent = `${width} × ${height}, at ${Math.round(scale * 100)}%`;
  };
  zoom(scale > 1 ? Math.floor(scale) / scale : 1);
  enlarge(
    element('div', { class: 'scroller' }, image),
    button('Smaller', () => zoom(0.5)),
    button('Larger', () => zoom(2)),
    size,
  );
}

export function pictureOf(src: string, path: string): HTMLElement {
  const image = element('img', { src, alt: visible(path) });
  const made = button('', () => enlargePicture(image), {
    class: 'picture',
    title: 'Enlarge',
    'aria-label': 'Enlarge the picture',
  });
  made.append(image);
  return made;
}

export class Glance {
  readonly preview = element('div', { id: 'preview' });
  private readonly readings = element('table', { id: 'readings' });
  readonly element = element('div', { id: 'glance', class: 'panel' }, this.preview, this.readings);
  private previewed = '';

  constructor(
    private readonly context: Context,
    private readonly bytes: HexView,
    private readonly previews: Previews,
  ) {
    context.selection.onChange(() => this.showReadings());
    context.selection.onSettled(() => void this.showPreview());
  }

  private async showPreview(): Promise<void> {
    const { selection, version } = this.context;
    const { preview } = selection.field ?? {};
    const wanted = preview ? `${version} ${preview.path}` : '';
    if (wanted === this.previewed) return;
    this.previewed = wanted;
    const shown =
      preview &&
      (await this.previews
        .previewOf(preview)
        .catch((error: Error) => element('p', { class: 'detail' }, `No preview: ${error.message}`)));
    if (wanted === this.previewed && (!shown || !shown.isConnected)) fill(this.preview, shown);
  }

  private async showReadings(): Promise<void> {
    const { context } = this;
    const { marked, place } = context.selection;
    const [start, size] = marked ? [marked.start, marked.end - marked.start] : [place.offset];
    const add = this.previews.adder?.();
    const rows = readingsOf(await this.bytes.read(start, LOOKED_AT), size).map(({ label, cells }) =>
      element(
        'tr',
        {},
        element('th', {}, label),
        ...cells.map(({ reading, text }) => {
          const name = `${label}${cells.length === 1 ? '' : reading.isLittle ? 'le' : 'be'}`;
          const words = { title: `Add a field of ${name} to the layout`, 'data-type': name };
          return element(
            'td',
            { colspan: String(3 - cells.length), title: visible(text) },
            add ? context.button(visible(text), () => add(reading, start), words) : visible(text),
          );
        }),
      ),
    );
    const caption = `${size ? counted(size, 'byte') : 'The bytes'} at 0x${hex(start)}${add ? '. A click adds the field.' : ''}`;
    const head = element(
      'tr',
      {},
      ...['', 'little-endian', 'big-endian'].map((text) => element('th', {}, text)),
    );
    fill(this.readings, element('caption', { class: 'detail' }, caption), head, ...rows);
  }
}
