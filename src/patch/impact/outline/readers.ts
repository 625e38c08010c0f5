// Finds out whether an element reads a stored offset for anything but to follow it.
import type { Kind } from '../../../model/fields/kind.js';
import {
  AbsentNode,
  ListNode,
  type Node,
  PackedNode,
  RecordNode,
  WrapperNode,
  type Key,
} from '../../../model/fields/node.js';
import type { Need } from '../../../model/links/needs.js';
import { outerNeeds } from '../../../model/links/outer-needs.js';
import { elementsIn } from '../../../model/walk/walk.js';
import { unionWithin } from '../../../support/graph.js';
import { getOrAdd } from '../../../support/maps.js';

/** Whether a need takes in fields that it does not name. */
const isOpenEnded = ({ names, isRangeEnd }: Need): boolean =>
  names.length === 0 || !!isRangeEnd || ['@struct', '@window', '_parent'].includes(names[names.length - 1]);

/** How far a kind looks past its own end, at most. */
const peekOf = (kind: Kind, { size = 0 }: Need): number => Math.max(0, size - (kind.size ?? 0));

/** Whether a kind itself may read a field that has these names on its path, other than to aim. */
export function mayRead(kind: Kind, names: readonly Key[]): boolean {
  const aims = kind.pointsAway ? kind.amounts()[0].needs.length : 0;
  return kind
    .needs()
    .slice(aims)
    .some(
      (need) =>
        isOpenEnded(need) || peekOf(kind, need) > 0 || need.names.some((name) => names.includes(name)),
    );
}

/** How many bytes a kind looks at, from its start on. Undefined if it needs anything else. */
export function peekSize(kind: Kind): number | undefined {
  const sizes = kind.needs().map(({ size }) => size);
  return sizes.includes(undefined) ? undefined : Math.max(...(sizes as number[]));
}

/** Looks through an element for what reads the offsets that have the same path in all elements. */
class Readers {
  private readonly within: (kind: Kind) => number;
  private readonly own = new Map<Kind, boolean>();
  private readonly parts = new Map<Kind, string[]>();

  constructor(private readonly names: readonly string[]) {
    this.within = unionWithin<Kind>((kind) => +mayRead(kind, names), 1);
  }

  private readsItself({ kind, offset }: Node, holder: Node): boolean {
    if (!getOrAdd(this.own, kind, () => mayRead(kind, this.names))) return false;
    const size = peekSize(kind);
    return size === undefined || (holder.offset < offset + size && holder.end > offset);
  }

  areUnder(node: Node, holder: Node): boolean {
    const { kind } = node;
    if (!this.within(kind) || kind.isSealed || node instanceof AbsentNode) return false;
    if (node instanceof PackedNode) return outerNeeds(kind).length > 0;
    if (this.readsItself(node, holder)) return true;
    if (node instanceof WrapperNode) return this.areUnder(node.inner, holder);
    if (node instanceof ListNode) {
      for (const element of elementsIn(node)) if (this.areUnder(element, holder)) return true;
      return false;
    }
    const parts = getOrAdd(this.parts, kind, () =>
      kind.memberNames.filter((name) => this.within(kind.memberKind?.(name) as Kind)),
    );
    return (
      node instanceof RecordNode && parts.some((name) => this.areUnder(node.member(name) as Node, holder))
    );
  }
}

/** The names that lead from an element to an offset. Undefined if anything on the way looks at what it holds. */
export function namesTo(holder: Node, element: Node): string[] | undefined {
  const names: string[] = [];
  for (let node: Node | undefined = holder; node; node = node.parent) {
    const { kind, key } = node;
    if (kind.isBitGroup || kind.rules.length > 0 || kind.steering || kind.derivation) return undefined;
    if (node === element) return names;
    if (typeof key === 'string') names.push(key);
  }
  return undefined;
}

export class OffsetReaders {
  private readonly byPath = new Map<string, Readers>();

  isUnread(holder: Node, element: Node): boolean {
    const names = namesTo(holder, element);
    return (
      !!names && !getOrAdd(this.byPath, names.join(), () => new Readers(names)).areUnder(element, holder)
    );
  }
}
