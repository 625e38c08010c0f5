import { element, span } from './dom.js';
import { type Edits, MAX_EDITED_BYTES } from './edits.js';
import type { Model } from './model.js';

/** The control for one value: a list for an enum or a truth value, and else a line of text. */
export function editorFor(
  model: Model,
  edits: Edits,
  row: number,
  close: () => void,
): { element: HTMLElement; focus(): void } {
  const current = edits.values.get(row) ?? model.valueOf(row, MAX_EDITED_BYTES);
  const { choices } = model.typeOf(row);
  const label = { 'aria-label': `New value of ${model.pathOf(row)}` };
  const control = choices
    ? element(
        'select',
        label,
        ...[...new Set([...choices, current])].map((choice) => element('option', {}, choice)),
      )
    : element(current.includes('\n') ? 'textarea' : 'input', { ...label, spellcheck: 'false' });
  control.value = current;
  // A text box changes line ends, which must not count as an edit.
  const initial = control.value;
  const message = span('objection');
  message.setAttribute('role', 'alert');

  const accept = (): void => {
    message.textContent = edits.objection(row, control.value) ?? '';
    if (message.textContent) return;
    if (control.value !== initial) edits.set(row, control.value);
    close();
  };
  let isTyping = false;
  control.addEventListener('keydown', (event) => {
    const { key, shiftKey } = event as KeyboardEvent;
    event.stopPropagation();
    isTyping = true;
    if (key === 'Escape') close();
    else if ((key === 'Enter' && !shiftKey) || key === 'Tab') {
      event.preventDefault();
      accept();
    }
  });
  control.addEventListener('pointerdown', () => (isTyping = false));
  // Arrow keys go through a list's values one by one, and only Enter takes one.
  if (choices) control.addEventListener('change', () => isTyping || accept());
  control.addEventListener('blur', () => (edits.objection(row, control.value) ? close() : accept()));
  const focus = (): void => {
    control.focus();
    if (!(control instanceof HTMLSelectElement)) control.select();
  };
  return { element: element('div', { class: 'editor' }, control, message), focus };
}
