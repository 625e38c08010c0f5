// The pixels of a texture name the colours of its palette by their places.
import { array, type EditStep, onEdit, type Type } from 'bintool';
import { listOf, type Part } from './common.js';
import { COLOR_CODES, FORMATS, PALETTE_SIZES } from './texels.js';
import { paletteOf, pixelsOf, wordOf } from './texture-edits.js';

/** `place` gives a colour's new index, or nothing for one that goes. */
function renumberedPixels(texture: Part, place: (index: number) => number | undefined): Uint8Array {
  const { format, name } = texture;
  const renumbered = (index: number): number => {
    const fresh = place(index);
    if (fresh === undefined)
      throw new Error(`colors[${index}] is used by the texture ${JSON.stringify(name)}`);
    if (fresh >= (PALETTE_SIZES[format] as number))
      throw new Error(
        `the texture ${JSON.stringify(name)} is ${format}, and could no longer reach colors[${index}]`,
      );
    return fresh;
  };
  const [pixels, bits] = [Buffer.from(pixelsOf(texture)), FORMATS[format][3]];
  if (bits === 8) return pixels.map(renumbered);
  if (bits === 4) return pixels.map((pair) => (renumbered(pair >> 4) << 4) | renumbered(pair & 15));
  for (let at = 0; at + 1 < pixels.length; at += 2)
    pixels.writeUInt16BE(renumbered(pixels.readUInt16BE(at) & 0x3fff), at);
  return pixels;
}

function followingPixels(s: Part, place: (index: number) => number | undefined): EditStep[] {
  const steps = listOf(s._root.textures).flatMap((texture, index) =>
    PALETTE_SIZES[texture.format] && paletteOf(s, String(texture.name))?.entry.data._offset === s._start
      ? { set: `_root.textures[${index}].pixels`, value: renumberedPixels(texture, place) }
      : [],
  );
  return steps.length > 0
    ? steps
    : [{ warn: 'its texture is not here, and still names the colours by their old places' }];
}

/** The `colors` of a palette, whose indices in the pixels follow them. */
export const colorsOf = <T>(color: Type<T>): Type<T[]> =>
  onEdit(array(color, 'count'), {
    add: (values, s, { before }) =>
      before === undefined
        ? undefined
        : [
            ...values.map((value) => ({ insert: `colors[${before}]`, value })),
            ...followingPixels(s, (index) => (index < before ? index : index + values.length)),
          ],
    remove(indices, s) {
      const gone = new Set(indices);
      let next = 0;
      const places = Array.from({ length: s.count }, (_, index) => (gone.has(index) ? undefined : next++));
      return [
        ...indices.map((index) => ({ remove: `colors[${index}]` })),
        ...followingPixels(s, (index) => (index < places.length ? places[index] : index)),
      ];
    },
  });

function colorOf(word: number, format: string): unknown {
  if (format === 'IA8') return { a: word >> 8, intensity: word & 0xff };
  return format === 'RGB565' ? { r: word >> 11, g: (word >> 5) & 0x3f, b: word & 0x1f } : word;
}

/** The steps that store the same colours in another format. */
export function converted(format: unknown, s: Part): EditStep[] | undefined {
  const [from, to] = [s.format, format].map((each) => COLOR_CODES[String(each)]);
  if (!from || !to) return undefined;
  const words = listOf<number>(s.colors).map((color) => to.encode(from.decode(wordOf(color))));
  return [
    { set: 'format', value: format },
    { afterwards: () => [{ set: 'colors', value: words.map((word) => colorOf(word, String(format))) }] },
  ];
}
