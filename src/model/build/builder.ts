import { pageOf, type Page } from '../../provider/source.js';
import { attempt, BintoolError } from '../../support/errors.js';
import { getOrAdd } from '../../support/maps.js';
import type { Claim } from '../links/amount.js';
import { DraftValue, type DraftWrapper } from './draft.js';
import { type ParseOptions, sameValue } from '../notation/notation.js';
import type { ByteWindow } from '../fields/window.js';
import { type Kind, ValueKind } from '../fields/kind.js';
import { isLinked } from '../links/links.js';
import { ancestry, type Key, type Node, type ValueNode } from '../fields/node.js';
import { joinPath } from '../paths/path.js';
import { isInMeasuringTable } from '../links/tables.js';
import { isFollower } from '../links/ties.js';

export interface BuildOptions extends ParseOptions {
  /** Use zeros for values that are missing. */
  fillMissing?: boolean;
  /** By path: what linked fields held in the file that the values came from, for the branches that depend on them. */
  hints?: ReadonlyMap<string, unknown>;
  warn?: (text: string) => void;
  /** Set where every value is text, whatever it stands for. */
  isAllText?: boolean;
  /** Ignore fields that the layout does not have. */
  ignoreExcess?: boolean;
  /** For bytes that go into an existing file: takes each pointer target, to be laid out later. */
  onTarget?: (pointer: Node, value: unknown) => void;
  /** For bytes that go into an existing file: takes a new value for one of its fields. */
  onStored?: (holder: ValueNode, stored: number) => void;
  /** Takes each field that would follow others, but is given a value. */
  onGivenFollower?: (field: Node) => void;
  /** Takes each embedded file that is given as bytes, which stay as they are. */
  onSupplied?: (file: Node) => void;
  /** Takes what functions have to give. Without it, they must give that at once. */
  onClaims?: (claims: readonly Claim[]) => void;
  /** Lays fields out by their content, where functions would say otherwise. */
  distrustsFunctions?: boolean;
}

/** What one attempt at building learns and tells the next. */
class Attempt {
  readonly stated = new Map<Node, { stored: number; by: Node }>();
  readonly expectations: (() => void)[] = [];
  readonly claims: Claim[] = [];
  /** Whether a function was trusted to say where a field goes, or how much room it has. */
  hasTrusted = false;
  /** Work that needs every field to have its place. */
  readonly finishing: (() => void)[] = [];
  /** Values that no pointer owns, by path: the first cross-reference to one lays it out. */
  readonly adopted = new Map<string, DraftWrapper>();
  /** How far each field reaches once its pointer targets are counted in. */
  readonly reach = new Map<Node, number>();
  /** Elements for views, which can be added once the bytes are there. */
  readonly additions: { path: string; values: readonly unknown[] }[] = [];
  /** Values for computed fields that can be set, which takes the bytes to be there. */
  readonly computed: { node: Node; value: unknown }[] = [];
  /** Fields of a table that have no value, and may be the sizes or offsets that the claims are about. */
  readonly unsolved: DraftValue[] = [];
  stale = false;

  constructor(readonly learnt: Map<string, number>) {}

  /** Throws for a field with no value that no claim can give one, since no size or position reads it. */
  requireSolvable(): void {
    if (this.unsolved.length === 0) return;
    for (const field of this.unsolved) field.wasRead = false;
    for (const { node, amount } of this.claims) attempt(() => amount.calculate(node));
    const unread = this.unsolved.find(({ wasRead }) => !wasRead);
    if (unread) throw unread.error(`no value was given for this ${unread.kind.label}`, 'value');
  }
}

const MAX_ATTEMPTS = 12;

/** A pointer and its target share a path, and so do the `@raw` parts of the two: depth tells them apart. */
const siteKey = (parent: Node | undefined, path: string): string =>
  `${parent ? [...ancestry(parent)].length : 0} ${path}`;

