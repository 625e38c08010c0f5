// Where an element lies, with all that it points at. Finding that costs a fraction of reading the element.
import { offsetFaults } from '../../../engine/faults.js';
import { type Kind, Trait } from '../../../model/fields/kind.js';
import {
  AbsentNode,
  JumpNode,
  type Key,
  ListNode,
  type Node,
  PackedNode,
  RecordNode,
  type ValueNode,
  WrapperNode,
} from '../../../model/fields/node.js';
import type { Pointer, Wiring } from '../../../model/fields/roles.js';
import type { Anchor } from '../../../model/links/ties.js';
import { unionWithin } from '../../../support/graph.js';
import { getOrAdd } from '../../../support/maps.js';
import type { Range } from '../../../support/ranges.js';
import { OffsetReaders } from './readers.js';

const MOST_NODES = 200;

/** What the offsets at one place in the layout have in common. */
interface OffsetForm {
  /** The keys from the element to the pointer and to the offset, with none for what a wrapper holds. */
  routes: readonly [pointer: readonly Key[], holder: readonly Key[]];
  wiring: Wiring;
  kind: Kind;
  little: boolean;
  /** Set where the base is a field outside the element, which alone can say where bytes added at its start go. */
  isBaseOutside: boolean;
  /** Whether only pointers read it. */
  isUnread: boolean;
}

/** A pointer that is stored in the element, and is not null. */
export interface StoredOffset {
  form: OffsetForm;
  /** Where it is stored. */
  at: number;
  base: Anchor;
  target: number;
}

/** It holds no node of the element, since those of a whole array would not fit in memory. */
export interface Outline {
  /** The element, then each target. Their fields leave none of their bytes out. */
  blocks: readonly Range[];
  offsets: readonly StoredOffset[];
}

/** For a struct with a stated size. */
export const hasSlack = ({ declares, isBitGroup, size, children }: Kind): boolean =>
  !!declares &&
  !isBitGroup &&
  size !== undefined &&
  size > children.reduce((sum, child) => sum + (child.size ?? 0), 0);

const mayLeaveGaps = unionWithin<Kind>((kind) => +(kind.opensWindow || hasSlack(kind)), 1);
export const isWorthEntering = (kind: Kind): boolean => kind.has(Trait.jumps) || mayLeaveGaps(kind) > 0;

/** A block that fills the window may be the room that other fields grow into. */
export const fits = (kind: Kind, end: number, limit: number): boolean =>
  end < limit || (end === limit && kind.size !== undefined);

/** Whether an offset takes whole bytes, which only one block has. */
export const liesAlone = (at: number, { size = 0.5 }: Kind, blocks: readonly Range[]): boolean =>
  at % 1 === 0 &&
  size % 1 === 0 &&
  blocks.filter(({ start, end }) => start < at + size && end > at).length === 1;

export function routeFrom(element: Node, field: Node): Key[] | undefined {
  const route: Key[] = [];
  let node: Node | undefined = field;
  for (; node && node !== element; node = node.parent) route.unshift(node.key);
  return node && route;
}

export class Surveyor {
  private readonly readers = new OffsetReaders();
  private readonly parts = new Map<Kind, string[] | null>();
  private blocks: Range[] = [];
  private pointers: Pointer[] = [];
  private count = 0;

  private block(node: Node): boolean {
    const { kind, window, offset, end } = node;
    if (!fits(kind, end, window.limit)) return false;
    this.blocks.push({ start: offset, end });
    return this.visit(node);
  }

  private pointer(node: Pointer): boolean {
    const { amount, follows } = node.kind.wiring;
    if (node.isReference || !(amount.isStored || follows)) return false;
    if (node.isNull) return true;
    if (!follows) this.pointers.push(node);
    return (
      node.inner.window.source === node.window.source &&
      offsetFaults(node).length === 0 &&
      this.block(node.inner)
    );
  }

  private record(node: RecordNode): boolean {
    const { kind } = node;
    const names = getOrAdd(this.parts, kind, () =>
      hasSlack(kind)
        ? null
        : kind.memberNames.filter((name) => isWorthEntering(kind.memberKind?.(name) as Kind)),
    );
    return !!names && names.every((name) => this.visit(node.member(name) as Node));
  }

  private visit(node: Node): boolean {
    const { kind } = node;
    if (kind.isSealed || node instanceof PackedNode || node instanceof AbsentNode || !isWorthEntering(kind))
      return true;
    if (++this.count > MOST_NODES) return false;
    if (node instanceof RecordNode) return this.record(node);
    if (node instanceof JumpNode) return node.isPointer() && this.pointer(node);
    if (node instanceof WrapperNode)
      return this.visit(node.inner) && (!kind.opensWindow || node.inner.end === node.inner.window.end);
    if (!(node instanceof ListNode)) return false;
    for (let index = 0, element; (element = node.element(index)); index++)
      if (!this.visit(element)) return false;
    return true;
  }

  private storedOffset(pointer: Pointer, element: Node): StoredOffset | undefined {
    const { base, inner, kind } = pointer;
    const holder = pointer.raw as ValueNode;
    const at = holder.offset;
    if (!liesAlone(at, holder.kind, this.blocks) || !(base.node || base.isWindowStart)) return undefined;
    const toHolder = routeFrom(element, holder);
    if (!toHolder) return undefined;
    const isInside = !!base.node && !!routeFrom(element, base.node);
    return {
      form: {
        routes: [routeFrom(element, pointer) as Key[], toHolder],
        wiring: kind.wiring,
        kind: holder.kind,
        little: holder.window.little,
        isBaseOutside: !isInside && !!base.node,
        isUnread: this.readers.isUnread(holder, element),
      },
      at,
      base: { position: base.position, isWindowStart: !isInside && !!base.isWindowStart },
      target: inner.offset,
    };
  }

  /** Undefined for an element that has to be read to be understood. */
  outline(element: Node): Outline | undefined {
    [this.blocks, this.pointers, this.count] = [[], [], 0];
    if (!this.block(element)) return undefined;
    const offsets = this.pointers.map((pointer) => this.storedOffset(pointer, element));
    return offsets.includes(undefined)
      ? undefined
      : { blocks: this.blocks, offsets: offsets as StoredOffset[] };
  }
}

function step(node: Node, key: Key): Node {
  if (key === undefined) return (node as WrapperNode).inner;
  if (typeof key === 'number') return (node as ListNode).element(key) as Node;
  return (node instanceof RecordNode ? node.member(key) : node.raw) as Node;
}

export interface OutlinedElement {
  list: ListNode;
  index: number;
  outline: Outline;
}

export const fieldAt = ({ list, index, outline }: OutlinedElement, route: readonly Key[]): Node =>
  route.reduce(step, list.kind.children[0].at(list, index, outline.blocks[0].start, list.window));
