// Where a new pointer target goes: inside the container that owns it, and beside its like.
import { Coverage } from '../../engine/coverage.js';
import { fileEnd } from '../../engine/sub-file.js';
import { type Kind, Trait } from '../../model/fields/kind.js';
import {
  isInImmovable,
  JumpNode,
  keyed,
  landing,
  ListNode,
  type Node,
  RecordNode,
  unwrap,
  ValueNode,
  WrapperNode,
} from '../../model/fields/node.js';
import type { Pointer } from '../../model/fields/roles.js';
import type { ByteWindow } from '../../model/fields/window.js';
import type { Derivation } from '../../model/links/ties.js';
import { keysTo, routeTo, stepsOf } from '../../model/paths/route.js';
import { first } from '../../model/paths/select.js';
import { walk } from '../../model/walk/walk.js';
import { attempt } from '../../support/errors.js';
import { unionWithin } from '../../support/graph.js';
import { getOrAdd } from '../../support/maps.js';
import { FieldMap } from '../../model/fields/identity.js';
import { bytesAtBase } from '../heap.js';
import { poolEnd } from './pool.js';

export interface Spot {
  offset: number;
  /** The stated extents that it belongs in. */
  extents?: ValueNode[];
  /** The heap that it belongs in, and grows with all that is around it. */
  heap?: Node;
}

/** A stated extent around a pointer that can hold targets, and the struct that it is about. */
interface Container {
  field: ValueNode;
  struct: Node;
  start: number;
  end: number;
}

/** The extents in a struct, or in a header of it. */
function extentsIn(node: Node, depth = 0): ValueNode[] {
  if (node instanceof ValueNode) return node.kind.derivation?.isExtent ? [node] : [];
  if (!node.kind.has(Trait.jumps) || node.kind.pointsAway || node.kind.opensWindow) return [];
  if (node instanceof WrapperNode) return extentsIn(node.inner, depth);
  if (!(node instanceof RecordNode) || depth > 1) return [];
  return node.names.flatMap((name) => attempt(() => extentsIn(node.member(name) as Node, depth + 1)) ?? []);
}

/** The smallest first. */
function containersOf(pointer: Pointer): Container[] {
  const { targetWindow, offset } = pointer;
  const structs = [...routeTo(pointer)].filter(
    (node) => node instanceof RecordNode && node.window.source === targetWindow.source,
  );
  const containers = structs
    .flatMap((node) => extentsIn(node))
    .flatMap((field): Container[] => {
      const { leadsTo, takesTargets } = field.kind.derivation as Derivation;
      const end = leadsTo?.(field) as number;
      const start = end - Number(field.value);
      const struct = structs.find((node) => node.offset <= start && node.offset >= targetWindow.start);
      if (!struct || offset < start || pointer.end > end || end > targetWindow.end) return [];
      // A struct with no target yet can grow only if no field comes straight after it.
      const hasRoom =
        end > struct.end ||
        (end === struct.end &&
          takesTargets &&
          (end === targetWindow.end || landing(keyed(struct)) !== keyed(struct)));
      return hasRoom ? [{ field, struct, start, end }] : [];
    });
  return containers.sort((a, b) => a.end - a.start - (b.end - b.start));
}

/** A place for new bytes, moved before any field that ends there and has to stay next to what follows it. */
function beforeAttached(pointer: Pointer, offset: number): number {
  const { source, start } = pointer.targetWindow;
  const top = [...routeTo(pointer)].findLast(
    ({ window }) => window.source === source && window.start === start,
  );
  if (!top || !hasAttached(top.kind)) return offset;
  let place = offset;
  const enter = (node: Node): boolean => {
    if (node.kind.isAttached && landing(node).end === offset) place = landing(node).offset;
    return hasAttached(node.kind) > 0 && !(node instanceof ListNode);
  };
  walk(top, { enter, fail: () => {} });
  return place;
}

const hasAttached = unionWithin<Kind>((kind) => +!!kind.isAttached, 1);

export class TargetPlacement {
  private readonly ends = new FieldMap<number>();
  private readonly poolEnds = new Map<string, { end?: number }>();
  private readonly verdicts = new FieldMap<Map<number, boolean>>();

  /** `isNew` tells the pointers that have no target yet. */
  constructor(private readonly isNew: (pointer: Node) => boolean) {}

  /** A container owns targets of a kind unless those that it has all lie outside it, as names in a shared pool do. */
  private owns({ field, struct, start, end }: Container, { kind }: Pointer): boolean {
    const { id } = kind.target.actual;
    return getOrAdd(
      getOrAdd(this.verdicts, field, () => new Map<number, boolean>()),
      id,
      () => {
        let [inside, outside] = [false, false];
        const enter = (node: Node): boolean => {
          if (inside || !node.kind.has(Trait.jumps) || node.kind.isSealed || this.isNew(node)) return false;
          if (!node.isPointer() || node.isNull || node.kind.target.actual.id !== id) return true;
          if (node.destination >= start && node.destination < end) inside = true;
          else outside = true;
          return false;
        };
        walk(struct, { enter, fail: () => {} });
        return inside || !outside;
      },
    );
  }

