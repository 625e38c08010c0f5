// The items of a grammar as fields.
import { getOrAdd } from '../../support/maps.js';
import { firstIndex, type Range } from '../../support/ranges.js';
import { attempt, isFieldError, layoutError } from '../../support/errors.js';
import { type DraftSite, DraftValue } from '../build/draft.js';
import { Kind, type Part, Trait, ValueKind } from '../fields/kind.js';
import {
  AbsentNode,
  type Change,
  JumpNode,
  type Key,
  ListNode,
  type Node,
  RecordNode,
  ValueNode,
} from '../fields/node.js';
import type { StoredList } from '../fields/roles.js';
import type { Rule } from '../fields/rule.js';
import type { ByteWindow } from '../fields/window.js';
import type { Ties } from '../links/ties.js';
import type { WindowData } from './data.js';
import { fittingsOf, type Placed, tieItem } from './framing.js';
import { type Circumstances, GivenValue, notationOf } from './given.js';
import type { Item, ItemRule, ItemType } from './grammar.js';
import { Kin } from './kin.js';
import { keyForName, nameForKey } from './names.js';

export type ItemNode = ItemLeaf | ItemList | ItemMap;

export const isItemNode = (node: Node): node is ItemNode =>
  node instanceof ItemLeaf || node instanceof ItemList || node instanceof ItemMap;

const topKin = new WeakMap<WindowData, Kin>();

/** Only where types are kept, since a reader of such a format passes over a value of another type. */
export function kinOf({ item, data, parent }: Node & Placed): Kin | undefined {
  if (!data.grammar.keepsTypes) return undefined;
  if (parent instanceof ItemList) return kinOf(parent)?.elements();
  if (parent instanceof ItemMap) return kinOf(parent)?.member(item.name as string);
  return getOrAdd(topKin, data, () => new Kin(data, () => [item]));
}

/** A kind is placed by its offset alone, which does not tell the item. */
let placing: Placed | undefined;

export function nodeFor(placed: Placed, parent: Node, key: Key): Node {
  placing = placed;
  return kindFor(placed.item.type).at(parent, key, placed.item.start, placed.data.window);
}

function placeItem(kind: Kind, parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
  const shown = parent instanceof JumpNode ? parent.shown : undefined;
  const placed = shown && isItemNode(shown) ? shown : placing;
  placing = undefined;
  if (!placed) throw layoutError('an item of serialised data cannot be read by itself');
  const { item, data } = placed;
  const place = [kind, parent, key, offset, window] as const;
  if (item.isUnset && item.type.shape === 'value' && item.value === undefined)
    return new UnsetNode(item, data, ...place);
  return new { value: ItemLeaf, list: ItemList, map: ItemMap }[item.type.shape](item, data, ...place);
}

const notWritten = (): never => {
  throw layoutError('an item of serialised data cannot be written by itself');
};

const ruleOf = ({ message, severity, holds }: ItemRule): Rule => ({
  message,
  severity,
  offenders: (node) => (isItemNode(node) && !node.run(() => holds(node.item, node.data)) ? [node] : []),
  needs: () => [],
  reads: () => [{ names: [] }],
});

class LeafKind extends ValueKind {
  constructor(private readonly type: ItemType) {
    super(type.label, notationOf(type));
    this.isInteger = !!(type.like as ValueKind | undefined)?.isInteger;
    if (type.role) this.derivation = { role: type.role };
    if (type.rules) [this.rules, this.ownTraits] = [type.rules.map(ruleOf), this.ownTraits | Trait.rules];
  }

  override get storage(): ValueKind['storage'] {
    return (this.type.like as ValueKind | undefined)?.storage;
  }

  get zero(): unknown {
    return (this.type.like as ValueKind | undefined)?.zero;
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return placeItem(this, parent, key, offset, window);
  }

  write(): Node {
    return notWritten();
  }
}

/** A map, or an element of any type. */
class HolderKind extends Kind {
  constructor(label: string, rules?: readonly ItemRule[]) {
    super(label);
    this.isUnknown = true;
    this.ownTraits = Trait.ties | (rules ? Trait.rules : 0);
    if (rules) this.rules = rules.map(ruleOf);
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return placeItem(this, parent, key, offset, window);
  }

  write(value: unknown, site: DraftSite): Node {
    const { parent: list, out } = site;
    if (!(list instanceof ItemList)) return notWritten();
    const given = value instanceof GivenValue ? value : list.givenElement(value, 0);
    const draft = new DraftValue(this, site, value);
    out.append(list.run(() => given.bytesBy(() => list.encode(given, '', list.placeFor(given))), 'value'));
    return draft;
  }
}

const ELEMENT = new HolderKind('item');
const RULED_ELEMENT = new HolderKind('item', []);

