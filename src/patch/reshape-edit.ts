import { ValueKind } from '../model/fields/kind.js';
import { ListNode, type Node, unwrap } from '../model/fields/node.js';
import type { Step } from '../model/paths/path.js';
import type { StoredList } from '../model/fields/roles.js';
import { BintoolError } from '../support/errors.js';
import { plural } from '../support/words.js';
import { fromBare } from './bare.js';
import { cutWarning } from './edit.js';
import type { Planner } from './planner.js';
import { type Cause, refusal } from './round.js';

export function resizable(field: Node): StoredList {
  const list = unwrap(field);
  if (!list.isStoredList())
    throw refusal(
      list,
      `cannot gain or lose elements: it is ${list instanceof ListNode ? `a ${list.kind.label}` : 'not an array'}`,
    );
  const count = list.kind.ending.amount?.fixed;
  if (count !== undefined)
    throw refusal(list, `always has ${plural(count, 'element')}; set their values instead`);
  return list;
}

/** Handles an edit that adds or removes an element. */
export function planReshaping(
  planner: Planner,
  steps: readonly Step[],
  action: 'append' | 'insert' | 'remove',
  cause: Cause,
): void {
  const last = steps.at(-1);
  const value = fromBare(cause.edit.value, cause.edit);
  if (action === 'remove') {
    for (const element of planner.find(planner.root, steps, cause, undefined)) {
      if (planner.deferrals?.take(element, undefined, cause)) continue;
      if (typeof element.key !== 'number')
        throw refusal(element, 'only an element of an array can be removed; name one by its index');
      planner.round.reshape(resizable(element.parent as Node)).removed.add(element.key);
    }
    return;
  }
  if (action === 'insert' && last?.op !== 'index')
    throw new BintoolError('path', 'to insert, name the index that the new element takes', {
      path: cause.edit.path,
    });
  const [toList, place] = action === 'insert' ? [steps.slice(0, -1), steps.slice(-1)] : [steps, []];
  for (const node of planner.find(planner.root, toList, cause, value, place)) {
    if (planner.deferrals?.take(unwrap(node), value, cause, place)) continue;
    const list = resizable(node);
    const element = list.kind.element.actual;
    if (cause.edit.cut && element instanceof ValueKind && element.notation.style === 'text')
      planner.warn(list, cause, cutWarning(cause.edit) as string);
    // The element that ends an array stays last.
    const end = list.length - (list.kind.ending.until && action === 'append' ? 1 : 0);
    const before =
      action === 'insert' && last?.op === 'index' ? (last.index < 0 ? end + last.index : last.index) : end;
    if (before < 0 || before > end)
      throw refusal(
        list,
        `cannot insert at ${before}: the array has ${plural(list.length, 'element')}; use an index up to ${end}`,
      );
    planner.round.reshape(list).inserted.push({ before, value, cause });
  }
}
