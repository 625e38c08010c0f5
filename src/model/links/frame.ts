import type { Page, Source } from '../../provider/source.js';
import { attempt, valueError } from '../../support/errors.js';
import { concat, toHex } from '../../support/hex.js';
import { plural } from '../../support/words.js';
import type { Amount } from './amount.js';
import type { DraftSite } from '../build/draft.js';
import type { Change, Node } from '../fields/node.js';
import type { ScanCode } from '../scan/code.js';
import { Cursor, type Site, type ValueSite } from '../scan/sites.js';
import { unscannable } from '../scan/unscannable.js';
import { dependsOnTable } from './tables.js';
import type { Ties } from './ties.js';

export interface FrameOptions {
  /** Without one, the terminator alone ends the field. */
  amount?: Amount;
  /** A length before a terminated field, which is kept up to date but not trusted. It counts the terminator. */
  stated?: Amount;
  /** Finds the size by looking at the bytes ahead; -1 if the end is not among them. */
  scan?: (ahead: Uint8Array) => number;
  terminator?: Uint8Array;
  /** How many bytes the code at a place takes, for text in which the terminator can be a part of one. */
  step?: (byteAt: (at: number) => number, at: number, end: number) => number;
  /** Whether the terminator may be missing, when the content reaches the end of its room. */
  mayBeUnterminated?: boolean;
  /** Whether the terminator is part of the content. */
  include?: boolean;
  /** False leaves the terminator to the next field. */
  consume?: boolean;
  /** One unit of the filler that follows short content. It is not part of the value. */
  pad?: Uint8Array;
}

/** Content lies from `start` to `stop`, a terminator up to `closed`, and filler or junk up to `end`. */
export interface Span {
  start: number;
  stop: number;
  closed: number;
  end: number;
}

function findUnit(bytes: Uint8Array, unit: Uint8Array, start: number, end: number): number {
  for (let at = start; at + unit.length <= end; at += unit.length) {
    let matched = 0;
    while (matched < unit.length && bytes[at + matched] === unit[matched]) matched++;
    if (matched === unit.length) return at;
  }
  return -1;
}

function trimUnits(byteAt: (offset: number) => number, unit: Uint8Array, start: number, end: number): number {
  while (end - unit.length >= start && unit.every((byte, i) => byteAt(end - unit.length + i) === byte))
    end -= unit.length;
  return end;
}

/** Apart from its caller, which would otherwise allocate a closure's scope for every string. */
const trimBytes = (bytes: Uint8Array, unit: Uint8Array, start: number, end: number): number =>
  trimUnits((offset) => bytes[offset], unit, start, end);

/** How the extent of a string, a blob or a window is marked: by a size, a terminator, padding, or several. */
export class Frame {
  readonly amount: Amount | undefined;
  /** The amount whose prefix, if it has one, comes before the content. */
  readonly prefixed: Amount | undefined;
  /** Whether the content is simply all of the size. */
  readonly isBare: boolean;

  constructor(readonly options: FrameOptions) {
    this.amount = options.amount;
    this.prefixed = options.amount ?? options.stated;
    this.isBare = !options.terminator && !options.pad;
  }

  get minimumSize(): number {
    const { amount, terminator, mayBeUnterminated, consume } = this.options;
    if (amount) return amount.fixed ?? amount.prefix?.minimumSize ?? 0;
    return mayBeUnterminated || consume === false ? 0 : (terminator?.length ?? 0);
  }

  /** Bare frames are not checked against the data here, so that what is left of a cut-off one can be read. */
  /** -1 where there is none. */
  private terminatorIn(data: Source | Uint8Array, start: number, end: number): number {
    const { terminator, step } = this.options;
    if (!terminator) return -1;
    if (!step)
      return data instanceof Uint8Array
        ? findUnit(data, terminator, start, end)
        : data.find(terminator, start, end);
    const byteAt = (at: number): number => (data instanceof Uint8Array ? data[at] : data.byteAt(at));
    for (let at = start; at + terminator.length <= end; at += step(byteAt, at, end))
      if (terminator.every((byte, i) => byteAt(at + i) === byte)) return at;
    return -1;
  }

