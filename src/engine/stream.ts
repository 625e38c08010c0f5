import type { SessionOptions } from '../model/fields/window.js';
import { type Kind, kindOf, Trait } from '../model/fields/kind.js';
import type { Node } from '../model/fields/node.js';
import type { Type } from '../model/fields/type.js';
import { walk } from '../model/walk/walk.js';
import { ByteWindow, Session } from '../model/fields/window.js';
import { Source } from '../provider/source.js';
import { BintoolError, isFieldError, layoutError } from '../support/errors.js';
import { asBuffer } from '../support/hex.js';
import { DEFAULT_LIMITS, limitError, type Limits } from '../support/limits.js';
import { StreamKind } from '../types/streams/compressed.js';
import { type ByteSpelling, spelledBytes } from '../types/text/bytes.js';
import { decodeNode } from './decode.js';
import { rightValue } from './faults.js';
import { infoOf } from './layout.js';
import { placeWith, requireFieldsFor } from './read-as.js';
import { ValueNode } from '../model/fields/node.js';

/** A message, or a stretch of the stream that is not one. Offsets count from the start of the stream. */
export type StreamEvent<T> =
  | { type: 'message'; offset: number; size: number; value: T }
  | { type: 'invalid'; offset: number; error: BintoolError };

export interface StreamOptions {
  /** The bytes that start a message, to find the next one after a bad one. Unless stated, the layout's leading magic. */
  sync?: ByteSpelling;
  limits?: Partial<Limits>;
}

/** That of the codec which a layout starts with. */
function delimiterOf(kind: Kind): number | undefined {
  for (let at: Kind | undefined = kind.actual, depth = 0; at && depth < 8; depth++) {
    if (at instanceof StreamKind) return at.delimiter;
    at = at.parts().find(({ offset, condition }) => offset === 0 && !condition)?.kind;
  }
  return undefined;
}

/** Cuts a stream into messages. `take` must be done with a node when it returns. */
export class MessageFramer<T> {
  private buffer = new Uint8Array(4096);
  /** The buffer holds the stream from `base` up to `received`. */
  private base = 0;
  private received = 0;
  private next = 0;
  /** The stream must reach this far before another try can end differently. */
  private wanted = 0;
  private state: 'reading' | 'searching' | 'lost' = 'reading';
  private readonly sync: Uint8Array | undefined;
  /** The byte between frames, for a layout that is one. */
  private readonly delimiter: number | undefined;
  private readonly limits: Limits;

  constructor(
    private readonly kind: Kind,
    private readonly options: StreamOptions & SessionOptions,
    private readonly take: (message: Node) => T,
  ) {
    requireFieldsFor(kind, options.readAs ?? []);
    const magic = infoOf(kind).signatures[0]?.find(([offset]) => offset === 0);
    this.delimiter = delimiterOf(kind);
    const own =
      this.delimiter === undefined ? magic && Buffer.from(magic[1], 'hex') : Uint8Array.of(this.delimiter);
    this.sync = options.sync === undefined ? own : spelledBytes(options.sync);
    this.limits = { ...DEFAULT_LIMITS, ...options.limits };
  }

  /** The bytes of a message that is not complete yet. */
  get pending(): number {
    return this.received - this.next;
  }

  /** Whether a bad message has ended the decoding, because nothing marks where the next one starts. */
  get isLost(): boolean {
    return this.state === 'lost';
  }

  private append(chunk: Uint8Array): void {
    if (this.received - this.base + chunk.length > this.buffer.length) {
      const kept = this.buffer.subarray(this.next - this.base, this.received - this.base);
      this.buffer = new Uint8Array(Math.max(4096, (kept.length + chunk.length) * 2));
      this.buffer.set(kept);
      this.base = this.next;
    }
    this.buffer.set(chunk, this.received - this.base);
    this.received += chunk.length;
  }

  *push(chunk: Uint8Array): Generator<StreamEvent<T>> {
    for (let at = 0; at < chunk.length && !this.isLost; at += 1 << 16) {
      this.append(chunk.subarray(at, at + (1 << 16)));
      yield* this.drain(false);
    }
  }

  *end(): Generator<StreamEvent<T>> {
    yield* this.drain(true);
  }

