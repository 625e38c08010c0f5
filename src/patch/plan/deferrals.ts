// Values for a choice that the same patch switches. They are judged against its new branch, in a later round.
import type { Node } from '../../model/fields/node.js';
import type { Step } from '../../model/paths/path.js';
import { routeTo, storedPath } from '../../model/paths/route.js';
import type { FieldMap } from '../../model/fields/identity.js';
import type { Cause } from '../round.js';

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
    if (this.hooked.size > 0 && !cause.edit.isStep && this.hooked.has(storedPath(field))) return false;
    for (const choice of routeTo(field))
      if (this.choices.get(choice))
        return this.all.push({ choice, field, rest, value, cause, isOptional }) > 0;
    return false;
  }
}
