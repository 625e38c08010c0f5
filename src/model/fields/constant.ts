// Nodes for values that have no bytes: what a computed field or a null pointer gives.
import { toHex } from '../../support/hex.js';
import { getOwn, isRecord } from '../../support/maps.js';
import type { DraftSite } from '../build/draft.js';
import { type Notation, formatNumber, isNumeric } from '../notation/notation.js';
import type { ByteWindow } from './window.js';
import { ValueKind } from './kind.js';
import {
  AbsentNode,
  type Change,
  JumpNode,
  type Key,
  ListNode,
  Node,
  RecordNode,
  ValueNode,
} from './node.js';
import { nodeBehind } from '../links/scope.js';

const format = (value: unknown): string =>
  value instanceof Uint8Array
    ? toHex(value)
    : isNumeric(value)
      ? formatNumber(value)
      : value instanceof Date
        ? value.toISOString()
        : String(value);

const styleOf = (value: unknown): Notation['style'] =>
  typeof value === 'string'
    ? 'text'
    : value instanceof Uint8Array
      ? 'bytes'
      : isNumeric(value)
        ? 'number'
        : 'word';

class ConstantKind extends ValueKind {
  constructor(
    readonly value: unknown,
    notation: Notation = { style: styleOf(value), format, parse: (input) => input },
  ) {
    super(value === null ? 'null' : 'computed', notation);
    this.size = 0;
    this.bitwise = true;
  }

  get zero(): unknown {
    return this.value;
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    const { value } = this;
    if (value === undefined) return new AbsentNode(this, parent, key, offset, window);
    if (value instanceof Node) return new MentionNode(this, parent, key, offset, window);
    if (Array.isArray(value)) return new ConstantList(this, parent, key, offset, window);
    return isRecord(value)
      ? new ConstantRecord(this, parent, key, offset, window)
      : new ConstantValue(this, parent, key, offset, window);
  }

  write(_value: unknown, site: DraftSite): Node {
    return this.place(site.parent, site.key, site.out.position, site.window);
  }
}

class ConstantValue extends ValueNode {
  declare readonly kind: ConstantKind;

  protected read(): unknown {
    return this.kind.value;
  }

  override get isStored(): boolean {
    return false;
  }

  override get raw(): undefined {
    return undefined;
  }

  change(): Change {
    throw this.error('is computed from other fields and has no bytes of its own', 'value');
  }
}

class ConstantList extends ListNode {
  declare readonly kind: ConstantKind & { value: unknown[] };

  element(index: number): Node | undefined {
    return index < this.length ? constantNode(this.kind.value[index] ?? null, this, index) : undefined;
  }

  override get length(): number {
    return this.kind.value.length;
  }
}

class ConstantRecord extends RecordNode {
  declare readonly kind: ConstantKind & { value: Record<string, unknown> };

  get names(): readonly string[] {
    return Object.keys(this.kind.value);
  }

  member(name: string): Node | undefined {
    return Object.hasOwn(this.kind.value, name)
      ? constantNode(getOwn(this.kind.value, name), this, name)
      : undefined;
  }
}

/** A struct or an array that a function returned: it stays where it is, and is named here. */
class MentionNode extends JumpNode {
  declare readonly kind: ConstantKind & { value: Node };

  get isReference(): boolean {
    return true;
  }

  override get original(): Node {
    return this.kind.value;
  }

  protected open(): Node {
    return this.original;
  }
}

const NULL = new ConstantKind(null);

export function constantNode(value: unknown, parent: Node, key: Key, notation?: Notation): Node {
  return (value === null ? NULL : new ConstantKind(nodeBehind(value) ?? value, notation)).at(
    parent,
    key,
    parent.offset,
    parent.window,
  );
}
