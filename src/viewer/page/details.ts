import type { Details } from '../reader.js';
import type { Context } from './context.js';
import { type Child, counted, element, fill, hex, span, visible } from './dom.js';
import { editValue } from './value-box.js';

const MOST_POINTERS = 4;

/** The strip that says everything about the selected field. */
export function detailsOf(context: Context, rootName: () => string, isPart: boolean): HTMLElement {
  const { selection } = context;
  const strip = element('footer');
  const describe = (field: Details): Child[] => {
    const { path, type, size, offset, role, pointers = [], target, destination } = field;
    const range = type.range && type.style === 'integer' ? ` (${type.range.join(' to ')})` : '';
    const problems =
      context.problems?.listed.filter((each) => each.path === path).map(({ message }) => message) ?? [];
    const isWrong = role === 'error' || problems.length > 0 || field.note?.startsWith('Wrong');
    const note =
      role === 'error'
        ? field.value
        : problems.length > 0
          ? problems.join(' · ')
          : [type.doc, field.note].filter(Boolean).join(' · ');
    const follow = target === undefined ? `Go to 0x${hex(destination ?? 0)}` : 'Follow';
    return [
      span('path', visible(path || rootName())),
      span('detail', `${type.label}${range} · ${counted(size, 'byte')} at 0x${hex(offset)}`),
      context.editing.canEdit(field) &&
        context.button('Edit', () => selection.select(path).then(() => editValue(context))),
      ...context.editing.buttonsFor(field),
      selection.canFollow && context.button(follow, () => selection.follow()),
      ...pointers.slice(0, MOST_POINTERS).map((from) =>
        context.button(`← ${visible(from)}`, () => selection.jump(() => selection.select(from)), {
          title: 'A pointer that leads here',
        }),
      ),
      pointers.length > MOST_POINTERS && span('detail', `and ${pointers.length - MOST_POINTERS} more`),
      element('span', { class: isWrong ? 'note wrong' : 'note', title: note }, visible(note)),
    ];
  };
  let shown: unknown[] = [];
  const draw = (): void => {
    const { field, place } = selection;
    // A button that is drawn anew loses the focus and the click that is on its way.
    const hasProblem = !!context.problems?.listed.some(({ path }) => path === field?.path);
    if (shown[0] === place && shown[1] === hasProblem) return;
    const gap = `No ${isPart ? 'selected ' : ''}field covers the byte at 0x${hex(place.offset)}.`;
    fill(strip, ...(field ? describe(field) : [span('detail', gap)]));
    shown = [place, hasProblem];
  };
  selection.onChange(draw);
  context.onPaint(draw);
  return strip;
}
