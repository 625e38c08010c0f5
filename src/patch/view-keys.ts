// The member of a view's elements that tells them apart, such as the path of a file in an archive.
import { keyed, type ListNode, type Node, unwrap, ValueNode } from '../model/fields/node.js';
import { stepsOf } from '../model/paths/route.js';
import { first } from '../model/paths/select.js';
import { elementsIn } from '../model/walk/walk.js';
import { attempt } from '../support/errors.js';
import { toHex } from '../support/hex.js';
import { getOrAdd } from '../support/maps.js';

/** The list in which a field is the key of an element, if it is that. */
export function listKeyedBy(field: Node): ListNode | undefined {
  const { key, parent } = keyed(field);
  const list = parent && keyed(parent).parent;
  return key !== undefined && list?.kind.keyMember === key ? (list as ListNode) : undefined;
}

/** A text that is the same for two keys of a list that mean the same. */
function keyText(list: Node, value: unknown): string {
  const text = value instanceof Uint8Array ? toHex(value) : String(value);
  return list.kind.canonicalKey?.(text) ?? text;
}

const countsIn = new WeakMap<ListNode, Map<string, number>>();

export function countWithKey(list: ListNode, value: unknown): number {
  const counts = getOrAdd(countsIn, list, () => {
    const steps = stepsOf([list.kind.keyMember as string]);
    const found = new Map<string, number>();
    for (const element of elementsIn(list))
      attempt(() => {
        const leaf = unwrap(first(element, steps) ?? element);
        const text = leaf instanceof ValueNode ? keyText(list, leaf.value) : undefined;
        if (text !== undefined) found.set(text, (found.get(text) ?? 0) + 1);
      });
    return found;
  });
  return counts.get(keyText(list, value)) ?? 0;
}
