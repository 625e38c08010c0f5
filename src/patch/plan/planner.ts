// Turns the edits of a task into the writes of a round.
import type { Node } from '../../model/fields/node.js';
import type { Cause } from '../round.js';
import { Assigner } from './assigner.js';
import { comparisonWith } from './comparison.js';

export class Planner extends Assigner {
  readonly isTrial = false;

  /** Where a list's values turn out to be in another order than its elements, a new planner starts again. */
  plan(): Planner {
    const reorderedCount = this.reordered.size;
    this.takeEdits();
    if (this.reordered.size === reorderedCount) return (this.finish(), this);
    this.deferrals?.all.splice(0);
    return new Planner(this.root, this.task, this.options, this.deferrals, this.reordered).plan();
  }

  holds(node: Node, value: unknown, cause: Cause): boolean {
    return comparisonWith(this.root, this.options)(node, value, cause);
  }

  protected again(): Planner {
    return new Planner(this.root, this.task, this.options, this.deferrals?.blank(), this.reordered);
  }
}
