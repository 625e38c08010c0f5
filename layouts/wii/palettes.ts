// Chooses the colours of a palette for a picture.
import type { Picture } from 'bintool';
import { COLOR_CODES, colorAt, nearest, type Rgba } from './texels.js';

export interface Palette {
  format: string;
  words: readonly number[];
}

interface Used {
  color: Rgba;
  count: number;
}

function mean(group: readonly Used[]): Rgba {
  const total = group.reduce((sum, { count }) => sum + count, 0);
  const [r, g, b, a] = [0, 1, 2, 3].map((i) =>
    Math.round(group.reduce((sum, { color, count }) => sum + color[i] * count, 0) / total),
  );
  return [r, g, b, a];
}

/** The channel in which a group's colours differ most, and by how much. */
function measured(group: readonly Used[]) {
  const centre = mean(group);
  const errors = centre.map((level, i) =>
    group.reduce((sum, { color, count }) => sum + count * (color[i] - level) ** 2, 0),
  );
  const error = Math.max(...errors);
  return { group, centre, error, channel: errors.indexOf(error) };
}

/** Every colour if they fit. Otherwise the most varied group is split in two until there are enough. */
export function paletteFor(picture: Picture, format: string, most: number): Palette {
  const { decode, encode } = COLOR_CODES[format];
  const counts = new Map<number, number>();
  for (let y = 0; y < picture.height; y++)
    for (let x = 0; x < picture.width; x++) {
      const word = encode(colorAt(picture, x, y));
      counts.set(word, (counts.get(word) ?? 0) + 1);
    }
  if (counts.size <= most) return { format, words: [...counts.keys()] };
  const groups = [measured(Array.from(counts, ([word, count]) => ({ color: decode(word), count })))];
  while (groups.length < most) {
    const widest = groups.reduce((best, each, i) => (each.error > groups[best].error ? i : best), 0);
    const { group, centre, channel } = groups[widest];
    const isLow = group.some(({ color }) => color[channel] < centre[channel])
      ? ({ color }: Used) => color[channel] < centre[channel]
      : ({ color }: Used) => color[channel] <= centre[channel];
    const halves = [group.filter(isLow), group.filter((each) => !isLow(each))];
    if (halves.some(({ length }) => length === 0)) break;
    groups.splice(widest, 1, ...halves.map(measured));
  }
  return { format, words: groups.map(({ centre }) => encode(centre)) };
}

/** A function that gives the index for a colour. */
export function indexer({ format, words }: Palette): (color: Rgba) => number {
  const { decode, encode } = COLOR_CODES[format];
  const colors = words.map(decode);
  const known = new Map(words.map((word, index) => [word, index] as const).reverse());
  return (color) => {
    const word = encode(color);
    if (!known.has(word)) known.set(word, nearest(colors, decode(word)));
    return known.get(word) as number;
  };
}