class ListKind extends HolderKind {
  readonly element: Kind;
  readonly ending = {};
  readonly stride = undefined;
  override isList = true;

  constructor(label: string, rules?: readonly ItemRule[]) {
    super(label, rules);
    this.element = rules ? RULED_ELEMENT : ELEMENT;
  }

  override parts(): readonly Part[] {
    return [{ step: '[*]', kind: this.element }];
  }
}

const kinds = new WeakMap<ItemType, Kind>();

const kindFor = (type: ItemType): Kind =>
  getOrAdd(kinds, type, () =>
    type.shape === 'value'
      ? new LeafKind(type)
      : new (type.shape === 'list' ? ListKind : HolderKind)(type.label, type.rules),
  );

type Place = [kind: Kind, parent: Node | undefined, key: Key, offset: number, window: ByteWindow];

/** A member that a schema has and the data lacks, with no default. */
export class UnsetNode extends AbsentNode implements Placed {
  constructor(
    readonly item: Item,
    readonly data: WindowData,
    ...place: Place
  ) {
    super(...place);
  }

  override get reason(): string {
    return 'is not set';
  }
}

export class ItemLeaf extends ValueNode implements Placed {
  constructor(
    readonly item: Item,
    readonly data: WindowData,
    ...place: Place
  ) {
    super(...place);
  }

  protected override measure(): number {
    return this.run(() => endOf(this));
  }

  override get body(): { start: number; end: number } {
    return { start: this.item.bodyStart, end: this.end - (this.item.closerSize ?? 0) };
  }

  override probe(): void {
    void this.end;
  }

  protected read(): unknown {
    return this.run(() => valueOfItem(this.item, this.data));
  }

  change(value: unknown): Change {
    const { item, data, offset } = this;
    const given = new GivenValue(data, value, item, { asked: item.type });
    return { offset, length: this.end - offset, bytes: item.rewrite(given) };
  }
}

export function valueOfItem(item: Item, data: WindowData): unknown {
  const { value } = item;
  return value === undefined
    ? data.bytes(item.bodyStart, (item.end as number) - (item.closerSize ?? 0))
    : value;
}

function endOf({ item, data }: Placed): number {
  const end = data.endOf(item);
  data.require(end);
  return end;
}

/** The place of every so many elements is kept, to go back without starting over. */
const CHECKPOINT = 128;

export class ItemList extends ListNode implements StoredList, Placed {
  declare readonly kind: ListKind;
  private readonly checkpoints: number[] = [];
  private cursor: { index: number; item: Item; node?: Node } | undefined = undefined;
  private count: number | undefined = undefined;
  /** The index that each new element goes before. */
  private readonly places = new WeakMap<GivenValue, number>();

  constructor(
    readonly item: Item,
    readonly data: WindowData,
    ...place: Place
  ) {
    super(...place);
  }

  override isStoredList(): this is StoredList {
    return true;
  }

  private seek(wanted: number): ItemList['cursor'] {
    const { item, data, checkpoints, cursor } = this;
    if (cursor?.index === wanted) return cursor;
    if (this.count !== undefined && wanted >= this.count) return undefined;
    const known = Math.min(Math.floor(wanted / CHECKPOINT), checkpoints.length);
    let [index, at] = [known * CHECKPOINT, known === 0 ? item.bodyStart : checkpoints[known - 1]];
    if (cursor && cursor.index < wanted && cursor.index >= index)
      [index, at] = [cursor.index + 1, data.endOf(cursor.item)];
    for (; ; index++) {
      if (index === (checkpoints.length + 1) * CHECKPOINT) checkpoints.push(at);
      // A count may claim far more than the data holds.
      data.require(at);
      const child = item.child?.(index, at);
      if (child && index === wanted) return (this.cursor = { index, item: child });
      if (!child) return void ([this.count, item.end] = [index, item.end ?? at + (item.closerSize ?? 0)]);
      at = data.endOf(child);
    }
  }

  element(index: number): Node | undefined {
    const found = this.run(() => this.seek(index));
    return found && (found.node ??= nodeFor({ item: found.item, data: this.data }, this, index));
  }

  override get length(): number {
    if (this.count === undefined) this.run(() => this.seek(Infinity));
    return this.count as number;
  }

  override indexBefore(position: number): number {
    return firstIndex(this.checkpoints.length, (i) => this.checkpoints[i] >= position) * CHECKPOINT;
  }

  get start(): number {
    return this.item.bodyStart;
  }

  get elementsEnd(): number {
    return this.end - (this.item.closerSize ?? 0);
  }

  protected override measure(): number {
    if (this.item.end === undefined) void this.length;
    return this.run(() => endOf(this));
  }

  override fittings(): readonly ValueNode[] {
    return fittingsOf(this, '@head', nodeFor);
  }

  override closers(): readonly ValueNode[] {
    return fittingsOf(this, '@terminator', nodeFor);
  }