  locate(node: Node): Span {
    const { amount, prefixed } = this;
    const { window } = node;
    const start = prefixed ? prefixed.start(node) : node.offset;
    const end =
      amount && !amount.isRest
        ? start + amount.read(node)
        : this.options.scan
          ? this.scanEnd(node)
          : Math.max(start, window.end);
    if (this.isBare) return { start, stop: end, closed: end, end };
    const { terminator, pad, mayBeUnterminated } = this.options;
    if (amount) node.require(end);
    const found = this.terminatorIn(window.source, start, Math.min(end, window.limit));
    if (found >= 0) return this.terminatedAt(start, found, end);
    if (terminator && !mayBeUnterminated) {
      if (!amount)
        throw node.shortage(window.limit + 1, `the terminator ${toHex(terminator)} after the bytes`);
      throw node.error(
        `expected the terminator ${toHex(terminator)} within ${plural(end - start, 'byte')}, found none`,
      );
    }
    node.require(end);
    const stop = pad ? this.trimmed((offset) => window.source.byteAt(offset), pad, start, end) : end;
    return { start, stop, closed: stop, end };
  }

  /** Where the padding starts. The last bytes of a code may look like it. */
  private trimmed(byteAt: (offset: number) => number, pad: Uint8Array, start: number, end: number): number {
    const { step } = this.options;
    const least = trimUnits(byteAt, pad, start, end);
    let stop = step ? start : least;
    while (step && stop < least) stop += step(byteAt, stop, end);
    return stop;
  }

  private terminatedAt(start: number, found: number, end: number): Span {
    const { terminator, include, consume } = this.options;
    const closed = found + (terminator as Uint8Array).length;
    const after = this.amount ? end : consume === false ? found : closed;
    return { start, stop: include ? closed : found, closed: Math.min(closed, after), end: after };
  }

  /** `locate` in memory, up to `limit`. Undefined where the terminator is missing. */
  spanIn({ bytes }: Page, start: number, end: number, limit = end): Span | undefined {
    const { terminator, pad, mayBeUnterminated } = this.options;
    const found = this.terminatorIn(bytes, start, Math.min(end, limit));
    if (found >= 0) return this.terminatedAt(start, found, end);
    if (end > limit || (terminator && !mayBeUnterminated)) return undefined;
    const stop = pad ? trimBytes(bytes, pad, start, end) : end;
    return { start, stop, closed: stop, end };
  }

  /** Writes the code for `locate`. */
  scan(code: ScanCode, site: Site): Record<keyof Span, Cursor> & { prefix?: ValueSite } {
    const { amount } = this;
    const { slot } = site;
    const { start, value, prefix } = this.prefixed?.scan(code, site) ?? { start: slot.at };
    if (this.options.scan || this.options.step || !start.isWhole || start.delta % 1 !== 0) unscannable();
    const end =
      amount?.fixed === undefined
        ? new Cursor(code.let(amount && value ? `${start} + ${value}` : `Math.max(${start}, ${slot.end})`))
        : start.plus(amount.fixed);
    if (this.isBare) return { start, stop: end, closed: end, end, prefix };
    if (amount) code.load(slot, end);
    const { page, origin, limit } = code.pageFrom(slot, start);
    const span = code.let(
      `${code.constant(this)}.spanIn(${page}, ${start} - ${origin}, ${end} - ${origin}, ${limit})`,
    );
    // The terminator may lie just past the page.
    code.load(slot, `(${span} ? 0 : Math.min(${end}, ${slot.limit} + 1))`);
    code.require(span);
    const [stop, closed, after] = ['stop', 'closed', 'end'].map(
      (name) => new Cursor(code.let(`${origin} + ${span}.${name}`)),
    );
    return { start, stop, closed, end: amount ? end : after, prefix };
  }

  private scanEnd(node: Node): number {
    const { offset, window } = node;
    for (let length = 256; ; length *= 16) {
      const ahead = window.source.read(offset, Math.max(0, Math.min(length, window.limit - offset)));
      const size = node.run(() => this.options.scan?.(ahead) ?? -1);
      if (size >= 0) return offset + size;
      if (ahead.length < length) return Math.max(offset, window.end);
    }
  }

