import type { Details } from '../../reader.js';
import { App } from '../app.js';
import { Context } from '../context.js';
import { onKeys, pathAt } from '../dom.js';
import { pictureOf } from '../glance.js';
import type { KeyList } from '../toolbar.js';
import { Actions } from './actions.js';
import { Client } from './client.js';
import { listenToDismiss } from './outcomes.js';
import { FileControls } from './saving.js';
import type { Scene } from './scene.js';
import { SourcePane } from './source.js';
import { allowTyping } from './typing.js';

const KEYS: KeyList = [
  ['+', 'add an element to an array, or before one'],
  ['Delete', 'remove an element or a key'],
  ['r', 'replace the selection by a file, or add one to a list'],
  ['x', 'save the selection to disk'],
  ['0–9 a–f', 'type over bytes; F4 for letters'],
  ['Ctrl+Z, Ctrl+Y', 'undo and redo'],
  ['Ctrl+S', 'save the file, or the layout while in its source; with Shift, save as'],
  ['Escape, Tab', 'leave the source'],
];

const client = new Client();
await client.ready;
const context = new Context(client.ask);
const actions = (context.editing = new Actions(context, client));
const controls = new FileControls(context, client, actions);
const source = new SourcePane(context, client, actions);

let scene: Promise<Scene> | undefined;
let picture = '';

async function previewOf({ kind, path }: NonNullable<Details['preview']>): Promise<HTMLElement> {
  const content = await client.contentOf(path);
  if (kind === 'picture') {
    URL.revokeObjectURL(picture);
    return pictureOf((picture = URL.createObjectURL(content)), path);
  }
  const shown = await (scene ??= import('./scene.js').then(({ Scene }) => new Scene()));
  await shown.show(path, await content.arrayBuffer());
  return shown.element;
}

const app = new App(context, {
  title: controls.title,
  rootName: () => client.state.layout,
  buttons: Object.values(controls.buttons),
  keys: KEYS,
  banner: controls.banner,
  source: source.element,
  edits: controls.edits,
  previews: {
    previewOf,
    adder: () => (client.state.sources.length > 0 ? source.addField.bind(source) : undefined),
  },
});
document.body.append(controls.progress);
allowTyping(context, app.hex, actions);
listenToDismiss();

function followState(): void {
  app.side.label('Edits', client.state.pending.length || undefined);
  if (client.state.version !== actions.version) void context.act(() => actions.catchUp());
}
client.onState(followState);
followState();

context.onKeys(document.body, {
  '+': () => actions.add(),
  Insert: () => actions.add(),
  r: () => actions.pickFile(),
  x: () => actions.saveContent(),
});
// Elsewhere it is not plain what would go.
for (const list of [app.tree.list.element, app.table.list.element])
  onKeys(list, { Delete: () => void context.act(() => actions.remove()) });

addEventListener('keydown', (event) => {
  const target = event.target as Element;
  const key =
    (event.ctrlKey || event.metaKey) && !event.altKey && !target.closest('dialog')
      ? event.key.toLowerCase()
      : '';
  if (key === 's')
    void context.act(() =>
      target.closest('#source') ? source.save() : event.shiftKey ? controls.saveAs() : controls.save(),
    );
  else if ((key === 'z' || key === 'y') && !target.closest('input, textarea, #source'))
    void context.act(() => actions.travel(key === 'y' || event.shiftKey ? 'redo' : 'undo'));
  else return;
  event.preventDefault();
});

// What has been applied is in the server, but what is still being typed is only here.
addEventListener('beforeunload', (event) => {
  if (app.hex.typed.size > 0 || document.querySelector('.editor[data-changed]')) event.preventDefault();
});

const hasFiles = ({ dataTransfer }: DragEvent): boolean => !!dataTransfer?.types.includes('Files');
const light = (row?: Element | null): void => {
  document.querySelector('.target')?.classList.remove('target');
  row?.classList.add('target');
};
addEventListener(
  'dragover',
  (event) =>
    hasFiles(event) &&
    (event.preventDefault(), light((event.target as Element).closest('[data-path], #preview'))),
);
addEventListener('dragleave', () => light());
addEventListener('drop', (event) => {
  const files = [...(event.dataTransfer?.files ?? [])];
  if (files.length === 0 || (event.target as Element).closest('#source')) return;
  event.preventDefault();
  light();
  const previewed = (event.target as Element).closest('#preview') && context.selection.field?.preview?.path;
  const path = pathAt(event) ?? previewed ?? undefined;
  if (path === undefined) context.say('Drop the file on a row of the tree, or on the preview.');
  else for (const file of files) void context.act(() => actions.takeFile(path, file));
});

void context.act(() => app.start());
