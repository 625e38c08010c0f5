// The order of the things that can happen at one position of a source.
import { JumpNode, ListNode, type Node } from '../../model/fields/node.js';
import { attempt } from '../../support/errors.js';

/** What can stand at one place among the children of a field, from first to last. */
const SLOTS = ['newTarget', 'extentPadding', 'targetPadding', 'newElement', 'emptyTarget', 'field'] as const;

/** A place among the children of a field. `sequence` decides within a slot. */
export interface Rank {
  /** The index of a member or an element, or else a position. */
  at: number;
  slot: (typeof SLOTS)[number];
  sequence?: number;
}

/** After everything that a field holds. */
export const LAST: Rank = { at: Infinity, slot: 'field' };

/** A rank for each level, the outermost first. */
export type Order = readonly Rank[];

function rankOf(node: Node): Rank {
  const { parent, key, offset } = node;
  if (key === '@padding') return LAST;
  if (parent?.kind.declarationOf && typeof key === 'string')
    return { at: parent.kind.declarationOf(key)?.index ?? -1, slot: 'field' };
  if (parent instanceof ListNode && typeof key === 'number') return { at: key, slot: 'field' };
  // Several of these can lie at one position, and what they gain must not mingle.
  const isEmptyTarget = parent instanceof JumpNode && attempt(() => node.end) === offset;
  return isEmptyTarget
    ? { at: offset, slot: 'emptyTarget', sequence: (parent.raw ?? parent).offset }
    : { at: offset, slot: 'field' };
}

/** The order of the innermost of `holders`, or of something at `rank` inside it. */
export function orderOf(holders: readonly Node[], rank?: Rank): Order {
  const order = holders.map(rankOf).reverse();
  return rank ? [...order, rank] : order;
}

function compareRanks(a: Rank, b: Rank): number {
  if (a.at !== b.at) return a.at - b.at;
  return SLOTS.indexOf(a.slot) - SLOTS.indexOf(b.slot) || (a.sequence ?? 0) - (b.sequence ?? 0);
}

export function compareOrders(a: Order, b: Order): number {
  for (let i = 0; i < a.length && i < b.length; i++) {
    const difference = compareRanks(a[i], b[i]);
    if (difference !== 0) return difference;
  }
  return a.length - b.length;
}
