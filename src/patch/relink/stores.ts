// The lengths and offsets that follow from some moves, as writes in the order in which they were found.
import type { Node, ValueNode } from '../../model/fields/node.js';
import { firstReaching } from '../../support/ranges.js';
import { FieldMap } from '../../model/fields/identity.js';
import { distanceAfter } from '../impact/outline/carry.js';
import { OffsetRun, suitsRun } from '../impact/outline/offset-run.js';
import { fieldAt, type OutlinedElement, type StoredOffset } from '../impact/outline/survey.js';
import type { Touched } from '../impact/touched.js';
import { refusal, type Write } from '../round.js';
import type { Moves } from './moves.js';
import { storeAmount } from './store-amount.js';

export interface Exemptions {
  /** Whether a field must keep the value that the user gave it, or is a pointer that has no target yet. */
  isExempt(node: Node): boolean;
  /** Whether any field must keep its value. */
  hasPins: boolean;
}

export class Stores {
  private readonly amounts = new FieldMap<{ amount: number; by: Node }>();
  private readonly found: Write[] = [];
  private run: OffsetRun | undefined = undefined;

  constructor(
    private readonly exemptions: Exemptions,
    private readonly moves: Moves,
    private readonly touched: Touched,
  ) {}

  get writes(): Write[] {
    this.endRun();
    return this.found;
  }

  private endRun(): void {
    if (this.run) this.found.push(this.run.write);
    this.run = undefined;
  }

  add(write: Write | undefined): void {
    if (write) this.writes.push(write);
  }

  /** Fields that share a holder must agree on its amount. `isAsked` stores it even in an exempt one. */
  store(holder: ValueNode, amount: number, by: Node, isAsked = false): void {
    const earlier = this.amounts.get(holder);
    if (earlier && earlier.amount !== amount)
      throw refusal(
        holder,
        `would have to be ${amount} for ${by.path} and ${earlier.amount} for ${earlier.by.path}; change both alike`,
      );
    if (earlier) return;
    if (isAsked || !this.exemptions.isExempt(holder)) this.add(storeAmount(holder, amount, by));
    this.amounts.set(holder, { amount, by });
  }

  private addToRun(element: OutlinedElement, offset: StoredOffset, distance: number): boolean {
    if (this.exemptions.hasPins || !suitsRun(element.outline, offset)) return false;
    if (this.run?.add(element, offset, distance)) return true;
    this.endRun();
    const { at } = offset;
    const edited = this.touched.rangesIn(element.list);
    const until = Math.min(this.moves.stillUntil(at), edited[firstReaching(edited, at)]?.start ?? Infinity);
    const run = new OffsetRun(element.list, at, Math.max(at, until));
    if (run.add(element, offset, distance)) this.run = run;
    return !!this.run;
  }

  /** Restates the offsets of an element that nothing touches. False where only its pointers can tell them. */
  restate(element: OutlinedElement): boolean {
    return element.outline.offsets.every((offset) => {
      const { form, base, target } = offset;
      const distance = distanceAfter(offset, this.moves);
      if (distance === undefined) return false;
      if (distance === target - base.position || this.addToRun(element, offset, distance)) return true;
      const holder = fieldAt(element, form.routes[1]) as ValueNode;
      this.store(holder, form.wiring.amount.toStored(holder, distance), holder);
      return true;
    });
  }
}
