// Fields that are being written. They are nodes, so that links and layout functions work on them unchanged.
import type { Builder } from './builder.js';
import { constantNode } from '../fields/constant.js';
import type { ByteWindow } from '../fields/window.js';
import type { Kind } from '../fields/kind.js';
import {
  type Change,
  type Key,
  ListNode,
  type Node,
  RecordNode,
  ValueNode,
  WrapperNode,
} from '../fields/node.js';
import { getOwn } from '../../support/maps.js';

export interface DraftSite {
  readonly out: Builder;
  readonly parent: Node | undefined;
  readonly key: Key;
  readonly window: ByteWindow;
}

const placing = (kind: Kind, site: DraftSite): [Kind, Node | undefined, Key, number, ByteWindow] => [
  kind,
  site.parent,
  site.key,
  site.out.position,
  site.window,
];

export class DraftValue<T = unknown> extends ValueNode<T> {
  /** Whether a layout function has looked at it, so that filling it in afterwards comes too late. */
  wasRead = false;
  readonly site: DraftSite;
  stop = 0;

  constructor(
    kind: Kind,
    site: DraftSite,
    public current: T,
  ) {
    super(...placing(kind, site));
    this.site = site;
  }

  override get value(): T {
    return this.read();
  }

  protected read(): T {
    this.wasRead = true;
    return this.current;
  }

  override get end(): number {
    return this.stop;
  }

  change(): Change {
    throw this.error('cannot be patched while it is being built', 'value');
  }
}

export class DraftRecord extends RecordNode {
  readonly written = new Map<string, Node>();
  private readonly out: Builder;
  stop = 0;

  constructor(
    kind: Kind,
    site: DraftSite,
    private readonly kinds: ReadonlyMap<string, Kind>,
    readonly given: Record<string, unknown>,
  ) {
    super(...placing(kind, site));
    this.out = site.out;
  }

  /** Where a member starts; for one that is not written yet, or none, how far the writing has come. */
  override offsetOf(name = ''): number {
    return this.written.get(name)?.offset ?? (this.stop || this.out.position);
  }

  get names(): readonly string[] {
    return [...this.kinds.keys()];
  }

  override offers(name: string): boolean {
    return this.kinds.has(name);
  }

  member(name: string): Node | undefined {
    const kind = this.kinds.get(name);
    const written = this.written.get(name);
    if (written || !kind) return written;
    // A member further on can be worked out if it stores nothing; otherwise the given value stands for it.
    const given = getOwn(this.given, name);
    return kind.size === 0 && (kind.fillsItself || given === undefined)
      ? kind.at(this, name, this.offset, this.window)
      : constantNode(given, this, name);
  }

  override get end(): number {
    return this.stop;
  }
}

export class DraftList extends ListNode {
  readonly written: Node[] = [];
  stop = 0;

  constructor(
    kind: Kind,
    site: DraftSite,
    private readonly given: readonly unknown[],
  ) {
    super(...placing(kind, site));
  }

  element(index: number): Node | undefined {
    return (
      this.written[index] ??
      (index < this.given.length ? constantNode(this.given[index], this, index) : undefined)
    );
  }

  override get length(): number {
    return this.given.length;
  }

  override get end(): number {
    return this.stop;
  }
}

export class DraftWrapper extends WrapperNode {
  content: Node | undefined;
  /** Where no value is given: the one that an export has in a comment. */
  readonly hint: unknown;
  stop = 0;

  constructor(
    kind: Kind,
    site: DraftSite,
    readonly given: unknown,
    private readonly scopeInside: () => RecordNode | undefined = () => this.scope,
  ) {
    super(...placing(kind, site));
    this.hint = given === undefined ? site.out.options.hints?.get(this.path) : undefined;
  }

  override get innerScope(): RecordNode | undefined {
    return this.scopeInside();
  }

  override get inner(): Node {
    return this.open();
  }

  protected open(): Node {
    return this.content ?? constantNode(this.given, this, undefined);
  }

  /** Writes what it holds at the current position. */
  hold(out: Builder, kind: Kind, value: unknown, window: ByteWindow = this.window): this {
    this.content = out.put(kind, value, this, undefined, window);
    return this;
  }

  override get end(): number {
    return this.stop;
  }
}
