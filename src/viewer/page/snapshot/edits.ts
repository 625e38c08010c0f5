// Values that the user has typed. Nothing here touches the file: they leave as an INI for `bintool patch`.
import type { PageData } from '../../data.js';
import type { Details, Field } from '../../reader.js';
import type { Context, Editing, Objection } from '../context.js';
import { type Child, counted, download, element, fill, span } from '../dom.js';
import { entry, remark } from '../lists.js';

function wholeNumber(text: string): bigint | undefined {
  const [, sign, digits] = /^([+-]?)(\d+|0x[\da-f]+|0b[01]+)$/i.exec(text) ?? [];
  return digits ? BigInt(digits) * (sign === '-' ? -1n : 1n) : undefined;
}

/** What is wrong with a value, as far as its type can tell. `patch` has the last word. */
function objectionTo({ type }: Details, input: string): string | undefined {
  const { style, range, choices, label } = type;
  const text = input.trim();
  if (style === 'text' || choices?.includes(text)) return undefined;
  if (style === 'bytes')
    return /^([\da-f]{2})*$/i.test(text.replace(/\s/g, '')) ? undefined : 'Expected pairs of hex digits';
  if (!range) return text === '' ? 'Expected a value' : undefined;
  const isReal = style === 'number';
  if (isReal && /^(NaN|-?Infinity)$/.test(text) && /^f\d/.test(label)) return undefined;
  const value = isReal ? Number(text || NaN) : wholeNumber(text);
  const [low, high] = range.map((edge) => (isReal ? Number(edge) : BigInt(edge)));
  return value !== undefined && value >= low && value <= high
    ? undefined
    : `Expected ${isReal ? 'a' : 'a whole'} number from ${low} to ${high}`;
}

type Typed = [path: string, { text: string; isText: boolean }];

export class TypedEdits implements Editing {
  readonly element = element('div', { id: 'edits', class: 'panel entries' });
  readonly save: HTMLButtonElement;
  onChange: (count: number) => void = () => {};
  private readonly values = new Map<Typed[0], Typed[1]>();
  /** Edits outlast a reload only while the page is of the same bytes. */
  private readonly key: string;

  constructor(
    private readonly context: Context,
    private readonly data: PageData,
  ) {
    const saveIni = (): void => {
      download(`${data.title}.ini`, new Blob([this.ini], { type: 'text/plain' }));
      context.say(`Apply them with: ${data.command}`);
    };
    this.save = context.button('', saveIni, {
      id: 'save',
      title: 'Download an INI file for bintool patch --ini',
    });
    this.key = `bintool ${data.iniHeader}`;
    try {
      for (const [path, typed] of JSON.parse(sessionStorage.getItem(this.key) ?? '[]') as Typed[])
        this.values.set(path, typed);
    } catch {
      // A browser may deny a file its storage.
    }
  }

  canEdit({ role, text }: Details): boolean {
    return role === 'editable' && text !== undefined;
  }

  typedValue(path: string): string | undefined {
    return this.values.get(path)?.text;
  }

  isChanged({ path }: Field): boolean {
    return this.values.has(path);
  }

  buttonsFor(field: Details): Child[] {
    return this.isChanged(field)
      ? [this.context.button('Drop the edit', () => this.drop()), span('detail', 'unchecked')]
      : [];
  }

  async submit(field: Details, text: string): Promise<Objection | undefined> {
    const message = text === field.text ? undefined : objectionTo(field, text);
    if (message) return { message };
    if (text === field.text) this.values.delete(field.path);
    else this.values.set(field.path, { text, isText: field.type.style === 'text' });
    await this.changed();
    return undefined;
  }

  drop(): Promise<void> {
    this.values.delete(this.context.selection.field?.path ?? '');
    return this.changed();
  }

  private changed(): Promise<void> {
    const { selection } = this.context;
    try {
      sessionStorage.setItem(this.key, JSON.stringify([...this.values]));
    } catch {
      // They then last as long as the page.
    }
    this.show();
    return selection.goTo(selection.place, false);
  }

  show(): void {
    const { context, values, save } = this;
    save.disabled = values.size === 0;
    save.textContent = values.size === 0 ? 'Save edits' : `Save ${counted(values.size, 'edit')}`;
    fill(
      this.element,
      remark(
        'Edits in a snapshot are unchecked, and nothing follows them here. Save them, and this command checks and applies them:',
      ),
      element('code', {}, this.data.command),
      ...[...values].map(([path, { text }]) =>
        entry(context, path, text, () => context.selection.select(path)),
      ),
    );
    this.onChange(values.size);
  }

  private get ini(): string {
    const lines = [...this.values].map(
      ([path, { text, isText }]) =>
        `${path || '.'} = ${isText || /[;#"']|^null$/.test(text) ? JSON.stringify(text) : text.trim()}\n`,
    );
    return this.data.iniHeader + lines.join('');
  }
}
