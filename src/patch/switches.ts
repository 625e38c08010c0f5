// Edits that make a choice take another branch, or an optional field come or go.
import { type Kind, Trait } from '../model/kind.js';
import { AbsentNode, type Node } from '../model/node.js';
import { isWithin } from '../model/path.js';
import { firstFault, walk } from '../model/walk.js';
import { attempt, isFieldError } from '../support/errors.js';
import { SwitchNode } from '../types/choice.js';
import type { Additions } from './additions.js';
import type { Planner, Task } from './planner.js';
import { Preview } from './preview.js';
import { refusal, type Write } from './round.js';
import { Touched } from './touched.js';

interface Switch {
  node: SwitchNode;
  branch: Kind | undefined;
}

/** A raw value is stored whatever follows from it, so it switches nothing. */
const steers = ({ isForced }: Write): boolean => !isForced;

function findSwitches(root: Node, touched: Touched, preview: Preview): Switch[] {
  const found: Switch[] = [];
  const enter = (node: Node): boolean => {
    if (!node.kind.has(Trait.switches) || touched.spares(node)) return false;
    if (!(node instanceof SwitchNode)) return true;
    const old = node.branch;
    // A value that selects nothing is reported when the result is read back.
    const next = attempt(() => ({ branch: preview.run(() => node.branch) }));
    if (!next || next.branch === old) return true;
    void node.end;
    found.push({ node, branch: next.branch });
    return false;
  };
  walk(root, { enter, fail: () => {}, focus: (list) => touched.focus(list) });
  return found;
}

/** Whether the bytes that are there can stay as the new branch. */
function readsAs({ node, branch }: Switch, preview: Preview): boolean {
  if (node.kind.isDetached || (branch?.size === 0 && node.end === node.offset)) return true;
  if (!branch || node.inner instanceof AbsentNode) return !branch && node.end === node.offset;
  return preview.run(() => {
    const trial = branch.at(node, undefined, node.offset, node.io);
    return !firstFault(trial, true) && (trial.end === node.end || node.io.owner === node.parent);
  });
}

/** Reshapes the fields that a round switches. Returns the task that then gives them their values. */
export function planSwitches(planner: Planner, additions: Additions): Task | undefined {
  const { root, round, task } = planner;
  if (!root.kind.has(Trait.switches)) return undefined;
  const steering = round.writes.filter(steers);
  if (steering.length === 0) return undefined;
  const switches = findSwitches(root, Touched.by(steering), new Preview(root.io.session, steering));
  if (switches.length === 0) return undefined;

  const paths = switches.map(({ node }) => node.path);
  const isInside = (path: string | undefined): boolean =>
    path !== undefined && paths.some((each) => isWithin(path, each));
  const unchanged = planner.findUnchanged((field) => isInside(field.path)).map(({ path }) => path);
  const given = [
    ...round.writes.map(({ owner }) => owner.path),
    ...planner.problems.map(({ path }) => path ?? ''),
    ...unchanged.filter((path) => paths.includes(path)),
    ...round.reshaped.entries().map(([list]) => list.path),
  ].filter(isInside);
  round.writes = round.writes.filter(({ owner }) => !isInside(owner.path));
  planner.problems = planner.problems.filter(({ path }) => !isInside(path));
  planner.creations = planner.creations.filter(({ node }) => !isInside(node.path));
  for (const [list] of round.reshaped.entries()) if (isInside(list.path)) round.reshaped.delete(list);

  // Without the writes that were planned for the old branches.
  const preview = new Preview(root.io.session, round.writes.filter(steers));
  for (const each of switches) {
    const { node, branch } = each;
    try {
      if (readsAs(each, preview)) continue;
      if (branch && node.end > node.offset && !given.some((path) => isWithin(path, node.path)))
        throw refusal(
          node,
          `would become a ${branch.label}, which its bytes do not fit; give its new value in the same patch, or store the selector with @raw`,
        );
      preview.run(() => additions.replace(node, branch, undefined));
    } catch (error) {
      if (!isFieldError(error)) throw error;
      planner.problems.push(error);
    }
  }
  return {
    edits: task.edits,
    only: switches.map(({ node }) => round.pathAfter(node)),
    forgiven: new Set(unchanged),
  };
}
