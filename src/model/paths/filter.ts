// `list[field=text]`. A list that is asked again and again gets an index, so that many keyed edits take linear time.
import { attempt } from '../../support/errors.js';
import { getOrAdd } from '../../support/maps.js';
import { type ListNode, type Node, unwrap, ValueNode } from '../fields/node.js';
import type { Notation } from '../notation/notation.js';
import { parseReal } from '../notation/numbers.js';
import type { Sink } from '../scan/code.js';
import { ListScanner } from '../scan/scanner.js';
import { ValueSite, type Code } from '../scan/sites.js';
import { unscannable } from '../scan/unscannable.js';
import { isWithin, memberSuffix, type Filter } from './path.js';

/** A search that ends sooner costs less than keeping count of it. */
const LONG_SEARCH = 32;
const SEARCHES_BEFORE_INDEX = 3;

type FieldOf = (element: Node) => Node | undefined;

/** A search asks every element for the same text. */
const lastParsed = new WeakMap<Notation, { text: string; value: unknown }>();

function parsed(notation: Notation, text: string): unknown {
  let last = lastParsed.get(notation);
  if (last?.text !== text)
    lastParsed.set(notation, (last = { text, value: attempt(() => notation.parse(text, {})) }));
  return last.value;
}

const spells = (text: string, notation: Notation, value: unknown): boolean =>
  notation.format(value) === text || parsed(notation, text) === value;

export function hasValue(node: Node, text: string): boolean {
  const field = unwrap(node);
  return field instanceof ValueNode && spells(text, field.notation, field.value);
}

/** Takes the elements, `loops` arrays deep, that have a filter's field with another value. */
export function mismatches({ field, relation, text }: Filter, loops: number): Sink {
  const path = field.map((step) => (step.op === 'member' ? memberSuffix(step.name) : '[]')).join('');
  let differs: Code;
  return {
    wants: (slot) => slot.loops < loops || (slot.loops === loops && isWithin(path, slot.suffix)),
    element(_list, _index, code) {
      differs = relation === '=' ? code.let('false') : unscannable();
    },
    leave(site, code) {
      if (site.slot.loops !== loops) return;
      if (site instanceof ValueSite && site.slot.suffix === path) {
        const test = (value: unknown): boolean => spells(text, site.notation, value);
        code.add(`${differs} = !${code.constant(test)}(${code.read(site)});`);
      }
      if (typeof site.key === 'number') code.require(differs);
    },
  };
}

class KeyIndex {
  private readonly notations = new Set<Notation>();
  /** By a field's value, and by its text. */
  private readonly indices = new Map<unknown, number[]>();

  constructor(list: ListNode, fieldOf: FieldOf) {
    for (let index = 0, element; (element = list.element(index)); index++) {
      const found = fieldOf(element);
      const field = found && unwrap(found);
      if (!(field instanceof ValueNode)) continue;
      this.notations.add(field.notation);
      for (const key of [field.value, field.notation.format(field.value)])
        getOrAdd(this.indices, key, () => []).push(index);
    }
  }

  /** The elements that may match, in order. */
  candidates(text: string): number[] {
    const keys = [text, ...Array.from(this.notations, (notation) => parsed(notation, text))];
    return [...new Set(keys.flatMap((key) => this.indices.get(key) ?? []))].sort((a, b) => a - b);
  }
}

const searches = new WeakMap<ListNode, Map<string, { count: number; index?: KeyIndex }>>();

function indexAfterSearch(list: ListNode, name: string, fieldOf: FieldOf): KeyIndex | undefined {
  const known = getOrAdd(
    getOrAdd(searches, list, () => new Map()),
    name,
    () => ({ count: 0 }),
  );
  // A list with a fault gets none, since only a search in order meets that in its turn.
  if (++known.count === SEARCHES_BEFORE_INDEX) known.index = attempt(() => new KeyIndex(list, fieldOf));
  return known.index;
}

/** The elements whose field has a filter's value. `name` tells that field from others. */
export function* filtered(
  list: ListNode,
  filter: Filter,
  name: () => string,
  fieldOf: FieldOf,
): Generator<Node> {
  const { text } = filter;
  const { isSupposing, compileAfter } = list.window.session;
  const isMatch = (element: Node): boolean => {
    const field = fieldOf(element);
    return !!field && hasValue(field, text);
  };
  const isStable = list.scannable > 0 && !isSupposing;
  let known = isStable ? searches.get(list)?.get(name())?.index : undefined;
  let scanner: ListScanner | undefined;
  let index = 0;
  for (let element, steps = 1; !known && (element = list.element(index)); steps++) {
    // The code serves one search, so it pays later than other scans do.
    if (isStable && index >= 4 * compileAfter) scanner ??= new ListScanner(mismatches(filter, 0));
    const next = scanner?.run(element, Infinity, true) ?? index;
    if (next === index && isMatch(element)) yield element;
    index = Math.max(next, index + 1);
    if (steps === LONG_SEARCH && isStable) known = indexAfterSearch(list, name(), fieldOf);
  }
  for (const candidate of known?.candidates(text) ?? []) {
    const element = list.element(candidate) as Node;
    if (candidate >= index && isMatch(element)) yield element;
  }
}

/** `*` stands for any text, and `?` for one character. Going back to the last star alone keeps it from taking long. */
function fitsPattern(text: readonly string[], pattern: readonly string[]): boolean {
  let [at, next, star, resume] = [0, 0, -1, 0];
  while (at < text.length)
    if (pattern[next] === '*') [star, resume] = [++next, at];
    else if (pattern[next] === '?' || pattern[next] === text[at]) [at, next] = [at + 1, next + 1];
    else if (star < 0) return false;
    else [at, next] = [++resume, star];
  return pattern.slice(next).every((char) => char === '*');
}

type Ordered = number | bigint | string;

/** A field's value and a text, in forms that can be ordered. An enum goes by its numbers. */
function comparable(field: ValueNode, text: string): [Ordered, Ordered] | undefined {
  const { notation, value } = field;
  if (notation.numberOf && field.raw) {
    return [field.raw.value as Ordered, notation.numberOf(text) ?? parseReal(text, {})];
  }
  const given = parsed(notation, text) as Ordered | undefined;
  if (typeof value === 'string') return [value, given ?? text];
  return typeof value === 'number' || typeof value === 'bigint'
    ? [value, given ?? parseReal(text, {})]
    : undefined;
}

/** Whether a field stands in a filter's relation to its text. */
export function satisfies(node: Node, { relation, text }: Filter): boolean {
  if (relation === '=') return hasValue(node, text);
  const field = unwrap(node);
  if (!(field instanceof ValueNode)) return false;
  if (relation === '!=') return !hasValue(field, text);
  if (relation === '~=') return fitsPattern([...field.notation.format(field.value)], [...text]);
  const [own, given] = field.run(() => comparable(field, text)) ?? [];
  if (own === undefined || given === undefined) return false;
  return (relation[0] === '<' ? own < given : own > given) || (relation[1] === '=' && own == given);
}
