import { button, element, onKeys, span, visible } from './dom.js';
import type { Edits } from './edits.js';
import { type Model, NONE } from './model.js';
import type { Selection } from './selection.js';

const KEYS = [
  ['↑ ↓ ← →', 'move through fields or bytes'],
  ['Enter', 'edit a value, follow a pointer, or open a field'],
  ['Backspace', 'go back along a pointer'],
  ['Delete', 'drop an edit'],
  ['/', 'search; Enter for the next match, Shift+Enter for the one before'],
  ['g', 'go to an offset'],
  ['u', 'go to the next uncovered bytes'],
  ['s', 'save the edits'],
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

/** A box whose `act` says whether it found anything. */
function lookupBox(
  label: string,
  placeholder: string,
  act: (text: string, event: KeyboardEvent) => boolean,
  leave: () => void,
): HTMLInputElement {
  const box = element('input', { 'aria-label': label, placeholder, spellcheck: 'false' });
  onKeys(box, {
    Enter: (event) => box.setAttribute('aria-invalid', String(!act(box.value.trim(), event))),
    Escape: leave,
  });
  box.addEventListener('input', () => box.removeAttribute('aria-invalid'));
  box.addEventListener('focus', () => box.select());
  return box;
}

export function toolbarFor(
  model: Model,
  selection: Selection,
  edits: Edits,
  actions: { focusTree(): void; nextGap(): void },
): HTMLElement {
  const find = (text: string, { shiftKey }: KeyboardEvent): boolean => {
    const row = text ? model.search(text, selection.row, shiftKey ? -1 : 1) : NONE;
    selection.field(row);
    return row !== NONE;
  };
  const search = lookupBox('Search', 'Search paths and values  /', find, actions.focusTree);
  const goTo = lookupBox(
    'Go to offset',
    'Offset, 0x1c0  g',
    (text) =>
      selection.byte(/^[\da-f]*[a-f][\da-f]*$/i.test(text) ? parseInt(text, 16) : Number(text || NaN)),
    actions.focusTree,
  );
  const save = button('Save edits', () => edits.download(), {
    id: 'save',
    title: 'Download an INI file for bintool patch --ini',
  });
  edits.onChange = () => {
    const { size } = edits.values;
    save.disabled = size === 0;
    save.textContent = size === 0 ? 'Save edits' : `Save ${size} edit${size === 1 ? '' : 's'}`;
  };
  edits.onChange();

  const rows = KEYS.map(([key, what]) => element('tr', {}, element('th', {}, key), element('td', {}, what)));
  const help = element(
    'dialog',
    { 'aria-label': 'Keys' },
    element('table', {}, ...rows),
    button('Close', () => help.close()),
  );
  onKeys(document.body, {
    '/': () => search.focus(),
    g: () => goTo.focus(),
    u: actions.nextGap,
    s: () => save.click(),
    t: toggleTheme,
    '?': () => help.showModal(),
    Backspace: () => selection.back(),
  });
  const title = element(
    'h1',
    {},
    visible(model.data.title),
    span('detail', `${visible(model.data.layout)} · ${model.count.toLocaleString('en')} fields`),
  );
  return element(
    'header',
    {},
    title,
    search,
    goTo,
    save,
    button('Theme', toggleTheme),
    button('Keys', () => help.showModal()),
    help,
  );
}
