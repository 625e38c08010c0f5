// Puts the panes together, for the snapshot and the editor alike.
import { TOP } from '../reader.js';
import type { Context } from './context.js';
import { detailsOf } from './details.js';
import { element } from './dom.js';
import { Glance, type Previews } from './glance.js';
import { HexView } from './hex.js';
import { FoundList, ProblemList } from './lists.js';
import { MapView } from './map.js';
import type { Place } from './selection.js';
import { Table } from './table.js';
import { Tabs } from './tabs.js';
import { type KeyList, toolbarFor } from './toolbar.js';
import { Tree } from './tree.js';
import { editValue } from './value-box.js';

export interface Parts {
  title: HTMLElement;
  rootName(): string;
  buttons: HTMLElement[];
  keys: KeyList;
  banner: HTMLElement;
  source: HTMLElement;
  edits: HTMLElement;
  previews: Previews;
  /** Set where the page has only some of the file's fields. */
  isPart?: boolean;
}

interface Kept {
  place: Place;
  open: string[];
  rows: [tree: number, hex: number];
}

export class App {
  readonly tree: Tree;
  readonly hex: HexView;
  readonly glance: Glance;
  readonly table: Table;
  readonly side = new Tabs('side');
  readonly lower = new Tabs('lower');

  constructor(
    private readonly context: Context,
    parts: Parts,
  ) {
    const { selection } = context;
    const { side, lower } = this;
    const tree = (this.tree = new Tree(context, parts.rootName));
    this.hex = new HexView(context, !!parts.isPart);
    this.glance = new Glance(context, this.hex, parts.previews);
    const [problems, found] = [new ProblemList(context, side), new FoundList(context, side)];
    const [map, table] = [new MapView(context), (this.table = new Table(context))];
    side.add('Selection', this.glance.element);
    side.add('Problems', problems.element);
    side.add('Edits', parts.edits);
    side.add('Found', found.element);
    lower.add('Layout', parts.source);
    lower.add('Table', table.element, () => void context.act(() => table.show()));
    const actions = { focusTree: () => tree.focus(), find: found.find.bind(found) };
    document.body.append(
      toolbarFor(context, parts.title, parts.buttons, parts.keys, actions),
      parts.banner,
      map.element,
      element('main', {}, tree.element, this.hex.element, lower.element, side.element),
      detailsOf(context, parts.rootName, !!parts.isPart),
      context.message,
    );
    context.onKeys(document.body, {
      Backspace: () => selection.back(),
      F2: () => editValue(context),
      j: () => selection.follow(),
      u: () => map.nextGap(),
      p: () => problems.next(),
      l() {
        lower.show(lower.current === 'Table' ? 'Layout' : 'Table');
        (lower.current === 'Table' ? table : tree).list.element.focus();
      },
    });
  }

  /** Goes to where the page was before a reload, or else to the path in its address, or to `first`. */
  async start(first = ''): Promise<void> {
    const { context, tree, hex } = this;
    const { selection, reader } = context;
    tree.focus();
    const kept = history.state as Kept | null;
    for (const path of kept?.open ?? (await reader.children(TOP, 0, 1)).map((top) => top.path))
      tree.outline.open.add(path);
    try {
      const path = location.hash ? decodeURIComponent(location.hash.slice(1)) : first;
      await (kept ? selection.goTo(kept.place) : selection.select(path));
    } catch {
      // A mangled address selects nothing.
      await selection.select(first);
    }
    if (kept) [tree.list.firstRow, hex.list.firstRow] = kept.rows;
    this.keepPlace();
  }

  /** The browser keeps the state of a history entry through a reload, for a file too. */
  private keepPlace(): void {
    const { tree, hex, context } = this;
    const keep = (): void => {
      const { place } = context.selection;
      const kept: Kept = {
        place,
        open: [...tree.outline.open],
        rows: [tree.list.firstRow, hex.list.firstRow],
      };
      history.replaceState(kept, '', `#${encodeURIComponent(place.path ?? '')}`);
    };
    let waiting: ReturnType<typeof setTimeout> | undefined;
    // Browsers refuse a flood of these, which a held arrow key would be.
    const keepSoon = (): unknown => (waiting ??= setTimeout(() => ((waiting = undefined), keep()), 150));
    context.selection.onChange(() => void keepSoon());
    for (const type of ['scroll', 'keyup', 'mouseup']) addEventListener(type, keepSoon, true);
    addEventListener(
      'hashchange',
      () =>
        history.state ||
        context.act(() => context.selection.select(decodeURIComponent(location.hash.slice(1)))),
    );
  }
}
