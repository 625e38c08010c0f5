import { requireStored } from '../../provider/holes.js';
import type { NewBytes, Splice } from '../../provider/pieces.js';
import type { Readable } from '../../provider/provider.js';
import {
  BintoolError,
  type ErrorCode,
  type ErrorPlace,
  isStackOverflow,
  messageOf,
} from '../../support/errors.js';
import { hexOffset } from '../../support/hex.js';
import { limitError } from '../../support/limits.js';
import { pulse } from '../../support/pulse.js';
import type { Range } from '../../support/ranges.js';
import { plural } from '../../support/words.js';
import type { Amount } from '../links/amount.js';
import type { Ties } from '../links/ties.js';
import type { Notation } from '../notation/notation.js';
import { joinPath } from '../paths/path.js';
import type { ScanCode } from '../scan/code.js';
import type { Cursor, Slot } from '../scan/sites.js';
import { unscannable } from '../scan/unscannable.js';
import type { Kind, ValueKind } from './kind.js';
import type { Choice, Computed, Missing, OrderChoice, Pointer, StoredList } from './roles.js';
import type { Rule } from './rule.js';
import type { ByteWindow } from './window.js';

/** A member's name, an element's index, `@part`, or nothing for what a wrapper holds. */
export type Key = string | number | undefined;

/** The key under which an export repeats the bytes of a union, so that a patch can tell which member was edited. */
export const EXPORTED = '@exported';

const NONE: readonly never[] = [];
const UNMEASURED = -1;

/**
 * A kind placed on bytes. A node reads nothing until asked and an array keeps one element at a time,
 * so memory follows nesting depth.
 */
export abstract class Node {
  /** The struct whose fields its layout functions see. */
  readonly scope: RecordNode | undefined;
  readonly depth: number;
  protected knownEnd = UNMEASURED;

  constructor(
    readonly kind: Kind,
    readonly parent: Node | undefined,
    readonly key: Key,
    readonly offset: number,
    readonly window: ByteWindow,
  ) {
    pulse();
    this.scope = parent?.innerScope;
    this.depth = parent ? parent.depth + 1 : 0;
    if (this.depth > window.session.limits.nesting)
      throw limitError('nesting', window.session.limits, { offset });
  }

  get innerScope(): RecordNode | undefined {
    return this.scope;
  }

  protected measure(): number {
    return this.offset + (this.kind.size ?? 0);
  }

  /** Where the next field starts. */
  get end(): number {
    if (this.knownEnd === UNMEASURED) this.knownEnd = this.measure();
    return this.knownEnd;
  }

  get path(): string {
    return joinPath(this.parent?.path ?? '', this.key);
  }

  /** Stored bytes around the value, such as a length prefix or a terminator. Their keys start with `@`. */
  fittings(): readonly ValueNode[] {
    return NONE;
  }

  /** Its own bytes that lie between its children, and that no field shows. */
  innerFrames(): readonly Range[] {
    return NONE;
  }

  /** Fittings that can only be found by reading everything before them. */
  closers(): readonly ValueNode[] {
    return NONE;
  }

  /** None for a node that only borrows its kind from the one around it or inside it. */
  get rules(): readonly Rule[] {
    return this.kind.rules;
  }

  /** `PATH@raw`. */
  get raw(): ValueNode | undefined {
    return undefined;
  }

  isPointer(): this is Pointer {
    return false;
  }

  isStoredList(): this is StoredList {
    return false;
  }

  isComputed(): this is Computed {
    return false;
  }

  isMissing(): this is Missing {
    return false;
  }

  isChoice(): this is Choice {
    return false;
  }

  isOrderChoice(): this is OrderChoice {
    return false;
  }

  /** Declares what must follow when bytes move. */
  tie(ties: Ties): void {
    this.kind.derivation?.tie?.(this as Node as ValueNode, ties);
  }

  get place(): ErrorPlace {
    return { path: this.path, offset: Math.floor(this.offset), stream: this.window.source.stream };
  }

  error(reason: string, code: ErrorCode = 'data'): BintoolError {
    return new BintoolError(code, reason, this.place);
  }

  /** Throws unless the bytes up to `end` are there. */
  require(end: number, what?: string): void {
    const {
      limit,
      source: { segments },
    } = this.window;
    if (end > limit) throw this.shortage(end, what);
    if (segments && !this.kind.isUnknown) this.run(() => requireStored(segments, this.offset, end));
  }

