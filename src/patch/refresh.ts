import { sameValue } from '../model/form.js';
import { Trait } from '../model/kind.js';
import { type Node, ValueNode } from '../model/node.js';
import { walk } from '../model/walk.js';
import { BintoolError, isFieldError } from '../support/errors.js';
import { ComputedNode } from '../types/computed.js';
import { valueWrite, type Write } from './round.js';
import type { Touched } from './touched.js';

/** New values for the checksums and other derived fields whose sources changed; with no `dirty`, for all of them. */
export function staleWrites(
  root: Node,
  dirty: Touched | undefined,
  isExempt: (node: Node) => boolean,
): { writes: Write[]; problems: BintoolError[] } {
  const writes: Write[] = [];
  const problems: BintoolError[] = [];
  const refresh = (field: ValueNode): void => {
    const { expected, sources } = field.kind.derivation ?? {};
    if (!expected || (dirty && !sources?.(field).some((region) => dirty.overlaps(region))) || isExempt(field))
      return;
    try {
      const value = expected(field);
      if (value !== undefined && !sameValue(value, field.value)) writes.push(valueWrite(field, value));
    } catch (error) {
      if (!isFieldError(error)) throw error;
      problems.push(new BintoolError('value', `cannot be brought up to date: ${error.reason}`, field.place));
    }
  };
  const enter = (node: Node): boolean => {
    if (!node.kind.has(Trait.derives) || node instanceof ComputedNode || dirty?.spares(node)) return false;
    if (node instanceof ValueNode) refresh(node);
    return true;
  };
  walk(root, { enter, fail: () => {}, focus: (list) => dirty?.focus(list) });
  return { writes, problems };
}
