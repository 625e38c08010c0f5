// Reads the old and the new file side by side: whatever the links could not account for shows up here.
import { ArrayNode } from '../types/array-kind.js';
import { sameValue } from '../model/form.js';
import { JumpNode, ListNode, type Node, RecordNode, unwrap, ValueNode, WrapperNode } from '../model/node.js';
import { first } from '../model/select.js';
import { Trail } from '../model/trail.js';
import { elementsIn, firstFault, isSettled } from '../model/walk.js';
import { attempt, BintoolError, isFieldError, throwAll } from '../support/errors.js';
import { hexOffset } from '../support/hex.js';
import { plural } from '../support/words.js';
import { SwitchNode } from '../types/choice.js';
import { ComputedNode } from '../types/computed.js';
import { blame, refusal, type Round, show } from './round.js';
import type { Settlement } from './settle.js';
import { Touched } from './touched.js';

const unreadable = (error: BintoolError): BintoolError =>
  new BintoolError('value', `would no longer read: ${error.reason}`, error);

/** Padding may be shared with what follows, so its size is not compared. */
const unpadded = (node: Node): Node =>
  node instanceof WrapperNode && !node.kind.opensWindow && node.closers().length > 0 ? node.inner : node;

class Comparison {
  private readonly trail = new Trail();
  private readonly touched: Touched;
  private readonly resizes: boolean;
  private readonly isForced: boolean;

  constructor(
    private readonly round: Round,
    private readonly settlement: Settlement,
    private readonly isExempt: (node: Node) => boolean,
  ) {
    this.touched = Touched.by(settlement.writes);
    this.resizes = [...settlement.moves.values()].some(({ list }) => list.length > 0);
    this.isForced = round.writes.some(({ isForced }) => isForced);
  }

  /** Takes the same step on both sides. Undefined where the old file could not take it either. */
  private both<T>(onOld: () => T, onNew: () => T): [T, T] | undefined {
    const old = attempt(() => [onOld()]);
    if (!old) return undefined;
    try {
      return [old[0], onNew()];
    } catch (error) {
      throw isFieldError(error) ? unreadable(error) : error;
    }
  }

  private samePlace(old: Node, fresh: Node, shift: number): void {
    const ends = this.both(
      () => (old.require(old.end), old instanceof ValueNode && old.probe(), old.end),
      () => (fresh.require(fresh.end), fresh instanceof ValueNode && fresh.probe(), fresh.end),
    );
    if (!ends || this.isForced || ends[0] === old.offset) return;
    const moves = this.settlement.moves.get(old.io.source.key);
    const offset = (moves?.position({ position: old.offset, node: old }) ?? old.offset) + shift;
    const isFiller = old instanceof ValueNode && old.kind.isBlank;
    if (fresh.offset !== offset && !isFiller) {
      const hint = this.resizes
        ? ''
        : '; give the new content in the same patch, or store the value with @raw';
      throw refusal(
        old,
        `would be read from ${hexOffset(fresh.offset)}, but its bytes would be at ${hexOffset(offset)}${hint}`,
      );
    }
    const size = ends[0] - old.offset + (moves?.growth(old, old.offset, ends[0]) ?? 0);
    if (this.resizes && !isFiller && ends[1] - fresh.offset !== size)
      throw refusal(old, `would be read as ${plural(ends[1] - fresh.offset, 'byte')} in place of ${size}`);
  }

  private reads(old: Node, fresh: Node): void {
    const fault = firstFault(fresh);
    if (fault && !firstFault(old)) throw unreadable(fault);
  }

