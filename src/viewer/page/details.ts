import { Role } from '../data.js';
import { button, element, hex, span, visible } from './dom.js';
import type { Edits } from './edits.js';
import { type Model, NONE } from './model.js';
import type { Selection } from './selection.js';

const MOST_POINTERS = 4;

/** The strip that says everything about the selected field. */
export function detailsOf(model: Model, selection: Selection, edits: Edits, edit: () => void): HTMLElement {
  const strip = element('footer', { 'aria-live': 'polite' });
  const describe = (row: number): (HTMLElement | false)[] => {
    const { offset, size, role, value } = model.fields;
    const { label, doc, range, style } = model.typeOf(row);
    const pointers = model.pointersTo(row);
    const note =
      role[row] === Role.error ? value[row] : [doc, model.data.notes[row]].filter(Boolean).join(' · ');
    let shown = row;
    while (shown >= 0 && !model.data.pictures[shown]) shown = model.fields.parent[shown];
    return [
      shown >= 0 &&
        element('img', {
          src: `data:image/png;base64,${model.data.pictures[shown]}`,
          alt: visible(model.pathOf(shown)),
        }),
      span('path', visible(model.pathOf(row) || model.data.layout)),
      span(
        'detail',
        `${label}${range && style === 'integer' ? ` (${range.join(' to ')})` : ''} · ${size[row]} byte${size[row] === 1 ? '' : 's'} at 0x${hex(offset[row])}`,
      ),
      edits.canEdit(row) && button('Edit', edit),
      model.targets.has(row) && button('Follow', () => selection.follow()),
      ...pointers.slice(0, MOST_POINTERS).map((from) =>
        button(`← ${visible(model.pathOf(from))}`, () => selection.jump(from), {
          title: 'A pointer that leads here',
        }),
      ),
      pointers.length > MOST_POINTERS && span('detail', `and ${pointers.length - MOST_POINTERS} more`),
      span(role[row] === Role.error ? 'note wrong' : 'note', visible(note)),
    ];
  };
  selection.onChange(() => {
    const parts =
      selection.row === NONE
        ? [span('detail', `No field covers the byte at 0x${hex(selection.offset)}.`)]
        : describe(selection.row);
    strip.replaceChildren(...parts.filter((part) => part !== false));
  });
  return strip;
}
