// Curves: how one number changes over the frames of an animation.
import {
  array,
  choice,
  computed,
  type EditContext,
  type EditStep,
  f32,
  fixed,
  follows,
  i16,
  int,
  type IntegerType,
  linked,
  onEdit,
  rule,
  type Size,
  struct,
  type Type,
  u16,
  u8,
  uint,
} from 'bintool';
import { failing } from '../shared/rules.js';
import { listOf, type Part } from './common.js';

type Values = readonly Record<string, unknown>[];

/** Turns the values of new elements into those that are stored, and says what else that takes. */
type Completion = (values: Values, s: Part) => { values: Values; steps: EditStep[] };
const asGiven: Completion = (values) => ({ values, steps: [] });

type Key = { frame: number; value: number; tangent?: number };

/** A new key goes where its frame belongs. */
const inOrder = (keys: readonly Key[], value: Record<string, unknown>): EditStep => ({
  insert: `keys[${keys.filter(({ frame }) => frame <= Number(value.frame)).length}]`,
  value,
});

const warnOfTwin = (keys: readonly Key[], { frame }: Record<string, unknown>): EditStep[] =>
  keys.some((key) => key.frame === Number(frame))
    ? [
        {
          warn: `has a key at frame ${Number(frame)} already, so it now jumps there; to change that key, set keys[frame=${Number(frame)}]`,
        },
      ]
    : [];

function requireWhole({ frame, value, steps, texture }: Record<string, unknown>): void {
  if (frame === undefined) throw new Error('a new key needs its "frame"');
  if ((value ?? steps ?? texture) === undefined)
    throw new Error('a new key needs its "value", or in a PAT0 its "texture"');
}

const byFrame = (values: readonly Record<string, unknown>[]) =>
  [...values].sort((a, b) => Number(a.frame) - Number(b.frame));

function frameScale(keys: readonly Key[]): number | undefined {
  const span = keys.length > 0 ? keys[keys.length - 1].frame - keys[0].frame : 0;
  return span > 0 ? 1 / span : undefined;
}

interface KeyedOptions {
  header?: Record<string, Type>;
  complete?: Completion;
  /** Whether the last key that is counted is not all there. */
  isCut?(s: Part): boolean;
}

/** Keys in the order of their frames, after a count and a hint for the search. */
export function keyed(Key: Type, { header, complete = asGiven, isCut }: KeyedOptions = {}) {
  const keys = (count: Size) =>
    onEdit(array(Key, count), {
      add(given, s) {
        given.forEach(requireWhole);
        const { values, steps } = complete(byFrame(given), s);
        const present = listOf<Key>(s.keys);
        return [
          ...steps,
          ...values.flatMap((value) => [inOrder(present, value), ...warnOfTwin(present, value)]),
        ];
      },
    });
  return struct({
    count: rule(u16, (count) => count > 0, 'a curve has a key'),
    reserved: u16.default(0),
    frameScale: follows(f32, [], (s) => frameScale(listOf<Key>(s.keys))).doc(
      '1 / (last frame - first frame)',
    ),
    ...header,
    keys: rule(
      isCut
        ? choice(isCut, { true: keys(linked('count', { plus: -1 })), false: keys('count') })
        : keys('count'),
      (all) => failing(all as Key[], ({ frame }, i) => i === 0 || (all as Key[])[i - 1].frame <= frame),
      'keys are in the order of their frames',
    ),
  });
}

export const Curve = keyed(struct({ frame: f32, value: f32, tangent: f32.default(0) }));

