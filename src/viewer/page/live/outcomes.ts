// What an edit did, or why it was refused: beside its field, and in the list of pending edits.
import type { FieldChange, Outcome } from '../../editing.js';
import { cellOf } from '../cells.js';
import type { Context } from '../context.js';
import { type Child, counted, element, floatAt, visible } from '../dom.js';
import { entry } from '../lists.js';

const SHOWN_BESIDE = 4;

const wordsFor = ({ old, new: fresh }: FieldChange): string =>
  old === null ? `added ${fresh ?? ''}` : fresh === null ? `removed ${old}` : `${old} → ${fresh}`;

export const dismiss = (): void => document.getElementById('outcome')?.remove();

/** It goes with the next key or click elsewhere. */
export function showBeside(context: Context, className: string, ...content: Child[]): void {
  dismiss();
  const inBytes = document.activeElement?.closest('#hex')?.querySelector('.cursor');
  const cell =
    inBytes ?? cellOf(context.selection.field?.path ?? '') ?? (document.querySelector('#tree h2') as Element);
  floatAt(
    element(
      'div',
      { id: 'outcome', class: className, role: className === 'bad' ? 'alert' : 'status' },
      ...content,
    ),
    cell,
    true,
  );
}

export function listenToDismiss(): void {
  const unlessInside = ({ target }: Event): unknown => (target as Element).closest?.('#outcome') || dismiss();
  for (const type of ['mousedown', 'wheel']) addEventListener(type, unlessInside, true);
  addEventListener(
    'keydown',
    (event) => (event.key === 'Escape' ? dismiss() : event.key !== 'Tab' && unlessInside(event)),
    true,
  );
}

export function showOutcome(context: Context, { changes, count, warnings }: Outcome): void {
  const others = changes.filter(({ path }) => path !== context.selection.field?.path);
  const more = count - (changes.length - others.length) - SHOWN_BESIDE;
  if (count === 0 && warnings.length === 0) return showBeside(context, '', 'No field has changed.');
  if (others.length + warnings.length === 0) return dismiss();
  showBeside(
    context,
    warnings.length > 0 ? 'warned' : '',
    ...warnings.map((text) => element('p', { class: 'warning' }, `Warning: ${visible(text)}`)),
    ...others
      .slice(0, SHOWN_BESIDE)
      .map((change) => element('p', { class: 'change' }, visible(`${change.path}: ${wordsFor(change)}`))),
    more > 0 && element('p', { class: 'detail' }, `and ${counted(more, 'more change')}, under Edits`),
  );
}

export function pendingEntry(context: Context, { label, changes, count, warnings }: Outcome): HTMLElement {
  const details = element(
    'details',
    {},
    element('summary', { class: warnings.length > 0 ? 'warning' : '' }, visible(label)),
    ...warnings.map((text) => element('p', { class: 'warning' }, visible(text))),
    ...changes.map((change) =>
      entry(
        context,
        change.path,
        wordsFor(change),
        () => context.selection.select(change.path),
        change.derived ? 'derived' : '',
      ),
    ),
    count > changes.length &&
      element('p', { class: 'detail' }, `and ${counted(count - changes.length, 'more change')}`),
  );
  details.open = count + warnings.length <= SHOWN_BESIDE;
  return details;
}
