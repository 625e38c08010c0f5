import type { DraftSite } from '../../model/build/draft.js';
import { constantNode } from '../../model/fields/constant.js';
import { Kind, Trait, valueKindOf } from '../../model/fields/kind.js';
import { type Key, type Node, WrapperNode } from '../../model/fields/node.js';
import type { Computed, Setter } from '../../model/fields/roles.js';
import type { Expression, Scope, Type } from '../../model/fields/type.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { formulaOf } from '../../model/links/reference.js';
import { type Formula, scopeOf } from '../../model/links/scope.js';
import type { Notation } from '../../model/notation/notation.js';
import { checkOptions } from '../../support/options.js';

export class ComputedKind<T = unknown> extends Kind<T> {
  constructor(
    readonly formula: Formula,
    readonly set?: Setter,
    readonly shownAs?: Notation,
  ) {
    super('computed');
    this.size = 0;
    this.bitwise = true;
    this.isDetached = true;
    this.isUnknown = true;
    this.ownTraits = Trait.computes;
  }

  override get fillsItself(): boolean {
    return true;
  }

  override get steering(): Formula {
    return this.formula;
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new ComputedNode(this, parent, key, offset, window);
  }

  write(value: unknown, site: DraftSite): Node {
    const node = this.place(site.parent, site.key, site.out.position, site.window);
    if (value !== undefined && (this.set || this.hooks?.set)) site.out.attempt.computed.push({ node, value });
    return node;
  }
}

export class ComputedNode extends WrapperNode implements Computed {
  declare readonly kind: ComputedKind;
  private isEvaluating = false;

  override isComputed(): this is Computed {
    return true;
  }

  /** What the function returns, before it is made a node. */
  get result(): unknown {
    if (this.isEvaluating) throw this.error('is computed from itself');
    this.isEvaluating = true;
    try {
      return this.run(this.kind.formula);
    } finally {
      this.isEvaluating = false;
    }
  }

  override get inner(): Node {
    return this.window.session.preview ? this.open() : super.inner;
  }

  protected open(): Node {
    return constantNode(this.result, this, undefined, this.kind.shownAs);
  }

  protected override measure(): number {
    return this.offset;
  }
}

export interface ComputedOptions<T> {
  /** Makes it editable: returns new values for the stored fields that it comes from. */
  set?(value: T, scope: Scope): Record<string, unknown>;
  /** A type whose way of showing and reading values it takes. */
  as?: Type<T>;
  /** Says that a new value may be stored as the nearest that can be, and so need not read back. */
  isRounded?: boolean;
}

/**
 * A value that is worked out from other fields and takes no bytes.
 * @example
 * decode(struct({ n: u8, twice: computed((s) => s.n * 2) }), Uint8Array.of(4)).twice; // => 8
 */
export function computed<T>(compute: Expression<T>, options: ComputedOptions<T> = {}): Type<T> {
  checkOptions('computed', options, ['set', 'as', 'isRounded']);
  const shownAs = options.as && (valueKindOf(options.as, 'the option as').notation as Notation);
  const { set } = options;
  const kind = new ComputedKind<T>(
    formulaOf(compute),
    set && ((value, node) => set(value as T, scopeOf(node))),
    shownAs,
  );
  kind.isRounded = !!options.isRounded;
  return kind;
}
