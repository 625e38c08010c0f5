// Values for a choice that the same patch switches. They are judged against its new branch, in a later round.
import type { Node } from '../../model/fields/node.js';
import { joinPath, type Step } from '../../model/paths/path.js';
import { type Keys, keysOf, keysTo, pathOf, routeTo, stepsOf } from '../../model/paths/route.js';
import { first } from '../../model/paths/select.js';
import { attempt } from '../../support/errors.js';
import { partAt } from '../../support/maps.js';
import type { Edit } from '../edit.js';
import type { FieldMap } from '../field-set.js';
import { type Cause, isExported } from '../round.js';
import { isComplete } from './completeness.js';
import type { Planner } from './planner.js';

export interface Deferred {
  /** The choice that it waits for. */
  choice: Node;
  /** The last field on its path that is there now, and the steps from there. */
  field: Node;
  rest: readonly Step[];
  value: unknown;
  cause: Cause;
  /** Set under a pattern, which skips the elements that lack a field. */
  isOptional: boolean;
}

export class Deferrals {
  all: Deferred[] = [];

  constructor(
    private readonly choices: FieldMap<unknown>,
    /** The paths of fields whose hooks may be what switches the choices. */
    private readonly hooked: ReadonlySet<string>,
  ) {}

  /** For the same choices, with nothing taken. */
  blank(): Deferrals {
    return new Deferrals(this.choices, this.hooked);
  }

  /** Forgets the values that were taken for just these fields, which are stored at once after all. */
  drop(fields: readonly Node[]): void {
    const paths = new Set(fields.map(({ path }) => path));
    this.all = this.all.filter(({ field }) => !paths.has(field.path));
  }

  /** Takes a value if its field is one of the choices, or lies under one. */
  take(field: Node, value: unknown, cause: Cause, rest: readonly Step[] = [], isOptional = false): boolean {
    if (this.hooked.size > 0 && !cause.edit.isStep && this.hooked.has(pathOf(keysTo(field)))) return false;
    for (const choice of routeTo(field))
      if (this.choices.get(choice))
        return this.all.push({ choice, field, rest, value, cause, isOptional }) > 0;
    return false;
  }
}

/** Whether the part of a value at some keys only repeats what an export found in the old branch. */
export function repeatsOldBranch(
  planner: Planner,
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

/** A deferred value as an edit of the state after the planner's round. */
export function editFor(planner: Planner, deferred: Deferred): Edit {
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