  shortage(end: number, what?: string): BintoolError {
    const { window } = this;
    const start = Math.floor(this.offset);
    const edge = window.limit === window.source.size ? 'the data ends' : 'its window ends';
    const found = `found ${Math.max(0, window.limit - start)} (${edge} at ${hexOffset(window.limit)})`;
    const error = this.error(
      `expected ${what ?? `${plural(Math.ceil(end) - start, 'byte')} for ${this.kind.label}`}, ${found}`,
      'truncated',
    );
    if (!window.source.key && (end <= window.end || !window.owner)) error.needed = Math.ceil(end);
    return error;
  }

  /** Runs code from a layout, and blames this field for what goes wrong. */
  run<T>(work: (node: this) => T, code: ErrorCode = 'data'): T {
    try {
      return work(this);
    } catch (error) {
      if (error instanceof BintoolError) throw error.locate(this.place);
      if (isStackOverflow(error)) throw this.error('fields depend on each other too deeply, or without end');
      // A plain Error is thrown on purpose, and speaks for itself.
      const blame = error instanceof Error && error.name === 'Error' ? '' : "the layout's function failed: ";
      throw Object.assign(this.error(blame + messageOf(error), code), { cause: error });
    }
  }

  /** Every byte that the field touches. */
  bytes(): Uint8Array {
    const start = Math.floor(this.offset);
    this.require(this.end);
    return this.window.source.read(start, Math.ceil(this.end) - start);
  }
}

/** New bytes for a field. With a mask, only the bits set in it are the field's. */
export interface Change<Bytes extends NewBytes = Uint8Array> extends Splice<Bytes> {
  mask?: Uint8Array;
}

const UNREAD = Symbol('unread');

export abstract class ValueNode<T = unknown> extends Node {
  declare readonly kind: ValueKind<T>;
  private known: T | typeof UNREAD = UNREAD;

  protected abstract read(): T;

  /** The bytes that would store a value that `notation` has parsed; with `little`, under another enclosing byte order. */
  abstract change(value: T, little?: boolean): Change;

  get value(): T {
    if (this.known === UNREAD) this.known = this.read();
    return this.known;
  }

  get notation(): Notation<T> {
    return this.kind.notation;
  }

  /** False for a value that is worked out and has no bytes. */
  get isStored(): boolean {
    return true;
  }

  /** Where the value itself lies, without its fittings. */
  get body(): { start: number; end: number } {
    return { start: this.offset, end: this.end };
  }

  /** Reads enough to show that the field is sound. */
  probe(): void {
    void this.value;
  }

  get isBlank(): boolean {
    return this.kind.isBlank?.(this.value as never) ?? false;
  }

  override get raw(): ValueNode | undefined {
    return this;
  }
}

/** What a program's image has at which address. */
export interface AddressMap {
  /** The runs of bytes in the data, in the order of their addresses. */
  runs: readonly (Range & { address: number })[];
  /** The addresses of the two ends of a range, for those that are symbols. */
  symbols(first: string, last: string): (number | undefined)[];
}

export abstract class RecordNode extends Node {
  /** In the order in which they are shown. */
  abstract get names(): readonly string[];

  abstract member(name: string): Node | undefined;

  /** With those that it may have and does not. */
  get knownNames(): readonly string[] {
    return this.names;
  }

  /** Whether the data names its members, so that it can gain any. */
  get isOpen(): boolean {
    return false;
  }

  /** The members that an edit can have reached. Where members are looked up on demand, those are few. */
  get namesInUse(): readonly string[] {
    return this.names;
  }

  /** `PATH@exported`, for a union. */
  get exported(): ValueNode | undefined {
    return undefined;
  }

  /** For a root whose members have addresses. */
  get addresses(): AddressMap | undefined {
    return undefined;
  }

  offers(name: string): boolean {
    return this.names.includes(name);
  }

  /** Where a member starts, before it aligns itself; with no name, where the last one ends. */
  offsetOf(_name?: string): number {
    return this.offset;
  }

  override get innerScope(): RecordNode {
    return this;
  }
}

export abstract class ListNode extends Node {
  /** Undefined past the end. Quickest in rising order. */
  abstract element(index: number): Node | undefined;

  get length(): number {
    let length = 0;
    while (this.element(length)) length++;
    return length;
  }

  /** Set where every element has this kind and follows the one before at its fixed size. */
  get uniform(): { kind: Kind; start: number; stride: number } | undefined {
    return undefined;
  }

