// What each kind of animation stores for one bone or material. The flags of a track say which parts it has.
import {
  bit,
  boolean,
  choice,
  computed,
  f32,
  i32,
  locked,
  nothing,
  padded,
  pointer,
  reference,
  rule,
  struct,
  type Type,
  u16,
  u32,
  u8,
  when,
} from 'bintool';
import { repeated } from '../shared/rules.js';
import { perList } from '../shared/views.js';
import { listOf, ownName, type Part } from './common.js';
import { boneCurves, Curve, type FrameLists, keyed, perFrame } from './curves.js';

export const isSet = (word: number, bit: number): boolean => ((word >>> bit) & 1) === 1;
const tracksOf = (group: Part | undefined) => listOf(group?.entries).map(({ data }) => data);
const start = { name: ownName(), flags: u32.hex() };

/** The game follows the offset of every part that the flags name. */
const required = (type: Type, base: string): Type =>
  rule(
    pointer(i32, type, { base, align: 4 }),
    (target) => target !== null,
    'a part that the flags name is there',
  );

/** Where the curves under some part of a track start. */
function curvesIn(part: unknown): number[] {
  if (typeof part !== 'object' || part === null) return [];
  const record = part as Part;
  return 'keys' in record || 'frames' in record
    ? [record._offset]
    : Object.keys(record).flatMap((name) => curvesIn(record[name]));
}

const sharedCurves = perList((entries: object) => {
  const places = listOf(entries).flatMap(({ data }) => curvesIn(data));
  return new Set(repeated(places).map((index) => places[index]));
});

/** Writers store equal curves once. An edit of such a one fails, so that its track is laid out anew with a copy. */
const unshared = (curve: Type): Type =>
  locked(curve, (s) => sharedCurves(s.entries).has(s._offset) && 'other channels have the same curve');

/** The lists called `frames` under some paths of each track. */
const frameLists =
  (group: string, paths: readonly string[]): FrameLists =>
  (animation) =>
    tracksOf(animation[group]).flatMap((track, index) =>
      paths.flatMap((path) => {
        const holder = path.split('.').reduce((part, name) => (name ? part?.[name] : part), track);
        const own = `${group}.entries[${index}].data${path && '.'}${path}.frames`;
        return typeof holder === 'object' && (holder as Part | null)?.frames
          ? { path: own, list: (holder as Part).frames, place: (holder as Part)._offset }
          : [];
      }),
    );

// CHR0

export const AXES = ['x', 'y', 'z'];
export const boneFrames = frameLists(
  'bones',
  ['scale', 'rotation', 'translation'].flatMap((part) => ['all', ...AXES].map((axis) => `${part}.${axis}`)),
);
const BONE_CURVES = Object.fromEntries(
  Object.entries(boneCurves((s) => s.frameCount + (s.version >= 5 ? 1 : 0), boneFrames)).map(
    ([format, curve]) => [format, unshared(curve)],
  ),
);

function transform(index: number, formatAt: number, formatBits: number): Type {
  const curve = required(
    choice((s) => (s.flags >>> formatAt) % 2 ** formatBits, BONE_CURVES, nothing),
    'track',
  );
  const channel = (axis: number) =>
    choice((s) => isSet(s.flags, 13 + 3 * index + axis), { true: f32, false: curve });
  return when(
    (s) => isSet(s.flags, 22 + index),
    choice((s) => isSet(s.flags, 4 + index), {
      true: struct({ all: channel(0) }),
      false: struct(Object.fromEntries(AXES.map((axis, i) => [axis, channel(i)]))),
    }),
  );
}

export const BoneTrack = struct(
  { ...start, scale: transform(0, 25, 2), rotation: transform(1, 27, 3), translation: transform(2, 30, 2) },
  { name: 'track' },
);

// SRT0

const TextureCurve = unshared(Curve);

const channel = (isFixedAt: number) =>
  choice((s) => isSet(s.flags, isFixedAt), {
    true: f32,
    false: required(TextureCurve, 'field'),
  });

