// What strings and bytes share: a run of bytes in a frame.
import { Amount } from '../../model/links/amount.js';
import { type DraftSite, DraftValue } from '../../model/build/draft.js';
import { bytesNotation, type Notation } from '../../model/notation/notation.js';
import { Frame, type Span } from '../../model/links/frame.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { Trait, type Transcoder, ValueKind } from '../../model/fields/kind.js';
import { type Change, type Key, type Node, ValueNode } from '../../model/fields/node.js';
import { type Access, MAX_PLAIN_SIZE, type Plain } from '../../model/scan/plain.js';
import type { ScanCode } from '../../model/scan/code.js';
import { type Cursor, type Reading, type Site, slotIn, ValueSite } from '../../model/scan/sites.js';
import type { Ties } from '../../model/links/ties.js';
import type { Page } from '../../provider/source.js';
import { attempt } from '../../support/errors.js';
import { tieFiller, writeFiller } from '../structure/filler.js';
import { sameBytes } from '../../support/hex.js';

export interface Content<T> {
  readonly notation: Notation<T>;
  readonly mayFail?: boolean;
  decode(bytes: Uint8Array, start: number, end: number, little: boolean): T;
  /** `previous` gives the bytes of the value that it replaces. */
  encode(value: T, little: boolean, previous?: () => Uint8Array): Uint8Array;
  /** Set where several runs of bytes can read as one value, so that `encode` may give other bytes than were read. */
  readonly isAmbiguous?: boolean;
  /** A short cut that stores a value in a cleared room of fixed size, or declines. */
  store?(bytes: Uint8Array, at: number, room: number, value: unknown): boolean;
}

export const verbatim: Content<Uint8Array> = {
  notation: bytesNotation,
  decode: (bytes, start, end) => bytes.slice(start, end),
  encode: (value) => value,
};

function isRespelt<T>(content: Content<T>, bytes: Uint8Array, start: number, stop: number): boolean {
  const again = attempt(() => content.encode(content.decode(bytes, start, stop, true), true));
  return !!again && !sameBytes(again, bytes.subarray(start, stop));
}

export class BlobKind<T> extends ValueKind<T> {
  constructor(
    label: string,
    readonly frame: Frame,
    readonly content: Content<T>,
  ) {
    super(label, content.notation);
    this.size = frame.amount?.fixed;
    this.isVerbatim = content === (verbatim as Content<unknown>);
    this.ownTraits = this.size === undefined ? Trait.ties : 0;
    const { terminator, pad } = frame.options;
    const mayHaveTail = frame.amount && terminator;
    if (mayHaveTail || content.isAmbiguous)
      this.hidesBytes = (bytes, start, stop, end) => {
        for (let at = mayHaveTail ? stop + terminator.length : end; at < end; at++)
          if (bytes[at] !== 0 && !pad?.includes(bytes[at])) return 'tail';
        return content.isAmbiguous && isRespelt(content, bytes, start, stop) ? 'spelling' : undefined;
      };
  }

  get zero(): T {
    const { size = 0, frame } = this;
    return this.content.decode(new Uint8Array(size), 0, frame.isBare ? size : 0, true);
  }

  override get minimumSize(): number {
    return this.frame.minimumSize;
  }

  override amounts(): readonly Amount[] {
    return this.frame.amount ? [this.frame.amount] : [];
  }

  protected override makePlain(little: boolean): Plain | undefined {
    const { size, frame, content } = this;
    const { terminator, mayBeUnterminated } = frame.options;
    if (size === undefined || size > MAX_PLAIN_SIZE || content.mayFail || (terminator && !mayBeUnterminated))
      return undefined;
    const { decode, store } = content;
    const access: Access = {
      read: (page, at) => decode(page.bytes, at, frame.spanIn(page, at, at + size)?.stop as number, little),
      write(page, at, value) {
        if (store?.(page.bytes, at, size, value)) return true;
        const bytes = attempt(() =>
          frame.fill(content.encode(content.notation.parse(value, {}), little), size),
        );
        return !!bytes && (page.bytes.set(bytes, at), true);
      },
    };
    return { shape: 'value', size, kind: this as ValueKind, access };
  }

  override locate(code: ScanCode, site: ValueSite): Reading {
    const span = this.frame.scan(code, site);
    const { decode, mayFail } = this.content;
    const { little } = site.slot;
    const read = (page: Page, start: number, stop: number): T => decode(page.bytes, start, stop, little);
    return {
      ...span,
      read,
      mayFail,
      closers: this.frame.isBare ? undefined : () => scanClosers(code, site, span),
    };
  }

