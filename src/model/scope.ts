import { getOrAdd } from '../support/maps.js';
import { Io } from './io.js';
import type { Need } from './needs.js';
import { AbsentNode, keyed, ListNode, type Node, RecordNode, unwrap, ValueNode } from './node.js';
import type { Scope } from './type.js';

/** A layout function, in the form that kinds keep. */
export interface Formula<R = unknown> {
  (node: Node): R;
  /** The same on an object of the values in scope, for generated code that has no nodes. */
  flat?(values: never): R;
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
  return name === '_parent' ? node.scope?.scope : name === '_root' ? rootScope(node) : undefined;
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

export function indexOf(node: Node): number | undefined {
  for (let from: Node | undefined = node; from; from = from.scope)
    for (let at: Node | undefined = from; at && (at === from || !(at instanceof RecordNode)); at = at.parent)
      if (typeof at.key === 'number') return at.key;
  return undefined;
}

/** A field's value as layout functions see it. */
export function seenValue(field: ValueNode): unknown {
  const { preview } = field.io.session;
  return preview ? preview(field) : field.value;
}

/** How far into a window layout functions see a position, or the start of a field, to be. */
export const seenDistance = (io: Io, position: number, node?: Node): number =>
  io.session.forecast?.distance(io, { position, node }) ?? position - io.start;

export const seenLength = (list: ListNode): number => list.io.session.forecast?.length(list) ?? list.length;

const NODE = Symbol('node');
interface Holder {
  [NODE]: Node;
  /** In a scope: the field that `_index` and `_offset` speak of. */
  subject?: Node;
}

/** The field behind a struct or an array that a layout function was shown. */
export const nodeBehind = (value: unknown): Node | undefined =>
  typeof value === 'object' && value !== null ? (value as Holder)[NODE] : undefined;

const isIndex = (key: string | symbol): key is string => typeof key === 'string' && /^\d+$/.test(key);

function placeFact(node: Node, name: string): number | undefined {
  if (name === '_index') return indexOf(node);
  return name === '_offset'
    ? seenDistance(node.io, node.offset, node)
    : name === '_remaining'
      ? node.io.end - node.offset
      : undefined;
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
  get(target, key) {
    if (typeof key === 'symbol') return Reflect.get(target, key);
    const member = (target[NODE] as RecordNode).member(key);
    return member ? viewOf(member) : placeFact(target[NODE], key);
  },
  has: (target, key) => (target[NODE] as RecordNode).names.includes(key as string),
  ownKeys: (target) => [...(target[NODE] as RecordNode).names],
  getOwnPropertyDescriptor: () => ({ enumerable: true, configurable: true }),
};

const scopeHandler: ProxyHandler<Holder> = {
  get(target, key) {
    const node = target[NODE];
    if (typeof key === 'symbol') return key === NODE ? node.scope : undefined;
    if (key === '_parent')
      return node.scope?.scope && new Proxy({ [NODE]: node.scope, subject: node.scope.scope }, scopeHandler);
    const { subject } = target;
    const field =
      subject instanceof RecordNode && subject.offers(key) ? subject.member(key) : lookUp(node, key);
    if (field) return viewOf(field);
    return key === '_start'
      ? node.scope && seenDistance(node.io, node.scope.offset, node.scope)
      : placeFact(subject ?? node, key);
  },
};

/** An array has one view, so that a layout can keep what it works out from it in a WeakMap. */
const listViews = new WeakMap<Node, unknown[]>();

/** A value, or a stand-in for a struct or an array that reads only what is asked of it. */
export function viewOf(field: Node | undefined): unknown {
  const node = field && unwrap(field);
  if (node instanceof ValueNode) return seenValue(node);
  if (!node || node instanceof AbsentNode) return undefined;
  return node instanceof ListNode
    ? getOrAdd(listViews, node, () => new Proxy(Object.assign([], { [NODE]: node }), listHandler))
    : new Proxy({ [NODE]: node }, recordHandler);
}

export const scopeOf = (node: Node): Scope => new Proxy({ [NODE]: node }, scopeHandler) as unknown as Scope;
