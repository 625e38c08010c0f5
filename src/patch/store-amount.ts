import { type Node, ValueNode } from '../model/fields/node.js';
import { attempt } from '../support/errors.js';
import { refusal, valueWrite, type Write } from './round.js';

/** The write that stores an amount, or nothing if it is stored already. */
export function storeAmount(holder: ValueNode, stored: number, by: Node): Write | undefined {
  if (holder.value == stored) return undefined;
  if (!holder.isStored)
    throw refusal(
      by,
      `cannot change: it is measured by ${holder.path}, which is computed and cannot be run backwards; keep its size`,
    );
  const value = attempt(() => holder.notation.parse(stored, {}));
  const [low, high] = holder.notation.range ?? [];
  if (value === undefined)
    throw refusal(
      holder,
      `would have to be ${stored} for ${by.path || 'the file'}, and holds only ${low} to ${high}; keep within that`,
    );
  const write = valueWrite(holder, value);
  return { ...write, report: write.report && { ...write.report, derived: true } };
}
