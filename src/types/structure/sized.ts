import { type DraftSite, DraftWrapper } from '../../model/build/draft.js';
import { Kind, kindOf, type Part, Trait } from '../../model/fields/kind.js';
import { type Key, type Node, type ValueNode, WrapperNode } from '../../model/fields/node.js';
import type { Type } from '../../model/fields/type.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { Amount, type Size } from '../../model/links/amount.js';
import { Frame, type Span } from '../../model/links/frame.js';
import type { Ties } from '../../model/links/ties.js';
import type { ScanCode } from '../../model/scan/code.js';
import { type Cursor, type Slot, slotIn, WrapperSite } from '../../model/scan/sites.js';
import { checkOptions } from '../../support/options.js';
import { frameFittings, scanClosers, windowBytes } from '../text/blob.js';
import { isScanner, spelledBytes, type Scanner } from '../text/bytes.js';

export class WindowKind<T = unknown> extends Kind<T> {
  constructor(
    readonly frame: Frame,
    readonly content: Kind<T>,
    /** The byte in the room that the content leaves. */
    readonly fill = frame.options.pad?.[0] ?? 0,
  ) {
    super(content.label);
    this.size = frame.amount?.fixed;
    this.opensWindow = true;
    this.ownTraits = Trait.ties;
  }

  override get minimumSize(): number {
    return this.frame.minimumSize;
  }

  override withContent(change: (kind: Kind) => Kind): Kind {
    return this.copy({ content: change(this.content as Kind) });
  }

  override parts(): readonly Part[] {
    const prefix = this.frame.amount?.prefix;
    return [{ step: '', kind: this.content, offset: prefix ? prefix.size : 0 }];
  }

  override amounts(): readonly Amount[] {
    return this.frame.amount ? [this.frame.amount] : [];
  }

  override scan(code: ScanCode, slot: Slot): Cursor {
    const site = new WrapperSite(this, slot);
    const span = this.frame.scan(code, site);
    const { start, stop, end, prefix } = span;
    code.reach(slot, end);
    if (prefix) code.value(prefix);
    if (!this.frame.isBare) scanClosers(code, site, span);
    if (slot.isWanted)
      code.field(this.content, {
        ...slotIn(site, undefined, start),
        start: `${start}`,
        end: `${stop}`,
        limit: `${stop}`,
      });
    return code.leave(site, end);
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new WindowNode(this, parent, key, offset, window);
  }

  write(value: unknown, site: DraftSite): Node {
    const { out, window } = site;
    const draft = new DraftWrapper(this, site, value);
    const writeContent = (room = Infinity): void => {
      const start = out.position;
      out.withTargets(() => draft.hold(out, this.content, value, window.narrow(draft, start, start + room)));
    };
    this.frame.write(draft, site, writeContent, this.fill);
    return draft;
  }
}

export class WindowNode extends WrapperNode {
  declare readonly kind: WindowKind;
  private located: Span | undefined = undefined;

  private get span(): Span {
    return (this.located ??= this.kind.frame.locate(this));
  }

  private get inside(): ByteWindow {
    return this.window.narrow(this, this.span.start, this.span.stop);
  }

  protected open(): Node {
    return this.kind.content.at(this, undefined, this.span.start, this.inside);
  }

  protected override measure(): number {
    const { end } = this.span;
    if (end > this.window.limit) this.require(end, `${end - this.offset} bytes`);
    return end;
  }

  override get contents(): ValueNode {
    return windowBytes(this, this.inside);
  }

  override fittings(): readonly ValueNode[] {
    return frameFittings(this, this.kind.frame, this.span);
  }

  override tie(ties: Ties): void {
    const { frame, size } = this.kind;
    if (size === undefined) frame.tie(this, this.span, ties);
    else ties.slack(this, Math.ceil(this.inner.end), this.end, this.kind.fill);
  }
}

/**
 * A window: `type` sees only these bytes, `rest` stops at their end, and offsets count from their start.
 * @example
 * encode(sized(u8, array(u8)), [7, 8]); // => Uint8Array.of(2, 7, 8)
 */
export function sized<T>(size: Size | Scanner, type: Type<T>, options: { fill?: number } = {}): Type<T> {
  checkOptions('sized', options, ['fill']);
  return new WindowKind(
    new Frame(isScanner(size) ? { scan: size.scan } : { amount: Amount.of(size, 'size') }),
    kindOf(type, 'the second argument of sized()'),
    spelledBytes(options.fill ?? 0)[0],
  );
}
