import { type DraftSite, DraftWrapper } from '../../model/build/draft.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { type Kind, kindOf, type Part, Trait } from '../../model/fields/kind.js';
import { needing, needsOf } from '../../model/links/needs.js';
import { type Key, type Node, WrapperNode } from '../../model/fields/node.js';
import type { Plain } from '../../model/scan/plain.js';
import { formulaOf } from '../../model/links/reference.js';
import type { OrderChoice } from '../../model/fields/roles.js';
import type { Rule } from '../../model/fields/rule.js';
import type { ScanCode } from '../../model/scan/code.js';
import { type Cursor, type Slot, WrapperSite } from '../../model/scan/sites.js';
import type { Formula } from '../../model/links/scope.js';
import type { Endian, Expression, Type } from '../../model/fields/type.js';
import { BintoolError } from '../../support/errors.js';
import { mention } from '../../support/words.js';
import { WrapperKind } from './wrapper.js';

const MACHINE_IS_LITTLE = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;

export function isLittle(order: unknown, code: 'layout' | 'data' = 'layout'): boolean {
  if (order === 'little' || order === 'big') return order === 'little';
  if (order === 'native') return MACHINE_IS_LITTLE;
  throw new BintoolError(code, `expected the byte order little, big or native, found ${mention(order)}`);
}

export class EndianKind<T> extends WrapperKind<T> {
  constructor(
    content: Kind<T>,
    readonly order: boolean | Formula<boolean>,
  ) {
    super(content);
    this.documentation = content.documentation;
    this.fallback = content.fallback;
    this.ownTraits = typeof order === 'boolean' ? 0 : Trait.converts;
  }

  override get actual(): Kind {
    return typeof this.order === 'boolean' ? this.content.actual : this;
  }

  override parts(): readonly Part[] {
    return [
      {
        step: '',
        kind: this.content,
        offset: 0,
        little: typeof this.order === 'boolean' ? this.order : null,
      },
    ];
  }

  protected override makePlain(): Plain | undefined {
    return typeof this.order === 'boolean' ? this.content.plain(this.order) : undefined;
  }

  /** With a fixed order it has no node of its own to carry a rule. */
  override withRule(rule: Rule): this {
    return typeof this.order === 'boolean'
      ? this.copy({ content: this.content.withRule(rule) })
      : super.withRule(rule);
  }

  windowFor(node: Node): ByteWindow {
    const { order } = this;
    return typeof order === 'boolean'
      ? node.window.withOrder(order)
      : node.window.withOrder(node.run(order), node);
  }

  override get steering(): Formula | undefined {
    return typeof this.order === 'boolean' ? undefined : this.order;
  }

  override scan(code: ScanCode, slot: Slot): Cursor {
    const { order, content } = this;
    if (typeof order === 'boolean') return code.field(content, { ...slot, little: order });
    const site = new WrapperSite(this, slot);
    return code.choose<boolean>(site, code.call(order, site), (little, inner) =>
      code.field(content, { ...inner, little }),
    );
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    if (typeof this.order === 'boolean')
      return this.content.at(parent, key, offset, window.withOrder(this.order));
    return new EndianNode(this, parent, key, offset, window);
  }

  write(value: unknown, site: DraftSite): Node {
    const draft = new DraftWrapper(this, site, value);
    return draft.hold(site.out, this.content, value, this.windowFor(draft));
  }
}

class EndianNode extends WrapperNode implements OrderChoice {
  declare readonly kind: EndianKind<unknown>;

  override isOrderChoice(): this is OrderChoice {
    return true;
  }

  get choosesLittle(): boolean {
    return this.kind.windowFor(this).little;
  }

  protected open(): Node {
    return this.kind.content.at(this, undefined, this.offset, this.kind.windowFor(this));
  }
}

/** Sets the byte order for everything in `type` that does not state its own. A function chooses it from the data. */
export function endian<T>(order: Endian | Expression<Endian>, type: Type<T>): Type<T> {
  const content = kindOf(type, 'the second argument of endian()');
  if (typeof order !== 'function') return new EndianKind(content, isLittle(order));
  const choose = formulaOf(order);
  return new EndianKind(
    content,
    needing(
      (node) => isLittle(choose(node), 'data'),
      () => needsOf(choose),
      (code, site) => `${code.constant(isLittle)}(${code.call(choose, site)})`,
    ),
  );
}