  /** Content with its terminator, if that is wanted and there is room. */
  private close(content: Uint8Array, room: number): Uint8Array {
    const { terminator, include, mayBeUnterminated, consume } = this.options;
    let closed = content;
    if (terminator) {
      const found = this.terminatorIn(content, 0, content.length);
      if (found >= 0 && !(include && found + terminator.length === content.length))
        throw valueError(`the value contains its own terminator, ${toHex(terminator)}`);
      const isFull = mayBeUnterminated && content.length + terminator.length > room;
      if (!include && !isFull && (this.amount || consume !== false)) closed = concat([content, terminator]);
    }
    if (closed.length > room) {
      const reserved = closed.length - content.length;
      throw valueError(
        `the value takes ${plural(content.length, 'byte')}, and there is room for ${room - reserved}`,
      );
    }
    return closed;
  }

  private filled(closed: Uint8Array, size: number): Uint8Array {
    if (closed.length === size) return closed;
    const { pad, terminator } = this.options;
    if (!pad && !terminator)
      throw valueError(`expected exactly ${plural(size, 'byte')}, found ${closed.length}`);
    const bytes = new Uint8Array(size);
    bytes.set(closed);
    if (pad) for (let i = closed.length; i < size; i++) bytes[i] = pad[(i - closed.length) % pad.length];
    return bytes;
  }

  /** The bytes of a field of the given size. */
  fill(content: Uint8Array, size: number): Uint8Array {
    return this.filled(this.close(content, size), size);
  }

  /** New content for a field. Where its size can stay, junk beyond the old and the new content survives. */
  rewrite(span: Span, content: Uint8Array): Change {
    const { start, closed, end } = span;
    const { amount, terminator } = this.options;
    const splice = (length: number, bytes: Uint8Array): Change => ({ offset: start, length, bytes });
    const room = end - start;
    const fits = content.length + (terminator?.length ?? 0) <= room;
    const keepsRoom =
      amount &&
      (amount.fixed !== undefined ||
        (!this.isBare && (amount.formula ? content.length <= room : closed < end && fits)));
    if (!keepsRoom) {
      const wasUnterminated = closed === span.stop && this.options.mayBeUnterminated;
      const fresh = this.close(content, wasUnterminated ? content.length : Infinity);
      // A terminator that is there stays where it is, since something else may lead to it.
      return closed === end && closed > span.stop ? splice(span.stop - start, content) : splice(room, fresh);
    }
    const fresh = this.close(content, room);
    const size = terminator ? Math.max(fresh.length, closed - start) : room;
    // Where text shares its bytes, another field may say what follows its end.
    const mask =
      terminator && size > fresh.length ? new Uint8Array(size).fill(0xff, 0, fresh.length) : undefined;
    return { ...splice(size, this.filled(fresh, size)), mask };
  }

  tie(node: Node, span: Span, ties: Ties): void {
    if (this.prefixed && !this.prefixed.isRest) ties.length(node, this.prefixed, span.start, span.end);
  }

  /** While building: the size that a function gives, unless the content has to decide. */
  private roomByFunction(node: Node, { out }: DraftSite): number | undefined {
    const { amount } = this;
    const { distrustsFunctions, onTarget } = out.options;
    // In an existing file, the entry of a table at this index is still that of another element.
    if (!amount?.formula || ((distrustsFunctions || onTarget) && dependsOnTable(node, amount)))
      return undefined;
    return attempt(() => amount.read(node));
  }

  /** While building: writes the frame around what `writeContent` appends. With `fill`, short content is made up with that. */
  write(node: Node, site: DraftSite, writeContent: (room: number | undefined) => void, fill?: number): void {
    const { out } = site;
    const state = this.prefixed?.begin(node, site);
    const start = out.position;
    const mayFill = fill !== undefined || !this.isBare;
    const fixed = this.amount?.fixed;
    const offered = fixed ?? (mayFill ? this.roomByFunction(node, site) : undefined);
    out.attempt.hasTrusted ||= offered !== fixed;
    writeContent(offered);
    const content = out.page.bytes.slice(start - out.origin, Math.ceil(out.position) - out.origin);
    const room = fixed ?? (offered !== undefined && content.length <= offered ? offered : undefined);
    const closed = this.close(content, room ?? Infinity);
    out.position = start;
    if (room === undefined || closed.length === room) out.append(closed);
    else
      out.append(
        this.isBare && fill !== undefined
          ? concat([closed, new Uint8Array(room - closed.length).fill(fill)])
          : this.filled(closed, room),
      );
    state?.(out.position - start);
  }
}
