import { type DraftSite, DraftWrapper } from '../../model/build/draft.js';
import { type Kind, kindOf, Trait } from '../../model/fields/kind.js';
import { type Key, type Node, WrapperNode } from '../../model/fields/node.js';
import type { Type } from '../../model/fields/type.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { type Need, OFFSET } from '../../model/links/needs.js';
import type { Ties } from '../../model/links/ties.js';
import { ScanCode } from '../../model/scan/code.js';
import { Cursor, type Slot, slotIn, WrapperSite } from '../../model/scan/sites.js';
import { WrapperKind } from '../structure/wrapper.js';

class ImmovableKind<T> extends WrapperKind<T> {
  constructor(
    content: Kind<T>,
    readonly reason: string,
  ) {
    super(content);
    this.ownTraits = Trait.ties;
    this.isImmovable = true;
  }

  override needs(): readonly Need[] {
    return [...super.needs(), OFFSET];
  }

  override scan(code: ScanCode, slot: Slot): Cursor {
    const site = new WrapperSite(this, slot);
    return code.leave(site, code.field(this.content, slotIn(site, undefined)));
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new ImmovableNode(this, parent, key, offset, window);
  }

  write(value: unknown, site: DraftSite): Node {
    const draft = new DraftWrapper(this, site, value);
    if (this.has(Trait.jumps)) throw draft.error(`cannot be laid out anew: ${this.reason}`, 'value');
    return draft.hold(site.out, this.content, value);
  }
}

class ImmovableNode extends WrapperNode {
  declare readonly kind: ImmovableKind<unknown>;

  protected open(): Node {
    return this.kind.content.at(this, undefined, this.offset, this.window);
  }

  override tie(ties: Ties): void {
    ties.rigid(this, this.kind.reason);
  }
}

/** Refuses every edit that would move bytes of its window, for a format with offsets that the layout does not describe. */
export const immovable = <T>(type: Type<T>, reason: string): Type<T> =>
  new ImmovableKind(kindOf(type, 'the first argument of immovable()'), reason);
