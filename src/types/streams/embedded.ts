import { type DraftSite, DraftWrapper } from '../../model/build/draft.js';
import { Kind, kindOf, type Part, Trait } from '../../model/fields/kind.js';
import { type Key, type Node, type ValueNode, WrapperNode } from '../../model/fields/node.js';
import type { Type } from '../../model/fields/type.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { ScanCode } from '../../model/scan/code.js';
import { Cursor, type Slot } from '../../model/scan/sites.js';
import { unscannable } from '../../model/scan/unscannable.js';
import { firstFault } from '../../model/walk/walk.js';
import { valueError } from '../../support/errors.js';
import { isRecord } from '../../support/maps.js';
import { checkOptions } from '../../support/options.js';
import { windowBytes } from '../text/blob.js';
import { bytes } from '../text/bytes.js';

const UNKNOWN = bytes() as Kind;

export class EmbeddedKind<T> extends Kind<T> {
  /** What the layout has here, where `--as` has put this in its place. */
  readonly standsFor: Kind | undefined = undefined;

  constructor(
    readonly content: Kind | undefined,
    /** Whether content that does not read is shown as bytes. */
    readonly isTolerant: boolean,
    /** For one that does not fill its window. */
    readonly lengthOf?: (node: Node) => number,
  ) {
    super(content?.label ?? 'embedded file');
    this.opensWindow = true;
    this.isSealed = true;
    this.isUnknown = !content;
    this.ownTraits = content ? 0 : Trait.any;
  }

  override parts(): readonly Part[] {
    return this.content ? [{ step: '', kind: this.content, offset: 0, little: true }] : [];
  }

  override scan(code: ScanCode, slot: Slot): Cursor {
    return this.lengthOf ? unscannable() : code.unopened(this, slot);
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new EmbeddedNode(this, parent, key, offset, window);
  }

  write(value: unknown, site: DraftSite): Node {
    const { out, window } = site;
    const content =
      this.isTolerant && !isRecord(value)
        ? UNKNOWN
        : (this.content ?? window.session.detector?.byFields(value as Record<string, unknown>));
    if (!content) throw valueError('no known layout has these fields; give the bytes instead');
    const draft = new DraftWrapper(this, site, value, () => undefined);
    if (content === UNKNOWN) out.options.onSupplied?.(draft);
    return out.withTargets(() => draft.hold(out, content, value, window.seal(draft, draft.offset, Infinity)));
  }
}

class EmbeddedNode extends WrapperNode {
  declare readonly kind: EmbeddedKind<unknown>;
  private finding: string | undefined = undefined;
  private isDamaged = false;

  override get innerScope(): undefined {
    return undefined;
  }

  override get remark(): string | undefined {
    void this.inner;
    return this.finding;
  }

  override get damage(): string | undefined {
    void this.inner;
    return this.isDamaged ? this.finding : undefined;
  }

  override get declared(): Node {
    return this.kind.standsFor?.at(this.parent, this.key, this.offset, this.window) ?? this.inner;
  }

  private get inside(): ByteWindow {
    return this.window.seal(this, this.offset, this.end);
  }

  override get contents(): ValueNode {
    return windowBytes(this, this.inside);
  }

  protected open(): Node {
    const { offset, window } = this;
    const put = (kind: Kind): Node => kind.at(this, undefined, offset, this.inside);
    const { content, isTolerant } = this.kind;
    if (content && !isTolerant) return put(content);
    const data = {
      size: this.end - offset,
      read: (at: number, length: number) => window.source.read(offset + at, length),
    };
    const match = content ? { name: content.label, root: content } : window.session.detector?.byContent(data);
    if (!match) return put(UNKNOWN);
    // A member that only looks like a known format must not make the whole archive unreadable.
    const fault = firstFault(put(match.root));
    this.finding = fault ? `starts like ${match.name}, but ${fault.message}` : match.name;
    // Content of a stated type that may be bytes has no signature to go by, unless it has got past its first field.
    this.isDamaged = !!fault && (!content || (fault.offset ?? offset) > offset);
    return put(fault ? UNKNOWN : match.root);
  }

  protected override measure(): number {
    if (this.kind.lengthOf) return this.offset + this.kind.lengthOf(this);
    this.require(this.window.end);
    return this.window.end;
  }
}

/** A file of its own that fills the rest of the window. With no type, its layout is detected, or else it is bytes. */
export function embedded(): Type<NonNullable<unknown>>;
export function embedded<T>(type: Type<T>): Type<T>;
/** With `orBytes`, content that does not read as `type` is shown as bytes. */
export function embedded<T>(type: Type<T>, options: { orBytes: boolean }): Type<T | Uint8Array>;
export function embedded(type?: Type, options: { orBytes?: boolean } = {}): Type {
  checkOptions('embedded', options, ['orBytes']);
  const { orBytes = !type } = options;
  return new EmbeddedKind(type && kindOf(type, 'the argument of embedded()'), orBytes);
}