/** Collects the bytes of new fields. Positions are those that the bytes will have in their source. */
export class Builder {
  page: Page = pageOf(new Uint8Array(256));
  position: number;
  private high: number;
  /** Pointer targets that wait for the end of their window. */
  private waiting: (() => void)[] = [];
  /** Those that are stored once for each value. */
  pool: { waiting: (() => void)[]; targets: Map<unknown, Node> } = { waiting: [], targets: new Map() };

  /** Set once the window in hand has a field that counts from its end: that end, and how far back such fields reach. */
  private footer: { key: string; end: number; size: number } | undefined = undefined;

  constructor(
    readonly origin: number,
    readonly options: BuildOptions,
    readonly attempt: Attempt,
  ) {
    this.position = this.high = origin;
  }

  /**
   * Writes a value whole. A length is only known after what it measures, so it is filled in afterwards;
   * if that changes its size, or a function has already seen it, the whole is written again.
   */
  static build(
    kind: Kind,
    value: unknown,
    site: { parent?: Node; key?: Key; offset: number; window: ByteWindow },
    options: BuildOptions,
  ): Builder {
    const learnt = new Map<string, number>();
    for (let tries = 1; ; tries++) {
      const out = new Builder(Math.floor(site.offset), options, new Attempt(learnt));
      out.position = site.offset;
      const root = out.withTargets(() => out.put(kind, value, site.parent, site.key, site.window));
      for (const finish of out.attempt.finishing) finish();
      if (!out.attempt.stale) {
        for (const expectation of out.attempt.expectations) expectation();
        out.attempt.requireSolvable();
        if (options.onClaims) options.onClaims(out.attempt.claims);
        else for (const { node, amount, wanted } of out.attempt.claims) amount.require(node, wanted);
        return out;
      }
      if (tries === MAX_ATTEMPTS) throw root.error('its lengths and offsets do not settle', 'value');
    }
  }

  get bytes(): Uint8Array {
    return this.page.bytes.subarray(0, this.end - this.origin);
  }

  get end(): number {
    return Math.ceil(Math.max(this.high, this.position));
  }

  /** Moves on by `size`, over zeros where nothing was written, and returns the index in `page` moved from. */
  advance(size: number): number {
    const at = this.position - this.origin;
    const needed = Math.ceil(at + size);
    if (needed > this.page.bytes.length) {
      if (needed > 2 ** 31) throw new BintoolError('value', `cannot build ${needed} bytes in memory`);
      const bytes = new Uint8Array(Math.max(needed, this.page.bytes.length * 2));
      bytes.set(this.page.bytes);
      this.page = pageOf(bytes);
    }
    this.position += size;
    return at;
  }

  append(bytes: Uint8Array): void {
    const at = this.advance(bytes.length);
    this.page.bytes.set(bytes, at);
  }

  seek(position: number): void {
    this.high = this.end;
    this.position = position;
    this.advance(0);
  }

  /** Writes one field. */
  put(kind: Kind, given: unknown, parent: Node | undefined, key: Key, window: ByteWindow): Node {
    if (!kind.bitwise) this.position = Math.ceil(this.position);
    const site = { out: this, parent, key, window };
    const path = (): string => joinPath(parent?.path ?? '', key);
    let value = given === undefined ? kind.fallback : given;
    let isUnsolved = false;
    try {
      if (kind instanceof ValueKind) {
        if (value === undefined && this.options.hints && isLinked(parent, key))
          value = given = this.options.hints.get(path());
        if (this.attempt.learnt.size > 0) value = this.attempt.learnt.get(siteKey(parent, path())) ?? value;
        if (value === undefined && !(kind.fillsItself || this.options.fillMissing || isLinked(parent, key))) {
          isUnsolved = kind.isInteger && !!this.options.onClaims && isInMeasuringTable(parent);
          if (!isUnsolved) throw new BintoolError('value', `no value was given for this ${kind.label}`);
        }
        value = value === undefined ? kind.zero : kind.notation.parse(value, this.options);
        const caution = kind.notation.caution?.(given, value);
        if (caution) this.options.warn?.(`${path()}: ${caution}`);
      }
      const node = kind.write(value, site);
      if ('stop' in node) node.stop = this.position;
      if (isUnsolved) this.attempt.unsolved.push(node as DraftValue);
      else if (
        given === undefined &&
        node instanceof DraftValue &&
        !kind.fillsItself &&
        kind.fallback === undefined &&
        !this.options.fillMissing
      )
        this.expectStated(node);
      if (given !== undefined && isFollower(kind)) this.options.onGivenFollower?.(node);
      kind.derivation?.fillIn?.(node as DraftValue, site);
      return node;
    } catch (error) {
      throw error instanceof BintoolError && error.path === undefined
        ? error.locate({ path: path() })
        : error;
    }
  }

