import { Builder } from '../../model/build/builder.js';
import { type DraftSite, DraftWrapper } from '../../model/build/draft.js';
import { Kind, kindOf, type Part, Trait } from '../../model/fields/kind.js';
import { ancestry, type Key, type Node, PackedNode, type ValueNode } from '../../model/fields/node.js';
import type { Type } from '../../model/fields/type.js';
import { ByteWindow } from '../../model/fields/window.js';
import { Amount, type Link } from '../../model/links/amount.js';
import { needing, needsOf } from '../../model/links/needs.js';
import type { Formula } from '../../model/links/scope.js';
import { ScanCode } from '../../model/scan/code.js';
import { Cursor, type Slot } from '../../model/scan/sites.js';
import { unscannable } from '../../model/scan/unscannable.js';
import { BufferProvider, type Readable } from '../../provider/provider.js';
import { SpilledData } from '../../provider/scratch.js';
import { Source } from '../../provider/source.js';
import { BintoolError, layoutError, messageOf, systemCode } from '../../support/errors.js';
import { HIGHEST_RATIO, limitError } from '../../support/limits.js';
import { checkOptions } from '../../support/options.js';
import { stall } from '../../support/pulse.js';
import { windowBytes } from '../text/blob.js';
import { EmbeddedKind } from './embedded.js';
import { type Splice, type NewBytes, StoredBytes } from '../../provider/pieces.js';
import type { Codec, PieceCodec } from '../../codecs/codec.js';

/** Packing this much can take a second. */
const LONG_PACKING = 8 << 20;

function pack(codec: Codec, content: Uint8Array, previous?: Uint8Array): Uint8Array {
  if (content.length >= LONG_PACKING) stall();
  return codec.encode(content, previous);
}

/** Whether nothing but choices lie between a field and the window around it. */
function isAloneInWindow(parent: Node | undefined, key: Key): boolean {
  if (!parent || key !== undefined) return false;
  const { opensWindow, pointsAway, steering } = parent.kind;
  return opensWindow || (!pointsAway && !!steering && isAloneInWindow(parent.parent, parent.key));
}

/** For a cipher: gives the codec that has the key of one field. */
export const keyedCodecs = new WeakMap<Codec, Formula<Codec>>();

export class StreamKind<T = unknown> extends Kind<T> {
  /** For a frame: the byte that ends it. */
  delimiter: number | undefined = undefined;

  constructor(
    label: string,
    readonly codec: Formula<Codec>,
    readonly content: Kind<T>,
    readonly unpackedSize?: Amount,
  ) {
    super(label);
    this.opensWindow = true;
    this.ownTraits = Trait.ties | (needsOf(codec).length > 0 ? Trait.converts : 0);
  }

  override withContent(change: (kind: Kind) => Kind): Kind {
    return this.copy({ content: change(this.content as Kind) });
  }

  override parts(): readonly Part[] {
    return [{ step: '', kind: this.content }];
  }

  override amounts(): readonly Amount[] {
    return this.unpackedSize ? [this.unpackedSize] : [];
  }

  override get steering(): Formula {
    return this.codec;
  }

  override scan(code: ScanCode, slot: Slot): Cursor {
    const { parent, key } = slot;
    return this.content instanceof EmbeddedKind && isAloneInWindow(parent, key)
      ? code.unopened(this, slot)
      : unscannable();
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new StreamNode(this, parent, key, offset, window);
  }

  write(value: unknown, site: DraftSite): Node {
    const { out, window } = site;
    const draft = new DraftWrapper(this, site, value);
    const inner = new Builder(0, { ...out.options, onTarget: undefined }, out.attempt);
    inner.withTargets(() =>
      draft.hold(
        inner,
        this.content,
        value,
        new ByteWindow(window.session, window.source, 0, Infinity, window.little, draft, undefined),
      ),
    );
    this.unpackedSize?.begin(draft, site)(inner.end);
    out.append(draft.run(() => pack(this.codec(draft), inner.bytes), 'value'));
    return draft;
  }
}

