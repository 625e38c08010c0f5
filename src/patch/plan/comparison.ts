// Compares given values with those in a file, by seeing whether anything would have to be written.
import type { Node } from '../../model/fields/node.js';
import { throwAll } from '../../support/errors.js';
import { getOrAdd } from '../../support/maps.js';
import type { Edit, PatchOptions } from '../edit.js';
import { blame, type Cause, refusal, type Write } from '../round.js';
import { Assigner } from './assigner.js';
import type { Task } from './planning.js';

/** Whether a value says nothing about a field that the field does not hold. */
export type Holds = (field: Node, value: unknown, cause: Cause) => boolean;

/** Each edit as one that no hook and no listener hears of. */
const quietEdits = new WeakMap<Edit, Edit>();

class Comparison extends Assigner {
  /** With `isTrial`, it stops at the first difference. */
  constructor(
    root: Node,
    task: Task,
    options: PatchOptions,
    readonly isTrial: boolean,
  ) {
    super(root, task, options);
  }

  compareEdits(): this {
    this.takeEdits();
    this.finish();
    return this;
  }

  override assign(field: Node, value: unknown, cause: Cause, isForced?: boolean): void {
    if (!this.isTrial || this.isIdle) super.assign(field, value, cause, isForced);
  }

  holds(node: Node, value: unknown, cause: Cause): boolean {
    return comparisonWith(this.root, this.options)(node, value, cause);
  }

  protected again(): Comparison {
    return new Comparison(this.root, this.task, this.options, this.isTrial);
  }
}

export const comparisonWith =
  (root: Node, options: PatchOptions): Holds =>
  (field, value, cause) => {
    const trial = new Comparison(root, { edits: [] }, options, true);
    const edit = getOrAdd(quietEdits, cause.edit, () => ({
      ...cause.edit,
      onChange: undefined,
      isStep: true,
    }));
    const quiet = { ...cause, edit };
    trial.guard(quiet, () => trial.assign(field, value, quiet));
    return trial.isIdle;
  };

/** Throws unless the file holds all of a task's values already, apart from those that `mayDiffer` allows. */
export function requireValues(
  root: Node,
  task: Task,
  options: PatchOptions,
  mayDiffer: (write: Write) => boolean,
): void {
  const comparison = new Comparison(root, { ...task, verifies: true }, options, false).compareEdits();
  comparison.round.writes = comparison.round.writes.filter((write) => !mayDiffer(write));
  if (comparison.isIdle) return;
  throwAll(comparison.problems);
  const { round, creations } = comparison;
  const [write] = round.writes;
  const culprit =
    write?.owner ??
    round.reshaped.entries()[0]?.[0] ??
    creations[0]?.node ??
    comparison.pool.pointers[0] ??
    round.aims[0].pointer;
  throw blame(
    refusal(
      culprit,
      `would not read back as given${write ? `, but as ${write.report?.old}` : ''}; give a value that agrees with the other fields`,
    ),
    write?.cause,
  );
}
