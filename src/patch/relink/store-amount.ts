import { type Node, ValueNode } from '../../model/fields/node.js';
import { attempt, BintoolError } from '../../support/errors.js';
import { refusal, valueWrite, type Write } from '../round.js';

/** The refusal of an amount that its field cannot hold. */
export class Outgrown extends BintoolError {
  readonly #holder: Node;

  constructor(holder: Node, reason: string) {
    super('value', reason, holder.place);
    this.#holder = holder;
  }

  get holder(): Node {
    return this.#holder;
  }
}

/** An amount as a value of the field that is to hold it. */
export function valueFor(holder: ValueNode, stored: number, by: Node): unknown {
  if (!holder.isStored)
    throw refusal(
      by,
      `cannot change: it is measured by ${holder.path}, which is computed and cannot be run backwards; keep its size`,
    );
  const value = attempt(() => holder.notation.parse(stored, {}));
  const [low, high] = holder.notation.range ?? [];
  if (value === undefined)
    throw new Outgrown(
      holder,
      `would have to be ${stored} for ${by.path || 'the file'}, and holds only ${low} to ${high}; keep within that`,
    );
  return value;
}

/** The write that stores an amount, or nothing if it is stored already. */
export function storeAmount(holder: ValueNode, stored: number, by: Node): Write | undefined {
  if (holder.value == stored) return undefined;
  const write = valueWrite(holder, valueFor(holder, stored, by));
  return { ...write, report: write.report && { ...write.report, derived: true } };
}
