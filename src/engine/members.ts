import { ancestry, type ListNode, type Node } from '../model/fields/node.js';
import { keysTo, stepsOf } from '../model/paths/route.js';
import { first } from '../model/paths/select.js';
import { elementsIn } from '../model/walk/walk.js';
import { attempt } from '../support/errors.js';

/** The other members of the archive that a field's file is in. */
export function siblingsOf(field: Node): Node[] {
  const file = [...ancestry(field)].find(({ kind }) => kind.isSealed);
  const element = [...ancestry(file)].find(({ key }) => typeof key === 'number');
  if (!file || !element) return [];
  const steps = stepsOf(keysTo(file).slice(keysTo(element).length));
  return [...elementsIn(element.parent as ListNode)].flatMap((each) =>
    each.key === element.key ? [] : (attempt(() => first(each, steps)) ?? []),
  );
}
