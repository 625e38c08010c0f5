// Reads a file's fields into a snapshot's columns.
import { Browser, faultOf, type Item } from '../engine/browse.js';
import { positionOf } from '../engine/source-position.js';
import { JumpNode, type Node, PackedNode, RecordNode, ValueNode } from '../model/fields/node.js';
import type { SourcePosition } from '../model/fields/position.js';
import { viewOf } from '../model/links/scope.js';
import { isPartKey, memberSuffix } from '../model/paths/path.js';
import { FollowedPointers } from '../model/walk/followed-pointers.js';
import type { Source } from '../provider/source.js';
import { attempt, BintoolError, isFieldError } from '../support/errors.js';
import { asBuffer } from '../support/hex.js';
import { getOrAdd } from '../support/maps.js';
import { viewWith } from './contents.js';
import { MAX_TEXT, type PageData, type PageFields } from './data.js';
import { Describer, extentOf, isVerbatim, noteOn, textOf } from './fields.js';
import { type FieldType, ROLES } from './reader.js';

const MAX_FIELDS = 1_000_000;

export const tooLarge = (what: string): BintoolError =>
  new BintoolError('limit', `the page would have more than ${what}; show a part with --select`);

export class Collector {
  readonly fields: PageFields = {
    parent: [],
    key: [],
    type: [],
    role: [],
    value: [],
    stream: [],
    offset: [],
    size: [],
    position: [],
  };
  readonly types: FieldType[] = [];
  readonly notes: Record<number, string> = {};
  readonly pictures: Record<number, string> = {};
  readonly targets: Record<number, string> = {};
  readonly extras: PageData['extras'] = [];
  /** `root` is what a stream unpacks to. */
  readonly streams = new Map<string, { index: number; source: Source; root?: Node }>();
  readonly positions = new Map<SourcePosition, number>();
  readonly faults: BintoolError[] = [];
  private readonly typeIndices = new Map<string, number>();
  private readonly followed = new FollowedPointers();
  private readonly browser = new Browser(this.followed, { once: true });
  private readonly describer = new Describer(this.browser);

  private streamOf({ window: { source } }: Node, root?: Node): number {
    return getOrAdd(this.streams, source.key, () => ({ index: this.streams.size, source, root })).index;
  }

  /** What cannot be measured fails again for everything that needs its end, and counts once. */
  private noteFault(fault: BintoolError): void {
    if (!isFieldError(fault)) throw fault;
    if (fault.message !== this.faults.at(-1)?.message) this.faults.push(fault);
  }

  private addExtra(row: number, node: Node): void {
    const end = attempt(() => node.end) ?? node.offset;
    if (end > node.offset)
      this.extras.push([row, this.streamOf(node), Math.floor(node.offset), Math.ceil(end)]);
  }

  private addRow(item: Item, parent: number, key: string | number): number {
    const { fields, types } = this;
    const { node, fault } = item;
    const row = fields.parent.push(parent) - 1;
    if (row >= MAX_FIELDS) throw tooLarge(`${MAX_FIELDS} fields`);
    const { type, role, value, offset, target } = this.describer.describe(item);
    const [position, note] = [positionOf(item.field), noteOn(item)];
    const typeKey = `${type.label} ${type.range || type.choices ? node.kind.id : type.style} ${type.doc}`;
    fields.key[row] = key;
    fields.type[row] = getOrAdd(this.typeIndices, typeKey, () => types.push(type) - 1);
    fields.role[row] = ROLES.indexOf(role);
    fields.value[row] =
      fault || !(node instanceof ValueNode) ? value : isVerbatim(node) ? '' : textOf(node, MAX_TEXT);
    fields.stream[row] = this.streamOf(node);
    fields.offset[row] = offset;
    fields.size[row] = 0;
    fields.position[row] = position ? getOrAdd(this.positions, position, () => this.positions.size) : -1;
    if (note) this.notes[row] = note;
    if (target !== undefined) this.targets[row] = target;
    return row;
  }

  private add(item: Item, parent: number, key: string | number): void {
    const { node, wrappers, fault, target } = item;
    const packed = wrappers.filter((each) => each instanceof PackedNode && each !== node);
    for (const each of packed) this.streamOf(each.inner, each.inner);
    const row = this.addRow(item, parent, key);
    const view = node instanceof RecordNode && !fault && viewWith(node, 'png');
    const png = view && attempt(() => viewOf(view) as Uint8Array);
    if (png) this.pictures[row] = asBuffer(png).toString('base64');
    if (fault) this.noteFault(fault);
    for (const child of this.browser.childrenOf(item)) {
      const { key: name } = child;
      this.add(child, row, typeof name === 'string' && !isPartKey(name) ? memberSuffix(name) : (name ?? ''));
    }
    const { start, end } = extentOf(item);
    this.fields.size[row] = end() - start;
    if (fault || target !== undefined) return;
    try {
      for (const each of [...packed, ...[...wrappers, node].flatMap((one) => one.closers())])
        this.addExtra(row, each);
      for (const each of wrappers.toReversed())
        if (each instanceof JumpNode && !each.original) this.followed.leave(each);
      void item.field.end;
    } catch (error) {
      this.noteFault(faultOf(error));
    }
  }

  collect(root: Node, nodes: Iterable<Node>): void {
    this.streamOf(root);
    for (const node of nodes) this.add(this.browser.unfold(node), -1, node.path);
  }
}