  compare(old: Node, fresh: Node, shift = 0): void {
    if (old instanceof ComputedNode || this.isExempt(old) || this.touched.spares(old)) return;
    if (this.round.replaced.get(old))
      return old.parent?.kind.opensWindow ? this.reads(old, fresh) : undefined;
    if (old.kind.id !== fresh.kind.id) {
      if (
        old.parent instanceof SwitchNode ||
        old.parent instanceof JumpNode ||
        !(old.parent instanceof WrapperNode && old.parent.isSealed)
      )
        return this.reads(old, fresh);
      if (old instanceof ValueNode) return;
      throw refusal(
        old,
        `would no longer read as it does now: it ${(fresh.parent as WrapperNode).remark ?? 'would not be recognised'}`,
      );
    }
    if (old instanceof ValueNode || isSettled(old)) return this.samePlace(old, fresh, shift);
    if (old instanceof WrapperNode) this.wrapper(old, fresh as WrapperNode, shift);
    else if (old instanceof ListNode) this.list(old, fresh as ListNode, shift);
    else if (old instanceof RecordNode)
      for (const name of old.names) {
        const members = this.both(
          () => old.member(name),
          () => (fresh as RecordNode).member(name),
        );
        if (members?.[0] && members[1]) this.compare(members[0], members[1], shift);
      }
  }

  private wrapper(old: WrapperNode, fresh: WrapperNode, shift: number): void {
    const inner = this.both(
      () => old.inner,
      () => fresh.inner,
    );
    if (!inner) return;
    if (!(old instanceof JumpNode)) {
      this.compare(inner[0], inner[1], shift);
      if (old.kind.opensWindow)
        this.both(
          () => old.end,
          () => fresh.end,
        );
      return;
    }
    const detour = attempt(() => this.trail.detour(old, true));
    if (detour && !this.resizes) return;
    // Without a resize, a target can only move because the user changed where it is.
    const moved = this.resizes ? 0 : inner[1].offset - inner[0].offset;
    if (!detour) {
      this.compare(inner[0], inner[1], moved);
      this.trail.leave(old);
    } else if (!old.original && inner[0].kind.id === inner[1].kind.id)
      this.samePlace(unpadded(inner[0]), unpadded(inner[1]), 0);
  }

  private list(old: ListNode, fresh: ListNode, shift: number): void {
    const reshaping = this.round.reshaped.get(old);
    const focus = this.resizes || this.isForced ? undefined : this.touched.focus(old);
    const pairUp = (element: Node): void => {
      const index = element.key as number;
      if (reshaping?.removed.has(index)) return;
      const twin = this.both<Node | undefined>(
        () => element,
        () => fresh.element(reshaping?.indexAfter(index) ?? index),
      )?.[1];
      if (twin) this.compare(element, twin, shift);
      else if (
        !this.isForced &&
        !old.kind.showsOthers &&
        !(old instanceof ArrayNode && old.kind.ending.amount?.formula)
      )
        throw refusal(element, 'would no longer be part of its array');
    };
    const elements = elementsIn(old, focus);
    for (let next; (next = attempt(() => elements.next())) && !next.done;) pairUp(next.value);
    if (focus) return;
    const lengths = this.both(
      () => old.length,
      () => fresh.length,
    );
    const wanted = (lengths?.[0] ?? 0) + (reshaping?.growth ?? 0);
    if (lengths && this.resizes && !this.isForced && !old.kind.showsOthers && lengths[1] !== wanted)
      throw refusal(old, `would be read with ${plural(lengths[1], 'element')} in place of ${wanted}`);
    if (lengths && lengths[1] > wanted) this.reads(old, fresh);
  }
}

function readBack(round: Round, fresh: Node): BintoolError[] {
  const problems: BintoolError[] = [];
  for (const { asked, cause } of round.writes) {
    if (!asked || !cause) continue;
    const { field, value } = asked;
    try {
      const found = first(fresh, round.stepsAfter(field));
      const leaf = found && unwrap(found);
      if (!(leaf instanceof ValueNode)) throw refusal(field, 'would no longer be there after this patch');
      if (!sameValue(leaf.value, value))
        throw refusal(field, `${show(field, value)} would read back as ${show(leaf, leaf.value)}`);
    } catch (error) {
      if (!isFieldError(error)) throw error;
      problems.push(
        blame(error.code === 'value' ? error : new BintoolError('value', error.reason, error), cause),
      );
    }
  }
  return problems;
}

/** Throws unless the new file has the values asked for, and everything else where its bytes went. */
export function verify(
  old: Node,
  fresh: Node,
  round: Round,
  settlement: Settlement,
  isExempt: (node: Node) => boolean,
): void {
  throwAll(readBack(round, fresh));
  new Comparison(round, settlement, isExempt).compare(old, fresh);
}
