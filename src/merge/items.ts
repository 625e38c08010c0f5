// The values of serialised data in a mod. Plain JSON does not always say which type one has.
import { ListNode, type Node, RecordNode, unwrap, ValueNode } from '../model/fields/node.js';
import { GivenValue, STORED } from '../model/items/given.js';
import type { Item } from '../model/items/grammar.js';
import { nameForKey } from '../model/items/names.js';
import { isItemNode, ItemList, ItemMap, UnsetNode } from '../model/items/nodes.js';
import { elementsIn } from '../model/walk/walk.js';
import { attempt } from '../support/errors.js';
import { sameBytes, toHex } from '../support/hex.js';
import type { Json } from './change.js';

/** The summary of a member that is not there. */
export const NOT_THERE = '#absent';

export const isUnset = (node: Node): boolean =>
  node instanceof UnsetNode || (isItemNode(node) && !!node.item.isUnset);

/** What the text of a value leaves out: its type, or in serialised data the types of all that it holds. */
export function typesIn(field: Node): string {
  const node = unwrap(field);
  if (!isItemNode(node)) return node instanceof ValueNode ? node.notation.style : '';
  if (node.data.grammar.hasSchema) return '';
  const parts =
    node instanceof ListNode
      ? [...elementsIn(node)]
      : node instanceof RecordNode
        ? node.names.map((name) => node.member(name) as Node)
        : undefined;
  return parts ? `${node.item.type.label}(${parts.map(typesIn).join()})` : node.item.type.label;
}

/** Whether it is a message that a schema has and the data lacks. */
export const isUnsetMessage = (node: Node): boolean =>
  node instanceof ItemMap && !node.isOpen && isUnset(node);

/** The simplest value that gives an item's own bytes in any file, whatever it replaces or stands beside there. */
export function exactValue(node: Node, plain: Json, old?: Node): Json {
  const { parent } = node;
  if (!isItemNode(node) || node.data.grammar.hasSchema) return plain;
  const [{ item, data }, bytes] = [node, node.bytes()];
  // A label would leave the old value's tags in place, and its key.
  if (old && isItemNode(old) && (old.item.type.base === item.type || old.item.keyType !== item.keyType))
    return { [STORED]: toHex(bytes) };
  const encoded = (value: Json, like: Item | undefined): Uint8Array | undefined => {
    const given = new GivenValue(data, value, like, { isNew: true });
    const isHeld = parent instanceof ItemList || (parent instanceof ItemMap && parent.isOpen);
    return attempt(() =>
      node.run(() =>
        isHeld
          ? parent.encode(given, nameForKey(item.name ?? ''), node.offset)
          : data.grammar.write(data, given),
      ),
    );
  };
  const labelled = { [`$${item.type.label}`]: plain };
  // A mod's line does not tell a number from text, and a neighbour may be of another type.
  const forms = item.type.shape === 'value' ? [labelled] : [plain, labelled];
  const neighbours =
    parent instanceof ItemList
      ? [undefined, ...[parent.element(0)].flatMap((each) => (each && isItemNode(each) ? each.item : []))]
      : [undefined];
  const exact = forms.find((form) =>
    neighbours.every((like) => sameBytes(encoded(form, like) ?? new Uint8Array(0), bytes)),
  );
  return exact ?? { [STORED]: toHex(bytes) };
}
