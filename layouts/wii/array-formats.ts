// An array keeps its values when it gets another type or colour format.
import type { EditContext, EditStep } from 'bintool';
import type { Attribute } from './array-users.js';
import type { Part } from './common.js';

type Element = Record<string, number>;

/** The bytes of a component, and its least and greatest stored number. */
const INTEGERS: Record<string, [size: number, least: number, most: number] | undefined> = {
  u8: [1, 0, 0xff],
  s8: [1, -0x80, 0x7f],
  u16: [2, 0, 0xffff],
  s16: [2, -0x8000, 0x7fff],
};

/** The console has no register for the shift of normals. */
export const NORMAL_SHIFTS: Record<string, number | undefined> = { u8: 7, s8: 6, u16: 15, s16: 14 };
const MOST_SHIFT = 15;

const CHANNEL_BITS: Record<string, Element | undefined> = {
  RGB565: { r: 5, g: 6, b: 5 },
  RGB8: { r: 8, g: 8, b: 8 },
  RGBX8: { r: 8, g: 8, b: 8, unused: 8 },
  RGBA4: { r: 4, g: 4, b: 4, a: 4 },
  RGBA6: { r: 6, g: 6, b: 6, a: 6 },
  RGBA8: { r: 8, g: 8, b: 8, a: 8 },
};

const setting = (values: object): EditStep[] =>
  Object.entries(values).map(([set, value]) => ({ set, value }));

const mapValues = (element: Element, change: (value: number, name: string) => number): Element =>
  Object.fromEntries(Object.entries(element).map(([name, value]) => [name, change(value, name)]));

/** The steps that store the vectors as another type, with the finest shift that reaches them all. */
export function retyped(type: string, width: number, attribute: Attribute, context: EditContext): EditStep[] {
  const data = context.valueOf('data') as Element[];
  if (type === 'f32') return setting({ type, shift: 0, stride: 4 * width, data });
  if (!INTEGERS[type]) throw new Error(`unknown component type ${type}`);
  const [size, least, most] = INTEGERS[type];
  const numbers = data.flatMap((each) => Object.values(each));
  const [low, high] = [Math.min, Math.max].map((pick) => numbers.reduce((a, b) => pick(a, b), 0));
  const shifts =
    attribute === 'normal'
      ? [NORMAL_SHIFTS[type] ?? 0]
      : Array.from({ length: MOST_SHIFT + 1 }, (_, i) => MOST_SHIFT - i);
  const shift = shifts.find(
    (each) => Math.round(low * 2 ** each) >= least && Math.round(high * 2 ** each) <= most,
  );
  if (shift === undefined) throw new Error(`${type} cannot hold the array's values, from ${low} to ${high}`);
  const rounded = (value: number): number => Math.round(value * 2 ** shift) / 2 ** shift + 0;
  const isCoarse = numbers.some((value) => Math.abs(rounded(value) - value) > (high - low) / 1000);
  return [
    ...setting({ type, shift, stride: size * width, data: data.map((each) => mapValues(each, rounded)) }),
    ...(isCoarse ? [{ warn: `the array's values are rounded to steps of ${2 ** -shift}` }] : []),
  ];
}

export function recolored(format: unknown, s: Part, context: EditContext): EditStep[] | undefined {
  const [from, to] = [s.format, format].map((each) => CHANNEL_BITS[String(each)]);
  if (!from || !to) return undefined;
  const colors = context.valueOf('data') as Element[];
  const level = (color: Element, name: string): number =>
    name in from ? color[name] / (2 ** from[name] - 1) : 1;
  const losesAlpha = !to.a && colors.some((color) => level(color, 'a') < 1);
  return [
    ...setting({
      format,
      components: to.a ? 'rgba' : 'rgb',
      stride: Object.values(to).reduce((sum, bits) => sum + bits) / 8,
      data: colors.map((color) =>
        mapValues(to, (bits, name) => Math.round(level(color, name) * (2 ** bits - 1))),
      ),
    }),
    ...(losesAlpha ? [{ warn: `${String(format)} has no alpha, so the colours become opaque` }] : []),
  ];
}
