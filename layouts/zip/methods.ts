// How members are packed.
import { bzip2, type Codec, deflate, enumeration, lzma, u16, xz, zstd } from 'bintool';

export const Method = enumeration(u16, {
  stored: 0,
  deflate: 8,
  deflate64: 9,
  bzip2: 12,
  lzma: 14,
  zstd: 93,
  xz: 95,
  aes: 99,
});

/** The version of the SDK and the size of the settings come first, and the size of the content is left out. */
const LZMA_HEAD = Uint8Array.of(9, 20, 5, 0);
const SETTINGS_SIZE = 5;
const UNSTATED_SIZE = new Uint8Array(8).fill(0xff);

function asLzmaFile(packed: Uint8Array): Uint8Array {
  const end = LZMA_HEAD.length + SETTINGS_SIZE;
  return Buffer.concat([packed.subarray(LZMA_HEAD.length, end), UNSTATED_SIZE, packed.subarray(end)]);
}

const lzmaWithEndMark: Codec = {
  name: 'lzma',
  decode: (packed, hints) => (lzma.decode(asLzmaFile(packed), hints) as { bytes: Uint8Array }).bytes,
  encode(content, previous) {
    const file = lzma.encode(content, previous && asLzmaFile(previous));
    const head = previous?.subarray(0, LZMA_HEAD.length) ?? LZMA_HEAD;
    return Buffer.concat([
      head,
      file.subarray(0, SETTINGS_SIZE),
      file.subarray(SETTINGS_SIZE + UNSTATED_SIZE.length),
    ]);
  },
};

export const CODECS: Readonly<Record<string, Codec>> = { deflate, bzip2, lzma: lzmaWithEndMark, xz, zstd };

/** The version of ZIP that a reader needs for each. */
export const VERSIONS: Readonly<Record<string, number>> = {
  stored: 20,
  deflate: 20,
  bzip2: 46,
  lzma: 63,
  xz: 63,
  zstd: 63,
};

export interface Packing {
  flags: { encrypted: boolean; level?: number };
  method: string | number;
}

/** Why a member cannot be unpacked, if it cannot. For LZMA, the lower bit of the level says that there is an end mark. */
export function obstacleIn({ flags, method }: Packing): string | undefined {
  if (flags.encrypted) return 'is encrypted';
  if (method === 'lzma' && !(Number(flags.level) & 1))
    return 'is packed with LZMA and has no end mark, which bintool needs';
  return Object.hasOwn(VERSIONS, method)
    ? undefined
    : `is packed with the method ${method}, which bintool cannot unpack`;
}
