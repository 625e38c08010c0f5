import { checkBoundary, type Locator, startOf } from '../../model/links/anchors.js';
import { type DraftSite, DraftWrapper } from '../../model/build/draft.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { type Kind, kindOf, Trait } from '../../model/fields/kind.js';
import { type Key, type Node, type ValueNode, WrapperNode } from '../../model/fields/node.js';
import type { ScanCode } from '../../model/scan/code.js';
import { type Cursor, type Site, type Slot, slotIn, WrapperSite } from '../../model/scan/sites.js';
import type { Ties } from '../../model/links/ties.js';
import type { Type } from '../../model/fields/type.js';
import { checkOptions } from '../../support/options.js';
import { AlignKind } from './padding.js';
import { WrapperKind } from './wrapper.js';

const OWNER: Locator = Object.assign((node: Node) => startOf(node.parent as Node), {
  scan: (_code: ScanCode, site: Node) => `${(site.parent as Site).slot.at}`,
});

class PaddedKind<T> extends WrapperKind<T> {
  readonly filler: AlignKind;

  constructor(content: Kind<T>, boundary: number, fill: number) {
    super(content);
    this.filler = new AlignKind(boundary, OWNER, fill);
    this.size = undefined;
    this.bitwise = false;
    this.ownTraits = Trait.ties;
  }

  override scan(code: ScanCode, slot: Slot): Cursor {
    const site = new WrapperSite(this, slot);
    const used = code.field(this.content, slotIn(site, undefined));
    return code.leave(site, code.field(this.filler, slotIn(site, '@padding', used)));
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new PaddedNode(this, parent, key, offset, window);
  }

  write(value: unknown, site: DraftSite): Node {
    const draft = new DraftWrapper(this, site, value).hold(site.out, this.content, value);
    site.out.put(this.filler, undefined, draft, '@padding', site.window);
    return draft;
  }
}

class PaddedNode extends WrapperNode {
  declare readonly kind: PaddedKind<unknown>;

  private get filler(): ValueNode {
    return this.kind.filler.at(this, '@padding', this.inner.end, this.window) as ValueNode;
  }

  protected open(): Node {
    return this.kind.content.at(this, undefined, this.offset, this.window);
  }

  protected override measure(): number {
    return this.filler.end;
  }

  override closers(): readonly ValueNode[] {
    return [this.filler];
  }

  override tie(ties: Ties): void {
    this.filler.tie(ties);
  }
}

/** A field followed by the padding that makes its size a multiple of `boundary`. */
export function padded<T>(type: Type<T>, boundary: number, options: { fill?: number } = {}): Type<T> {
  checkOptions('padded', options, ['fill']);
  const { fill = 0 } = options;
  checkBoundary(boundary);
  return new PaddedKind(kindOf(type, 'the first argument of padded()'), boundary, fill);
}