  private findSync(): boolean {
    const sync = this.sync as Uint8Array;
    const found = asBuffer(this.buffer.subarray(this.next - this.base, this.received - this.base)).indexOf(
      sync,
    );
    this.next = found >= 0 ? this.next + found : Math.max(this.next, this.received - sync.length + 1);
    return found >= 0;
  }

  private *drain(isOver: boolean): Generator<StreamEvent<T>> {
    while (this.pending > 0 && !this.isLost && (isOver || this.received >= this.wanted)) {
      if (this.state === 'searching' && !this.findSync()) return;
      // Senders put a delimiter before a frame as well as after it.
      while (this.pending > 0 && this.buffer[this.next - this.base] === this.delimiter)
        [this.next, this.state] = [this.next + 1, 'reading'];
      if (this.pending === 0) return;
      const offset = this.next;
      let event: StreamEvent<T>;
      try {
        const { message, end } = this.readMessage();
        event = { type: 'message', offset, size: end - offset, value: this.take(message) };
        [this.next, this.state] = [end, 'reading'];
      } catch (error) {
        if (!isFieldError(error) && !(error instanceof BintoolError && error.code === 'limit')) throw error;
        const isTooLong = (error.needed ?? 0) - offset > this.limits.buffer;
        if (error.needed !== undefined && !isTooLong && !isOver) return void (this.wanted = error.needed);
        event = {
          type: 'invalid',
          offset,
          error: isTooLong ? limitError('buffer', this.limits, { offset }) : error,
        };
        // The search starts inside the bad message, whose length may be what is wrong with it.
        [this.next, this.state] = [offset + 1, this.sync ? 'searching' : 'lost'];
      }
      this.wanted = 0;
      yield event;
    }
  }

  private readMessage(): { message: Node; end: number } {
    const { base, buffer, next } = this;
    // Never more than the limit is shown, so the outcome does not depend on how the stream was cut.
    const size = Math.min(this.received, next + this.limits.buffer);
    const source = new Source(
      { size, read: (offset, length) => buffer.subarray(offset - base, offset - base + length) },
      '',
      undefined,
      next,
    );
    const window = new ByteWindow(
      new Session(this.options),
      source,
      next,
      Infinity,
      true,
      undefined,
      undefined,
    );
    const message = placeWith(this.kind, next, window, this.options.readAs ?? [], false);
    let end = next;
    const measure = (node: Node): void => {
      if (node.end === Infinity)
        throw layoutError(
          `${node.path || 'the message'} runs to the end of the data, which a stream does not have`,
        );
      node.require(node.end);
      if (node.window.source === source) end = Math.max(end, Math.ceil(node.end));
    };
    const enter = (node: Node): boolean => {
      if (!(node instanceof ValueNode))
        return !node.kind.plain(node.window.little) || node.kind.has(Trait.derives) || (measure(node), false);
      measure(node);
      node.probe();
      const expected = node.kind.derivation?.isChecksum ? rightValue(node) : undefined;
      if (expected !== undefined)
        throw node.error(`expected the checksum ${expected}, found ${node.notation.format(node.value)}`);
      return false;
    };
    try {
      walk(message, { enter, leave: measure });
    } catch (error) {
      if (error instanceof BintoolError && error.needed === Infinity)
        throw layoutError(
          `${error.path || 'the message'} runs to the end of the data, which a stream does not have`,
        );
      throw error;
    }
    if (end === next) throw layoutError('a message of this layout takes no bytes');
    return { message, end };
  }
}

/** Decodes messages from chunks of any size. Only the layout needs to know how long a message is. */
export class StreamDecoder<T> {
  private readonly framer: MessageFramer<T>;

  constructor(type: Type<T>, options: StreamOptions = {}) {
    this.framer = new MessageFramer(
      kindOf(type, 'the type of a message'),
      options,
      (message) => decodeNode(message) as T,
    );
  }

  /** What the chunk completes. Nothing, while more bytes are needed. */
  push(chunk: Uint8Array): StreamEvent<T>[] {
    return [...this.framer.push(chunk)];
  }

  /** Ends the stream: an unfinished message becomes invalid, and any behind it are given. */
  end(): StreamEvent<T>[] {
    return [...this.framer.end()];
  }

  /** The bytes held for a message that is not complete yet. */
  get pending(): number {
    return this.framer.pending;
  }
}
