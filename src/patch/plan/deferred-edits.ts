// Turns the values that waited for a choice to switch into edits of its new case.
import { unwrap, ValueNode } from '../../model/fields/node.js';
import { joinPath } from '../../model/paths/path.js';
import { type Keys, keysOf, stepsOf } from '../../model/paths/route.js';
import { first } from '../../model/paths/select.js';
import { attempt } from '../../support/errors.js';
import { partAt } from '../../support/maps.js';
import type { Edit } from '../edit.js';
import { isExported, show } from '../round.js';
import { isComplete } from './completeness.js';
import type { Deferred } from './deferrals.js';
import type { Planning } from './planning.js';

/** Whether the part of a value at some keys only repeats what an export found in the old branch. */
export function repeatsOldBranch(
  planner: Planning,
  { field, rest, value, cause }: Deferred,
  keys: Keys = [],
): boolean {
  if (cause.edit.isLeftOver?.([...(cause.keys ?? []), ...keys])) return true;
  const old =
    rest.length === 0 &&
    !cause.edit.action &&
    isExported(cause) &&
    attempt(() => first(field, stepsOf(keys)));
  return !!old && planner.holds(old, partAt(value, keys), cause);
}

/** What a deferred value's field shows in the old branch, if that is a single value. */
export function formerValueOf({ field, rest }: Deferred): string | undefined {
  return attempt(() => {
    const old = rest.length === 0 ? unwrap(field) : undefined;
    return old instanceof ValueNode ? show(old, old.value) : undefined;
  });
}

/** A deferred value as an edit of the state after the planner's round. */
export function editFor(planner: Planning, deferred: Deferred): Edit {
  const { field, rest, value, cause, isOptional } = deferred;
  const { edit, keys: outerKeys = [] } = cause;
  const isWhole = edit.isExport ?? (isExported(cause) && (rest.length > 0 || isComplete(field, value)));
  return {
    ...edit,
    path: joinPath(planner.round.pathAfter(field), keysOf(rest)[0]),
    steps: [...stepsOf(planner.round.keysAfter(field)), ...rest],
    value,
    action: edit.action === 'each' ? undefined : edit.action,
    isExport: isWhole,
    isForNewCase: true,
    lineOf: edit.lineOf && ((keys) => edit.lineOf?.([...outerKeys, ...keys])),
    isLeftOver: (keys) => (isOptional && keys.length === 0) || repeatsOldBranch(planner, deferred, keys),
  };
}
