import { type PageData, restore, type Watched } from '../../data.js';
import { type Reader, ROLES } from '../../reader.js';
import { App } from '../app.js';
import { Context } from '../context.js';
import { counted, element, span, visible } from '../dom.js';
import { pictureOf } from '../glance.js';
import { SnapshotAnswers } from './answers.js';
import { TypedEdits } from './edits.js';
import { Model } from './model.js';
import { SourceView } from './source.js';
import { answerProbe, isProbe, watchForChanges } from './staleness.js';

const jsonAt = <T>(id: string): T => JSON.parse(document.getElementById(id)?.textContent ?? '') as T;

function show(data: PageData, watched: Watched | null): void {
  restore(data.fields);
  const model = new Model(data);
  const reader = new Proxy(new SnapshotAnswers(model), {
    get:
      (answers, name: 'count') =>
      async (...args: [string]) =>
        answers[name](...args),
  }) as unknown as Reader;
  const context = new Context(reader);
  const edits = (context.editing = new TypedEdits(context, data));
  const banner = element('div', { id: 'banner', role: 'alert', hidden: '' });
  document.title = `${data.title} – bintool`;
  const app = new App(context, {
    title: element(
      'h1',
      {},
      visible(data.title),
      span('detail', `${visible(data.layout)} · ${counted(model.count, 'field')}`),
    ),
    rootName: () => data.layout,
    buttons: [edits.save],
    keys: [
      ['Delete', 'drop an edit'],
      ['s', 'save the edits'],
    ],
    banner,
    source: new SourceView(model, context).element,
    edits: edits.element,
    previews: {
      previewOf: async ({ path }) =>
        pictureOf(`data:image/png;base64,${data.pictures[model.rowNear(path)]}`, path),
    },
    isPart: !data.streams[0].map.uncovered,
  });
  edits.onChange = (count) => app.side.label('Edits', count > 0 ? `${count} unchecked` : undefined);
  edits.show();
  context.onKeys(document.body, { s: () => edits.save.click(), Delete: () => edits.drop() });
  if (watched) watchForChanges(watched, banner);
  void context.act(() =>
    app.start(model.pathOf(Math.max(0, data.fields.role.indexOf(ROLES.indexOf('error'))))),
  );
}

if (isProbe()) answerProbe(jsonAt('watched'));
else show(jsonAt('data'), jsonAt('watched'));