  /** Targets that a table leads to stay in its order, since a size may be the distance to the next. */
  private amongSiblings(pointer: Pointer, directions = [1, -1], countsEmpty = true): number | undefined {
    const element = [...routeTo(pointer)].find(({ key }) => typeof key === 'number');
    if (!element) return undefined;
    const steps = stepsOf(keysTo(pointer).slice(keysTo(element).length));
    for (const direction of directions)
      for (
        let index = (element.key as number) + direction, other;
        index >= 0 && (other = (element.parent as ListNode).element(index));
        index += direction
      ) {
        let sibling = first(other, steps);
        while (sibling instanceof WrapperNode && !(sibling instanceof JumpNode)) sibling = sibling.inner;
        if (
          sibling?.isPointer() &&
          sibling.kind.id === pointer.kind.id &&
          !this.isNew(sibling) &&
          // An empty one at the very start has no place of its own.
          ((countsEmpty && sibling.inner.offset > sibling.window.start) ||
            sibling.inner.end > sibling.inner.offset)
        )
          return direction > 0 ? sibling.inner.offset : Math.ceil(sibling.inner.end);
      }
    return undefined;
  }

  /** In a window of fixed size, new bytes go before its spare room. */
  private endOf({ owner, source, start, end }: ByteWindow): number {
    if (!owner || owner.kind.size === undefined) return end;
    return getOrAdd(this.ends, owner, () => {
      const covered = new Coverage();
      const enter = (node: Node): boolean =>
        !this.isNew(node) ? covered.enter(node) : (covered.add(node), false);
      walk(owner, { enter, leave: (node) => covered.leave(node) });
      const last = covered.in(source.key).gaps(start, end).at(-1);
      return last?.end === end ? last.start : end;
    });
  }

  /** Where the fields start that count back from the end of a pointer's target window, if there are any. */
  private footerOf(pointer: Pointer): number | undefined {
    const { source, start, end } = pointer.targetWindow;
    const top = [...routeTo(pointer)].findLast(
      ({ window }) => window.source === source && window.start === start,
    );
    const countsBack = (kind: Kind): boolean => !!kind.pointsAway && (kind.amounts()[0]?.fixed ?? 0) < 0;
    if (!top || ![...top.kind.reach].some(countsBack)) return undefined;
    let first: number | undefined;
    const enter = (node: Node): boolean => {
      if (!node.isPointer()) return !(node instanceof ListNode || node.kind.opensWindow || node.isComputed());
      if (countsBack(node.kind) && node.base.position === end)
        first = Math.min(first ?? end, node.destination);
      return false;
    };
    walk(top, { enter, fail: () => {} });
    return first;
  }

  /** Where the layout says that a target belongs, if it does. */
  private statedPlace(pointer: Pointer): number | undefined {
    const { before, isPooled } = pointer.kind.wiring;
    if (isPooled)
      return getOrAdd(this.poolEnds, `${pointer.window.source.key} ${pointer.window.start}`, () => ({
        end: poolEnd(pointer, this.isNew),
      })).end;
    const replaced =
      pointer.kind.wiring.nullValue !== undefined && !pointer.isNull ? fileEnd(unwrap(pointer)) : undefined;
    return (
      replaced ??
      (before && (attempt(() => this.amongSiblings(pointer, [1], false)) ?? before(pointer).position))
    );
  }

  spotFor(pointer: Pointer): Spot {
    if (pointer.kind.wiring.follows) return { offset: pointer.base.position, extents: [] };
    if (pointer.kind.wiring.relocate && isInImmovable(pointer))
      return { offset: pointer.targetWindow.end, extents: [] };
    const inHeap = attempt(() => this.spotInHeap(pointer));
    if (inHeap) return inHeap;
    const spot = this.usualSpot(pointer);
    return { ...spot, offset: beforeAttached(pointer, spot.offset) };
  }

  /** Bytes at the base hold the targets if others lie there, or if there are none and the bytes can grow. */
  private spotInHeap(pointer: Pointer): Spot | undefined {
    const heap = bytesAtBase(pointer);
    if (!heap) return undefined;
    const stated = this.statedPlace(pointer);
    const beside = stated ?? this.amongSiblings(pointer, [-1], false);
    const next = beside === undefined ? this.amongSiblings(pointer, [1], false) : undefined;
    const isHeap =
      beside !== undefined
        ? beside >= heap.offset && beside <= heap.end
        : next !== undefined
          ? next >= heap.offset && next < heap.end
          : heap.kind.size === undefined;
    if (!isHeap) return undefined;
    const inOrder = pointer.kind.wiring.amount.formula && this.amongSiblings(pointer);
    return { offset: stated ?? inOrder ?? heap.end, heap };
  }

  private usualSpot(pointer: Pointer): Spot {
    const containers = containersOf(pointer);
    const stated = this.statedPlace(pointer);
    if (stated !== undefined) {
      const isAround = (container: Container): boolean =>
        container.end === stated &&
        !!container.field.kind.derivation?.takesTargets &&
        this.owns(container, pointer);
      return { offset: stated, extents: containers.filter(isAround).map(({ field }) => field) };
    }
    const owner = containers.findIndex((container) => this.owns(container, pointer));
    const beside = pointer.kind.wiring.amount.formula && attempt(() => this.amongSiblings(pointer));
    return {
      offset: beside ?? containers[owner]?.end ?? this.footerOf(pointer) ?? this.endOf(pointer.targetWindow),
      extents: owner < 0 ? [] : containers.slice(owner).map(({ field }) => field),
    };
  }
}