const TextureTransform = struct({
  flags: u32.hex(),
  scale: when(
    (s) => !isSet(s.flags, 1),
    choice((s) => isSet(s.flags, 4), {
      true: struct({ all: channel(5) }),
      false: struct({ s: channel(5), t: channel(6) }),
    }),
  ),
  rotation: when((s) => !isSet(s.flags, 2), channel(7)),
  translation: when((s) => !isSet(s.flags, 3), struct({ s: channel(8), t: channel(9) })),
});

const numbered = (name: string, count: number, type: (index: number) => Type) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [name + index, type(index)]));

const ToTransform = required(TextureTransform, 'struct');

export const TextureTrack = struct({
  ...start,
  indirectFlags: u32.hex(),
  ...numbered('layer', 8, (i) => when((s) => isSet(s.flags, i), ToTransform)),
  ...numbered('indirect', 3, (i) => when((s) => isSet(s.indirectFlags, i), ToTransform)),
});

// CLR0

export const TARGETS = [
  'material0',
  'material1',
  'ambient0',
  'ambient1',
  'register0',
  'register1',
  'register2',
  'constant0',
  'constant1',
  'constant2',
  'constant3',
];
export const colorFrames = frameLists(
  'materials',
  TARGETS.map((target) => `${target}.color`),
);
const Color = struct({ r: u8, g: u8, b: u8, a: u8 });

/** There is one more colour than there are frames, unless BrawlBox has left no room for it. */
function colorCount(s: Part): number {
  const start = s._animation;
  const places = [
    ...colorFrames(s).map(({ place }) => place),
    ...tracksOf(s.materials).map((track) => track?._offset),
    s.userData?._offset,
    start._offset + start.size,
  ];
  return s.frameCount + (places.includes(s._offset + 4 * s.frameCount) ? 0 : 1);
}

const Colors = unshared(struct({ frames: perFrame(Color, colorCount, colorFrames) }));

const colorTarget = (index: number) =>
  when(
    (s) => isSet(s.flags, 2 * index),
    struct({
      mask: Color.doc('The bits of the present colour that stay'),
      color: choice((s) => isSet(s.flags, 2 * index + 1), {
        true: Color,
        false: required(Colors, 'field'),
      }),
    }),
  );

export const ColorTrack = struct({
  ...start,
  ...Object.fromEntries(TARGETS.map((name, index) => [name, colorTarget(index)])),
});

// VIS0

export const visibilityFrames = frameLists('bones', ['visibility']);

export const VisibilityTrack = struct({
  name: ownName(),
  flags: u32.hex().doc('With 2 set it is constant, and then 1 says that it is visible'),
  visibility: choice((s) => isSet(s.flags, 1), {
    true: computed((s) => isSet(s.flags, 0), {
      set: (isShown, s) => ({ flags: s.flags - (s.flags & 1) + Number(isShown) }),
    }),
    false: padded(struct({ frames: perFrame(boolean(bit), (s) => s.frameCount, visibilityFrames) }), 4),
  }),
});

// PAT0

/** The flags say whether a layer switches textures, and whether palettes. An index that it does not use may be anything. */
const picture = (layer: number) => {
  const index = (type: Type<number>, list: string, bit: number) =>
    reference(type, `_animation.${list}.names`, {
      none: (_index, s) => !isSet(s.flags, 4 * layer + bit),
      severity: 'warning',
    });
  return { texture: index(u16, 'textures', 2), palette: index(u16.default(0), 'palettes', 3) };
};

/** BrawlBox counts a last key, and writes the names of the textures over half of it. */
const isCut = (s: Part): boolean => s._offset + 8 * s.count - 4 === s.textures?._offset;
const pattern = (layer: number) =>
  required(unshared(keyed(struct({ frame: f32, ...picture(layer) }), { isCut })), 'struct');

export const PatternTrack = struct({
  ...start,
  ...numbered('layer', 8, (i) =>
    when(
      (s) => isSet(s.flags, 4 * i),
      choice((s) => isSet(s.flags, 4 * i + 1), { true: struct(picture(i)), false: pattern(i) }),
    ),
  ),
});
