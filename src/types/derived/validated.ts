import { type DraftSite, DraftWrapper } from '../../model/build/draft.js';
import { needsOfFunction } from '../../model/links/function-needs.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { type Kind, kindOf } from '../../model/fields/kind.js';
import { needing } from '../../model/links/needs.js';
import { type Key, type Node, WrapperNode } from '../../model/fields/node.js';
import type { ScanCode } from '../../model/scan/code.js';
import { type Cursor, type Slot, slotIn, WrapperSite } from '../../model/scan/sites.js';
import { type Formula, scopeOf, viewOf } from '../../model/links/scope.js';
import type { Scope, Type } from '../../model/fields/type.js';
import { mention } from '../../support/words.js';
import { WrapperKind } from '../structure/wrapper.js';

export class ValidatedKind<T> extends WrapperKind<T> {
  constructor(
    content: Kind<T>,
    /** Says what is wrong with a field, if anything is. */
    readonly objection: Formula<string | undefined>,
  ) {
    super(content);
  }

  override get steering(): Formula {
    return this.objection;
  }

  override scan(code: ScanCode, slot: Slot): Cursor {
    const site = new WrapperSite(this, slot);
    const end = code.field(this.content, slotIn(site, undefined));
    code.require(`${code.call(this.objection, site.inner)} === undefined`);
    return code.leave(site, end);
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new ValidatedNode(this, parent, key, offset, window);
  }

  write(value: unknown, site: DraftSite): Node {
    const draft = new DraftWrapper(this, site, value).hold(site.out, this.content, value);
    site.out.expect(() => this.validate(draft.inner, 'value'));
    return draft;
  }

  validate(node: Node, code: 'data' | 'value'): void {
    const objection = node.run(this.objection);
    if (objection !== undefined) throw node.error(objection, code);
  }
}

class ValidatedNode extends WrapperNode {
  declare readonly kind: ValidatedKind<unknown>;
  private placed: Node | undefined = undefined;
  private isTesting = false;

  private get unchecked(): Node {
    return (this.placed ??= this.kind.content.at(this, undefined, this.offset, this.window));
  }

  /** While the test runs, it may ask for this very field. */
  override get inner(): Node {
    return this.isTesting ? this.unchecked : super.inner;
  }

  protected open(): Node {
    const { unchecked } = this;
    this.isTesting = true;
    try {
      this.kind.validate(unchecked, 'data');
    } finally {
      this.isTesting = false;
    }
    return unchecked;
  }

  /** A refused value still has a size, so the fields after it can be read. */
  protected override measure(): number {
    return this.unchecked.end;
  }
}

/** A field that must pass a test, on reading and on writing. `expected` completes the error message. */
export function validated<T>(
  type: Type<T>,
  test: (value: T, scope: Scope) => boolean,
  expected = 'a valid value',
): Type<T> {
  const objection: Formula<string | undefined> = (node) => {
    const value = viewOf(node) as T;
    return test(value, scopeOf(node)) ? undefined : `expected ${expected}, found ${mention(value)}`;
  };
  return new ValidatedKind(
    kindOf(type, 'the first argument of validated()'),
    needing(
      objection,
      () => needsOfFunction(test, 1),
      (code, site) => `(${code.test(test, site)} ? undefined : '')`,
    ),
  );
}
