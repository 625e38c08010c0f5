import { type PageData, restore } from '../data.js';
import { detailsOf } from './details.js';
import { element } from './dom.js';
import { Edits } from './edits.js';
import { HexView } from './hex.js';
import { FileMap } from './map.js';
import { Model } from './model.js';
import { Selection } from './selection.js';
import { SourceView } from './source.js';
import { toolbarFor } from './toolbar.js';
import { Tree } from './tree.js';

const data = JSON.parse(document.getElementById('data')?.textContent ?? '') as PageData;
restore(data.fields);
const model = new Model(data);
const selection = new Selection(model);
const edits = new Edits(model);
const tree = new Tree(model, selection, edits);
const map = new FileMap(model, selection);

document.title = `${model.data.title} – bintool`;
document.body.append(
  toolbarFor(model, selection, edits, { focusTree: () => tree.focus(), nextGap: () => map.nextGap() }),
  map.element,
  element(
    'main',
    {},
    tree.element,
    new HexView(model, selection).element,
    new SourceView(model, selection).element,
  ),
  detailsOf(model, selection, edits, () => tree.edit()),
);
selection.restore();
tree.focus();