/** A value is stored as a number of steps above a base. One out of their reach gives `frames` coarser steps. */
function quantized(bits: number, list: string) {
  const most = 2 ** bits - 1;
  const fit = (s: Part, wanted: readonly number[]) => {
    const stepsFor = (value: number, base: number, step: number): number =>
      step === 0 ? (value === base ? 0 : -1) : Math.round((value - base) / step);
    const isInReach = wanted
      .map((value) => stepsFor(value, s.base, s.step))
      .every((steps) => steps >= 0 && steps <= most);
    if (isInReach)
      return { steps: [], warnings: [], stored: wanted.map((value) => stepsFor(value, s.base, s.step)) };
    // The track is then laid out anew with floats, so that no other key moves.
    if (list === 'keys') throw new Error('is out of the reach of the steps of its curve');
    const present = listOf(s[list]).map(({ value }) => value as number);
    const base = Math.fround(Math.min(...present, ...wanted));
    const step = Math.fround((Math.max(...present, ...wanted) - base) / most);
    const store = (value: number): number => Math.max(0, Math.min(most, stepsFor(value, base, step)));
    const others = present.map((value, i) => ({ set: `${list}[${i}].steps`, value: store(value) }));
    return {
      steps: [{ set: 'base', value: base }, { set: 'step', value: step }, ...others],
      warnings:
        step > 2 * s.step && s.step > 0
          ? [
              {
                warn: `its curve now has steps of ${step.toPrecision(3)}, to which its other frames are rounded`,
              },
            ]
          : [],
      stored: wanted.map(store),
    };
  };
  const value = onEdit(
    computed((s) => Math.fround(s.base + s.step * s.steps), { as: f32, isRounded: true }),
    {
      set(wanted, s) {
        const { steps, warnings, stored } = fit(s, [wanted]);
        const own = `${list}[${s._index}].steps`;
        return [
          ...steps.filter(({ set }) => set !== own),
          { set: own, value: stored[0] },
          { set: 'step', value: steps[1]?.value ?? s.step },
          ...warnings,
        ];
      },
    },
  );
  const complete: Completion = (values, s) => {
    const { steps, warnings, stored } = fit(
      s,
      values.map((each) => Number(each.value ?? s.base)),
    );
    return {
      steps: [...steps, ...warnings],
      values: values.map((each, i) => ({
        ...each,
        value: undefined,
        steps: each.value === undefined ? each.steps : stored[i],
      })),
    };
  };
  return { value, complete, header: { step: f32, base: f32 } };
}

function packedCurve(bits: number, fields: Record<string, Type>): Type {
  const { value, complete, header } = quantized(bits, 'keys');
  return keyed(struct({ ...fields, value }), { header, complete });
}

/** Each list that has a value for every frame, by its path from the animation. */
export type FrameLists = (animation: Part) => { path: string; list: unknown; place: number }[];

/** Such lists are all as long as the animation, so the others lose their last values, or repeat them. */
export function resized(
  s: Part,
  context: EditContext,
  growth: number,
  lists: FrameLists,
  own?: number,
): EditStep[] {
  const seen = new Set([own]);
  const others = lists(s).filter(({ place }) => !seen.has(place) && seen.add(place));
  return [
    { set: 'frameCount', value: s.frameCount + growth },
    ...others.flatMap(({ path, list }) => {
      const { length } = list as ArrayLike<unknown>;
      const value = length > 0 ? context.valueOf(`${path}[${length - 1}]`) : undefined;
      return Array.from({ length: Math.abs(growth) }, (_, i) =>
        growth > 0 ? { append: path, value } : { remove: `${path}[${length - 1 - i}]` },
      );
    }),
  ];
}

/** The field `frames` of a struct. */
export const perFrame = (type: Type, count: (s: Part) => number, lists: FrameLists, complete = asGiven) =>
  onEdit(array(type, count), {
    add(given, s, context) {
      const { values, steps } = complete(given, s);
      const { before = s.frames.length } = context;
      return [
        ...steps,
        ...values.map((value) => ({ insert: `frames[${before}]`, value })),
        ...resized(s, context, values.length, lists, s._start),
      ];
    },
    remove: (indices, s, context) => [
      ...indices.map((index) => ({ remove: `frames[${index}]` })),
      ...resized(s, context, -indices.length, lists, s._start),
    ],
  });

/** By the number of the format, for the curves of a bone. */
export function boneCurves(count: (s: Part) => number, lists: FrameLists): Record<number, Type> {
  const sampled = (steps: IntegerType) => {
    const { value, complete, header } = quantized(steps.bits, 'frames');
    return struct({ ...header, frames: perFrame(struct({ steps, value }), count, lists, complete) });
  };
  return {
    1: packedCurve(12, { frame: u8, steps: uint(12), tangent: fixed(int(12), 5).default(0) }),
    2: packedCurve(16, { frame: fixed(i16, 5), steps: u16, tangent: fixed(i16, 8).default(0) }),
    3: Curve,
    4: sampled(u8),
    5: sampled(u16),
    6: struct({ frames: perFrame(struct({ value: f32 }), count, lists) }),
  };
}
