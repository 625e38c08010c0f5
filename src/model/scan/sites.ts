// A site is a node for a place in the layout, and not in the data. Names are looked up on sites by the code that
// looks them up on nodes, so they mean the same to a scanner.
import type { Page } from '../../provider/source.js';
import type { Kind } from '../fields/kind.js';
import {
  AbsentNode,
  type Key,
  ListNode,
  type Node,
  RecordNode,
  ValueNode,
  WrapperNode,
} from '../fields/node.js';
import type { Pointer } from '../fields/roles.js';
import { joinPath, memberSuffix } from '../paths/path.js';
import type { Printer } from './plain.js';
import { unscannable } from './unscannable.js';

/** JavaScript for one value. */
export type Code = string;

/** A position in the page: a variable and a constant. */
export class Cursor {
  constructor(
    readonly base: Code,
    readonly delta = 0,
    /** Whether the variable is known to count whole bytes. */
    readonly isWhole = true,
  ) {}

  plus(size: number): Cursor {
    return new Cursor(this.base, this.delta + size, this.isWhole);
  }

  toString(): Code {
    return this.delta === 0 ? this.base : `(${this.base} + ${this.delta})`;
  }
}

/** Where a kind stands in the element that is being scanned. */
export interface Slot {
  /** Tells it from every other slot, also those in other branches. */
  id: string;
  parent: Node;
  key: Key;
  /** For an element whose index varies. */
  index?: Code;
  /** How many arrays lie between it and the element, and its path from the element of the innermost. */
  loops: number;
  suffix: string;
  at: Cursor;
  /** Its window, and how much of that is in the page. */
  start: Code;
  end: Code;
  limit: Code;
  little: boolean;
  /** False where the sink has no use for it, and only its end is needed. */
  isWanted: boolean;
  /** Set in a pointer's target, which need not be in the page. `limit` is then where its data ends. */
  isFar?: boolean;
}

export interface Site extends Node {
  readonly slot: Slot;
  /** Its end, once it has been scanned. */
  close?: Cursor;
}

export const isSite = (node: Node): node is Site => 'slot' in node;

/** The slot of something that a site holds. */
export function slotIn(site: Site, key: Key, at = site.slot.at): Slot {
  const { slot } = site;
  const step = typeof key === 'string' && key[0] !== '@' ? memberSuffix(key) : joinPath('', key);
  return { ...slot, id: slot.id + step, parent: site, key, index: undefined, suffix: slot.suffix + step, at };
}

type Basis = ConstructorParameters<typeof Node>;

const basis = (kind: Kind, { parent, key, little }: Slot): Basis => [
  kind,
  parent,
  key,
  0,
  parent.window.withOrder(little),
];

/** A field that is absent. */
export class AbsentSite extends AbsentNode implements Site {
  constructor(
    kind: Kind,
    readonly slot: Slot,
  ) {
    super(...basis(kind, slot));
  }
}

export class RecordSite extends RecordNode implements Site {
  /** The members that have been scanned. */
  readonly members = new Map<Key, Site>();

  constructor(
    kind: Kind,
    readonly slot: Slot,
  ) {
    super(...basis(kind, slot));
  }

  get names(): readonly string[] {
    return this.kind.memberNames;
  }

  member(name: string): Node | undefined {
    return this.offers(name) ? (this.members.get(name) ?? unscannable()) : undefined;
  }
}

export class ListSite extends ListNode implements Site {
  count: Code = '0';

  constructor(
    kind: Kind,
    readonly slot: Slot,
  ) {
    super(...basis(kind, slot));
  }

  element(): never {
    unscannable();
  }
}

export class WrapperSite extends WrapperNode implements Site {
  /** Unset where that depends on the data, or has not been scanned. */
  content: Site | undefined = undefined;

  constructor(
    kind: Kind,
    readonly slot: Slot,
  ) {
    super(...basis(kind, slot));
  }

  override get inner(): Node {
    return this.open();
  }

  protected open(): Node {
    return this.content ?? unscannable();
  }
}

export class PointerSite extends WrapperSite {
  declare readonly kind: Pointer['kind'];
  /** The field that stores its offset, and the position that this counts from. */
  holder: Node | undefined = undefined;
  base: Code = '';
}

/** Where a value lies, and how it is read. */
export interface Reading {
  start: Cursor;
  stop: Cursor;
  end: Cursor;
  read(page: Page, start: number, stop: number): unknown;
  mayFail?: boolean;
  /** Spares output the making of the string that `read` would give. */
  print?: Printer;
  /** The length before it. */
  prefix?: ValueSite;
  /** Tells the sink of the fittings after it. */
  closers?(): void;
}

export class ValueSite extends ValueNode implements Site {
  declare reading: Reading;

  constructor(
    kind: Kind,
    readonly slot: Slot,
  ) {
    super(...basis(kind, slot));
  }

  get isFitting(): boolean {
    return String(this.key)[0] === '@';
  }

  protected read(): never {
    unscannable();
  }

  change(): never {
    unscannable();
  }
}
