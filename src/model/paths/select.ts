import { BintoolError } from '../../support/errors.js';
import { closest, plural, quote, suggestion } from '../../support/words.js';
import { filtered } from './filter.js';
import {
  AbsentNode,
  ListNode,
  type Node,
  RecordNode,
  unwrap,
  ValueNode,
  WrapperNode,
} from '../fields/node.js';
import { joinPath, type Step } from './path.js';

/** A step that led nowhere. The error is made only when it is wanted, since patterns skip most misses. */
export class Miss {
  /** The step that failed, and those after it. */
  rest: readonly Step[] = [];

  constructor(
    /** The last field that the path did reach. */
    readonly node: Node,
    private readonly reason: () => string,
    private readonly key?: string | number,
  ) {}

  /** Whether it names a member that is only misspelt. */
  get isNearMiss(): boolean {
    const { node, key } = this;
    return node instanceof RecordNode && typeof key === 'string' && closest(key, node.names) !== undefined;
  }

  at(steps: readonly Step[], index: number): this {
    this.rest = steps.slice(index);
    return this;
  }

  get error(): BintoolError {
    return new BintoolError('path', this.reason(), { path: joinPath(this.node.path, this.key) });
  }
}

function describe(node: Node): string {
  if (node instanceof AbsentNode) return 'absent from this file';
  if (node instanceof ListNode) return 'an array';
  if (node instanceof RecordNode) return 'a struct';
  return (node as ValueNode).value === null ? 'a null pointer' : `a single value (${node.kind.label})`;
}

const subject = (node: Node): string =>
  `${node.path || 'the root'} ${(node instanceof AbsentNode && node.reason) || `is ${describe(node)}`}`;

function memberOf(node: Node, name: string, anyCase: boolean): Node | Miss {
  const record = unwrap(node);
  if (!(record instanceof RecordNode))
    return new Miss(
      record,
      () => (record instanceof AbsentNode && record.reason ? '' : 'no such field: ') + subject(record),
      name,
    );
  const exact = record.member(name);
  if (exact) return exact;
  const names = record.kind.declares
    ? record.kind.memberNames.concat(record.kind.unlistedNames)
    : record.names;
  const alike = anyCase
    ? names.filter((other) => other.normalize().toLowerCase() === name.normalize().toLowerCase())
    : [];
  if (alike.length === 1) return record.member(alike[0]) as Node;
  return new Miss(record, () => `no such field${suggestion(name, names)}`, name);
}

function partOf(node: Node, name: string): Node | Miss {
  let contents: Node | undefined;
  for (let at = node; ; at = at.inner) {
    const part =
      name === 'raw' ? at.raw : [...at.fittings(), ...at.closers()].find(({ key }) => key === `@${name}`);
    if (part) return part;
    if (!(at instanceof WrapperNode))
      return contents ?? new Miss(node, () => `this field has no @${name}`, `@${name}`);
    if (name === 'bytes') contents = at.contents ?? contents;
  }
}

/** Follows a step that names one field. */
export function descend(node: Node, step: Step, anyCase = false): Node | Miss {
  if (step.op === 'member') return memberOf(node, step.name, anyCase);
  if (step.op === 'part') return partOf(node, step.name.toLowerCase());
  const list = unwrap(node);
  if (!(list instanceof ListNode) || step.op !== 'index')
    return new Miss(
      list,
      () => (list instanceof AbsentNode && list.reason) || `cannot be indexed: it is ${describe(list)}`,
    );
  const index = step.index < 0 ? list.length + step.index : step.index;
  const element = index < 0 ? undefined : list.element(index);
  return (
    element ??
    new Miss(list, () => `no such element: the array has ${plural(list.length, 'element')}`, step.index)
  );
}

function missingValue(list: ListNode, step: Step & { op: 'filter' }): string {
  const values = new Set<string>();
  for (let i = 0, element; i < 500 && (element = list.element(i)); i++) {
    const field = first(element, step.field);
    const leaf = field && unwrap(field);
    if (leaf instanceof ValueNode) values.add(leaf.notation.format(leaf.value));
  }
  return `no element has the value ${quote(step.text)}${suggestion(step.text, [...values])}`;
}

/** For a path that is no pattern. */
export function reach(node: Node, steps: readonly Step[], anyCase = false): Node | Miss {
  let at = node;
  for (let i = 0; i < steps.length; i++) {
    const next = descend(at, steps[i], anyCase);
    if (next instanceof Miss) return next.at(steps, i);
    at = next;
  }
  return at;
}

function* follow(node: Node, steps: readonly Step[], from: number, anyCase: boolean): Generator<Node | Miss> {
  for (let i = from; i < steps.length; i++) {
    const step = steps[i];
    const list = (step.op === 'slice' || step.op === 'filter') && unwrap(node);
    if (!(list instanceof ListNode)) {
      const next = descend(node, step, anyCase);
      if (next instanceof Miss) return yield next.at(steps, i);
      node = next;
    } else if (step.op === 'slice') {
      const bound = (index: number): number => (index < 0 ? Math.max(0, list.length + index) : index);
      const to = bound(step.to ?? Infinity);
      for (let index = bound(step.from ?? 0), element; index < to && (element = list.element(index)); index++)
        yield* follow(element, steps, i + 1, anyCase);
      return;
    } else if (step.op === 'filter') {
      let matched = false;
      const name = (): string => JSON.stringify([step.field, anyCase]);
      for (const element of filtered(list, name, (each) => first(each, step.field, anyCase), step.text)) {
        matched = true;
        yield* follow(element, steps, i + 1, anyCase);
      }
      if (!matched) yield new Miss(list, () => missingValue(list, step)).at(steps, i);
      return;
    }
  }
  yield node;
}

/** Every field that a path names, and every place where it leads nowhere. */
export const outcomes = (node: Node, steps: readonly Step[], anyCase = false): Generator<Node | Miss> =>
  follow(node, steps, 0, anyCase);

/** The fields that a path names. Under a pattern, elements that lack the field are skipped; if all do, the first miss is given. */
export function* matches(node: Node, steps: readonly Step[], anyCase = false): Generator<Node | Miss> {
  let miss: Miss | undefined;
  let found = false;
  for (const match of follow(node, steps, 0, anyCase)) {
    if (match instanceof Miss) miss ??= match;
    else {
      found = true;
      yield match;
    }
  }
  if (miss && !found) yield miss;
}

export function* select(node: Node, steps: readonly Step[]): Generator<Node> {
  for (const match of matches(node, steps)) {
    if (match instanceof Miss) throw match.error;
    yield match;
  }
}

export function first(node: Node, steps: readonly Step[], anyCase = false): Node | undefined {
  // Layouts ask this of each element, mostly of short lists, so it does without generators as far as it can.
  let i = 0;
  for (; i < steps.length && steps[i].op !== 'slice' && steps[i].op !== 'filter'; i++) {
    const next = descend(node, steps[i], anyCase);
    if (next instanceof Miss) return undefined;
    node = next;
  }
  if (i === steps.length) return node;
  const list = unwrap(node);
  if (list instanceof ListNode && !list.element(0)) return undefined;
  for (const match of follow(node, steps, i, anyCase)) if (!(match instanceof Miss)) return match;
  return undefined;
}
