// Answers a page from the nodes of one state of a file, reading only what is asked for.
import { Browser, type Item, pathOfItem } from '../engine/browse.js';
import { positionOf } from '../engine/source-position.js';
import { spansIn, streamRoot } from '../engine/spans.js';
import { type Node, RecordNode, ValueNode } from '../model/fields/node.js';
import { ItemMap } from '../model/items/nodes.js';
import { isPartKey, parsePath } from '../model/paths/path.js';
import { keysOf } from '../model/paths/route.js';
import { FollowedPointers } from '../model/walk/followed-pointers.js';
import { storedParts } from '../provider/holes.js';
import type { Source } from '../provider/source.js';
import { attempt, BintoolError } from '../support/errors.js';
import { asBuffer } from '../support/hex.js';
import { getOrAdd } from '../support/maps.js';
import { contentsOf, previewOf } from './contents.js';
import { absentFrom, Describer, extentOf, noteOn, QUICKLY_COUNTED, textOf } from './fields.js';
import {
  type Answers,
  type Branch,
  type Details,
  type Field,
  type FileMap,
  type Findings,
  MAX_EDITED_BYTES,
  MOST_COLUMNS,
  type Problems,
  type Span,
  type Stream,
  TOP,
} from './reader.js';
import { search } from './search.js';
import { mapOf, problemsIn, streamOf } from './survey.js';

const MAX_EDITED_TEXT = 1 << 20;
const MOST_DETOURS = 8;
const TABLE_DEPTH = 5;
/** Where pointers make each look at some bytes a walk of the whole file, one walk serves the bytes around them too. */
const SLOW_MS = 500;
const STRETCH_MARGIN = 64 << 10;
const MOST_STRETCHES = 4;

export class NodeAnswers implements Answers {
  readonly browser = new Browser(new FollowedPointers());
  readonly describer = new Describer(this.browser);
  private readonly streams = new Map<string, Node>();
  private readonly slowStreams = new Set<string>();
  private stretches: { stream: string; start: number; end: number; spans: Span[] }[] = [];

  /** `nameFor` gives the name that a field has as a file. */
  constructor(
    readonly root: Node,
    private readonly nameFor: (field: Node) => string,
    private readonly faults?: readonly string[],
  ) {}

  /** From the root towards a path, as far as the tree goes. A cross-reference on the way leads to its target. */
  trailTo(path: string, detours = 0): { item: Item; index: number }[] {
    const { browser } = this;
    const trail = [{ item: browser.unfold(this.root), index: 0 }];
    const keys = keysOf(parsePath(path));
    for (const key of keys) {
      const { item } = trail[trail.length - 1];
      if (item.target !== undefined && !isPartKey(key) && detours < MOST_DETOURS)
        return this.trailTo(item.target + path.slice(pathOfItem(item).length), detours + 1);
      const index = browser.indexOf(item, key);
      const child = index < 0 ? undefined : browser.childAt(item, index);
      if (!child) break;
      trail.push({ item: child, index });
    }
    return trail;
  }

  itemAt(path: string): Item {
    const { item } = this.trailTo(path).pop() as { item: Item };
    if (pathOfItem(item) !== path) throw new BintoolError('path', 'no such field', { path });
    return item;
  }

  branches(paths: string[]): (Branch | null)[] {
    return paths.map((path) => {
      if (path === TOP) return { parent: TOP, index: 0, count: 1 };
      const trail = attempt(() => this.trailTo(path)) ?? [];
      const [last, above] = [trail.at(-1), trail.at(-2)];
      if (!last || pathOfItem(last.item) !== path) return null;
      const count = this.browser.countOf(last.item, QUICKLY_COUNTED);
      const parent = above ? pathOfItem(above.item) : TOP;
      return { parent, index: last.index, count: count ?? QUICKLY_COUNTED, hasMore: count === undefined };
    });
  }

  count(path: string): number {
    return this.browser.countOf(this.itemAt(path)) as number;
  }

  children(path: string, from: number, count: number): Field[] {
    const items =
      path === TOP
        ? [this.browser.unfold(this.root)]
        : this.browser.childrenOf(this.itemAt(path), from, count);
    return Array.from(items, (item) => this.describer.describe(item));
  }

