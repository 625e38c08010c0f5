// The layout's source. What is typed into one of the user's own files goes to the server, and the tree follows.
import { type Diagnostic, setDiagnostics } from '@codemirror/lint';
import type { EditorState } from '@codemirror/state';
import { EditorView, type ViewUpdate } from '@codemirror/view';
import type { SourceState } from '../../editing.js';
import type { Context } from '../context.js';
import { button, element, fill, span } from '../dom.js';
import type { Reading } from '../readings.js';
import type { Actions } from './actions.js';
import { type Client, Refused } from './client.js';
import { codeState, light } from './code.js';
import { ask } from './dialogs.js';
import { changesForField } from './new-field.js';

const PAUSE_MS = 200;
/** Tells what this page has typed from what another tab has. */
const AUTHOR = crypto.randomUUID();

export class SourcePane {
  private readonly caption = element('div', { class: 'caption' });
  private readonly mistake = element('div', { id: 'mistake', role: 'alert' });
  private readonly view = new EditorView();
  readonly element = element(
    'div',
    { id: 'source', class: 'panel' },
    this.caption,
    this.view.dom,
    this.mistake,
  );
  private readonly opened = new Map<string, { state: EditorState; name: string; revision?: number }>();
  private file: string | undefined;
  /** Typed, and not sent yet. */
  private readonly unsent = new Map<string, string>();
  private pausing: ReturnType<typeof setTimeout> | undefined;
  private drawn = '';
  private marked = '';

  constructor(
    private readonly context: Context,
    private readonly client: Client,
    private readonly actions: Actions,
  ) {
    context.selection.onChange((hasMoved) => this.follow(hasMoved));
    context.onPaint(() => this.mark());
    client.onState(() => void this.update());
    addEventListener('pagehide', () =>
      this.unsent.forEach((text, file) =>
        navigator.sendBeacon('draft', JSON.stringify([file, text, AUTHOR])),
      ),
    );
    void this.update();
  }

  private ownState(file = this.file): SourceState | undefined {
    return this.client.state.sources.find((each) => each.file === file);
  }

  private async open(file: string): Promise<void> {
    const own = this.ownState(file);
    const known = this.opened.get(file);
    if (!known || (known.revision !== own?.revision && own?.author !== AUTHOR)) {
      const { name, text } = await this.client.ask.source(file);
      const listener = EditorView.updateListener.of((update) => this.onUpdate(file, update));
      if (this.opened.get(file) === known)
        this.opened.set(file, {
          state: codeState(file, text, !!own, listener),
          name,
          revision: own?.revision,
        });
    }
    const { state } = this.opened.get(file) as { state: EditorState };
    if (this.view.state !== state) {
      this.view.setState(state);
      this.marked = '';
    }
    this.file = file;
    this.drawCaption();
    this.mark();
  }

  private async update(): Promise<void> {
    const { sources, mistake } = this.client.state;
    const isGone =
      this.file === undefined || (this.opened.get(this.file)?.revision !== undefined && !this.ownState());
    const file = isGone ? (this.ownState(mistake?.file ?? '') ?? sources[0])?.file : this.file;
    if (file === undefined) this.drawCaption();
    else await this.open(file).catch(() => {});
    const where =
      mistake?.file && mistake.file !== this.file
        ? `${this.ownState(mistake.file)?.name ?? mistake.file}, `
        : '';
    this.mistake.textContent = mistake
      ? `${where}${mistake.line ? `line ${mistake.line}: ` : ''}${mistake.message}`
      : '';
  }

  private drawCaption(): void {
    const { sources } = this.client.state;
    const [name, own] = [this.opened.get(this.file ?? '')?.name, this.ownState()];
    const drawn = JSON.stringify([name, sources.map((each) => [each.name, each.isChanged, each.isNew])]);
    if (this.drawn === (this.drawn = drawn)) return;
    const names = [
      ...(own || !name ? [] : [name]),
      ...sources.map((each) => each.name + (each.isChanged ? ' *' : '')),
    ];
    const chooser = element(
      'select',
      { 'aria-label': 'File of the layout' },
      ...names.map((each) => element('option', {}, each)),
    );
    chooser.selectedIndex = own ? sources.indexOf(own) : 0;
    chooser.addEventListener(
      'change',
      () => void this.open(sources.at(chooser.selectedIndex - names.length)?.file ?? (this.file as string)),
    );
    const save = button('Save layout', () => void this.context.act(() => this.save()));
    save.disabled = !sources.some(({ isChanged, isNew }) => isChanged || isNew);
    fill(
      this.caption,
      names.length > 1 ? chooser : span('detail', names[0] ?? 'Select a field to see its declaration.'),
      name !== undefined && !own && span('detail', 'bundled, and read-only'),
      sources.length > 0 && save,
    );
  }

