// What the PNG specification asks of the chunks together.
import { compressed, computed, decode, encode, u32be, zlib } from 'bintool';
import { failing, repeated } from '../shared/rules.js';

export interface Header {
  width: number;
  height: number;
  bitDepth: number;
  colorType: string | number;
  interlace: string | number;
}

interface Chunk {
  type: string;
  length: number;
  data?: unknown;
}

type Chunks = readonly Chunk[];
type Frame = { sequence: number; width: number; height: number; x: number; y: number };

const COLOR_TYPES: Record<string, { channels: number; depths: number[] } | undefined> = {
  gray: { channels: 1, depths: [1, 2, 4, 8, 16] },
  rgb: { channels: 3, depths: [8, 16] },
  palette: { channels: 1, depths: [1, 2, 4, 8] },
  grayAlpha: { channels: 2, depths: [8, 16] },
  rgba: { channels: 4, depths: [8, 16] },
};

export const hasDepth = ({ colorType, bitDepth }: Header): boolean =>
  !!COLOR_TYPES[colorType]?.depths.includes(bitDepth);

/** The first column and row of each pass, and the steps between them. */
const ADAM7 = [
  [0, 0, 8, 8],
  [4, 0, 8, 8],
  [0, 4, 4, 8],
  [2, 0, 4, 4],
  [0, 2, 2, 4],
  [1, 0, 2, 2],
  [0, 1, 1, 2],
];

function unpackedSize({ colorType, bitDepth, interlace }: Header, { width, height }: Header | Frame): number {
  const bits = bitDepth * (COLOR_TYPES[colorType]?.channels ?? 0);
  return (interlace === 'adam7' ? ADAM7 : [[0, 0, 1, 1]]).reduce((sum, [x, y, across, down]) => {
    const [columns, rows] = [Math.ceil((width - x) / across), Math.ceil((height - y) / down)];
    return columns > 0 && rows > 0 ? sum + rows * (1 + Math.ceil((columns * bits) / 8)) : sum;
  }, 0);
}

const Pixels = compressed(
  zlib,
  computed((s) => s._remaining),
);

function holds(parts: readonly Uint8Array[], size: number): boolean {
  try {
    return decode(Pixels, Buffer.concat(parts), { limits: { unpacked: size } }) === size;
  } catch {
    return false;
  }
}

const find = (chunks: Chunks, type: string): number => chunks.findIndex((chunk) => chunk.type === type);
const headerOf = (chunks: Chunks) => chunks[find(chunks, 'IHDR')]?.data as Header | undefined;
const XMP = 'XML:com.adobe.xmp';
const SEQUENCE_SIZE = 4;

/** The header, and the frame controls, whose size is not that of their pixels. */
function wrongSizes(chunks: Chunks): number[] {
  const header = headerOf(chunks);
  const pictures = new Map<number, Uint8Array[]>([[find(chunks, 'IHDR'), []]]);
  let control = -1;
  chunks.forEach(({ type, data }, index) => {
    if (type === 'IDAT') pictures.get(find(chunks, 'IHDR'))?.push(data as Uint8Array);
    if (type === 'fcTL') control = index;
    if (type === 'fdAT' && control >= 0)
      pictures.set(control, [...(pictures.get(control) ?? []), (data as Uint8Array).subarray(SEQUENCE_SIZE)]);
  });
  return [...pictures].flatMap(([index, parts]) =>
    !header || holds(parts, unpackedSize(header, chunks[index].data as Frame)) ? [] : index,
  );
}

const BEFORE_PALETTE = ['cHRM', 'gAMA', 'iCCP', 'sBIT', 'sRGB'];
const AFTER_PALETTE = ['bKGD', 'hIST', 'tRNS'];
const BEFORE_PIXELS = [...BEFORE_PALETTE, ...AFTER_PALETTE, 'PLTE', 'pHYs', 'acTL'];
const SINGLE = [...BEFORE_PIXELS, 'IHDR', 'tIME', 'eXIf'];

function misplaced(chunks: Chunks): number[] {
  const types = chunks.map(({ type }) => type);
  const [palette, pixels] = [types.indexOf('PLTE'), types.indexOf('IDAT')];
  return failing(types, (type, i) => {
    if ((i === 0) !== (type === 'IHDR') || (SINGLE.includes(type) && types.indexOf(type) < i)) return false;
    if (type === 'IDAT') return i === pixels || types[i - 1] === type;
    if (palette >= 0 && (i < palette ? AFTER_PALETTE : BEFORE_PALETTE).includes(type)) return false;
    return pixels < 0 || i < pixels || !BEFORE_PIXELS.includes(type);
  });
}

function hasPalette(chunks: Chunks): boolean {
  const { colorType, bitDepth = 8 } = headerOf(chunks) ?? {};
  const colors = (chunks[find(chunks, 'PLTE')]?.length ?? 0) / 3;
  if (colorType !== 'palette') return colors <= (/^gray/.test(String(colorType)) ? 0 : 256);
  return colors > 0 && colors <= 2 ** bitDepth && (chunks[find(chunks, 'tRNS')]?.length ?? 0) <= colors;
}

function wrongFrames(chunks: Chunks): number[] {
  const { width = 0, height = 0 } = headerOf(chunks) ?? {};
  let sequence = 0;
  return failing(chunks, ({ type, data }, index) => {
    if (type === 'acTL')
      return (
        (data as { frameCount: number }).frameCount === chunks.filter((each) => each.type === 'fcTL').length
      );
    if (type === 'fdAT')
      return Buffer.from((data as Uint8Array).subarray(0, SEQUENCE_SIZE)).equals(encode(u32be, sequence++));
    if (type !== 'fcTL') return true;
    const frame = data as Frame;
    const isWhole = frame.width === width && frame.height === height;
    return (
      frame.sequence === sequence++ &&
      frame.x + frame.width <= width &&
      frame.y + frame.height <= height &&
      (isWhole || index > find(chunks, 'IDAT'))
    );
  });
}

export const CHUNK_RULES = {
  'each chunk is in its place, and there only as often as it may be': misplaced,
  'there is one XMP chunk at most': (chunks: Chunks) =>
    repeated(
      chunks.map(({ type, data }) =>
        type === 'iTXt' && String((data as { keyword?: string }).keyword) === XMP ? XMP : undefined,
      ),
    ),
  'the pixels are of the size and depth that are stated': wrongSizes,
  'the palette suits the colour type and the depth': hasPalette,
  'frames are counted and numbered, and lie inside the picture': wrongFrames,
};
