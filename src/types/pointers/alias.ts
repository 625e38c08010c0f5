import { type DraftSite, DraftWrapper } from '../../model/build/draft.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { Kind, Trait } from '../../model/fields/kind.js';
import { needing } from '../../model/links/needs.js';
import { JumpNode, type Key, type Node, type RecordNode, WrapperNode } from '../../model/fields/node.js';
import { Reference } from '../../model/links/reference.js';
import { scopeOf, type Formula } from '../../model/links/scope.js';
import type { Expression, Type } from '../../model/fields/type.js';

export class AliasKind<T> extends Kind<T> {
  constructor(readonly find: Formula<Node>) {
    super('alias');
    this.size = 0;
    this.bitwise = true;
    this.isDetached = true;
    this.showsOthers = true;
    this.pointsAway = true;
    this.isUnknown = true;
    this.ownTraits = Trait.any;
  }

  override get steering(): Formula {
    return this.find;
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new AliasNode(this, parent, key, offset, window);
  }

  write(value: unknown, site: DraftSite): Node {
    const draft = new DraftWrapper(this, site, value);
    site.out.attempt.adopted.set(draft.path, draft);
    return draft;
  }
}

/** Shows another field under this path. Where that field is a cross-reference, this becomes its target's own path. */
class AliasNode extends JumpNode {
  declare readonly kind: AliasKind<unknown>;
  private found: { target: Node; pointer?: Node } | undefined = undefined;

  private get subject(): { target: Node; pointer?: Node } {
    if (!this.found) {
      const field = this.run(this.kind.find);
      let node = field;
      while (
        node instanceof WrapperNode &&
        !(node instanceof JumpNode) &&
        node.kind.has(Trait.jumps) &&
        !node.kind.opensWindow
      )
        node = node.inner;
      this.found = node instanceof JumpNode ? { target: node.inner, pointer: node } : { target: field };
    }
    return this.found;
  }

  get isReference(): boolean {
    return false;
  }

  override get shown(): Node {
    return this.subject.target;
  }

  override get original(): Node | undefined {
    return this.subject.pointer ? undefined : this.subject.target;
  }

  override get through(): Node | undefined {
    return this.subject.pointer;
  }

  override get innerScope(): RecordNode | undefined {
    return this.subject.target.scope;
  }

  protected open(): Node {
    const { kind, offset, window } = this.subject.target;
    return kind.at(this, undefined, offset, window);
  }
}

/** Another field, shown here as well. A function gives its path, where that depends on the data. */
export function alias<T = NonNullable<unknown>>(path: string | Expression<string>): Type<T> {
  if (typeof path === 'function')
    return new AliasKind((node) => new Reference(path(scopeOf(node))).require(node));
  const reference = new Reference(path);
  return new AliasKind(
    needing(
      (node) => reference.require(node),
      () => reference.needs(),
    ),
  );
}
