import { getOrAdd } from '../../support/maps.js';
import type { ByteWindow } from '../fields/window.js';
import type { Need } from './needs.js';
import { AbsentNode, keyed, ListNode, Node, RecordNode, unwrapDeclared, ValueNode } from '../fields/node.js';
import type { ScanCode } from '../scan/code.js';
import type { Code } from '../scan/sites.js';
import { unscannable } from '../scan/unscannable.js';
import type { Scope } from '../fields/type.js';

/** A layout function, in the form that kinds keep. */
export interface Formula<R = unknown> {
  (node: Node): R;
  /** Writes the code that gives the same at a site. */
  scan?(code: ScanCode, site: Node): Code;
  /** What it reads. Without this, that could be anything. */
  needs?(): readonly Need[];
}

export function rootScope(node: Node): RecordNode | undefined {
  let scope = node.scope;
  while (scope?.scope) scope = scope.scope;
  return scope;
}

/** The field that a name means from where `node` stands: the nearest struct that has it wins. */
export function lookUp(node: Node, name: string): Node | undefined {
  // A field never means itself, so it can share its name with the one that it follows.
  const field = keyed(node);
  const nearest = field.key === name && field.parent === node.scope ? node.scope?.scope : node.scope;
  for (let scope = nearest; scope; scope = scope.scope) if (scope.offers(name)) return scope.member(name);
  if (name === '_parent') return node.scope?.scope;
  if (name === '_root') return rootScope(node);
  if (name === '_previous') return elementBefore(node);
  for (let scope = node.scope; scope && name[0] === '_'; scope = scope.scope)
    if (scope.kind.label === name.slice(1)) return scope;
  return undefined;
}

function elementBefore(node: Node): Node | undefined {
  const element = elementAround(node);
  const list = element?.parent;
  if (!element || !(list instanceof ListNode)) return undefined;
  // Generated code has one site for all elements.
  if ('slot' in element) unscannable();
  list.retain();
  return element.key === 0 ? undefined : list.element((element.key as number) - 1);
}

/** The field that the first of some names means, as a layout function finds it. */
export function originOf(
  node: Node,
  names: readonly string[],
): { origin: Node | undefined; rest: readonly string[] } {
  let from = node;
  let i = 0;
  for (; names[i] === '_parent' && i < names.length - 1 && from.scope; i++) from = from.scope;
  const origin = i > 0 && from.scope?.offers(names[i]) ? from.scope.member(names[i]) : lookUp(from, names[i]);
  return { origin, rest: names.slice(i + 1) };
}

function elementAround(node: Node): Node | undefined {
  for (let from: Node | undefined = node; from; from = from.scope)
    for (let at: Node | undefined = from; at && (at === from || !(at instanceof RecordNode)); at = at.parent)
      if (typeof at.key === 'number') return at;
  return undefined;
}

export const indexOf = (node: Node): number | undefined => elementAround(node)?.key as number | undefined;

/** A field's value as layout functions see it. */
export function seenValue(field: ValueNode): unknown {
  const { preview } = field.window.session;
  return preview ? preview(field) : field.value;
}

/** How far into a window layout functions see a position, or the start of a field, to be. */
export const seenDistance = (window: ByteWindow, position: number, node?: Node): number =>
  window.session.forecast?.distance(window, { position, node }) ?? position - window.start;

export const seenLength = (list: ListNode): number =>
  list.window.session.forecast?.length(list) ?? list.length;

/** Where a field stands, in the window of `viewer`. */
export class Placing {
  constructor(
    readonly name: '_index' | '_offset' | '_remaining',
    readonly node: Node,
    readonly viewer = node,
  ) {}

  get value(): number {
    const {
      name,
      node,
      viewer: { window },
    } = this;
    if (name === '_index') return node.key as number;
    return name === '_offset' ? seenDistance(window, node.offset, node) : window.end - node.offset;
  }
}

/** The scope of a node. Under `_parent`, `subject` is the struct that is asked first, and that `_offset` speaks of. */
export interface Standpoint {
  node: Node;
  subject?: RecordNode;
}

export type Meaning = Node | Placing | Standpoint | undefined;

function placingOf(node: Node, name: string): Placing | undefined {
  if (name === '_offset' || name === '_remaining') return new Placing(name, node);
  const element = name === '_index' ? elementAround(node) : undefined;
  return element && new Placing('_index', element);
}

/** What a layout function means by a name, in its scope or on a struct. Nodes and scanners both go by this. */
export function meaningIn(holder: RecordNode | Standpoint, name: string): Meaning {
  if (holder instanceof RecordNode) return holder.member(name) ?? placingOf(holder, name);
  const { node, subject } = holder;
  const { scope } = node;
  if (name === '_parent') return scope?.scope && { node: scope, subject: scope.scope };
  const field = subject?.offers(name) ? subject.member(name) : lookUp(node, name);
  return (
    field ??
    (name === '_start' ? scope && new Placing('_offset', scope, node) : placingOf(subject ?? node, name))
  );
}

const NODE = Symbol('node');
interface Holder {
  [NODE]: Node;
}

/** The field behind a struct or an array that a layout function was shown. */
export const nodeBehind = (value: unknown): Node | undefined =>
  typeof value === 'object' && value !== null ? (value as Holder)[NODE] : undefined;

const isIndex = (key: string | symbol): key is string => typeof key === 'string' && /^\d+$/.test(key);

function shown(meaning: Meaning): unknown {
  if (meaning instanceof Node) return viewOf(meaning);
  return meaning instanceof Placing ? meaning.value : meaning && new Proxy(meaning, scopeHandler);
}

const listHandler: ProxyHandler<unknown[] & Holder> = {
  get(target, key) {
    const list = target[NODE] as ListNode;
    if (isIndex(key)) list.retain();
    return key === 'length'
      ? seenLength(list)
      : isIndex(key)
        ? viewOf(list.element(Number(key)))
        : Reflect.get(target, key);
  },
  has: (target, key) => (isIndex(key) ? !!(target[NODE] as ListNode).element(Number(key)) : key in target),
};

const recordHandler: ProxyHandler<Holder> = {
  get: (target, key) =>
    typeof key === 'symbol' ? Reflect.get(target, key) : shown(meaningIn(target[NODE] as RecordNode, key)),
  has: (target, key) => (target[NODE] as RecordNode).names.includes(key as string),
  ownKeys: (target) => [...(target[NODE] as RecordNode).names],
  getOwnPropertyDescriptor: () => ({ enumerable: true, configurable: true }),
};

const scopeHandler: ProxyHandler<Standpoint> = {
  get: (target, key) =>
    typeof key !== 'symbol' ? shown(meaningIn(target, key)) : key === NODE ? target.node.scope : undefined,
  has: () => false,
  ownKeys: () => [],
};

/** An array has one view, so that a layout can keep what it works out from it in a WeakMap. */
const listViews = new WeakMap<Node, unknown[]>();

/** A value, or a stand-in for a struct or an array that reads only what is asked of it. */
export function viewOf(field: Node | undefined): unknown {
  const node = field && unwrapDeclared(field);
  if (node instanceof ValueNode) return seenValue(node);
  if (!node || node instanceof AbsentNode) return undefined;
  return node instanceof ListNode
    ? getOrAdd(listViews, node, () => new Proxy(Object.assign([], { [NODE]: node }), listHandler))
    : new Proxy({ [NODE]: node }, recordHandler);
}

export const scopeOf = (node: Node): Scope => new Proxy({ node }, scopeHandler) as unknown as Scope;
