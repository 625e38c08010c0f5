// Which stored fields hold the size, count or position of another. Known from the layout alone, because
// an export meets such a field before the one that it describes.
import { getOrAdd } from '../../support/maps.js';
import type { Kind } from '../fields/kind.js';
import { JumpNode, keyed, type Key, type Node, RecordNode, type ValueNode } from '../fields/node.js';
import { isFollower } from './ties.js';

/** A link as seen from some struct: the member names along its path. */
type Names = readonly string[];

interface Linked {
  /** Dotted member names, from this struct down. */
  paths: Set<string>;
  lastNames: Set<string>;
}

/** The links inside a kind that lead out of it. */
function escaping(kind: Kind, open: Set<Kind>, known: Map<Kind, Names[]>): Names[] {
  if (open.has(kind)) return [];
  return getOrAdd(known, kind, () => {
    const inside = linksInside(kind, open, known);
    if (!kind.declares) return inside;
    return inside
      .filter(([head]) => !kind.declares?.(head))
      .map((names) => (names[0] === '_parent' ? names.slice(1) : names));
  });
}

function linksInside(kind: Kind, open: Set<Kind>, known: Map<Kind, Names[]>): Names[] {
  open.add(kind);
  const own = kind
    .amounts()
    .flatMap(({ links }) => links)
    .map((steps) => steps.flatMap((step) => (step.op === 'member' ? [step.name] : [])));
  const all = [
    ...own,
    ...kind.children.flatMap((child) => (child.isListed ? escaping(child, open, known) : [])),
  ];
  open.delete(kind);
  return [...new Map(all.map((names) => [names.join('.'), names])).values()];
}

const cache = new WeakMap<Kind, Linked>();

const linkedIn = (kind: Kind): Linked =>
  getOrAdd(cache, kind, () => {
    const links = linksInside(kind, new Set(), new Map());
    return {
      paths: new Set(links.map((names) => names.join('.'))),
      lastNames: new Set(links.map((names) => names[names.length - 1])),
    };
  });

/** Whether the field at this place in the tree is named by a link. */
export function isLinked(parent: Node | undefined, key: Key): boolean {
  if (!parent) return false;
  if (key === undefined) return isLinked(parent.parent, parent.key);
  if (
    key === '@length' ||
    (key === '@raw' && parent.kind.parts()[0]?.step !== '@raw' && !(parent instanceof RecordNode))
  )
    return true;
  if (typeof key === 'number' || !(parent instanceof RecordNode)) return false;
  let candidate: RecordNode | undefined = parent;
  while (candidate && !linkedIn(candidate.kind).lastNames.has(key)) candidate = candidate.scope;
  if (!candidate) return false;
  let path = key;
  for (let scope = parent; ;) {
    const { paths } = linkedIn(scope.kind);
    if (paths.has(path) || (!scope.scope && paths.has(`_root.${path}`))) return true;
    let member: Node | undefined = scope;
    while (member && member.parent !== scope.scope) member = member.parent;
    if (!scope.scope || !member) return false;
    path = `${member.key}.${path}`;
    scope = scope.scope;
  }
}

/** What makes a field one that a patch works out, in words that complete "this field is …". */
export function derivedRole(field: ValueNode): string | undefined {
  if (!field.isStored) return 'computed from other fields';
  if (field.kind.derivation && !isFollower(field.kind)) return field.kind.derivation.role;
  if (field.parent instanceof JumpNode && field.key === '@raw') return 'an offset';
  const { parent, key } = keyed(field);
  return isLinked(parent, key) ? 'the size, count or offset of another field' : undefined;
}
