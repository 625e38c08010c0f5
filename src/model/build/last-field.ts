import { Kind, Trait } from '../fields/kind.js';
import type { Node } from '../fields/node.js';

/** Whether the layout puts nothing after a new field in its window: no other field, no filler and no pointer's target. */
export function endsItsWindow(field: Node): boolean {
  let node = field;
  for (let parent; (parent = node.parent); node = parent) {
    const { kind } = parent;
    const [amount] = kind.amounts();
    if (kind.opensWindow) {
      if (amount && !amount.isStored && !amount.isRest) return false;
      break;
    }
    if (kind.isList || kind.pointsAway || (kind.size ?? 0) > 0 || kind.ownTraits & Trait.ties) return false;
    const index = kind.declarationOf?.(node.key as string)?.index;
    if (index !== undefined && kind.parts().some((part, i) => i > index && part.kind.size !== 0))
      return false;
  }
  return !hasTargets(node.kind, new Set());
}

/** Whether a kind puts targets into its window. Those of an inner window stay there. */
function hasTargets(kind: Kind, seen: Set<Kind>): boolean {
  if (kind.opensWindow || seen.has(kind)) return false;
  seen.add(kind);
  return kind.pointsAway ? !kind.showsOthers : kind.children.some((child) => hasTargets(child, seen));
}
