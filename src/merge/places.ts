// Finds the field that a change is about, in a file that may have changed since.
import { ListNode, type Node, unwrap, ValueNode } from '../model/fields/node.js';
import { Reference } from '../model/links/reference.js';
import { parsePath, type Step } from '../model/paths/path.js';
import { matches, Miss } from '../model/paths/select.js';
import { attempt } from '../support/errors.js';
import { getOrAdd } from '../support/maps.js';
import type { Change } from './change.js';
import { type Content, wrappersOf } from './content.js';
import { partnersOf } from './pairing.js';

/** The root, then the field at each step of a change's path, as far as they are there. */
export type Finder = (change: Change) => Node[];

/** The list whose elements a field counts, where it is an index that stands for one. */
export function countedList(field: Node): ListNode | undefined {
  const leaf = attempt(() => [...wrappersOf(field)].at(-1)?.inner) ?? field;
  const [name] = [field, leaf].flatMap(({ rules }) => rules.flatMap(({ upkeep }) => upkeep?.lists ?? []));
  const list =
    name !== undefined &&
    leaf instanceof ValueNode &&
    typeof leaf.value === 'number' &&
    attempt(() => new Reference(name).find(field));
  return list && unwrap(list) instanceof ListNode ? (unwrap(list) as ListNode) : undefined;
}

const allMatches = (node: Node, step: Step): Node[] =>
  attempt(() => [...matches(node, [step])].filter((match): match is Node => !(match instanceof Miss))) ?? [];

/** Undefined unless there is just one. */
export function onlyMatch(node: Node, step: Step): Node | undefined {
  const [found, other] = allMatches(node, step);
  return other ? undefined : found;
}

/** By keys. An element with no key is known by its digest, or else by its index in a list that has its old length. */
export const findingByPath =
  (content: Content): Finder =>
  ({ path, among = [] }) => {
    const route = [content.root];
    let nth = 0;
    for (const step of parsePath(path)) {
      const node = route[route.length - 1];
      const [length, digest] = (step.op === 'index' && among[nth++]) || [];
      const list = length === undefined ? undefined : unwrap(node);
      const inPlace = list instanceof ListNode && list.length !== length ? undefined : onlyMatch(node, step);
      // In a list of the old length, a lone value is known by its place alone.
      const mayHaveMoved =
        digest && (!inPlace || (digest.startsWith('#') && content.summaryOf(inPlace) !== digest));
      const next = (mayHaveMoved && list instanceof ListNode && content.elementBy(list, digest)) || inPlace;
      if (!next) break;
      route.push(next);
    }
    return route;
  };

/** For changes that were made to `base`, of which `content` is another version. */
export function findingThrough(base: Content, content: Content): Finder {
  const partners = new Map<string, Map<number, number>>();
  return (change) => {
    const [old, steps] = [findingByPath(base)(change), parsePath(change.path)];
    const route = [content.root];
    for (const [at, step] of steps.entries()) {
      const [a, b] =
        old[at + 1] && (step.op === 'index' || step.op === 'filter')
          ? [unwrap(old[at]), unwrap(route[at])]
          : [];
      let next = a ? undefined : onlyMatch(route[at], step);
      if (a instanceof ListNode && b instanceof ListNode) {
        const pairs = getOrAdd(partners, a.path, () =>
          partnersOf({ content: base, list: a }, { content, list: b }),
        );
        let from = old[at + 1].key as number;
        // What was to go before an element that is gone goes before the next.
        if (change.action === 'insert' && at === steps.length - 1)
          while (from < a.length && !pairs.has(from)) from++;
        const index = pairs.get(from);
        next = index === undefined ? undefined : b.element(index);
        // Of members that have come to share a key, as after tar --append, the last one counts.
        if (step.op === 'filter' && !content.keysOf(b)) next = allMatches(route[at], step).at(-1) ?? next;
      }
      if (!next) break;
      route.push(next);
    }
    return route;
  };
}
