// The order of WebP's chunks.
import type { EditStep } from 'bintool';
import { failing } from '../shared/rules.js';

export type Chunks = readonly { id: string; data?: unknown }[];

const ORDER = ['VP8X', 'ICCP', 'ANIM', 'ALPH', 'VP8', 'VP8L', 'ANMF', 'EXIF', 'XMP'];
const LAST_OF_PICTURE = ORDER.indexOf('ANMF');
const rankOf = (id: unknown): number => ORDER.indexOf(String(id).trim());

/** Decoders demand it only of the chunks that make the picture. */
export function misplaced(chunks: Chunks): number[] {
  let highest = 0;
  return failing(chunks, ({ id }) => {
    const rank = rankOf(id);
    return rank < 1 || rank > LAST_OF_PICTURE || rank === (highest = Math.max(highest, rank));
  });
}

/** The header that a file needs once it has more than its picture, which states the same size. */
function headerFor({ id, data }: Chunks[number]) {
  const start = Buffer.from((data as Uint8Array).subarray(0, 10));
  if (start.length < 10 && (id === 'VP8' || start.length < 5)) throw new Error('the picture is cut short');
  const word = start.readUInt32LE(1);
  const [width, height] =
    id === 'VP8'
      ? [6, 8].map((at) => start.readUInt16LE(at) & 0x3fff)
      : [0, 14].map((shift) => ((word >>> shift) & 0x3fff) + 1);
  const hasAlpha = id === 'VP8L' && !!(word & (1 << 28));
  return {
    id: 'VP8X',
    data: { flags: { reserved: 0, hasAlpha, unused: 0 }, reserved: new Uint8Array(3), width, height },
  };
}

/** A chunk that is appended goes where its kind belongs. */
export function addChunks(
  chunks: Chunks,
  values: readonly Record<string, unknown>[],
  before?: number,
): EditStep[] {
  const isSimple =
    chunks.length === 1 && /^VP8L?$/.test(chunks[0].id) && !values.some(({ id }) => id === 'VP8X');
  const indexFor = (id: unknown): number => {
    const later = rankOf(id) < 0 ? -1 : chunks.findIndex((chunk) => rankOf(chunk.id) > rankOf(id));
    return later < 0 ? chunks.length : later;
  };
  return [
    ...(isSimple ? [{ insert: 'chunks[0]', value: headerFor(chunks[0]) }] : []),
    ...values.map((value) => ({ insert: `chunks[${before ?? indexFor(value.id)}]`, value })),
  ];
}
