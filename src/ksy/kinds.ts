// The two things that a .ksy needs beyond the ordinary kinds.
import { constantNode } from '../model/fields/constant.js';
import { type DraftSite, DraftWrapper } from '../model/build/draft.js';
import type { ByteWindow } from '../model/fields/window.js';
import type { Kind } from '../model/fields/kind.js';
import { EVERYTHING, type Need, needsOf } from '../model/links/needs.js';
import { type Key, type Node, type RecordNode, WrapperNode } from '../model/fields/node.js';
import type { Formula } from '../model/links/scope.js';
import { ComputedKind, ComputedNode } from '../types/derived/computed.js';
import { WrapperKind } from '../types/structure/wrapper.js';

/** A value instance. Expressions get its value as it is; output gets it as `show` makes it. */
export class InstanceKind extends ComputedKind {
  constructor(
    formula: Formula,
    readonly show: (value: unknown) => unknown,
  ) {
    super(formula);
    this.isOnDemand = true;
  }

  protected override place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new InstanceNode(this, parent, key, offset, window);
  }
}

export class InstanceNode extends ComputedNode {
  declare readonly kind: InstanceKind;
  private known: { value: unknown } | undefined = undefined;

  get value(): unknown {
    return this.window.session.preview ? this.result : (this.known ??= { value: this.result }).value;
  }

  protected override open(): Node {
    return constantNode(this.kind.show(this.value), this, undefined);
  }
}

/** A type with arguments, or with another `_parent` than the struct that it is in. */
export class CallKind extends WrapperKind<unknown> {
  constructor(
    content: Kind,
    readonly args: readonly Formula[],
    readonly parentOf?: Formula<RecordNode | undefined>,
  ) {
    super(content);
  }

  override measureNeeds(): readonly Need[] {
    return this.parentOf ? [EVERYTHING] : this.args.flatMap(needsOf);
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new CallNode(this, parent, key, offset, window);
  }

  write(value: unknown, site: DraftSite): Node {
    const { parentOf } = this;
    const draft: DraftWrapper = new DraftWrapper(this, site, value, parentOf && (() => parentOf(draft)));
    return draft.hold(site.out, this.content, value);
  }
}

class CallNode extends WrapperNode {
  declare readonly kind: CallKind;

  override get innerScope(): RecordNode | undefined {
    return this.kind.parentOf ? this.run(this.kind.parentOf) : this.scope;
  }

  protected open(): Node {
    return this.kind.content.at(this, undefined, this.offset, this.window);
  }
}

/** The argument for a struct's parameter, worked out where the call stands. */
export function argumentOf(struct: Node, index: number): unknown {
  let call = struct.parent;
  while (call && !(call.kind instanceof CallKind)) call = call.parent;
  if (!call) throw struct.error('has parameters, so it can only be used from another .ksy', 'layout');
  return call.run((call.kind as CallKind).args[index]);
}
