import { DraftList, type DraftSite } from '../../model/build/draft.js';
import { expected } from '../../model/notation/notation.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { Kind, kindOf, type Part, Trait } from '../../model/fields/kind.js';
import { EVERYTHING, type Need } from '../../model/links/needs.js';
import { type Key, ListNode, type Node, RecordNode, unwrap, WrapperNode } from '../../model/fields/node.js';
import { Reference } from '../../model/links/reference.js';
import type { Rule } from '../../model/fields/rule.js';
import type { Type } from '../../model/fields/type.js';
import { layoutError } from '../../support/errors.js';
import { AliasKind } from './alias.js';

const matchFor = (element: Node): Node => (element.parent as GatherNode).matches[element.key as number];
const MATCH = new AliasKind(matchFor);

class GatherKind<T> extends Kind<T[]> {
  constructor(
    readonly reference: Reference,
    readonly view: Kind | undefined,
  ) {
    super('list');
    this.size = 0;
    this.bitwise = true;
    this.isDetached = true;
    this.showsOthers = true;
    this.isUnknown = true;
    this.ownTraits = Trait.any;
  }

  override parts(): readonly Part[] {
    return this.view ? [{ step: '[*]', kind: this.view }] : [];
  }

  override needs(): readonly Need[] {
    return this.view ? [EVERYTHING] : this.reference.needs(false);
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new GatherNode(this, parent, key, offset, window);
  }

  write(value: unknown = [], site: DraftSite): Node {
    if (!Array.isArray(value)) throw expected('a list', value);
    const draft = new DraftList(this, site, value);
    value.forEach((each, index) =>
      draft.written.push(site.out.put(this.view ?? MATCH, each, draft, index, site.window)),
    );
    return draft;
  }
}

class GatherNode extends ListNode {
  declare readonly kind: GatherKind<unknown>;
  private found: Node[] | undefined = undefined;
  private cursor: Node | undefined = undefined;

  override get matches(): readonly Node[] {
    return (this.found ??= this.kind.reference.any(this));
  }

  override get length(): number {
    return this.matches.length;
  }

  element(index: number): Node | undefined {
    const match = this.matches[index];
    if (!match || this.cursor?.key === index) return match && this.cursor;
    const { view } = this.kind;
    return (this.cursor = view
      ? new ViewNode(view, this, index, match.offset, match.window)
      : MATCH.at(this, index, match.offset, match.window));
  }
}

/** Places a type as if it stood inside the struct that was matched. */
class ViewNode extends WrapperNode {
  override get rules(): readonly Rule[] {
    return [];
  }

  override get innerScope(): RecordNode | undefined {
    const match = unwrap(matchFor(this));
    return match instanceof RecordNode ? match : match.scope;
  }

  protected open(): Node {
    return this.kind.at(this, undefined, this.offset, this.window);
  }
}

/**
 * The fields that a path matches, as an array, so that users need not know the tables that lead to them.
 * With `view`, each element is that type, made of `alias` and `computed` fields that see the match.
 */
export function gather<T = NonNullable<unknown>>(path: string, view?: Type<T>): Type<T[]> {
  const kind = view && kindOf(view, 'the second argument of gather()');
  if (kind && kind.size !== 0) throw layoutError('the view of gather() cannot have stored fields of its own');
  return new GatherKind(new Reference(path), kind);
}
