import type { Context } from './context.js';
import { button, element, onKeys } from './dom.js';

export type KeyList = readonly (readonly [keys: string, what: string])[];

const KEYS: KeyList = [
  ['↑ ↓ ← →', 'move through fields, bytes or a table; with Shift, mark bytes'],
  ['Enter', 'edit a value, follow a pointer, or open a field'],
  ['F2', 'edit a value or a pointer'],
  ['j', 'follow a pointer, or a number as an offset'],
  ['Backspace', 'go back'],
  ['/', 'search; Enter for the next match, Shift+Enter for the one before'],
  ['g', 'go to an offset'],
  ['u', 'go to the next uncovered bytes'],
  ['p', 'go to the next problem'],
  ['l', 'show the list as a table'],
  ['Ctrl+C', 'copy the marked bytes as hex'],
  ['t', 'light or dark'],
  ['Tab', 'next pane'],
];

function toggleTheme(): void {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme
    ? dataset.theme === 'dark'
    : matchMedia('(prefers-color-scheme: dark)').matches;
  dataset.theme = isDark ? 'light' : 'dark';
}

interface Actions {
  focusTree(): void;
  find(text: string, direction: 1 | -1): Promise<boolean>;
}

/** What both pages have at the top, after the title and their own `buttons`. */
export function toolbarFor(
  context: Context,
  title: HTMLElement,
  buttons: HTMLElement[],
  keys: KeyList,
  actions: Actions,
): HTMLElement {
  const { selection } = context;
  /** `look` says whether it found anything. */
  const lookupBox = (
    label: string,
    placeholder: string,
    look: (text: string, event: KeyboardEvent) => Promise<boolean>,
  ): HTMLInputElement => {
    const box = element('input', { 'aria-label': label, placeholder, spellcheck: 'false' });
    onKeys(box, {
      Enter(event) {
        const text = box.value.trim();
        if (text)
          void context.act(async () => box.setAttribute('aria-invalid', String(!(await look(text, event)))));
      },
      Escape: actions.focusTree,
    });
    box.addEventListener('input', () => box.removeAttribute('aria-invalid'));
    box.addEventListener('focus', () => box.select());
    return box;
  };
  const search = lookupBox('Search', 'Path, value, text or hex  /', (text, { shiftKey }) =>
    actions.find(text, shiftKey ? -1 : 1),
  );
  const goTo = lookupBox('Go to offset', 'Offset in hex  g', (text) =>
    selection.jump(() => selection.selectByte(Number(`0x${text.replace(/^0x/i, '')}`))),
  );
  const rows = [...KEYS, ...keys].map(([key, what]) =>
    element('tr', {}, element('th', {}, key), element('td', {}, what)),
  );
  const help = element(
    'dialog',
    { 'aria-label': 'Keys' },
    element('table', {}, ...rows),
    button('Close', () => help.close()),
  );
  onKeys(document.body, {
    '/': () => search.focus(),
    g: () => goTo.focus(),
    t: toggleTheme,
    '?': () => help.showModal(),
  });
  return element(
    'header',
    {},
    title,
    context.button('←', () => selection.back(), { 'aria-label': 'Back', title: 'Back (Backspace)' }),
    search,
    goTo,
    ...buttons,
    button('Theme', toggleTheme),
    button('Keys', () => help.showModal()),
    help,
  );
}
