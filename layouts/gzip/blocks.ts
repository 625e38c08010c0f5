// Two kinds of gzip file can be read from the middle, through what their extra field says of the packed data:
// BGZF, of the SAM format's specification, and that of dictzip's manual.
import { constants, deflateRawSync, inflateRawSync } from 'node:zlib';
import {
  adjusted,
  array,
  bytes,
  choice,
  type Codec,
  compressed,
  deflate,
  type EditStep,
  embedded,
  encode,
  locked,
  mapped,
  onEdit,
  rule,
  type Scope,
  sizeOf,
  u16,
  u32,
  undecoded,
} from 'bintool';

const BGZF_BLOCK = 1 << 16;
/** An empty last block. */
const END = Uint8Array.of(3, 0);

const idOf = (extra: Uint8Array): string => String.fromCharCode(extra[0], extra[1]);
const wordIn = (extra: Uint8Array, at: number): number => extra[at] | (extra[at + 1] << 8);
const spelled = (...words: number[]): Uint8Array => encode(array(u16), words);

/** The field states the size of its member, less 1. */
function resized(extra: Uint8Array, before: Uint8Array, after: Uint8Array): Uint8Array {
  const size = wordIn(extra, 4) + after.length - before.length;
  if (size >= BGZF_BLOCK)
    throw new Error('a block of BGZF takes 64 KiB at most; pack the file again with bgzip');
  return Buffer.concat([extra.subarray(0, 4), spelled(size), extra.subarray(6)]);
}

const chunkSizeIn = (extra: Uint8Array): number => wordIn(extra, 6);

const packedChunks = (content: Uint8Array, size: number): Uint8Array[] =>
  Array.from({ length: Math.ceil(content.length / size) }, (_, i) =>
    deflateRawSync(content.subarray(i * size, (i + 1) * size), { finishFlush: constants.Z_FULL_FLUSH }),
  );

const inChunks = (size: number): Codec => ({
  name: deflate.name,
  decode: deflate.decode,
  encode: (content) => Buffer.concat([...packedChunks(content, size), END]),
});

/** The field lists the packed size of each chunk. */
function relisted(extra: Uint8Array, _before: Uint8Array, packed: Uint8Array): Uint8Array {
  const sizes = packedChunks(inflateRawSync(packed), chunkSizeIn(extra)).map(({ length }) => length);
  const table = spelled(6 + 2 * sizes.length, 1, chunkSizeIn(extra), sizes.length, ...sizes);
  return Buffer.concat([extra.subarray(0, 2), table, extra.subarray(4 + wordIn(extra, 2))]);
}

const FirstId = mapped(bytes(4), {
  decode: (ahead) => idOf(ahead.subarray(2)),
  encode: () => new Uint8Array(4),
});

const BlockSize = rule(
  adjusted(bytes(u16), 'name..size', resized),
  (_extra, { flags }) => !(flags.name || flags.comment || flags.headerCrc),
  'a block of BGZF has no name, comment or header CRC',
  { severity: 'warning', kept: true },
);

const FOLLOWS = 'it follows the packed data';

export const Extra = choice(
  FirstId,
  { BC: locked(BlockSize, FOLLOWS), RA: locked(adjusted(bytes(u16), 'data', relisted), FOLLOWS) },
  undecoded(bytes(u16), 'each program defines its own', { repeats: 'data' }),
);

type InMember = Scope<{ extra?: Uint8Array }>;

const isOf = (id: string, extra?: Uint8Array): extra is Uint8Array =>
  !!extra && extra.length >= 6 && idOf(extra) === id;

/** Programs unpack all members as one stream, in which a tar may go on. */
function warnOfLaterMembers(s: Scope): EditStep[] {
  const { data, members, _index } = s as Scope<{
    data: { entries?: readonly { userName?: string }[] };
    members: unknown[];
  }>;
  const isTar = typeof data.entries === 'object' && data.entries[0]?.userName !== undefined;
  return isTar && _index < members.length - 1
    ? [
        {
          warn: 'the archive may go on in the next member of the gzip file; unpack the whole file to edit it',
        },
      ]
    : [];
}

const Plain = onEdit(compressed(deflate, embedded()), { changed: warnOfLaterMembers });

const Piece = compressed(deflate, undecoded(bytes(), 'it is a piece of a file that goes on in other blocks'));

/** The empty block that ends a file of BGZF. */
const LAST_BLOCK_SIZE = 28;
const PIECE = -1;

/** The size of dictzip's chunks, or else `PIECE` or 0. */
function formOf({ extra, _start, _offset, _remaining }: InMember): number {
  if (isOf('RA', extra)) return chunkSizeIn(extra);
  if (!isOf('BC', extra)) return 0;
  return _start === 0 && _offset + _remaining <= wordIn(extra, 4) + 1 + LAST_BLOCK_SIZE ? 0 : PIECE;
}

export const Data = choice(
  formOf,
  (form) => (form > 0 ? compressed(inChunks(form), embedded()) : form === PIECE ? Piece : Plain),
  0,
  { likeTypical: true },
);

export const Size = rule(
  sizeOf(u32, 'data', { unpacked: true }),
  (size, s) => size <= BGZF_BLOCK || !isOf('BC', s.extra as unknown as Uint8Array),
  'a block of BGZF holds 64 KiB at most',
);