const FIRST_TRY = 1 << 16;
const CACHED_BYTES = 32 << 20;
/** More than this is unpacked into a temporary file, if the codec can. */
const LARGEST_HELD = 16 << 20;

interface Unpacked {
  data: Readable;
  /** How many packed bytes it took. */
  consumed: number;
}

class StreamNode extends PackedNode {
  declare readonly kind: StreamKind;
  private result: { source: Source; consumed: number } | undefined = undefined;
  private failure: BintoolError | undefined = undefined;

  get unpackedSize(): Amount | undefined {
    return this.kind.unpackedSize;
  }

  get isMember(): boolean {
    return (
      this.kind.content instanceof EmbeddedKind &&
      [...ancestry(this)].some(({ key }) => typeof key === 'number')
    );
  }

  get isUnpacked(): boolean {
    return this.result !== undefined;
  }

  private bytesAhead(size: number): Readable {
    return { size, read: (at, length) => this.window.source.read(this.offset + at, length) };
  }

  /** Unpacks into a temporary file. Beyond the usual limit, only the ratio of unpacked to packed bytes is bounded. */
  private decodeInPieces({ unpack }: PieceCodec): Unpacked {
    const { offset, window } = this;
    const { limits, allowsLargeStreams } = window.session;
    const packed = this.bytesAhead(window.limit - offset);
    let consumed = 0;
    const data = new SpilledData((write) => {
      let size = 0;
      consumed = unpack(packed, (bytes, taken) => {
        if (
          (size += bytes.length) > Math.max(limits.unpacked, allowsLargeStreams ? taken * HIGHEST_RATIO : 0)
        )
          throw limitError('unpacked', limits, this.place);
        write(bytes);
      });
    });
    return { data, consumed };
  }

  private decode(): Unpacked {
    const { offset, window } = this;
    const { limits, allowsLargeStreams } = window.session;
    const codec = this.run(this.kind.codec);
    const { inPieces } = codec;
    const size = this.unpackedSize?.read(this);
    const tooLarge = (): BintoolError => limitError('unpacked', limits, this.place);
    if (size !== undefined && size > limits.unpacked && !(inPieces && allowsLargeStreams)) throw tooLarge();
    if (!codec.findsEnd) this.require(window.end);
    const available = Math.max(0, window.limit - offset);
    const limit = inPieces ? Math.min(limits.unpacked, LARGEST_HELD) : limits.unpacked;
    // A stream that ends by itself may be followed by gigabytes, so it is offered more only as it asks.
    const startsSmall = codec.findsEnd && (!window.owner || available > LARGEST_HELD / 4);
    for (let length = startsSmall ? FIRST_TRY : available, isLarge = false; ;) {
      const offered = Math.min(length, available);
      try {
        if (inPieces && (isLarge || offered > LARGEST_HELD / 4)) {
          length = available;
          return this.decodeInPieces(inPieces);
        }
        const packed = window.source.read(offset, offered);
        const result = codec.decode(packed, { limit, size });
        const whole = result instanceof Uint8Array ? { bytes: result, consumed: packed.length } : result;
        if (whole.bytes.length > limits.unpacked) throw tooLarge();
        return { data: new BufferProvider(whole.bytes), consumed: whole.consumed };
      } catch (error) {
        if (error instanceof BintoolError) throw error.locate(this.place);
        isLarge = systemCode(error) === 'ERR_BUFFER_TOO_LARGE';
        if (isLarge && limit === limits.unpacked) throw tooLarge();
        if (isLarge) continue;
        if (systemCode(error) !== 'Z_BUF_ERROR')
          throw this.error(`expected ${codec.name} data, but: ${messageOf(error)}`);
        if (length >= available)
          throw this.shortage(window.limit + 1, `the rest of the ${codec.name} stream after the bytes`);
        length *= 16;
      }
    }
  }