  override get transcoder(): Transcoder<T> {
    return this.content;
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new BlobNode(this, parent, key, offset, window);
  }

  write(value: unknown, site: DraftSite): Node {
    const draft = new DraftValue(this, site, value);
    if (
      this.filling &&
      this.size === undefined &&
      writeFiller(draft as DraftValue<Uint8Array>, this.frame.amount)
    )
      return draft;
    const bytes = this.content.encode(value as T, site.window.little);
    this.frame.write(draft, site, () => site.out.append(bytes), site.out.options.fillMissing ? 0 : undefined);
    return draft;
  }
}

class BlobNode<T> extends ValueNode<T> {
  declare readonly kind: BlobKind<T>;
  private located: Span | undefined = undefined;

  private get span(): Span {
    if (!this.located) {
      const span = this.kind.frame.locate(this);
      this.require(span.end);
      this.located = span;
    }
    return this.located;
  }

  protected override measure(): number {
    return this.kind.size === undefined ? this.span.end : this.offset + this.kind.size;
  }

  override get body(): { start: number; end: number } {
    return { start: this.span.start, end: this.span.stop };
  }

  override probe(): void {
    void (this.kind.content.mayFail ? this.value : this.span);
  }

  protected read(): T {
    const { start, stop } = this.span;
    const { source, little } = this.window;
    const at = source.load(start, stop - start);
    return this.run(() => this.kind.content.decode(source.page.bytes, at, at + stop - start, little));
  }

  override fittings(): readonly ValueNode[] {
    return frameFittings(this, this.kind.frame, this.span);
  }

  override get raw(): ValueNode {
    return this.kind.isVerbatim ? this : this.withContent(verbatim, '@raw');
  }

  private withContent<U>(content: Content<U>, key: string): ValueNode {
    return new BlobKind('bytes', this.kind.frame, content).at(
      this,
      key,
      this.offset,
      this.window,
    ) as ValueNode;
  }

  override tie(ties: Ties): void {
    super.tie(ties);
    if (this.kind.size !== undefined) return;
    this.kind.frame.tie(this, this.span, ties);
    if (this.kind.filling) tieFiller(this, this.kind.frame.amount, ties);
  }

  change(value: T, little = this.window.little): Change {
    const { span, kind } = this;
    const previous = (): Uint8Array => this.window.source.read(span.start, span.stop - span.start);
    return kind.frame.rewrite(span, kind.content.encode(value, little, previous));
  }
}

const rawKind = (label: string, size?: number): BlobKind<Uint8Array> =>
  new BlobKind(label, new Frame({ amount: new Amount({ fixed: size }, 'size') }), verbatim);

const WINDOW_BYTES = rawKind('bytes');

/** All of a window, as `PATH@bytes`. */
export const windowBytes = (owner: Node, window: ByteWindow): ValueNode =>
  WINDOW_BYTES.at(owner, '@bytes', window.start, window) as ValueNode;

type FittingName = 'terminator' | 'padding' | 'exported';

/** A dump has one or two for each string. */
const smallFittings: Record<string, BlobKind<Uint8Array>[]> = {};

/** Bytes that belong to a field without being its value. */
export const fitting = (owner: Node, name: FittingName, start: number, end: number): ValueNode =>
  (end - start < 256
    ? ((smallFittings[name] ??= [])[end - start] ??= rawKind(name, end - start))
    : rawKind(name, end - start)
  ).at(owner, `@${name}`, start, owner.window) as ValueNode;

export function frameFittings(node: Node, frame: Frame, span: Span): ValueNode[] {
  const fittings: ValueNode[] = [];
  if (frame.prefixed?.prefix) fittings.push(frame.prefixed.holder(node) as ValueNode);
  if (span.closed > span.stop) fittings.push(fitting(node, 'terminator', span.stop, span.closed));
  if (span.end > span.closed) fittings.push(fitting(node, 'padding', span.closed, span.end));
  return fittings;
}

export function scanFitting(
  code: ScanCode,
  owner: Site,
  name: FittingName,
  start: Cursor,
  end: Cursor,
): void {
  const site = new ValueSite(rawKind(name), slotIn(owner, `@${name}`, start));
  site.reading = { start, stop: end, end, read: (page, from, to) => page.bytes.slice(from, to) };
  if (code.isWanted(site.slot, site.kind)) code.block(`if (${end} > ${start})`, () => code.value(site));
}

export function scanClosers(code: ScanCode, owner: Site, span: Record<keyof Span, Cursor>): void {
  scanFitting(code, owner, 'terminator', span.stop, span.closed);
  scanFitting(code, owner, 'padding', span.closed, span.end);
}
