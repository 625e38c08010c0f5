import { BintoolError } from '../../support/errors.js';
import { closest, plural, quote, suggestion } from '../../support/words.js';
import {
  AbsentNode,
  ancestry,
  EXPORTED,
  ListNode,
  type Node,
  RecordNode,
  unwrap,
  ValueNode,
  WrapperNode,
} from '../fields/node.js';
import { DeepSearch, type Guide } from './deep.js';
import { filtered, satisfies } from './filter.js';
import { isPattern, joinPath, type Step, type Filter } from './path.js';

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

  /** Whether a filter names a member that the elements have, and its value is not among them in any letter case. */
  get lacksElement(): boolean {
    const [{ node }, [step]] = [this, this.rest];
    if (!(node instanceof ListNode) || step?.op !== 'filter') return false;
    const values = Array.from(matches(node, [{ op: 'slice' }, ...step.field], true));
    const isMisspelt = (field: Node | Miss): boolean => {
      const leaf = field instanceof Miss ? undefined : unwrap(field);
      return (
        !leaf ||
        (leaf instanceof ValueNode &&
          step.relation === '=' &&
          String(leaf.value).toLowerCase() === step.text.toLowerCase())
      );
    };
    return !values.some(isMisspelt);
  }

  at(steps: readonly Step[], index: number): this {
    this.rest = steps.slice(index);
    return this;
  }

  get error(): BintoolError {
    const { node, key, rest } = this;
    const path = rest[0]?.op === 'part' ? node.path + key : joinPath(node.path, key);
    return new BintoolError('path', this.reason(), { path });
  }
}

function describe(node: Node): string {
  if (node instanceof AbsentNode) return 'absent from this file';
  if (node instanceof ListNode) return 'an array';
  if (node instanceof RecordNode) return 'a struct';
  for (const outer of ancestry(node)) {
    if (outer.kind.undecoded) return `not decoded, since ${outer.kind.undecoded(outer)}`;
    if (outer instanceof WrapperNode && outer.damage) return `taken as bytes, since it ${outer.damage}`;
    if (outer.kind.isSealed && outer.kind.isUnknown) return 'bytes, in no format that bintool knows';
    if (outer.key !== undefined) break;
  }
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
    : record.knownNames;
  const alike =
    anyCase && !record.isOpen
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
    if (name === 'target' && at.kind.targetOf) return at.kind.targetOf(at);
    if (at instanceof RecordNode && `@${name}` === EXPORTED && at.exported) return at.exported;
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

function missingValue(list: ListNode, step: Filter): string {
  if (step.relation !== '=') return `no element has a value ${step.relation} ${quote(step.text)}`;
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

/** With a pattern for its key, one match is enough. */
function passes(element: Node, filter: Filter, anyCase: boolean): boolean {
  for (const field of follow(element, filter.field, 0, anyCase))
    if (!(field instanceof Miss) && satisfies(field, filter)) return true;
  return false;
}

function* passing(list: ListNode, filter: Filter, anyCase: boolean): Generator<Node> {
  if (filter.relation === '=' && !isPattern(filter.field))
    return yield* filtered(
      list,
      filter,
      () => JSON.stringify([filter.field, anyCase]),
      (each) => first(each, filter.field, anyCase),
    );
  for (let index = 0, element; (element = list.element(index)); index++)
    if (passes(element, filter, anyCase)) yield element;
}

function* followDeep(
  node: Node,
  steps: readonly Step[],
  from: number,
  anyCase: boolean,
): Generator<Node | Miss> {
  let isFound = false;
  const guide: Guide = {
    passes: (element, filter) => passes(element, filter, anyCase),
    *follow(start, index) {
      for (const match of follow(start, steps, index, anyCase)) if (!(match instanceof Miss)) yield match;
    },
  };
  for (const match of new DeepSearch(steps, guide).from(node, from)) {
    isFound = true;
    yield match;
  }
  if (!isFound) yield new Miss(node, () => 'no field at any depth matches the path').at(steps, from);
}

function* follow(node: Node, steps: readonly Step[], from: number, anyCase: boolean): Generator<Node | Miss> {
  for (let i = from; i < steps.length; i++) {
    const step = steps[i];
    if (step.op === 'deep') return yield* followDeep(node, steps, i, anyCase);
    const list = (step.op === 'slice' || step.op === 'filter') && unwrap(node);
    if (
      step.op === 'filter' &&
      !(list instanceof ListNode) &&
      isPattern(steps.slice(Math.max(0, i - 1), i))
    ) {
      if (!passes(node, step, anyCase))
        return yield new Miss(node.parent ?? node, () => 'no element passes all of the filters').at(steps, i);
    } else if (!(list instanceof ListNode)) {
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
      for (const element of passing(list, step, anyCase)) {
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
  for (
    ;
    i < steps.length && steps[i].op !== 'slice' && steps[i].op !== 'filter' && steps[i].op !== 'deep';
    i++
  ) {
    const next = descend(node, steps[i], anyCase);
    if (next instanceof Miss) return undefined;
    node = next;
  }
  if (i === steps.length) return node;
  const list = unwrap(node);
  if (list instanceof ListNode && !list.element(0) && steps[i].op !== 'deep') return undefined;
  for (const match of follow(node, steps, i, anyCase)) if (!(match instanceof Miss)) return match;
  return undefined;
}
