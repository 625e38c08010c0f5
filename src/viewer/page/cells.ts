// A value as the tree and the table show it.
import type { Field } from '../reader.js';
import type { Context } from './context.js';
import { span, visible } from './dom.js';

export function valueCell(context: Context, field: Field, shown = field.value): HTMLElement {
  const { editing } = context;
  const { style = '' } = field.type;
  const text = editing.typedValue?.(field.path) ?? shown;
  const isText = style === 'text' && field.role !== 'error';
  const cell = span(
    `value ${style}${editing.isChanged(field) ? ' edited' : ''}`,
    visible(isText ? `"${text.slice(0, 300)}"` : text),
  );
  if (field.role === 'error') cell.title = text;
  return cell;
}

/** The cell of a field, in the pane that has the focus if it is in both. */
export function cellOf(path: string): Element | undefined {
  const holders = [
    ...document.querySelectorAll('.scrolling:focus [data-path]'),
    ...document.querySelectorAll('#tree [data-path]'),
  ];
  return (
    holders.find((each) => each.getAttribute('data-path') === path)?.querySelector('.value') ?? undefined
  );
}
