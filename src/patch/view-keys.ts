// The member of a view's elements that tells them apart, such as the path of a file in an archive.
import { keyed, type ListNode, type Node, unwrap, ValueNode } from '../model/fields/node.js';
import { sameValue } from '../model/notation/notation.js';
import { stepsOf } from '../model/paths/route.js';
import { first } from '../model/paths/select.js';
import { elementsIn } from '../model/walk/walk.js';
import { attempt } from '../support/errors.js';
import { getOrAdd } from '../support/maps.js';

/** The list in which a field is the key of an element, if it is that. */
export function listKeyedBy(field: Node): ListNode | undefined {
  const { key, parent } = keyed(field);
  const list = parent && keyed(parent).parent;
  return key !== undefined && list?.kind.keyMember === key ? (list as ListNode) : undefined;
}

const keysIn = new WeakMap<ListNode, Map<string, unknown[]>>();

export function countWithKey(list: ListNode, value: unknown): number {
  const byText = getOrAdd(keysIn, list, () => {
    const steps = stepsOf([list.kind.keyMember as string]);
    const keys = new Map<string, unknown[]>();
    for (const element of elementsIn(list))
      attempt(() => {
        const leaf = unwrap(first(element, steps) ?? element);
        if (leaf instanceof ValueNode) getOrAdd(keys, String(leaf.value), () => []).push(leaf.value);
      });
    return keys;
  });
  return byText.get(String(value))?.filter((each) => sameValue(each, value)).length ?? 0;
}
