import { button, element, visible } from '../dom.js';
import { Refused } from './client.js';

interface Question {
  title: string;
  text?: string;
  /** What the box for the answer starts with, if there is one. */
  input?: string;
  isLong?: boolean;
  yes: string;
  /** Runs on a yes. What it throws is shown, and the dialog stays. `insists` is set on a second yes to a refusal that allows one. */
  accept(answer: string, insists: boolean): Promise<unknown>;
}

/** Resolves when the dialog has closed: true after a yes that worked. */
export function ask({ title, text, input, isLong, yes, accept }: Question): Promise<boolean> {
  const box =
    input === undefined
      ? undefined
      : element(isLong ? 'textarea' : 'input', { 'aria-label': title, spellcheck: 'false' });
  const message = element('div', { class: 'objection', role: 'alert' });
  let insists = false;
  const submit = async (): Promise<void> => {
    if (confirm.disabled) return;
    confirm.disabled = true;
    try {
      await accept(box?.value ?? '', insists);
      dialog.close('yes');
    } catch (error) {
      const needs = error instanceof Refused ? error.failure.needs : undefined;
      message.textContent = (error as Error).message;
      insists = !!needs;
      confirm.textContent = needs === 'overwrite' ? 'Overwrite' : needs === 'force' ? 'Do it anyway' : yes;
    } finally {
      confirm.disabled = false;
    }
  };
  const confirm = button(yes, () => void submit(), { class: 'primary' });
  const cancel = button('Cancel', () => dialog.close());
  const dialog = element(
    'dialog',
    { class: 'question', 'aria-label': title },
    element('h3', {}, visible(title)),
    text && element('p', { class: 'detail' }, text),
    box,
    message,
    element('div', { class: 'buttons' }, confirm, cancel),
  );
  box?.addEventListener('input', () => ([insists, confirm.textContent] = [false, yes]));
  box?.addEventListener('keydown', (event) => {
    const { key, ctrlKey, metaKey } = event as KeyboardEvent;
    // Agreeing to a loss takes the button, and not the same key twice.
    if (key !== 'Enter' || (isLong && !ctrlKey && !metaKey)) return;
    event.preventDefault();
    if (insists) confirm.focus();
    else void submit();
  });
  document.body.append(dialog);
  dialog.showModal();
  if (box) box.value = input as string;
  if (!isLong) box?.select();
  if (!box) cancel.focus();
  return new Promise((resolve) =>
    dialog.addEventListener('close', () => (dialog.remove(), resolve(dialog.returnValue === 'yes'))),
  );
}

/** Never resolves if the user picks none. */
export function pickFile(): Promise<File> {
  const input = element('input', { type: 'file' });
  input.click();
  return new Promise((resolve) =>
    input.addEventListener('change', () => input.files?.[0] && resolve(input.files[0])),
  );
}
