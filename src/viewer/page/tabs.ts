import { button, element, onKeys } from './dom.js';

/** A pane that shows one of several panels. */
export class Tabs {
  readonly element: HTMLElement;
  private readonly strip = element('div', { role: 'tablist' });
  private readonly tabs = new Map<string, { tab: HTMLElement; panel: HTMLElement; onShow?(): void }>();
  current = '';

  constructor(id: string) {
    this.element = element('section', { id, class: 'pane' }, this.strip);
    const step = (by: number) => (): void => {
      const names = [...this.tabs.keys()];
      this.show(names.at((names.indexOf(this.current) + by) % names.length) as string);
      this.tabs.get(this.current)?.tab.focus();
    };
    onKeys(this.strip, { ArrowLeft: step(-1), ArrowRight: step(1) });
  }

  add(name: string, panel: HTMLElement, onShow?: () => void): void {
    const tab = button(name, () => this.show(name), { role: 'tab' });
    panel.setAttribute('role', 'tabpanel');
    panel.setAttribute('aria-label', name);
    this.tabs.set(name, { tab, panel, onShow });
    this.strip.append(tab);
    this.element.append(panel);
    this.show(this.current || name);
  }

  /** Adds a count to a tab's name. */
  label(name: string, count: string | number | undefined, className = ''): void {
    const tab = this.tabs.get(name)?.tab;
    if (tab)
      Object.assign(tab, { textContent: count === undefined ? name : `${name} (${count})`, className });
  }

  show(name: string): void {
    const isNew = name !== this.current;
    this.current = name;
    for (const [each, { tab, panel }] of this.tabs) {
      tab.setAttribute('aria-selected', String(each === name));
      tab.tabIndex = each === name ? 0 : -1;
      panel.hidden = each !== name;
    }
    if (isNew) this.tabs.get(name)?.onShow?.();
  }
}
