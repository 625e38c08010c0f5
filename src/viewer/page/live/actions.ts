// The edits of the live page. It checks nothing itself: the engine takes each one or says why not.
import type { EditRequest, Outcome } from '../../editing.js';
import type { Content, Details, Field } from '../../reader.js';
import type { Context, Editing, Objection } from '../context.js';
import { type Child, download, element } from '../dom.js';
import { type Client, Refused } from './client.js';
import { ask, pickFile } from './dialogs.js';
import { changedPaths } from './marks.js';
import { showBeside, showOutcome } from './outcomes.js';

const extensionOf = (name: string): string =>
  /\.\w+$/.exec(name)?.[0].toLowerCase().replace('.gltf', '.glb') ?? '';
const isElement = ({ name }: Details): boolean => /^\[\d+\]$/.test(name);

export class Actions implements Editing {
  /** The version of the server's state that the panes show. */
  version: number;
  private changed = new Set<string>();

  constructor(
    private readonly context: Context,
    private readonly client: Client,
  ) {
    this.version = client.state.version;
    const noteChanges = (): unknown => (this.changed = changedPaths(client.state.pending));
    client.onState(noteChanges);
    noteChanges();
  }

  /** Brings the panes up to date, if they are not. */
  async catchUp(path?: string): Promise<void> {
    if (this.version === this.client.state.version) return;
    this.version = this.client.state.version;
    await this.context.refresh(path);
  }

  canEdit({ text }: Details): boolean {
    return text !== undefined;
  }

  isChanged({ path }: Field): boolean {
    return this.changed.has(path);
  }

  /** Throws the refusal. `begun` is the version of the context in which the user began the edit. */
  private async apply(request: EditRequest, begun: number, file?: Blob): Promise<void> {
    const objection = this.context.objectionSince(begun);
    if (objection) throw new Error(objection.message);
    const outcome = await this.client.call<Outcome>('edit', [this.version, request], file);
    await this.catchUp(outcome.path);
    showOutcome(this.context, outcome);
  }

  /** For an edit that comes from outside the queue of actions, and has its own place for a refusal. */
  private applyInTurn(request: EditRequest, begun = this.context.version): Promise<void> {
    return new Promise(
      (resolve, reject) => void this.context.act(() => this.apply(request, begun).then(resolve, reject)),
    );
  }

  async submit(field: Details, text: string, force = false): Promise<Objection | undefined> {
    try {
      return void (await this.applyInTurn({ action: 'set', path: field.path, text, force }));
    } catch (error) {
      const canInsist = !force && error instanceof Refused && error.failure.needs === 'force';
      const message = (error as Error).message.replaceAll(`${field.path}: `, '');
      return { message, insist: canInsist ? () => this.submit(field, text, true) : undefined };
    }
  }

  /** Shows a refusal beside the selection. */
  async attempt(request: EditRequest, file?: Blob, begun = this.context.version): Promise<void> {
    try {
      await this.apply(request, begun, file);
    } catch (error) {
      const canInsist = !request.force && error instanceof Refused && error.failure.needs === 'force';
      const insist =
        canInsist &&
        this.context.button('Do it anyway', () => this.attempt({ ...request, force: true }, file, begun), {
          accesskey: 'y',
        });
      showBeside(this.context, 'bad', element('p', {}, (error as Error).message), insist);
    }
  }

  private addKey({ path, absent = [] }: Details): void {
    const { version } = this.context;
    const choice = absent.length > 0 ? ` Not set: ${absent.join(', ')}.` : '';
    void ask({
      title: `Add to ${path || 'the root'}`,
      text: `Keys and their values, as JSON: {"key": 1}.${choice} Ctrl+Enter adds them.`,
      input: '{}',
      isLong: true,
      yes: 'Add',
      accept: (text, force) =>
        this.applyInTurn({ action: 'append', path, text: text.trim(), force }, version),
    });
  }

  /** To a list or a map, or before an element. */
  async add(): Promise<void> {
    const { selection, version } = this.context;
    const { field } = selection;
    if (field?.absent && !isElement(field)) return this.addKey(field);
    if (!field || (field.role !== 'list' && !isElement(field)))
      return this.context.say('Select an array, a map or an element to add to.');
    const [{ path }, action] = [field, field.role === 'list' ? ('append' as const) : ('insert' as const)];
    const input = await this.client.ask.template(path);
    const isLong = /^[[{]/.test(input);
    void ask({
      title: action === 'append' ? `Add to ${path}` : `Insert before ${path}`,
      text: isLong
        ? 'Its values, as JSON. Lengths, offsets and checksums fill themselves in. Ctrl+Enter adds it.'
        : undefined,
      input,
      isLong,
      yes: 'Add',
      accept: (text, force) =>
        this.applyInTurn({ action, path, text: isLong ? text.trim() : text, force }, version),
    });
  }

  async remove(): Promise<void> {
    const { field } = this.context.selection;
    if (field && field.path !== '') await this.attempt({ action: 'remove', path: field.path });
  }

  /** A list gains the file, and any other field is replaced by it. */
  async takeFile(path: string, file: File, begun = this.context.version): Promise<void> {
    const { context } = this;
    await context.selection.select(path);
    const { role, contents = [], path: own } = context.selection.field as Details;
    const facts = { name: file.name, modified: file.lastModified };
    if (role === 'list') return this.attempt({ action: 'append-file', path: own, ...facts }, file, begun);
    const isAlike = ({ name }: Content): boolean => extensionOf(name) === extensionOf(file.name);
    const content = contents.find(isAlike) ?? contents.at(-1);
    if (content) await this.attempt({ action: 'set-file', path: content.path, ...facts }, file, begun);
    else
      showBeside(
        context,
        'bad',
        'Drop a file on a member, a texture, a model or bytes to replace it, or on a list to add it.',
      );
  }

  pickFile(): void {
    const { selection, version } = this.context;
    const path = selection.field?.path;
    if (path !== undefined)
      void pickFile().then((file) => this.context.act(() => this.takeFile(path, file, version)));
  }

  async saveContent(content = this.context.selection.field?.contents?.[0]): Promise<void> {
    if (content) download(content.name, await this.client.contentOf(content.path));
    else this.context.say('Select a member, a texture, a model or bytes to save.');
  }

  buttonsFor(field: Details): Child[] {
    const { context } = this;
    const { role, contents = [] } = field;
    return [
      role === 'list' && context.button('Add…', () => this.add()),
      role === 'list' && context.button('Add a file…', () => this.pickFile()),
      field.absent && context.button('Add a key…', () => this.addKey(field)),
      role !== 'list' && isElement(field) && context.button('Insert before…', () => this.add()),
      (isElement(field) || field.isKey) && context.button('Remove', () => this.remove()),
      contents.length > 0 && context.button('Replace…', () => this.pickFile()),
      ...contents.map((content) =>
        context.button(
          `Save ${content.name.length > 24 ? `as ${extensionOf(content.name) || 'a file'}` : content.name}`,
          () => this.saveContent(content),
        ),
      ),
    ];
  }

  async travel(direction: 'undo' | 'redo'): Promise<void> {
    const outcome = await this.client.ask[direction]();
    await this.catchUp(outcome?.path);
    this.context.say(
      outcome
        ? `${direction === 'redo' ? 'Redo: ' : ''}${outcome.label}`
        : `There is nothing to ${direction}.`,
    );
  }
}