  /** For a list that shows other fields: those, where they are stored. */
  get matches(): readonly Node[] | undefined {
    return undefined;
  }

  /** One of those, without a search for the rest. */
  matchAt?(index: number): Node | undefined;

  /** Asks it to keep the elements that it places, because layout functions look back at them. */
  retain(): void {}

  /** An index from which a search for the element at a position can start. */
  indexBefore(_position: number): number {
    return 0;
  }

  /** How many of its elements a scanner may take, at most. */
  get scannable(): number {
    return 0;
  }

  /** Writes the code for one element that does not end the array, and gives its end. */
  scanElement(_code: ScanCode, _slot: Slot): Cursor {
    unscannable();
  }

  /** Takes the start of an element from a scanner. They must be given in order. */
  noteStart(_index: number, _offset: number): void {}

  /** Refuses a count that the bytes cannot hold, before anything is spent on it. */
  checkCount(): void {}
}

/** Adds nothing to a path: its own path gives what it holds. */
export abstract class WrapperNode extends Node {
  private held: Node | undefined = undefined;

  protected abstract open(): Node;

  get inner(): Node {
    return (this.held ??= this.open());
  }

  get isSealed(): boolean {
    return !!this.kind.isSealed;
  }

  /** `PATH@bytes`, for a wrapper that gives its content a window. */
  get contents(): ValueNode | undefined {
    return undefined;
  }

  /** Something to tell the reader about what it holds. */
  get remark(): string | undefined {
    return undefined;
  }

  /** For an embedded file that has the signature of a format and does not read as that: why not. */
  get damage(): string | undefined {
    return undefined;
  }

  /** What the layout around it sees inside, which `--as` does not change. */
  get declared(): Node {
    return this.inner;
  }

  release(): void {
    this.held = undefined;
  }

  protected override measure(): number {
    return this.inner.end;
  }
}

/** A wrapper whose content lies elsewhere. */
export abstract class JumpNode extends WrapperNode {
  /** Whether output names the target instead of expanding it. */
  abstract get isReference(): boolean;

  get destination(): number {
    return this.inner.offset;
  }

  get isNull(): boolean {
    return false;
  }

  /** Whether it may lead to no known field without that being a fault. */
  get isLoose(): boolean {
    return false;
  }

  /** For an alias: the field that it shows, where that is stored. */
  get shown(): Node | undefined {
    return undefined;
  }

  /** For an alias: the pointer whose target it shows. */
  get through(): Node | undefined {
    return undefined;
  }

  /** The target under its own path, where that is known without a search. */
  get original(): Node | undefined {
    return undefined;
  }

  protected override measure(): number {
    return this.offset;
  }
}

/** A wrapper whose content is read from other bytes than those stored. */
export abstract class PackedNode extends WrapperNode {
  /** The field that states the size of the content, if there is one. */
  abstract get unpackedSize(): Amount | undefined;

  /** Whether it holds a member of an archive, which is unpacked only on request. */
  abstract get isMember(): boolean;

  abstract get isUnpacked(): boolean;

  /** With `like`, as that stream would pack it. */
  abstract repack(content: Readable, like?: PackedNode): Splice<NewBytes>;
}

/** A field that is not there. */
export class AbsentNode extends Node {
  /** What to say of it, where that is more than that it is absent. */
  get reason(): string | undefined {
    return undefined;
  }

  override get rules(): readonly Rule[] {
    return NONE;
  }

  protected override measure(): number {
    return this.offset;
  }
}

export function unwrap(node: Node): Node {
  while (node instanceof WrapperNode) node = node.inner;
  return node;
}

export function unwrapDeclared(node: Node): Node {
  while (node instanceof WrapperNode) node = node.declared;
  return node;
}

/** Where a field's bytes are: past the pointers that lead to it, and outside any window that it opens. */
export function landing(field: Node): Node {
  let found = field;
  for (let node = field; node instanceof WrapperNode && !node.kind.opensWindow; node = node.inner)
    if (node instanceof JumpNode || node.kind.pointsAway) found = node.inner;
  return found;
}

/** The node that carries the key of the field that `node` belongs to. */
export function keyed(node: Node): Node {
  while (node.key === undefined && node.parent) node = node.parent;
  return node;
}

export function* ancestry(node: Node | undefined): Generator<Node> {
  for (; node; node = node.parent) yield node;
}

export const isInImmovable = (field: Node): boolean =>
  [...ancestry(field)].some(({ kind }) => kind.isImmovable);
