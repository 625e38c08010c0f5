// What the header says of the pixels.
import type { Scope } from 'bintool';

export type Picture = Scope<{
  header: { compression?: string; imageSize?: number };
  pixels: Uint8Array;
  palette: readonly unknown[];
}>;
const isRaw = (s: Picture) => /^(none|\w*itFields)$/.test(s.header.compression ?? 'none');
const rowSize = ({ header }: Scope) => Math.ceil((header.width * header.bitsPerPixel) / 32) * 4;
const rawSize = (s: Scope) => rowSize(s) * Math.abs(s.header.height);

function staysInPalette(pixels: Uint8Array, s: Picture): boolean {
  const { bitsPerPixel: bits, width } = s.header as Scope;
  const [colors, size] = [s.palette.length, rowSize(s)];
  if (!isRaw(s) || bits > 8 || colors >= 2 ** bits) return true;
  for (let row = 0; row < Math.min(rawSize(s), pixels.length); row += size)
    for (let at = 0; at < width * bits; at += bits)
      if (((pixels[row + (at >> 3)] >> (8 - bits - (at & 7))) & ((1 << bits) - 1)) >= colors) return false;
  return true;
}

const DEPTHS: Record<string, number[] | undefined> = {
  rle8: [8],
  rle4: [4],
  bitFields: [16, 32],
  alphaBitFields: [16, 32],
};

/** OS/2 gives the numbers of some methods other meanings. */
export const suitsDepth = (method: unknown, s: Scope): boolean =>
  s.size === 64 || (typeof method === 'string' && (DEPTHS[method]?.includes(s.bitsPerPixel) ?? true));

export const PIXEL_RULES = {
  'there are as many pixels as width, height and bitsPerPixel say': (pixels: Uint8Array, s: Scope) =>
    !isRaw(s as Picture) || pixels.length >= rawSize(s),
  'every pixel has a colour in the palette': (pixels: Uint8Array, s: Scope) =>
    staysInPalette(pixels, s as Picture),
};
