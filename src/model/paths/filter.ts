// `list[field=text]`. A list that is asked again and again gets an index, so that many keyed edits take linear time.
import { attempt } from '../../support/errors.js';
import { getOrAdd } from '../../support/maps.js';
import { type ListNode, type Node, unwrap, ValueNode } from '../fields/node.js';
import type { Notation } from '../notation/notation.js';
import { parseReal } from '../notation/numbers.js';
import type { Filter } from './path.js';

/** A search that ends sooner costs less than keeping count of it. */
const LONG_SEARCH = 32;
const SEARCHES_BEFORE_INDEX = 3;

type FieldOf = (element: Node) => Node | undefined;

export function hasValue(node: Node, text: string): boolean {
  const field = unwrap(node);
  if (!(field instanceof ValueNode)) return false;
  const { notation, value } = field;
  return notation.format(value) === text || attempt(() => notation.parse(text, {})) === value;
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
    const keys = [text, ...Array.from(this.notations, (notation) => attempt(() => notation.parse(text, {})))];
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

/** The elements whose field has a value. `name` tells that field from others. */
export function* filtered(
  list: ListNode,
  name: () => string,
  fieldOf: FieldOf,
  text: string,
): Generator<Node> {
  const isMatch = (element: Node): boolean => {
    const field = fieldOf(element);
    return !!field && hasValue(field, text);
  };
  const isStable = list.scannable > 0 && !list.window.session.isSupposing;
  let known = isStable ? searches.get(list)?.get(name())?.index : undefined;
  let index = 0;
  for (let element; !known && (element = list.element(index));) {
    if (isMatch(element)) yield element;
    if (++index === LONG_SEARCH && isStable) known = indexAfterSearch(list, name(), fieldOf);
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
  const given = attempt(() => notation.parse(text, {})) as Ordered | undefined;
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
