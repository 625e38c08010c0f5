type Child = Node | string | false | undefined;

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

/** Runs the action for a key, if there is one, in place of what the browser would do. */
export function onKeys(target: HTMLElement, actions: Record<string, (event: KeyboardEvent) => void>): void {
  target.addEventListener('keydown', (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(actions, event.key)) return;
    if (event.target !== target && (event.target as Element).matches('input, select')) return;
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
