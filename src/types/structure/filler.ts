// Filler whose size is not fixed: it comes from a field, a function or the end of the window.
import { Amount } from '../../model/links/amount.js';
import { DraftValue, DraftWrapper } from '../../model/build/draft.js';
import type { Filling } from '../../model/fields/kind.js';
import { REMAINING } from '../../model/links/needs.js';
import type { Node } from '../../model/fields/node.js';
import type { Ties } from '../../model/links/ties.js';
import { attempt } from '../../support/errors.js';
import { concat } from '../../support/hex.js';

const reachesEnd = (amount: Amount): boolean =>
  amount.isRest || amount.needs.some(({ names }) => names[0] === REMAINING.names[0]);

export function tieFiller(node: Node, amount: Amount | undefined, ties: Ties): void {
  if (amount && reachesEnd(amount)) ties.room(node);
  else if (amount?.formula) ties.stretch(node, () => amount.evaluate(node));
}

/** Content grows into filler from the front, so that is where it gains and loses bytes. */
function resized(bytes: Uint8Array, size: number, fill: number): Uint8Array | undefined {
  const excess = bytes.length - size;
  if (excess <= 0) return concat([new Uint8Array(-excess).fill(fill), bytes]);
  return bytes.subarray(0, excess).every((byte) => byte === fill) ? bytes.subarray(excess) : undefined;
}

/** While building: gives filler the size that the layout asks for. False where its value has to decide. */
export function writeFiller(draft: DraftValue<Uint8Array>, amount: Amount | undefined): boolean {
  const { current, site, offset, window } = draft;
  const { byte, isDeclared } = draft.kind.filling as Filling;
  if (!amount || amount.prefix || (amount.references && current.length > 0)) return false;
  if (!isDeclared && current.some((each) => each !== byte)) return false;
  // The end of a window that is there already says nothing about bytes that are added to it.
  if (reachesEnd(amount) && !(window.owner instanceof DraftWrapper)) return false;
  const size = amount.isRest ? window.end - offset : attempt(() => amount.evaluate(draft));
  const bytes = size !== undefined && size >= 0 && size < Infinity ? resized(current, size, byte) : undefined;
  if (!bytes) return false;
  const { attempt: building } = site.out;
  const state = amount.begin(draft, site);
  site.out.append((draft.current = bytes));
  // A length that also measures something else is for that to state.
  building.finishing.push(() => building.stated.has(amount.holder(draft) as Node) || state(bytes.length));
  return true;
}
