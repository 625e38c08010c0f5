export type Child = Node | string | false | undefined;

/** Makes an element. Text is only ever added as text. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children.filter((child) => child !== false && child !== undefined));
  return made;
}

export const span = (className: string, ...children: Child[]): HTMLSpanElement =>
  element('span', { class: className }, ...children);

export function button(
  label: string,
  onClick: () => void,
  attributes: Record<string, string> = {},
): HTMLButtonElement {
  const made = element('button', { type: 'button', ...attributes }, label);
  made.addEventListener('click', onClick);
  return made;
}

export const pane = (id: string, header: Child[], ...body: Child[]): HTMLElement =>
  element('section', { id, class: 'pane' }, element('h2', {}, ...header), ...body);

/** The number in an attribute of the nearest element that has it. */
export function numberAt(event: Event, attribute: string): number | undefined {
  const value = (event.target as Element).closest(`[${attribute}]`)?.getAttribute(attribute);
  return value ? Number(value) : undefined;
}

export const pathAt = (event: Event): string | undefined =>
  (event.target as Element).closest('[data-path]')?.getAttribute('data-path') ?? undefined;

export const fill = (parent: HTMLElement, ...children: Child[]): void =>
  parent.replaceChildren(...children.filter((child) => child !== false && child !== undefined));

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

export function decodeBase64(text: string): Uint8Array {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
}

export function download(name: string, content: Blob): void {
  element('a', { href: URL.createObjectURL(content), download: name }).click();
}

/** Shows a box over or under a cell, inside the window. */
export function floatAt(box: HTMLElement, cell: Element, isUnder = false): void {
  const { left, top, bottom } = cell.getBoundingClientRect();
  document.body.append(box);
  const fitsUnder = bottom + box.offsetHeight < innerHeight;
  box.style.left = `${Math.max(4, Math.min(left - 4, innerWidth - box.offsetWidth - 4))}px`;
  box.style.top = `${Math.max(0, !isUnder ? top - 2 : fitsUnder ? bottom + 2 : top - box.offsetHeight - 2)}px`;
}

export const isWithin = (path: string, outer: string): boolean =>
  path.startsWith(outer) &&
  (outer === '' || path.length === outer.length || '.[@'.includes(path[outer.length]));

/** Runs the action for a key, if there is one, in place of what the browser would do. */
export function onKeys(target: HTMLElement, actions: Record<string, (event: KeyboardEvent) => void>): void {
  target.addEventListener('keydown', (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(actions, event.key)) return;
    if (event.key === 'Enter' && (event.target as Element).matches('button')) return;
    if (
      event.target !== target &&
      (event.target as Element).matches('input, select, textarea, [contenteditable], dialog *')
    )
      return;
    event.preventDefault();
    event.stopPropagation();
    actions[event.key](event);
  });
}

export const hex = (value: number, digits = 1): string => value.toString(16).padStart(digits, '0');

/** Controls and direction marks would hide or reorder what is around them. */
export const visible = (text: string): string =>
  text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, (char) =>
    char === '\n' ? '\\n' : `\\u${hex(char.charCodeAt(0), 4)}`,
  );
