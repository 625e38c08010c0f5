// The live page's controls for the file as a whole: saving, the pending edits, and what happens on disk.
import type { Context } from '../context.js';
import { button, counted, download, element, fill, span, visible } from '../dom.js';
import { remark } from '../lists.js';
import type { Actions } from './actions.js';
import { type Client, GONE, Refused } from './client.js';
import { ask } from './dialogs.js';
import { pendingEntry } from './outcomes.js';

export class FileControls {
  readonly title = element('h1');
  readonly banner = element('div', { id: 'banner', role: 'alert', hidden: '' });
  readonly edits = element('div', { id: 'edits', class: 'panel entries' });
  readonly progress = element('div', { id: 'work', hidden: '' });
  readonly buttons: Record<'undo' | 'redo' | 'save' | 'saveAs', HTMLButtonElement>;
  private readonly workLabel = span('');
  private readonly meter = element('progress');
  private readonly cancel = button('Cancel', () => void this.client.ask.cancel());
  private noticed = 0;
  private drawn = '';

  constructor(
    private readonly context: Context,
    private readonly client: Client,
    private readonly actions: Actions,
  ) {
    this.buttons = {
      undo: context.button('Undo', () => actions.travel('undo')),
      redo: context.button('Redo', () => actions.travel('redo')),
      save: context.button('Save', () => this.save(), { id: 'save' }),
      saveAs: button('Save as…', () => this.saveAs()),
    };
    this.progress.append(this.workLabel, this.meter, this.cancel);
    client.onState(() => this.draw());
    this.draw();
  }

  async save(): Promise<void> {
    if (this.client.state.pending.length === 0) return this.context.say('There is no edit to save.');
    await this.write();
    // An edit that is begun by the next key must not count as one from before the save.
    await this.actions.catchUp();
  }

  private async write(name?: string, overwrite?: boolean): Promise<void> {
    const { client, context } = this;
    const { notice } = client.state;
    await client.ask.save(name, overwrite);
    if (client.state.notice?.serial === notice?.serial) context.say(`${client.state.title} is saved.`);
  }

  saveAs(): void {
    const { client } = this;
    const text = 'A name counts from the folder of the file. Later edits go to the new file.';
    void ask({
      title: 'Save as',
      text,
      input: client.state.title,
      yes: 'Save',
      accept: (name, overwrite) => this.write(name, overwrite),
    });
  }

  private dropEdits(): void {
    const { client } = this;
    void ask({
      title: `Drop ${counted(client.state.pending.length, 'edit')}?`,
      text: 'This cannot be undone.',
      yes: 'Drop',
      accept: () => client.ask.reload(false),
    });
  }

  private async readAgain(): Promise<void> {
    const { client } = this;
    try {
      await client.ask.reload(true);
    } catch (error) {
      if (!(error instanceof Refused && error.failure.needs)) throw error;
      void ask({
        title: 'Your edits clash with the file on disk',
        text: error.message,
        yes: 'Let my edits win',
        accept: () => client.ask.reload(true, true),
      });
    }
  }

  private drawBanner(): void {
    const { context, client, banner } = this;
    const { isStale, isWrittenOver, isDeleted, pending, title } = client.state;
    banner.hidden = client.isConnected && !isStale;
    if (!client.isConnected) return fill(banner, GONE);
    const saveAs = button('Save as…', () => this.saveAs());
    if (isDeleted) return fill(banner, `${visible(title)} is no longer on disk.`, saveAs);
    fill(
      banner,
      `${visible(title)} has changed on disk.`,
      context.button(pending.length > 0 ? 'Read it again, and keep my edits' : 'Read it again', () =>
        this.readAgain(),
      ),
      pending.length > 0 && button('Drop my edits…', () => this.dropEdits()),
      !isWrittenOver && saveAs,
    );
  }

  private drawEdits(): void {
    const { context, client } = this;
    const { pending, title } = client.state;
    const saveMod = async (): Promise<void> =>
      download(`${title}.ini`, new Blob([await client.ask.mod()], { type: 'text/plain' }));
    if (pending.length === 0) return fill(this.edits, remark('There is no pending edit.'));
    const controls = element(
      'div',
      { class: 'buttons' },
      context.button('Save as a mod', saveMod),
      button('Drop all…', () => this.dropEdits()),
    );
    fill(this.edits, controls, ...pending.map((outcome) => pendingEntry(context, outcome)).reverse());
  }

  private draw(): void {
    const { client, buttons } = this;
    const { title, layout, file, pending, undo, redo, work, notice, version, isStale } = client.state;
    this.progress.hidden = !work;
    this.workLabel.textContent = work ? `${work.label}, ${work.seconds} s` : '';
    if (work?.share === undefined) this.meter.removeAttribute('value');
    else this.meter.value = work.share;
    this.cancel.hidden = !work?.canCancel;
    if (notice && notice.serial !== this.noticed) this.context.say(notice.text);
    this.noticed = notice?.serial ?? 0;
    const onDisk = [isStale, client.state.isWrittenOver, client.state.isDeleted];
    if (this.drawn === (this.drawn = String([version, onDisk, client.isConnected]))) return;
    document.title = `${pending.length > 0 ? '* ' : ''}${title} – bintool`;
    fill(this.title, element('span', { title: file }, visible(title)), span('detail', visible(layout)));
    Object.assign(buttons.undo, { disabled: undo === undefined, title: undo ?? '' });
    Object.assign(buttons.redo, { disabled: redo === undefined, title: redo ?? '' });
    Object.assign(buttons.save, {
      disabled: pending.length === 0,
      textContent: pending.length > 0 ? `Save ${counted(pending.length, 'edit')}` : 'Save',
    });
    this.drawBanner();
    this.drawEdits();
  }
}
