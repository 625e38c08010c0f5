import { JumpNode, type Node } from '../../../model/fields/node.js';
import { scopeOf } from '../../../model/links/scope.js';
import { type Cause, refusal } from '../../round.js';

/** A lock on a struct or an array holds for all that is stored in it. */
export function refuseLocked(node: Node, { edit }: Cause): void {
  if (edit.isStep || edit.isForNewCase) return;
  for (let outer: Node | undefined = node; outer && !(outer instanceof JumpNode); outer = outer.parent) {
    const { lock } = outer.kind;
    const why = lock && outer.run((at) => lock(scopeOf(at)));
    if (why) throw refusal(node, `cannot be changed: ${why}`);
  }
}
