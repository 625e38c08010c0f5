// The bytes around an item's children: its key, its lengths and its end mark.
import type { ValueKind } from '../fields/kind.js';
import type { Key, ListNode, Node, ValueNode } from '../fields/node.js';
import { Amount } from '../links/amount.js';
import type { Ties } from '../links/ties.js';
import { bytesNotation, type Notation } from '../notation/notation.js';
import { integerNotation, narrow } from '../notation/numbers.js';
import type { WindowData } from './data.js';
import type { Item, ItemLength, ItemType } from './grammar.js';

export interface Placed {
  readonly item: Item;
  readonly data: WindowData;
}

type MakeNode = (placed: Placed, parent: Node, key: Key) => Node;

const typeOf = (label: string, notation: Notation, role: string): ItemType => ({
  label,
  shape: 'value',
  like: { notation } as ValueKind,
  role,
});

const FRAME = typeOf('bytes', bytesNotation as Notation, 'a key, a type or a length');
const LENGTH = typeOf('length', integerNotation(0n, 2n ** 53n - 1n, narrow) as Notation, 'a length');

export function fittingsOf(node: Node & Placed, key: '@head' | '@terminator', make: MakeNode): ValueNode[] {
  const { item, data } = node;
  const size = key === '@head' ? item.bodyStart - item.start : (item.closerSize ?? 0);
  if (size === 0) return [];
  const start = key === '@head' ? item.start : node.end - size;
  const frame: Item = {
    type: FRAME,
    start,
    bodyStart: start,
    end: start + size,
    rewrite: ({ value }) => value as Uint8Array,
  };
  return [make({ item: frame, data }, node, key) as ValueNode];
}

export function lengthNode(
  owner: Node,
  { data, item: { bodyStart } }: Placed,
  length: ItemLength,
  value: number,
  make: MakeNode,
): ValueNode {
  const { start, end } = length;
  const item: Item = {
    type: LENGTH,
    start,
    bodyStart: start,
    end,
    value,
    rewrite: (given) => length.write(given.value as number),
  };
  // An entry of a map may have a length of its own, around that of its value.
  const isOuter = !!length.of && length.end < bodyStart;
  return make({ item, data }, owner, isOuter ? '@head' : '@length') as ValueNode;
}

class StoredAmount extends Amount {
  constructor(
    noun: string,
    private readonly find: () => ValueNode,
  ) {
    super({}, noun);
  }

  override holder(): ValueNode {
    return this.find();
  }
}

/** The count of a map is not among these: it is stored by the edit that changes it. */
export function tieItem(node: Node, placed: Placed, ties: Ties, make: MakeNode): void {
  const { item } = placed;
  for (const length of item.lengths?.() ?? []) {
    const { of } = length;
    if (!of && item.type.shape !== 'list') continue;
    const value = of ? of.end - of.start : (node as ListNode).length;
    const amount = new StoredAmount(of ? 'size' : 'count', () =>
      lengthNode(node, placed, length, value, make),
    );
    if (of) ties.length(node, amount, of.start, of.end);
    else ties.count(node, amount, value);
  }
}
