import type { DraftSite } from '../../model/build/draft.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { Kind, kindOf, type Part } from '../../model/fields/kind.js';
import type { Key, Node } from '../../model/fields/node.js';
import type { Rule } from '../../model/fields/rule.js';
import type { ScanCode } from '../../model/scan/code.js';
import type { Cursor, Slot } from '../../model/scan/sites.js';
import type { Type } from '../../model/fields/type.js';
import { layoutError } from '../../support/errors.js';

export class LazyKind<T> extends Kind<T> {
  private resolved: Kind | undefined;
  private isResolving = false;

  constructor(private readonly find: () => Type<T>) {
    super('lazy');
    this.bitwise = true;
  }

  override get actual(): Kind {
    return (this.resolved ??= this.resolve()).actual;
  }

  private resolve(): Kind {
    if (this.isResolving) throw layoutError('lazy() leads only to itself');
    this.isResolving = true;
    try {
      const kind = kindOf(this.find(), 'the result of lazy()');
      void kind.actual;
      return kind;
    } finally {
      this.isResolving = false;
    }
  }

  private get target(): Kind {
    return (this.resolved ??= this.resolve());
  }

  override withContent(change: (kind: Kind) => Kind): Kind {
    return change(this.target);
  }

  override parts(): readonly Part[] {
    return [{ step: '', kind: this.target, offset: 0 }];
  }

  override withRule(rule: Rule): this {
    return this.copy({ resolved: undefined, find: () => this.target.withRule(rule) });
  }

  override scan(code: ScanCode, slot: Slot): Cursor {
    return code.field(this.target, slot);
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return this.target.at(parent, key, offset, window);
  }

  write(value: unknown, { out, parent, key, window }: DraftSite): Node {
    return out.put(this.target, value, parent, key, window);
  }
}

/** A type that is defined later, or is the one being defined. The function must name a type, not make a new one. */
export const lazy = <T>(find: () => Type<T>): Type<T> => new LazyKind(find);