  /** A link in a branch that was not taken states nothing, and the zero that stood in may have chosen the branch. */
  private expectStated(field: DraftValue): void {
    this.expect(() => {
      if (field.wasRead && !this.attempt.stated.has(field))
        throw field.error(`no value was given for this ${field.kind.label}, and nothing states one`, 'value');
    });
  }

  /** For a window: runs `work`, then lays out the pointer targets that it asked for, and last the pooled ones. */
  withTargets<T>(work: () => T): T {
    const { pool: outer, footer } = this;
    const own: Builder['pool'] = (this.pool = { waiting: [], targets: new Map() });
    this.footer = undefined;
    const result = this.followedByTargets(work);
    for (const task of own.waiting) task();
    this.closeFooter();
    [this.pool, this.footer] = [outer, footer];
    return result;
  }

  /**
   * Writes a field at a distance before the end of its window, where the last attempt found that end.
   * Other fields can then state their offsets in it, and are laid out as if it were not there.
   */
  beforeEnd(field: Node, distance: number, write: () => void): void {
    const { position, high } = this;
    const key = `end ${field.path}`;
    const footer = (this.footer ??= {
      key,
      end: this.attempt.learnt.get(key) ?? this.end + distance,
      size: 0,
    });
    footer.size = Math.max(footer.size, distance);
    this.position = Math.max(this.origin, footer.end - distance);
    this.advance(0);
    write();
    [this.position, this.high] = [position, high];
  }

  private closeFooter(): void {
    if (!this.footer) return;
    const { key, end, size } = this.footer;
    this.seek(this.end + size);
    this.attempt.learnt.set(key, this.position);
    this.attempt.stale ||= this.position !== end;
  }

  private followedByTargets<T>(work: () => T): T {
    const outer = this.waiting;
    const own: (() => void)[] = (this.waiting = []);
    const result = work();
    for (const task of own) {
      this.followedByTargets(task);
      this.seek(this.end);
    }
    this.waiting = outer;
    return result;
  }

  later(task: () => void, isFirst = false): void {
    this.waiting[isFirst ? 'unshift' : 'push'](task);
  }

  /** A check that only counts once every length is in. */
  expect(check: () => void): void {
    this.attempt.expectations.push(check);
  }

  /** Gives a length, count or offset its value. */
  state(holder: ValueNode, stored: number, by: Node): void {
    const earlier = getOrAdd(this.attempt.stated, holder, () => ({ stored, by }));
    if (earlier.stored !== stored)
      throw by.error(
        `needs ${holder.path} to be ${stored}, but ${earlier.by.path} needs it to be ${earlier.stored}`,
        'value',
      );
    if (!(holder instanceof DraftValue)) return this.options.onStored?.(holder, stored);
    const value = holder.run(() => holder.notation.parse(stored, {}));
    if (sameValue(value, holder.current)) return;
    holder.current = value;
    this.attempt.learnt.set(siteKey(holder.parent, holder.path), stored);
    if (holder.wasRead || holder.kind.size === undefined) this.attempt.stale = true;
    else {
      const { out } = holder.site;
      const resume = out.position;
      out.position = holder.offset;
      holder.kind.write(value, holder.site);
      out.position = resume;
    }
  }
}
