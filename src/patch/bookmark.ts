import { ListNode, type Node, unwrap, ValueNode } from '../model/fields/node.js';
import { type Keys, keysTo, pathOf, routeTo, storedPath } from '../model/paths/route.js';
import { getOrAdd } from '../support/maps.js';
import type { Lineage } from './lineage.js';
import { recordOf } from './plan/hooks/request.js';

const indices = new WeakMap<Node, Map<string, number>>();

/** For a match that is not stored, and is known only by what a function calls it. */
const labelOf = (match: Node): unknown =>
  match instanceof ValueNode && !match.isStored ? match.value : undefined;

/** A way to find a field in later states. In a view it goes by the record, since the indices there may change. */
export function bookmark(field: Node, lineage: Lineage): (root: Node) => Keys | undefined {
  const element = [...routeTo(field)].find(({ parent }) => parent instanceof ListNode && parent.matchAt);
  if (!element) {
    const trace = lineage.trace(field);
    return () => lineage.keysNow(trace);
  }
  const [view, record] = [lineage.trace(element.parent as Node), lineage.trace(recordOf(element))];
  const inside = keysTo(field).slice(keysTo(element).length);
  const label = labelOf(recordOf(element));
  if (label !== undefined)
    return (root) => {
      const found = lineage.find(root, view);
      const index = (found && (unwrap(found) as ListNode).matches?.map(labelOf).indexOf(label)) ?? -1;
      return index < 0 ? undefined : [...keysTo(found as Node), index, ...inside];
    };
  return (root) => {
    const [found, keys] = [lineage.find(root, view), lineage.keysNow(record)];
    if (!found || !keys) return undefined;
    const list = unwrap(found) as ListNode;
    const byPath = (): Map<string, number> =>
      getOrAdd(indices, list, () => new Map(list.matches?.map((match, i) => [storedPath(match), i])));
    const inPlace = list.matchAt?.(element.key as number);
    const path = pathOf(keys);
    const index = inPlace && storedPath(inPlace) === path ? (element.key as number) : byPath().get(path);
    return index === undefined ? undefined : [...keysTo(list), index, ...inside];
  };
}
