import { type DraftSite, DraftWrapper } from '../../model/build/draft.js';
import { type Kind, kindOf, Trait } from '../../model/fields/kind.js';
import { type Key, type Node, WrapperNode } from '../../model/fields/node.js';
import type { Type } from '../../model/fields/type.js';
import type { ByteWindow } from '../../model/fields/window.js';
import type { ScanCode } from '../../model/scan/code.js';
import { type Cursor, type Slot, slotIn, WrapperSite } from '../../model/scan/sites.js';
import { firstFault } from '../../model/walk/walk.js';
import { attempt, type BintoolError, isFieldError } from '../../support/errors.js';
import { getOrAdd } from '../../support/maps.js';
import { bytes } from '../text/bytes.js';
import { WrapperKind } from './wrapper.js';

const TAIL = bytes() as Kind;
const bytesOfSize = new Map<number, Kind>();

class OrBytesKind<T> extends WrapperKind<T> {
  constructor(content: Kind<T>) {
    super(content);
    // A pointer has its own size, whatever its target is like.
    this.size = content.pointsAway ? content.size : undefined;
    this.ownTraits = Trait.ties;
  }

  override get minimumSize(): number {
    return 0;
  }

  /** A scan that meets a fault leaves the element to nodes. */
  override scan(code: ScanCode, slot: Slot): Cursor {
    const site = new WrapperSite(this, slot);
    const end = code.field(this.content, slotIn(site, undefined));
    code.reach(slot, end);
    return code.leave(site, end);
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new OrBytesNode(this, parent, key, offset, window);
  }

  write(value: unknown, site: DraftSite): Node {
    const isBytes =
      this.size === undefined &&
      (value instanceof Uint8Array || (typeof value === 'string' && this.content.children.length > 0));
    return new DraftWrapper(this, site, value).hold(site.out, isBytes ? TAIL : this.content, value);
  }
}

class OrBytesNode extends WrapperNode {
  declare readonly kind: OrBytesKind<unknown>;
  private fault: BintoolError | undefined = undefined;

  override get damage(): string | undefined {
    void this.inner;
    return this.fault && `does not read: ${this.fault.message}`;
  }

  override get remark(): string | undefined {
    return this.damage;
  }

  protected open(): Node {
    const put = (kind: Kind): Node => kind.at(this, undefined, this.offset, this.window);
    const content = put(this.kind.content);
    // Those inside it see to their own faults.
    this.fault = firstFault(content, false, (node) => node instanceof OrBytesNode);
    if (!this.fault) return content;
    if (!isFieldError(this.fault)) throw this.fault;
    const end = attempt(() => content.end) ?? Infinity;
    const size = this.kind.size ?? Math.ceil(end - this.offset);
    const isKnown = end < this.window.limit || this.kind.size !== undefined;
    return put(isKnown ? getOrAdd(bytesOfSize, size, () => bytes(size) as Kind) : TAIL);
  }

  protected override measure(): number {
    return this.kind.size === undefined ? super.measure() : this.offset + this.kind.size;
  }
}

/**
 * A type, or where that does not read, its bytes and a warning from `check`. They are as many as it says that it has,
 * or else the rest of the window.
 * @example
 * decode(array(orBytes(string(u8))), Uint8Array.of(1, 0x41, 9, 0)); // => ['A', Uint8Array.of(9, 0)]
 */
export const orBytes = <T>(type: Type<T>): Type<T | Uint8Array> =>
  new OrBytesKind(kindOf(type, 'the argument of orBytes()')) as Type<T | Uint8Array>;