  private editedText({ node, fault, target }: Item): string | undefined {
    if (fault || !(node instanceof ValueNode)) return target;
    const { start, end } = node.body;
    const text = textOf(node, Infinity, MAX_EDITED_BYTES);
    const isTooLong =
      node.notation.style === 'bytes' ? end - start > MAX_EDITED_BYTES : text.length > MAX_EDITED_TEXT;
    return isTooLong ? undefined : text;
  }

  private destinationOf({ node, fault }: Item): number | undefined {
    if (fault || !(node instanceof ValueNode) || !node.kind.isInteger) return undefined;
    const { parent, window, kind } = node;
    const declared = attempt(() =>
      parent?.isPointer() && node.key === '@raw' ? parent.destination : kind.derivation?.leadsTo?.(node),
    );
    const offset = declared ?? Number(node.value) + (window.source.segments ? 0 : window.outermost.start);
    return offset > 0 &&
      storedParts(window.source, offset, Math.min(offset + 1, window.source.size)).some(
        ({ start, end }) => end > start,
      )
      ? offset
      : undefined;
  }

  details(path: string): Details {
    const trail = this.trailTo(path);
    const items = trail.map((each) => each.item);
    const { item, index } = trail[trail.length - 1];
    const { start, end } = extentOf(item);
    const unfold = (field: Node): Item => this.describer.glance.unfold(field);
    return {
      ...this.describer.describe(item),
      // The end of the root is not worth a reading of the whole file.
      size: (item.field.parent ? end() : item.node.window.limit) - start,
      trail: items.map(pathOfItem),
      index,
      text: this.editedText(item),
      note: noteOn(item),
      position: positionOf(item.field),
      destination: this.destinationOf(item),
      contents: contentsOf(item, unfold).map((field) => ({ path: field.path, name: this.nameFor(field) })),
      preview: previewOf(items, unfold),
      absent: attempt(() => absentFrom(item)),
      isKey: item.field.parent instanceof ItemMap && !isPartKey(item.key),
    };
  }

  table(path: string, from: number, count: number): { path: string; cells: Field[] }[] {
    const { glance } = this.describer;
    const cellsOf = (item: Item, depth: number): Item[] =>
      item.node instanceof RecordNode && !item.fault && depth < TABLE_DEPTH
        ? [...glance.childrenOf(item)].flatMap((child) =>
            isPartKey(child.key) ? [] : cellsOf(child, depth + 1),
          )
        : [item];
    return Array.from(this.browser.childrenOf(this.itemAt(path), from, count), (element) => {
      const own = pathOfItem(element);
      const cells = cellsOf(element, 0)
        .slice(0, MOST_COLUMNS)
        .map((cell) => this.describer.describe(cell));
      return {
        path: own,
        cells: cells.map((cell) => ({ ...cell, name: cell.path.slice(own.length).replace(/^\./, '') })),
      };
    });
  }

  private rootOf(stream: string): Node {
    return getOrAdd(this.streams, stream, () => streamRoot(this.root, stream));
  }

  sourceOf(stream: string): Source {
    return this.rootOf(stream).window.source;
  }

  stream(stream: string): Stream {
    return streamOf(this.rootOf(stream));
  }

  bytes(stream: string, start: number, end: number): string {
    const { data, size } = this.sourceOf(stream);
    return start < size ? asBuffer(data.read(start, Math.min(end, size) - start)).toString('base64') : '';
  }

  spans(stream: string, start: number, end: number): Span[] {
    const { stretches } = this;
    let stretch = stretches.find((each) => each.stream === stream && each.start <= start && end <= each.end);
    if (!stretch) {
      const margin = this.slowStreams.has(stream) ? STRETCH_MARGIN : 0;
      const [range, began] = [{ start: Math.max(0, start - margin), end: end + margin }, Date.now()];
      stretch = { stream, ...range, spans: spansIn(this.rootOf(stream), range) };
      if (Date.now() - began > SLOW_MS) this.slowStreams.add(stream);
      this.stretches = [stretch, ...stretches].slice(0, MOST_STRETCHES);
    }
    return stretch.spans.filter((span) => span.end > start && span.start < end);
  }

  map(stream: string): FileMap {
    return mapOf([this.rootOf(stream)], this.stream(stream), this.sourceOf(stream).key);
  }

  problems(): Problems {
    return problemsIn([this.root], this.faults);
  }

  search(text: string, stream: string): Findings {
    const { glance } = this.describer;
    return search(
      this.root,
      this.sourceOf(stream),
      text,
      (field) => this.describer.describe(glance.unfold(field)).value,
    );
  }
}
