import { Trait, ValueKind } from '../../model/fields/kind.js';
import { ListNode, type Node, unwrap } from '../../model/fields/node.js';
import type { StoredList } from '../../model/fields/roles.js';
import { ItemList, ItemMap } from '../../model/items/nodes.js';
import { isPartKey, isPattern, joinPath, type Step } from '../../model/paths/path.js';
import { keysOf, pathOf } from '../../model/paths/route.js';
import { first, Miss, outcomes, reach } from '../../model/paths/select.js';
import { attempt, BintoolError } from '../../support/errors.js';
import { plural } from '../../support/words.js';
import { appendsOf, type Cause, refusal } from '../round.js';
import { recordOf } from './hooks/request.js';
import type { Planning } from './planning.js';
import { fromBare } from './text-values.js';

function resizable(field: Node): StoredList {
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

export function removeElement(planner: Planning, element: Node, cause: Cause): void {
  if (element.parent instanceof ItemMap && !isPartKey(element.key)) return planner.items.remove(element);
  if (typeof element.key !== 'number')
    throw refusal(element, 'only an element of an array can be removed; name one by its index');
  if (!cause.edit.isStep) planner.ends.note(element.parent as Node, element.key, false);
  if (planner.hooks.offerRemoval(element, cause)) return;
  const record = element.parent?.kind.hooks ? recordOf(element) : element;
  planner.round.reshape(resizable(record.parent as Node)).removed.add(record.key as number);
}

/** With no index, it goes last. */
export function insertElement(
  planner: Planning,
  field: Node,
  index: number | undefined,
  value: unknown,
  cause: Cause,
): void {
  const found = unwrap(field);
  if (found instanceof ItemMap && index === undefined)
    return planner.items.appendMembers(found, value, cause);
  const list =
    found instanceof ListNode && found.kind.hooks?.add && !cause.edit.isStep ? found : resizable(field);
  const element = list.kind.children[0]?.actual;
  if (cause.edit.dropped && element instanceof ValueKind && element.notation.style === 'text')
    planner.warn(list, cause, cause.edit.dropped);
  // The element that ends an array stays last.
  const end = list.length - (list.kind.steering && index === undefined ? 1 : 0);
  const before = index === undefined ? end : index < 0 ? end + index : index;
  if (before < 0 || before > end)
    throw refusal(
      list,
      `cannot insert at ${before}: the array has ${plural(list.length, 'element')}; use an index up to ${end}`,
    );
  if (!cause.edit.isStep) planner.ends.note(list, before - 1, true);
  if (list instanceof ItemList) {
    const given = planner.items.newElement(list, before, value, cause);
    if (given) planner.round.reshape(list).inserted.push({ before, value: given, cause });
  } else if (!planner.hooks.offerAddition(list, before, value, cause))
    planner.round.reshape(list).inserted.push({ before, value, cause });
}

/** A list behind a null pointer is made empty first, and gets its element in a later round. */
function appendsPastNull(planner: Planning, steps: readonly Step[], value: unknown, cause: Cause): boolean {
  const found = [...outcomes(planner.root, steps, true)];
  const [end] = found;
  const rest = end instanceof Miss ? end.rest : [];
  const pointer = found.length === 1 ? unwrap(end instanceof Miss ? end.node : end).parent : undefined;
  if (!pointer?.isPointer() || !pointer.isNull || rest.some(({ op }) => op !== 'member')) return false;
  const names = keysOf(rest);
  const empty = names.reduceRight<unknown>((inner, name) => ({ [name]: inner }), []);
  if (!planner.creations.some(({ node }) => node.path === pointer.path))
    planner.creations.push({ node: pointer, value: empty, cause });
  planner.postponed.push(...appendsOf(names.reduce<string>(joinPath, pointer.path), [value], cause));
  return true;
}

/** Handles an edit that adds or removes an element. */
export function planReshaping(
  planner: Planning,
  steps: readonly Step[],
  action: 'append' | 'insert' | 'remove',
  cause: Cause,
): void {
  const last = steps.at(-1);
  const value = fromBare(cause.edit.value, cause.edit);
  if (action === 'remove') {
    for (const element of planner.find(planner.root, steps, cause, undefined)) {
      if (!planner.deferrals?.take(element, undefined, cause)) removeElement(planner, element, cause);
    }
    return;
  }
  if (action === 'append' && appendsPastNull(planner, steps, value, cause)) return;
  if (action === 'insert' && last?.op !== 'index')
    throw new BintoolError('path', 'to insert, name the index that the new element takes', {
      path: cause.edit.path,
    });
  const [toList, place] = action === 'insert' ? [steps.slice(0, -1), steps.slice(-1)] : [steps, []];
  for (const node of planner.find(planner.root, toList, cause, value, place)) {
    if (planner.deferrals?.take(unwrap(node), value, cause, place)) continue;
    insertElement(
      planner,
      node,
      action === 'insert' && last?.op === 'index' ? last.index : undefined,
      value,
      cause,
    );
  }
}

/** Adds the element that an edit names by a filter, where its view allows that and lacks it. Says whether it does. */
export function addsMissingElement(planner: Planning, steps: readonly Step[], cause: Cause): boolean {
  const [filter, member] = steps.slice(-2);
  const { action, value } = cause.edit;
  if (filter?.op !== 'filter' || filter.relation !== '=' || member?.op !== 'member') return false;
  if (action || value === '' || isPattern(steps.slice(0, -2))) return false;
  const field = first(planner.root, steps.slice(0, -2), true);
  const [list, key] = [field && unwrap(field), pathOf(keysOf(filter.field))];
  if (!list?.kind.addsWhenSet?.[key]?.includes(filter.text) || first(list, [filter], true)) return false;
  insertElement(planner, list, undefined, { [key]: filter.text, [member.name]: value }, cause);
  return true;
}

/** Adds the entry whose field an edit names, where a schema's map lacks it. Says whether it does. */
export function addsMissingEntry(planner: Planning, steps: readonly Step[], cause: Cause): boolean {
  const { action, value, column } = cause.edit;
  if (action || (column && value === '') || !planner.root.kind.has(Trait.keys) || isPattern(steps))
    return false;
  const miss = attempt(() => reach(planner.root, steps, true));
  if (!(miss instanceof Miss) || miss.rest.length < 2 || miss.rest.some(({ op }) => op !== 'member'))
    return false;
  const map = unwrap(miss.node);
  // With no schema, the path is more likely misspelt.
  if (!(map instanceof ItemMap) || !map.isOpen || !map.data.grammar.hasSchema) return false;
  planner.items.addEntry(map, keysOf(miss.rest) as string[], value, cause);
  return true;
}

/** Handles `PATH@key`, which gives a member of a map another key. Says whether the edit is one. */
export function renamesKey(planner: Planning, steps: readonly Step[], cause: Cause): boolean {
  const last = steps.at(-1);
  const { action, value } = cause.edit;
  if (action || last?.op !== 'part' || last.name.toLowerCase() !== 'key') return false;
  for (const member of planner.find(planner.root, steps.slice(0, -1), cause, value, [last]))
    planner.items.rename(member, value, cause);
  return true;
}

/** Adds the member that an edit names, where a map lacks it. Says whether it does. */
export function addsMissingKey(planner: Planning, steps: readonly Step[], cause: Cause): boolean {
  const last = steps.at(-1);
  const { action, value, column } = cause.edit;
  if (action || last?.op !== 'member' || (column && value === '')) return false;
  const holders = steps.slice(0, -1);
  // A filter names its elements. Under any other pattern, those that lack the key are passed over.
  if (holders.some(({ op }) => op === 'slice' || op === 'deep') || !planner.root.kind.has(Trait.keys))
    return false;
  const maps = attempt(() =>
    Array.from(outcomes(planner.root, holders, true), (each) =>
      each instanceof Miss ? undefined : unwrap(each),
    ),
  );
  const isLacking = (map: Node | undefined): map is ItemMap =>
    map instanceof ItemMap && map.isOpen && !map.offers(last.name);
  if (!maps?.length || !maps.every(isLacking)) return false;
  for (const map of maps) planner.items.addMember(map, last.name, value, cause, !cause.edit.isStep);
  return true;
}
