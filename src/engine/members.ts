// The files that lie side by side in an archive.
import {
  ancestry,
  type ListNode,
  type Node,
  PackedNode,
  RecordNode,
  unwrap,
  WrapperNode,
} from '../model/fields/node.js';
import { keysTo, stepsOf } from '../model/paths/route.js';
import { first } from '../model/paths/select.js';
import { elementsIn } from '../model/walk/walk.js';
import { attempt } from '../support/errors.js';
import { getOrAdd } from '../support/maps.js';

function isPacked(field: Node | undefined): boolean {
  for (let node = field; node instanceof WrapperNode; node = node.inner)
    if (node instanceof PackedNode) return true;
  return false;
}

/** A member may be a compressed file, whose `data` is the one that matters. */
function rootIn(member: Node): RecordNode | undefined {
  const root = unwrap(member);
  if (!(root instanceof RecordNode)) return undefined;
  const data = root.member('data');
  return data && isPacked(data) ? rootIn(data) : root;
}

/** Opening a member reads all of it, so that is done once for each archive. */
const roots = new WeakMap<Node, Map<unknown, RecordNode>>();

/** The roots of the other members of the archive that a field's file is in. */
export function siblingsOf(field: Node): RecordNode[] {
  const files = [...ancestry(field)].filter(({ kind }) => kind.isSealed);
  const element = [...ancestry(files[0])].find(({ key }) => typeof key === 'number');
  if (!element) return [];
  const depth = keysTo(element).length;
  const member = files.findLast((file) => keysTo(file).length >= depth) as Node;
  const steps = stepsOf(keysTo(member).slice(depth));
  const all = getOrAdd(roots, element.parent as Node, () => {
    const opened = Array.from(elementsIn(element.parent as ListNode), (each) => {
      const root = attempt(() => {
        const found = first(each, steps);
        return found && rootIn(found);
      });
      return root ? [[each.key, root] as const] : [];
    });
    return new Map(opened.flat());
  });
  return [...all].flatMap(([key, root]) => (key === element.key ? [] : root));
}
