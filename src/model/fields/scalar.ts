import { pageOf } from '../../provider/source.js';
import { type DraftSite, DraftValue } from '../build/draft.js';
import type { Notation } from '../notation/notation.js';
import type { ByteWindow } from './window.js';
import { ValueKind } from './kind.js';
import { type Change, type Key, type Node, ValueNode } from './node.js';
import type { Access, Plain } from '../scan/plain.js';

/** A value of fixed size that needs nothing but its own bytes. A subclass says how it lies in memory. */
export abstract class ScalarKind<T> extends ValueKind<T> {
  declare size: number;
  private accesses: Access<T>[] = [];

  constructor(label: string, notation: Notation<T>, size: number) {
    super(label, notation);
    this.size = size;
    this.alignment = [2, 4, 8].includes(size) ? size : 1;
  }

  protected abstract makeAccess(little: boolean): Access<T>;

  /** The value with every bit of the field set, for one that shares its bytes with others. */
  get allOnes(): T | undefined {
    return undefined;
  }

  access(enclosing: boolean): Access<T> {
    const little = this.little ?? enclosing;
    return (this.accesses[+little] ??= this.makeAccess(little));
  }

  override copy(changes: object): this {
    return super.copy({ accesses: [], ...changes });
  }

  protected override makePlain(little: boolean): Plain {
    return { shape: 'value', size: this.size, kind: this, access: this.access(little) };
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new ScalarNode(this, parent, key, offset, window);
  }

  write(value: unknown, site: DraftSite): Node {
    const draft = new DraftValue(this, site, value);
    const at = site.out.advance(this.size);
    this.access(site.window.little).write(site.out.page, at, value);
    return draft;
  }
}

class ScalarNode<T> extends ValueNode<T> {
  declare readonly kind: ScalarKind<T>;

  protected read(): T {
    const { kind, window, offset } = this;
    this.require(offset + kind.size);
    const at = window.source.load(offset, kind.size);
    return kind.access(window.little).read(window.source.page, at);
  }

  change(value: T, little = this.window.little): Change {
    const offset = Math.floor(this.offset);
    const store = (bytes: Uint8Array, stored: T): Uint8Array => {
      this.kind.access(little).write(pageOf(bytes), this.offset - offset, stored);
      return bytes;
    };
    const bytes = store(Buffer.from(this.bytes()), value);
    const { allOnes } = this.kind;
    return {
      offset,
      length: bytes.length,
      bytes,
      mask: allOnes === undefined ? undefined : store(new Uint8Array(bytes.length), allOnes),
    };
  }
}
