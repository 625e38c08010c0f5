import { cellOf } from './cells.js';
import type { Context, Objection } from './context.js';
import { button, element, fill, floatAt } from './dom.js';

/** A text box has only line feeds. The lines before and after a change get their own ends back, even mixed ones. */
function withLineEndsOf(original: string, typed: string): string {
  const ends = original.match(/\r\n?|\n/g);
  if (!ends) return typed;
  const [old, lines] = [original.split(/\r\n?|\n/), typed.split('\n')];
  const firstChanged = lines.findIndex((line, i) => line !== old[i]);
  const endOf = (i: number): string => {
    const from =
      firstChanged < 0 || i < firstChanged ? i : Math.max(firstChanged, i + old.length - lines.length);
    return ends[Math.min(from, ends.length - 1)];
  };
  return lines.map((line, i) => (i === 0 ? line : endOf(i - 1) + line)).join('');
}

/** Opens the control for the selected value, over its cell: a line of text, which offers the labels of an enum. */
export function editValue(context: Context): void {
  const { editing, selection, version } = context;
  const { field } = selection;
  const cell = field && cellOf(field.path);
  if (!field || !cell || !editing.canEdit(field) || document.querySelector('.editor')) return;
  const home = cell.closest('.scrolling') as HTMLElement;
  const current = editing.typedValue?.(field.path) ?? field.text ?? '';
  const { choices } = field.type;
  const control = element(/[\r\n]/.test(current) ? 'textarea' : 'input', {
    'aria-label': `New value of ${field.path}`,
    spellcheck: 'false',
  });
  control.value = current;
  // A text box changes line ends, which must not count as an edit.
  const initial = control.value;
  const labels =
    choices &&
    element(
      'select',
      { size: String(Math.max(2, Math.min(8, choices.length))), 'aria-label': 'Labels', tabindex: '-1' },
      ...choices.map((choice) => element('option', {}, choice)),
    );
  if (labels) labels.value = current;
  const message = element('div', { class: 'objection', role: 'alert' });
  const box = element('div', { class: 'editor' }, control, message, labels);

  let state: 'open' | 'waiting' | 'closed' = 'open';
  let refused: string | undefined;
  const close = (): void => {
    if (state === 'closed') return;
    state = 'closed';
    if (box.contains(document.activeElement)) home.focus();
    box.remove();
    context.repaint();
  };
  let sending = Promise.resolve();
  /** While a value is on its way, this waits for that one. */
  const send = (submit: () => Promise<Objection | undefined>): Promise<void> =>
    state === 'open' ? (sending = offer(submit)) : sending;
  const offer = async (submit: () => Promise<Objection | undefined>): Promise<void> => {
    if (control.value === initial) return close();
    // What was typed from here on would go with the box.
    [state, control.readOnly] = ['waiting', true];
    const objection = context.objectionSince(version) ?? (await submit());
    if (state !== 'waiting') return;
    [state, control.readOnly] = ['open', false];
    if (!objection) return close();
    refused = control.value;
    const { insist } = objection;
    // The button may have the focus, and losing that with it would close the box.
    control.focus();
    fill(message, objection.message, insist && button('Do it anyway', () => void send(insist)));
    if (box.getBoundingClientRect().bottom > innerHeight)
      box.style.top = `${Math.max(0, innerHeight - box.offsetHeight - 4)}px`;
  };
  const accept = (): Promise<void> =>
    send(() => editing.submit(field, withLineEndsOf(current, control.value)));
  /** The page gets the key once the value has been taken. */
  const acceptBefore = async (event: KeyboardEvent): Promise<void> => {
    await accept();
    if (state === 'closed') home.dispatchEvent(new KeyboardEvent('keydown', event));
  };

  box.addEventListener('keydown', (event) => {
    const { key, shiftKey, ctrlKey, metaKey, target } = event;
    event.stopPropagation();
    if (key === 'Escape') close();
    else if (key === 'Enter' && !shiftKey && !(target instanceof HTMLButtonElement)) void accept();
    else if ((ctrlKey || metaKey) && key.toLowerCase() === 's') void acceptBefore(event);
    else if (labels && (key === 'ArrowDown' || key === 'ArrowUp')) {
      labels.selectedIndex = Math.max(
        0,
        Math.min(labels.length - 1, labels.selectedIndex + (key === 'ArrowUp' ? -1 : 1)),
      );
      control.value = labels.value;
    } else return;
    event.preventDefault();
  });
  labels?.addEventListener('change', () => ((control.value = labels.value), void accept()));
  box.addEventListener('focusout', ({ relatedTarget }) => {
    if (box.contains(relatedTarget as Node | null) || !document.hasFocus()) return;
    if (control.value === refused) close();
    else void accept();
  });
  control.addEventListener('input', () => box.toggleAttribute('data-changed', control.value !== initial));
  floatAt(box, cell);
  control.focus();
  control.select();
}
