// CMPR stores 4 by 4 pixels as two colours, and two bits for each pixel to choose among them and their blends.
import { COLOR_CODES, distance, nearest, type Rgba } from './texels.js';

const { decode, encode } = COLOR_CODES.RGB565;
export const BLOCK_SIZE = 8;

/** Blends are in thirds, as other editors show them. With the lesser colour first, the last choice is transparent. */
function choices(first: number, second: number): Rgba[] {
  const [a, b] = [decode(first), decode(second)];
  const blend = (share: number, alpha = 255): Rgba => {
    const [r, g, blue] = [0, 1, 2].map((i) => Math.floor((a[i] * share + b[i] * (6 - share)) / 6));
    return [r, g, blue, alpha];
  };
  return first > second ? [a, b, blend(4), blend(2)] : [a, b, blend(3), blend(3, 0)];
}

export function decodeBlock(block: Uint8Array): Rgba[] {
  const colors = choices((block[0] << 8) | block[1], (block[2] << 8) | block[3]);
  return Array.from({ length: 16 }, (_, i) => colors[(block[4 + (i >> 2)] >> (6 - 2 * (i & 3))) & 3]);
}

/** Of the pairs among the block's own colours that lie far apart, the one that leaves the least error. */
export function encodeBlock(pixels: readonly Rgba[]): number[] {
  const solid = pixels.filter((pixel) => pixel[3] >= 128).map(([r, g, b]): Rgba => [r, g, b, 255]);
  const hasHoles = solid.length < pixels.length;
  const words = [...new Set(solid.map(encode))];
  const spread = ([a, b]: number[]): number => distance(decode(a), decode(b));
  const pairs = words.flatMap((a, i) => words.slice(i).map((b) => [Math.min(a, b), Math.max(a, b)]));
  const farthest = pairs
    .map((pair) => ({ pair, far: spread(pair) }))
    .sort((a, b) => b.far - a.far)
    .slice(0, 6);
  const candidates = farthest.flatMap(({ pair }) => (hasHoles ? [pair] : [[pair[1], pair[0]], pair]));
  const usable = ([first, second]: number[]): Rgba[] =>
    choices(first, second).filter((color) => color[3] > 0);
  let [best, least] = [[0, 0], Infinity];
  for (const pair of candidates) {
    const colors = usable(pair);
    const error = solid.reduce((sum, pixel) => sum + distance(colors[nearest(colors, pixel)], pixel), 0);
    if (error < least) [best, least] = [pair, error];
  }
  const colors = usable(best);
  const rows = [0, 0, 0, 0];
  pixels.forEach(
    ([r, g, b, a], i) =>
      (rows[i >> 2] |= (a < 128 ? 3 : nearest(colors, [r, g, b, 255])) << (6 - 2 * (i & 3))),
  );
  return [best[0] >> 8, best[0] & 0xff, best[1] >> 8, best[1] & 0xff, ...rows];
}
