// Edits that a struct cannot take as it is. Its hook `refit` changes its form, and the patch starts again.
import type { Misfit } from '../model/fields/edit-steps.js';
import { ancestry, type Node, unwrap } from '../model/fields/node.js';
import { parsePath } from '../model/paths/path.js';
import { keysTo, stepsOf } from '../model/paths/route.js';
import { first, Miss, reach } from '../model/paths/select.js';
import { attempt, type BintoolError } from '../support/errors.js';
import { getOrAdd } from '../support/maps.js';
import type { Edit, PatchOptions } from './edit.js';
import { comparisonWith } from './plan/comparison.js';
import { fromBare } from './plan/text-values.js';
import type { Cause } from './round.js';

export interface Failure {
  error: BintoolError;
  cause: Cause;
}

/** An edit that runs the hook, and what tells it from any other. */
export interface Refit {
  edit: Edit;
  key: string;
}

/** The part of an edit's value that a cause is about. */
function valueOf({ edit, keys = [] }: Cause): unknown {
  const whole = attempt(() => fromBare(edit.value, edit)) ?? edit.value;
  return keys.reduce((value, key) => (value as Record<string | number, unknown> | undefined)?.[key], whole);
}

export function refitsFor(root: Node, failures: readonly Failure[]): Refit[] {
  const byHolder = new Map<string, { holder: Node; misfits: Misfit[] }>();
  for (const { error, cause } of failures) {
    const { path = '' } = error;
    const end = attempt(() => reach(root, parsePath(path)));
    const node = end instanceof Miss ? end.node : end;
    const holder = [...ancestry(attempt(() => node && unwrap(node)))].find(({ kind }) => kind.hooks?.refit);
    if (!holder || !path.startsWith(holder.path)) continue;
    const misfit = { path: path.slice(holder.path.length).replace(/^\./, ''), value: valueOf(cause) };
    getOrAdd(byHolder, holder.path, () => ({ holder, misfits: [] })).misfits.push(misfit);
  }
  return Array.from(byHolder, ([path, { holder, misfits }]) => ({
    key: [path, ...misfits.map((each) => each.path)].join(),
    edit: {
      path,
      steps: stepsOf(keysTo(holder)),
      followUp: (scope, context) => holder.kind.hooks?.refit?.(misfits, scope, context) ?? [],
      isConsequence: true,
    },
  }));
}

/** Whether a part of an export only repeats what the original had, and so says nothing against a new form. */
export const repeatsOriginal =
  (original: Node, options: PatchOptions) =>
  (cause: Cause): boolean =>
    !cause.edit.action &&
    !!attempt(() => {
      const { steps = parsePath(cause.edit.path) } = cause.edit;
      const field = first(original, [...steps, ...stepsOf(cause.keys ?? [])]);
      return field && comparisonWith(original, options)(field, valueOf(cause), cause);
    });
