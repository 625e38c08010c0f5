import { DraftList, type DraftSite } from '../../model/build/draft.js';
import { expected } from '../../model/notation/notation.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { Kind, kindOf, type Part } from '../../model/fields/kind.js';
import { type Key, ListNode, type Node } from '../../model/fields/node.js';
import type { Plain } from '../../model/scan/plain.js';
import type { ScanCode } from '../../model/scan/code.js';
import { type Cursor, ListSite, type Slot, slotIn } from '../../model/scan/sites.js';
import type { Infer, Type } from '../../model/fields/type.js';
import { plural } from '../../support/words.js';
import { StructKind } from './struct-kind.js';

class TupleKind<T> extends Kind<T> {
  /** The same members as a struct, which knows where they fall. */
  readonly twin: StructKind;

  constructor(readonly kinds: readonly Kind[]) {
    super('tuple');
    this.twin = new StructKind(kinds.map((kind, index) => ({ name: String(index), kind })));
    this.size = this.twin.size;
    this.alignment = this.twin.alignment;
    this.isList = true;
  }

  override get minimumSize(): number {
    return this.twin.minimumSize;
  }

  override parts(): readonly Part[] {
    return this.twin.parts().map((part, index) => ({ ...part, step: `[${index}]` }));
  }

  protected override makePlain(little: boolean): Plain | undefined {
    const plain = this.twin.plain(little);
    return plain?.shape === 'record' ? { ...plain, shape: 'tuple' } : undefined;
  }

  override scan(code: ScanCode, slot: Slot): Cursor {
    const site = code.enter(new ListSite(this, slot));
    site.count = String(this.kinds.length);
    const end = this.kinds.reduce((at, kind, index) => code.field(kind, slotIn(site, index, at)), slot.at);
    return code.leave(site, code.ceil(end));
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new TupleNode(this, parent, key, offset, window);
  }

  write(value: unknown, site: DraftSite): Node {
    const given = value ?? [];
    if (!Array.isArray(given) || given.length > this.kinds.length)
      throw expected(`a list of ${plural(this.kinds.length, 'value')}`, value);
    const draft = new DraftList(this, site, given);
    this.kinds.forEach((kind, index) =>
      draft.written.push(site.out.put(kind, given[index], draft, index, site.window)),
    );
    site.out.position = Math.ceil(site.out.position);
    return draft;
  }
}

class TupleNode extends ListNode {
  declare readonly kind: TupleKind<unknown>;
  private readonly placed: Node[] = [];

  element(index: number): Node | undefined {
    const { kinds } = this.kind;
    if (index >= kinds.length) return undefined;
    return (this.placed[index] ??= kinds[index].at(this, index, this.endOf(index - 1), this.window));
  }

  private endOf(index: number): number {
    const next = this.kind.twin.members[index + 1];
    // In a long tuple, asking each member in turn would overflow the stack.
    if (next?.anchor < 0 && this.offset % 1 === 0) return this.offset + next.delta;
    return index < 0 ? this.offset : (this.element(index) as Node).end;
  }

  protected override measure(): number {
    return Math.ceil(this.endOf(this.kind.kinds.length - 1));
  }
}

/** Members of mixed types, known by position. */
export function tuple<const Types extends readonly Type[]>(
  types: Types,
): Type<{ -readonly [K in keyof Types]: Infer<Types[K]> }> {
  return new TupleKind(types.map((type, index) => kindOf(type, `member ${index} of a tuple`)));
}