  private indexAt(line: number, column: number): number {
    const { doc } = this.view.state;
    const { from, to } = doc.line(Math.max(1, Math.min(doc.lines, line)));
    return Math.min(to, from + column - 1);
  }

  /** Marks the mistake that keeps the layout from loading, or else the fields that the check finds fault with. */
  private mark(): void {
    const { mistake } = this.client.state;
    const found = mistake
      ? [{ ...mistake, severity: 'error' as const }]
      : (this.context.problems?.listed ?? []).map(({ position, message }) => ({
          ...position,
          message,
          severity: 'warning' as const,
        }));
    const here = found.filter(({ file, line }) => file === this.file && line !== undefined);
    if (this.marked === (this.marked = JSON.stringify(here))) return;
    const diagnostics = here.map(({ line = 1, message, severity }): Diagnostic => {
      const [from, to] = [this.indexAt(line, 1), this.indexAt(line, Infinity)];
      return {
        from: from + Math.max(0, this.view.state.sliceDoc(from, to).search(/\S/)),
        to,
        message,
        severity,
      };
    });
    this.view.dispatch(setDiagnostics(this.view.state, diagnostics));
  }

  /** While the user is in the source, it stays where they have it. */
  private async follow(hasMoved: boolean): Promise<void> {
    const { view } = this;
    const { position } = this.context.selection.field ?? {};
    const moves = hasMoved && !view.hasFocus;
    if (position && (moves || this.file === undefined)) await this.open(position.file).catch(() => {});
    const isHere =
      position && position.file === this.file && !this.client.state.mistake && this.unsent.size === 0;
    const range = isHere
      ? {
          from: this.indexAt(position.line, position.column),
          to: this.indexAt(position.endLine, position.endColumn),
        }
      : undefined;
    const scroll =
      range && moves ? [EditorView.scrollIntoView(range.from, { y: 'nearest', yMargin: 60 })] : [];
    view.dispatch({ effects: [light.of(range), ...scroll] });
  }

  private onUpdate(file: string, { state, docChanged, transactions }: ViewUpdate): void {
    const { context, client } = this;
    Object.assign(this.opened.get(file) ?? {}, { state });
    if (docChanged) {
      this.unsent.set(file, state.doc.toString());
      clearTimeout(this.pausing);
      this.pausing = setTimeout(() => void this.send(), PAUSE_MS);
    } else if (transactions.some((each) => each.isUserEvent('select.pointer')) && state.selection.main.empty)
      void context.act(async () => {
        const path = await client.ask.declaredAt(file, state.doc.lineAt(state.selection.main.head).number);
        if (path !== null) await context.selection.select(path);
      });
  }

  /** It does not wait its turn among the actions, one of which may be stuck in the old layout. */
  private async send(): Promise<void> {
    const unsent = [...this.unsent];
    this.unsent.clear();
    for (const [file, text] of unsent)
      await this.client.ask
        .draft(file, text, AUTHOR)
        .catch((error: Error) => this.context.say(error.message, true));
  }

  async save(): Promise<void> {
    const { client, context } = this;
    await this.send();
    const fresh = client.state.sources.find(({ isNew }) => isNew);
    const accept = (name: string, overwrite: boolean): Promise<void> =>
      client.ask.saveLayout(name, overwrite);
    if (fresh)
      return void ask({
        title: 'Save the layout as',
        text: 'A name counts from the folder of the file.',
        input: fresh.file,
        yes: 'Save',
        accept,
      });
    try {
      await client.ask.saveLayout();
      context.say('The layout is saved.');
    } catch (error) {
      if (!(error instanceof Refused && error.failure.needs)) throw error;
      void ask({ title: error.message, yes: 'Overwrite', accept: () => client.ask.saveLayout(null, true) });
    }
  }

  async addField(reading: Reading, offset: number): Promise<void> {
    const { client, context, view } = this;
    await this.send();
    if (client.state.mistake) throw new Error('Mend the mistake in the layout first.');
    if (context.selection.place.stream !== '')
      throw new Error('A field can be added only on the bytes of the file itself.');
    const root = await client.ask.topFields();
    const file = root.members.at(-1)?.position?.file ?? client.state.sources[0].file;
    if (!this.ownState(file))
      throw new Error('The root is declared in a bundled layout, which is read-only.');
    await this.open(file);
    const { changes, name } = changesForField(file, view.state.doc.toString(), root, reading, offset);
    view.dispatch({ changes });
    await this.send();
    await this.actions.catchUp(name);
  }
}
