import { getOrAdd } from '../support/maps.js';
import { suggestion, quote } from '../support/words.js';
import { AbsentNode, keyed, ListNode, type Node, RecordNode, unwrap, ValueNode } from './node.js';
import { parsePath, type Step } from './path.js';
import { first, matches, Miss } from './select.js';
import type { Expression, Scope } from './type.js';

/** A layout function, in the form that kinds keep. */
export interface Formula<R = unknown> {
  (node: Node): R;
  /** The same on an object of the values in scope, for generated code that has no nodes. */
  flat?(values: never): R;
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

export function indexOf(node: Node): number | undefined {
  for (let from: Node | undefined = node; from; from = from.scope)
    for (let at: Node | undefined = from; at && (at === from || !(at instanceof RecordNode)); at = at.parent)
      if (typeof at.key === 'number') return at.key;
  return undefined;
}

/** A path in a layout, from a field to another. */
export class Reference {
  readonly steps: readonly Step[];
  private readonly head: string;
  private readonly climbs: number;
  private readonly tail: readonly Step[];

  constructor(readonly text: string) {
    this.steps = parsePath(text);
    const names = this.steps.map((step) => (step.op === 'member' ? step.name : ''));
    let climbs = 0;
    while (names[0] === '_parent' && names[climbs + 1] === '_parent') climbs++;
    this.head = names[0] ?? '';
    this.climbs = climbs;
    this.tail = this.steps.slice(climbs + 1);
  }

  /** The field that the path's first name means. */
  origin(node: Node): Node | undefined {
    let origin = lookUp(node, this.head);
    for (let i = 0; i < this.climbs; i++) origin = origin?.scope;
    return origin;
  }

  find(node: Node): Node | undefined {
    const origin = this.origin(node);
    return origin && this.tail.length > 0 ? first(origin, this.tail) : origin;
  }

  require(node: Node): Node {
    const found = this.find(node);
    if (found) return found;
    const names: string[] = [];
    for (let scope = node.scope; scope; scope = scope.scope)
      names.push(...scope.names.filter((name) => name !== node.key));
    throw node.error(
      `the layout refers to ${quote(this.text)}, which is not a field here${this.origin(node) ? '' : suggestion(this.head, names)}`,
    );
  }

  all(node: Node): Node[] {
    const origin = this.origin(node);
    return origin
      ? [...matches(origin, this.tail)].filter((match): match is Node => !(match instanceof Miss))
      : [];
  }
}

/** A field's value as layout functions see it. */
export function seenValue(field: ValueNode): unknown {
  const { preview } = field.io.session;
  return preview ? preview(field) : field.value;
}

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
    ? node.offset - node.io.start
    : name === '_remaining'
      ? node.io.end - node.offset
      : undefined;
}

const listHandler: ProxyHandler<unknown[] & Holder> = {
  get(target, key) {
    const list = target[NODE] as ListNode;
    if (isIndex(key)) list.retain();
    return key === 'length'
      ? list.length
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
      ? node.scope && node.scope.offset - node.io.start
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

/** A field's name or a function of the scope, as a formula. */
export function formulaOf<R>(source: string | Expression<R>): Formula<R> {
  if (typeof source === 'function')
    return Object.assign((node: Node) => source(scopeOf(node)), { flat: source });
  const reference = new Reference(source);
  const names = reference.steps.flatMap((step) => (step.op === 'member' ? step.name : []));
  const flat = (values: unknown): R => {
    for (const name of names) values = (values as Record<string, unknown>)[name];
    if (values === undefined)
      throw new TypeError('only a node can tell a field that is absent from one that does not exist');
    return values as R;
  };
  return Object.assign((node: Node) => viewOf(reference.require(node)) as R, {
    flat: names.length === reference.steps.length ? flat : undefined,
  });
}
