import { constantNode } from '../../model/fields/constant.js';
import { type DraftSite, DraftWrapper } from '../../model/build/draft.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { Kind, kindOf, type Part, ValueKind } from '../../model/fields/kind.js';
import { type Key, type Node, WrapperNode } from '../../model/fields/node.js';
import type { Missing } from '../../model/fields/roles.js';
import type { ScanCode } from '../../model/scan/code.js';
import { AbsentSite, type Cursor, type Slot, WrapperSite } from '../../model/scan/sites.js';
import { unscannable } from '../../model/scan/unscannable.js';
import type { Input, Type } from '../../model/fields/type.js';

export class OptionalKind<T> extends Kind<T> {
  constructor(readonly content: Kind) {
    super(content.label);
    this.bitwise = true;
  }

  override withContent(change: (kind: Kind) => Kind): Kind {
    return this.copy({ content: change(this.content as Kind) });
  }

  override parts(): readonly Part[] {
    return [{ step: '', kind: this.content, offset: 0, condition: 'if bytes remain' }];
  }

  override scan(code: ScanCode, slot: Slot): Cursor {
    const { content } = this;
    const left = code.let(`${slot.end} - ${content.bitwise ? slot.at : code.ceil(slot.at)}`);
    return code.choose(
      new WrapperSite(this, slot),
      `${left} > 0 && ${left} >= ${content.minimumSize}`,
      (isThere, inner) => {
        if (isThere) return code.field(content, inner);
        return (content.fallback ?? this.fallback) === undefined
          ? code.leave(new AbsentSite(this, inner), inner.at)
          : unscannable();
      },
    );
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new OptionalNode(this, parent, key, offset, window);
  }

  write(value: unknown, site: DraftSite): Node {
    const draft = new DraftWrapper(this, site, value);
    return (value ?? this.content.fallback) === undefined ? draft : draft.hold(site.out, this.content, value);
  }
}

class OptionalNode extends WrapperNode implements Missing {
  declare readonly kind: OptionalKind<unknown>;

  override isMissing(): this is Missing {
    const { bitwise, minimumSize } = this.kind.content;
    const left = this.window.end - (bitwise ? this.offset : Math.ceil(this.offset));
    return left <= 0 || left < minimumSize;
  }

  protected open(): Node {
    const { content } = this.kind;
    if (!(this.isMissing() as boolean)) return content.at(this, undefined, this.offset, this.window);
    const fallback = content.fallback ?? this.kind.fallback;
    return constantNode(
      content instanceof ValueKind && fallback !== undefined
        ? content.notation.parse(fallback, {})
        : fallback,
      this,
      undefined,
    );
  }
}

/** A member at the tail. Where the data ends before it, it takes its default or is absent. */
export function optional<T>(type: Type<T>): Type<T | undefined>;
export function optional<T>(type: Type<T>, fallback: Input<T>): Type<T>;
export function optional<T>(type: Type<T>, fallback?: Input<T>): Type<T | undefined> {
  const content = kindOf(type, 'the argument of optional()');
  return new OptionalKind(fallback === undefined ? content : content.default(fallback));
}