  private decodeOnce(): Unpacked {
    if (this.failure) throw this.failure;
    try {
      return this.decode();
    } catch (error) {
      // Getting to the limit takes long, and ends the same way each time.
      if (error instanceof BintoolError && error.code === 'limit') this.failure = error;
      throw error;
    }
  }

  private get unpacked(): { source: Source; consumed: number } {
    if (this.result) return this.result;
    const cache = this.window.session.unpacked;
    const key = `${this.window.source.key}/${this.offset}`;
    const cacheKey = `${key} ${this.kind.id} ${this.window.end}`;
    let result = cache.get(cacheKey);
    if (!result) {
      let held = [...cache.values()].reduce((sum, { source }) => sum + source.size, 0);
      for (const [oldest, { source }] of cache) {
        if (held < CACHED_BYTES && cache.size < 64) break;
        cache.delete(oldest);
        held -= source.size;
      }
      const { data, consumed } = this.decodeOnce();
      cache.set(cacheKey, (result = { source: new Source(data, key, this.path), consumed }));
    }
    return (this.result = result);
  }

  private get inside(): ByteWindow {
    const { source } = this.unpacked;
    return new ByteWindow(
      this.window.session,
      source,
      0,
      source.size,
      this.window.little,
      this,
      undefined,
      this.window.orderedBy,
    );
  }

  protected open(): Node {
    return this.kind.content.at(this, undefined, 0, this.inside);
  }

  override get contents(): ValueNode {
    return windowBytes(this, this.inside);
  }

  /** A member with a window to itself ends with that, and need not be unpacked to be passed over. */
  protected override measure(): number {
    return isAloneInWindow(this.parent, this.key) && this.isMember
      ? this.window.end
      : this.pastSpareDelimiters(this.offset + this.unpacked.consumed);
  }

  /** The last frame of an array that fills its window takes the delimiters after it, which start no frame. */
  private pastSpareDelimiters(end: number): number {
    const { kind, parent, window } = this;
    if (kind.delimiter === undefined || !parent?.isStoredList() || !parent.kind.ending.amount?.isRest)
      return end;
    let at = end;
    while (at < window.limit && window.source.read(at, 1)[0] === kind.delimiter) at++;
    return at === window.end ? at : end;
  }

  repack(data: Readable, like: PackedNode = this): Splice<NewBytes> {
    const { inPieces } = this.run(() => (like.kind as StreamKind).codec(like), 'value');
    if (inPieces && data.size > LARGEST_HELD) {
      const old = this.bytesAhead(this.unpacked.consumed);
      const packed = this.run(() => new SpilledData((write) => inPieces.pack(data, write, old)), 'value');
      return { offset: this.offset, length: old.size, bytes: new StoredBytes(packed) };
    }
    const content = data.read(0, data.size);
    const previous = this.window.source.read(this.offset, this.unpacked.consumed);
    const bytes = this.run(() => pack((like.kind as StreamKind).codec(like), content, previous), 'value');
    return { offset: this.offset, length: previous.length, bytes };
  }
}

/**
 * Packed bytes whose content reads and patches like any other field. It takes the rest of the window, or
 * less if the codec finds its own end. `unpackedSize` names the field that states the content's size.
 * @example
 * const Packed = compressed(zlib, string());
 * decode(Packed, encode(Packed, 'hi')); // => 'hi'
 */
export function compressed<T>(
  codec: Codec,
  type: Type<T>,
  options: { unpackedSize?: string | Link } = {},
): Type<T> {
  if (typeof codec?.decode !== 'function' || typeof codec.encode !== 'function')
    throw layoutError('a codec needs the functions decode and encode');
  checkOptions('compressed', options, ['unpackedSize']);
  const size = options.unpackedSize === undefined ? undefined : Amount.of(options.unpackedSize, 'size');
  const keyed = keyedCodecs.get(codec);
  const kind = new StreamKind(
    codec.name,
    keyed ??
      needing(
        () => codec,
        () => [],
      ),
    kindOf(type, 'the content of compressed()'),
    size,
  );
  return Object.assign(kind, { delimiter: codec.delimiter, keepsContent: !!keyed });
}
