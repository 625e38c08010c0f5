// Compares given values with those in a file, by planning them and seeing whether anything would be written.
import type { Node } from '../../model/fields/node.js';
import { throwAll } from '../../support/errors.js';
import type { PatchOptions } from '../edit.js';
import { blame, type Cause, refusal, type Write } from '../round.js';
import { Planner } from './planner.js';
import type { Task } from './planning.js';

/** Whether a value says nothing about a field that the field does not hold. */
export type Holds = (field: Node, value: unknown, cause: Cause) => boolean;

export function comparisonWith(root: Node, options: PatchOptions): Holds {
  const planner = new Planner(root, { edits: [] }, options);
  return (field, value, cause) => planner.holds(field, value, cause);
}

/** Throws unless the file holds all of a task's values already, apart from those that `mayDiffer` allows. */
export function requireValues(
  root: Node,
  task: Task,
  options: PatchOptions,
  mayDiffer: (write: Write) => boolean,
): void {
  const planner = new Planner(root, { ...task, verifies: true }, options).plan();
  planner.round.writes = planner.round.writes.filter((write) => !mayDiffer(write));
  if (planner.isIdle) return;
  throwAll(planner.problems);
  const { round, creations } = planner;
  const [write] = round.writes;
  const culprit =
    write?.owner ??
    round.reshaped.entries()[0]?.[0] ??
    creations[0]?.node ??
    planner.pool.pointers[0] ??
    round.aims[0].pointer;
  throw blame(
    refusal(
      culprit,
      `would not read back as given${write ? `, but as ${write.report?.old}` : ''}; give a value that agrees with the other fields`,
    ),
    write?.cause,
  );
}
