// A cross-reference is shown as its target's own path, which only a search of the file can give.
import { isFieldError } from '../../support/errors.js';
import { unionWithin } from '../../support/graph.js';
import { getOrAdd } from '../../support/maps.js';
import { placeKey, targetKey } from '../fields/identity.js';
import { type Kind, Trait } from '../fields/kind.js';
import { JumpNode, ListNode, type Node, PackedNode, RecordNode, WrapperNode } from '../fields/node.js';

/** The ids of the kinds that a layout's cross-references lead to. */
export function referredTo(root: Kind): Set<number> {
  const ids = new Set<number>();
  root.reach.forEach(({ refersTo }) => refersTo && ids.add(refersTo.actual.id));
  return ids;
}

/** The fields of the wanted kinds, in the order shown, without following cross-references. */
function fieldsOf(root: Node, wanted: ReadonlySet<number>): Iterator<Node> {
  const entered = new Set<string>();
  const mayLead = unionWithin<Kind>((kind) => +(wanted.has(kind.id) || kind.ownTraits === Trait.any), 1);
  function* visit(node: Node): Generator<Node> {
    if (wanted.has(node.kind.id)) yield node;
    try {
      if (node instanceof JumpNode) {
        if (node.isReference || node.original || entered.has(targetKey(node))) return;
        entered.add(targetKey(node));
      }
      if (node instanceof WrapperNode) {
        const isApart = node.isSealed || (node instanceof PackedNode && node.isMember);
        if (!isApart && mayLead(node.inner.kind)) yield* visit(node.inner);
      } else if (node instanceof RecordNode) {
        for (const name of node.names) {
          const member = node.member(name) as Node;
          if (mayLead(member.kind)) yield* visit(member);
        }
      } else if (node instanceof ListNode) {
        node.checkCount();
        for (let i = 0, element; (element = node.element(i)); i++)
          if (mayLead(element.kind)) yield* visit(element);
      }
    } catch (error) {
      // Whoever reads that part will report it.
      if (!isFieldError(error)) throw error;
    }
  }
  return visit(root);
}

/** A search of one file that goes only as far as it is asked to. */
export class OwnPaths {
  readonly rootKey: string;
  readonly wanted: ReadonlySet<number>;
  private readonly paths = new Map<string, string>();
  private readonly ahead: Iterator<Node>;
  private failure: unknown = undefined;

  /** It looks for whatever the layout refers to, and for the kinds with these ids. */
  constructor(root: Node, ids: Iterable<number>) {
    const wanted = referredTo(root.kind);
    for (const id of ids) wanted.add(id);
    this.rootKey = placeKey(root);
    this.wanted = wanted;
    // A fresh root, so that the search does not disturb the arrays that are being walked.
    this.ahead = fieldsOf(root.kind.at(root.parent, root.key, root.offset, root.window), wanted);
  }

  /** The first path that a field is given with is its own. */
  note(field: Node): void {
    if (this.wanted.has(field.kind.id)) getOrAdd(this.paths, placeKey(field), () => field.path);
  }

  pathOf(target: Node): string | undefined {
    const { paths, ahead } = this;
    const key = placeKey(target);
    if (this.failure) throw this.failure;
    try {
      for (let next; !paths.has(key) && !(next = ahead.next()).done;) this.note(next.value);
    } catch (error) {
      // A search that has thrown cannot go on, and must not pass for one that found nothing.
      throw (this.failure = error);
    }
    return paths.get(key);
  }
}