  override innerFrames(): readonly Range[] {
    return this.run(() => this.item.frames?.()) ?? [];
  }

  override tie(ties: Ties): void {
    tieItem(this, this, ties, nodeFor);
  }

  /** A value for a new element, which takes after its neighbour. */
  givenElement(value: unknown, before: number, options: Circumstances = {}): GivenValue {
    const kin = kinOf(this)?.elements();
    const like = this.run(() => this.seek(Math.max(0, before - 1))?.item ?? kin?.first());
    const given = new GivenValue(this.data, value, like, { ...options, isNew: true, kin });
    this.places.set(given, before);
    return given;
  }

  placeFor(given: GivenValue): number {
    return this.element(this.places.get(given) ?? Infinity)?.offset ?? this.elementsEnd;
  }

  encode(given: GivenValue, name: string, at: number): Uint8Array {
    return encodeIn(this, given, name, at);
  }
}

function encodeIn(holder: ItemList | ItemMap, given: GivenValue, name: string, at: number): Uint8Array {
  if (!holder.item.encode) throw holder.error('cannot gain a member', 'value');
  return holder.item.encode(given, keyForName(name), at);
}

const nameOfItem = ({ name = '' }: Item): string => nameForKey(name);

const FEW_MEMBERS = 8;

/** The names that `byName` gives. Most maps are small, and need no table to show that their keys differ. */
export function namesOf(children: readonly Item[]): string[] {
  const names = children.length <= FEW_MEMBERS ? children.map(nameOfItem) : undefined;
  return names?.every((name, index) => names.indexOf(name) === index) ? names : [...byName(children).keys()];
}

/** Of members with one key the last counts, and those before it are numbered. */
function byName(children: readonly Item[]): Map<string, Item> {
  const items = new Map<string, Item>();
  for (const child of children) items.set(nameOfItem(child), child);
  if (items.size === children.length) return items;
  const counts = new Map<string, number>();
  const nameOf = (child: Item): string => {
    const name = nameOfItem(child);
    if (items.get(name) === child) return name;
    do counts.set(name, (counts.get(name) ?? 0) + 1);
    while (items.has(`${name}#${counts.get(name)}`));
    return `${name}#${counts.get(name)}`;
  };
  return new Map(children.map((child) => [nameOf(child), child]));
}

export class ItemMap extends RecordNode implements Placed {
  private known: Map<string, Item> | undefined = undefined;
  private listed: string[] | undefined = undefined;
  private last: Node | undefined = undefined;
  private fault: Error | undefined = undefined;

  constructor(
    readonly item: Item,
    readonly data: WindowData,
    ...place: Place
  ) {
    super(...place);
  }

  /** The members before a fault can be read, as a struct's can. */
  get items(): Map<string, Item> {
    if (this.known) return this.known;
    const children: Item[] = [];
    try {
      this.run(() => {
        for (const child of this.data.childrenOf(this.item)) children.push(child);
      });
    } catch (error) {
      if (!isFieldError(error)) throw error;
      this.fault = error;
    }
    // The key of the last one may be what is cut off.
    if (this.fault && attempt(() => this.run(() => children.at(-1)?.name)) === undefined) children.pop();
    return (this.known = this.run(() => byName(children)));
  }

  get names(): readonly string[] {
    return (this.listed ??= [...this.items.keys()]);
  }

  override get knownNames(): readonly string[] {
    return this.item.schema?.names ?? this.names;
  }

  override get isOpen(): boolean {
    return !this.item.schema && !!this.item.encode;
  }

  override offers(name: string): boolean {
    return this.items.has(name);
  }

  member(name: string): Node | undefined {
    if (this.last?.key === name) return this.last;
    if (!this.items.has(name) && this.fault) throw this.fault;
    const item = this.items.get(name) ?? this.item.schema?.unset(name);
    return item && (this.last = nodeFor({ item, data: this.data }, this, name));
  }

  protected override measure(): number {
    if (this.fault) throw this.fault;
    const last = this.item.end === undefined && this.known ? [...this.known.values()].at(-1) : undefined;
    if (last) this.item.end = this.data.endOf(last) + (this.item.closerSize ?? 0);
    return this.run(() => endOf(this));
  }

  override fittings(): readonly ValueNode[] {
    return fittingsOf(this, '@head', nodeFor);
  }

  override closers(): readonly ValueNode[] {
    if (this.fault) throw this.fault;
    return fittingsOf(this, '@terminator', nodeFor);
  }

  override innerFrames(): readonly Range[] {
    return this.run(() => this.item.frames?.()) ?? [];
  }

  override tie(ties: Ties): void {
    tieItem(this, this, ties, nodeFor);
  }

  encode(given: GivenValue, name: string, at: number): Uint8Array {
    return encodeIn(this, given, name, at);
  }
}
