import { BufferProvider, type Readable } from '../provider/provider.js';
import { asBuffer, concat } from '../support/hex.js';

/** A way of packing bytes. */
export interface Codec {
  readonly name: string;
  /**
   * Unpacks what starts at the first byte, and says how much of the input that took if not all of it.
   * `size` is the size that the layout states. The result must not exceed `limit`.
   */
  decode(
    packed: Uint8Array,
    hints: { limit: number; size?: number },
  ): Uint8Array | { bytes: Uint8Array; consumed: number };
  /** `previous` is the stream that this one replaces. */
  encode(bytes: Uint8Array, previous?: Uint8Array): Uint8Array;
  /** @internal Whether `decode` finds the end itself, and throws `cutShort` when given too little. */
  readonly findsEnd?: boolean;
  /** @internal For a framing: the byte that ends a frame, and is never inside one. */
  readonly delimiter?: number;
  /** @internal For a cipher: the same text wherever its key and its IV are the same. */
  readonly key?: string;
  /** @internal The same for data that is too large to hold. */
  readonly inPieces?: PieceCodec;
}

/** Takes the next bytes of a result, and may not keep them. `taken` is how much of the input they have used up. */
export type Emit = (bytes: Uint8Array, taken: number) => void;

export interface PieceCodec {
  /** Returns how much of the input the stream takes. */
  unpack(packed: Readable, emit: Emit): number;
  pack(content: Readable, emit: (bytes: Uint8Array) => void, previous?: Readable): void;
}

// These have the codes of Node's own errors, so that all codecs fail alike.
export const cutShort = (): Error =>
  Object.assign(new Error('the stream is cut short'), { code: 'Z_BUF_ERROR' });
const tooLarge = (): Error => Object.assign(new Error('it is too large'), { code: 'ERR_BUFFER_TOO_LARGE' });

/** @internal Bytes of a stream that must be there. */
export function take(packed: Readable, at: number, length: number): Buffer {
  if (at + length > packed.size) throw cutShort();
  return asBuffer(packed.read(at, length));
}

/** A codec that works in pieces at any size. */
export function codecInPieces(name: string, inPieces: PieceCodec): Codec {
  return {
    name,
    findsEnd: true,
    inPieces,
    decode(packed, { limit }) {
      const parts: Uint8Array[] = [];
      let size = 0;
      const consumed = inPieces.unpack(new BufferProvider(packed), (bytes) => {
        if ((size += bytes.length) > limit) throw tooLarge();
        parts.push(new Uint8Array(bytes));
      });
      return { bytes: concat(parts), consumed };
    },
    encode(content, previous) {
      const parts: Uint8Array[] = [];
      const emit = (bytes: Uint8Array): unknown => parts.push(new Uint8Array(bytes));
      inPieces.pack(new BufferProvider(content), emit, previous && new BufferProvider(previous));
      return concat(parts);
    },
  };
}

/** The same for a format that lets streams follow one another. It has to see all of its window to know where they end. */
export const codecOfStreams = (name: string, inPieces: PieceCodec): Codec => ({
  ...codecInPieces(name, inPieces),
  findsEnd: false,
});

/** Whether some bytes stand at a position. Where the data ends inside them, they count, so that this is reported. */
export function startsWith(packed: Readable, at: number, magic: readonly number[]): boolean {
  const length = Math.min(magic.length, packed.size - at);
  return length > 0 && packed.read(at, length).every((byte, i) => byte === magic[i]);
}

export const damaged = (): Error => new Error('the stream is damaged');

/** @internal Numbers as words of 32 bits. */
export function littleEndian(...words: number[]): Buffer {
  const bytes = Buffer.alloc(4 * words.length);
  words.forEach((word, i) => bytes.writeInt32LE(word | 0, 4 * i));
  return bytes;
}
