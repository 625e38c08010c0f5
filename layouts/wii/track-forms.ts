// A track stores only the channels that it has, and its flags say how. An edit of any other lays it out anew.
import { type EditContext, onEdit, type Type } from 'bintool';
import { type Channel, keysOf } from './channels.js';
import { listOf, type Part } from './common.js';
import { modelsIn } from './references.js';
import { AXES, isSet, TARGETS } from './tracks.js';

type Values = { [name: string]: unknown };
const isStruct = (value: unknown): value is Values => typeof value === 'object' && value !== null;
const isCurve = (value: unknown): value is Values =>
  isStruct(value) && ('keys' in value || 'frames' in value);
const bitsAt = (bits: Record<number, unknown>): number =>
  Object.entries(bits).reduce((word, [at, isOn]) => word + (isOn ? 2 ** Number(at) : 0), 0);

export interface TrackForm {
  /** The names of the members that a track can have. */
  members: RegExp;
  /** What a member of a track stands for while it is absent, or undefined if it has no such member. */
  absent(name: string, track: Values, s: Part): unknown;
  /** The list that a curve has. */
  list: 'keys' | 'frames';
  /** A curve that stays at one value. */
  curve(constant: unknown, s: Part): unknown[];
  /** A track with the flags for its channels. */
  stored(track: Values, s: Part): Values;
}

const floatKeys = (value: unknown): unknown[] => [{ frame: 0, value, tangent: 0 }];
const inFloats = (channel: unknown): unknown =>
  isCurve(channel) ? { keys: keysOf(channel as Exclude<Channel, number>) } : channel;
const mapValues = (values: Values, change: (value: unknown) => unknown): Values =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, change(value)]));

const PARTS = ['scale', 'rotation', 'translation'];
const restOf = (part: string): Values =>
  Object.fromEntries(AXES.map((axis) => [axis, part === 'scale' ? 1 : 0]));
const FLOAT_KEYS = 3;
/** The bits of a bone's flags. Of those for the three parts, only that of the scale is given. */
export const BONE_FLAGS = {
  isIdentity: 1,
  isUnmoved: 2,
  isUnscaled: 3,
  isUniform: 4,
  usesModel: 7,
  isConstant: 13,
  isStored: 22,
};
const FORMATS_AT = [25, 27, 30];
const SCALING_BITS = 0x1c00;

export const BONE_FORM: TrackForm = {
  members: /^(scale|rotation|translation)$/,
  list: 'keys',
  curve: floatKeys,
  absent(name, track, s) {
    const index = PARTS.indexOf(name);
    if (index < 0 || !isSet(Number(track.flags), BONE_FLAGS.usesModel + index))
      return index < 0 ? undefined : restOf(name);
    const bone = modelsIn(s)
      .flatMap(([, model]) => listOf(model.bones))
      .find((each) => each.name === track.name);
    return bone ? Object.fromEntries(AXES.map((axis) => [axis, bone[name][axis]])) : restOf(name);
  },
  stored(track) {
    // In a new track, the bone stays as the model has it.
    const old = Number(track.flags ?? 7 << BONE_FLAGS.usesModel);
    const parts = PARTS.map((name) => {
      const given = track[name];
      return isStruct(given)
        ? mapValues('all' in given ? given : { ...restOf(name), ...given }, inFloats)
        : undefined;
    });
    const isPlain = parts.map((part, i) => !part && !isSet(old, BONE_FLAGS.usesModel + i));
    const flags = parts.reduce(
      (word, part, i) => {
        const channels = AXES.map((axis) => part?.all ?? part?.[axis]);
        const bits = bitsAt({
          [BONE_FLAGS.isUniform + i]: isPlain[i] || (part && 'all' in part),
          [BONE_FLAGS.usesModel + i]: !part && !isPlain[i],
          [BONE_FLAGS.isStored + i]: part,
          ...Object.fromEntries(
            channels.map((each, axis) => [BONE_FLAGS.isConstant + 3 * i + axis, !isCurve(each)]),
          ),
        });
        return word + bits + (channels.some(isCurve) ? FLOAT_KEYS * 2 ** FORMATS_AT[i] : 0);
      },
      (old & SCALING_BITS) +
        bitsAt({
          0: true,
          [BONE_FLAGS.isIdentity]: !isPlain.includes(false),
          [BONE_FLAGS.isUnmoved]: isPlain[1] && isPlain[2],
          [BONE_FLAGS.isUnscaled]: isPlain[0],
        }),
    );
    return { name: track.name, flags, ...Object.fromEntries(PARTS.map((name, i) => [name, parts[i]])) };
  },
};

const numberedIn = (track: Values, stem: string): [number, Values][] =>
  Object.entries(track).flatMap(([name, value]): [number, Values][] =>
    name.slice(0, -1) === stem && isStruct(value) ? [[Number(name.at(-1)), value]] : [],
  );

const UNMOVED = { scale: { s: 1, t: 1 }, rotation: 0, translation: { s: 0, t: 0 } };

/** Every part is stored, so that any can take keys. */
function textureTransform({ scale = {}, rotation = 0, translation = {} }: Values): Values {
  const sides = 'all' in (scale as Values) ? (scale as Values) : { ...UNMOVED.scale, ...(scale as Values) };
  const moved: Values = { ...UNMOVED.translation, ...(translation as Values) };
  const channels = [sides.all ?? sides.s, sides.all ?? sides.t, rotation, moved.s, moved.t];
  const flags = bitsAt({
    0: true,
    4: 'all' in sides,
    ...Object.fromEntries(channels.map((each, i) => [5 + i, !isCurve(each)])),
  });
  return {
    flags,
    scale: mapValues(sides, inFloats),
    rotation: inFloats(rotation),
    translation: mapValues(moved, inFloats),
  };
}

export const TEXTURE_FORM: TrackForm = {
  members: /^(indirectFlags|layer[0-7]|indirect[0-2])$/,
  list: 'keys',
  curve: floatKeys,
  absent: (name) => (/^(layer[0-7]|indirect[0-2])$/.test(name) ? structuredClone(UNMOVED) : undefined),
  stored(track) {
    const [layers, indirect] = ['layer', 'indirect'].map((stem) => numberedIn(track, stem));
    return {
      name: track.name,
      flags: bitsAt(Object.fromEntries(layers)),
      indirectFlags: bitsAt(Object.fromEntries(indirect)),
      ...Object.fromEntries(layers.map(([i, each]) => [`layer${i}`, textureTransform(each)])),
      ...Object.fromEntries(indirect.map(([i, each]) => [`indirect${i}`, textureTransform(each)])),
    };
  },
};

export const PATTERN_FORM: TrackForm = {
  members: /^layer[0-7]$/,
  list: 'keys',
  curve: (picture) => [{ frame: 0, ...(picture as Values) }],
  absent: (name) => (/^layer[0-7]$/.test(name) ? { texture: 0, palette: 0 } : undefined),
  stored(track, s) {
    const layers = numberedIn(track, 'layer');
    // The four bits of a layer: it is there, it is constant, it has textures, it has palettes.
    const flags = layers.reduce((word, [i, layer]) => {
      const old = (Number(track.flags ?? 0) >>> (4 * i)) & 12 || bitsAt({ 2: true, 3: s.paletteCount > 0 });
      return word + (old + (isCurve(layer) ? 1 : 3)) * 16 ** i;
    }, 0);
    return {
      ...track,
      flags,
      ...Object.fromEntries(
        layers.map(([i, layer]) => [`layer${i}`, isCurve(layer) ? { keys: layer.keys } : layer]),
      ),
    };
  },
};

const BLACK = { r: 0, g: 0, b: 0, a: 0 };

export const COLOR_FORM: TrackForm = {
  members: new RegExp(`^(${TARGETS.join('|')})$`),
  list: 'frames',
  curve: (color, s) => Array<unknown>(s.frameCount + 1).fill(color),
  absent: (name) => (TARGETS.includes(name) ? { mask: BLACK, color: { ...BLACK, a: 255 } } : undefined),
  stored(track, s) {
    const targets = TARGETS.flatMap((name, i) =>
      isStruct(track[name]) ? { i, name, target: track[name] } : [],
    );
    // BrawlBox leaves out the last colour.
    const filled = (color: unknown): unknown =>
      isCurve(color)
        ? {
            frames: Array.from({ length: s.frameCount + 1 }, (_, i) =>
              listOf(color.frames)
                .slice(0, i + 1)
                .at(-1),
            ),
          }
        : color;
    return {
      name: track.name,
      flags: targets.reduce((word, { i, target }) => word + (isCurve(target.color) ? 1 : 3) * 4 ** i, 0),
      ...Object.fromEntries(
        targets.map(({ name, target }) => [name, { mask: BLACK, ...target, color: filled(target.color) }]),
      ),
    };
  },
};

export const VISIBILITY_FORM: TrackForm = {
  members: /^visibility$/,
  list: 'frames',
  curve: (isShown, s) => Array<unknown>(s.frameCount).fill(isShown),
  absent: (name, track) => (name === 'visibility' ? isSet(Number(track.flags), 0) : undefined),
  stored: ({ name, visibility = true }) =>
    isCurve(visibility) ? { name, flags: 0, visibility } : { name, flags: visibility ? 3 : 2 },
};

/** The values of a new track. A form takes only the members that it knows, so any other is refused. */
export const newTrack =
  (form: TrackForm) =>
  (track: Values, s: Part): Values => {
    const unknown = Object.keys(track).find((name) => name !== 'name' && !form.members.test(name));
    if (unknown) throw new Error(`a track has no field ${JSON.stringify(unknown)}`);
    return form.stored(track, s);
  };

/** Each curve is read by itself, since one that is shared would otherwise come as a reference. */
export function valuesOf(part: Part, path: string, context: EditContext): Values {
  const members = Object.keys(part).flatMap((name): [string, unknown][] => {
    const value: unknown = part[name];
    if (value === undefined) return [];
    return [
      [
        name,
        isCurve(value)
          ? context.valueOf(path + name)
          : isStruct(value)
            ? valuesOf(part[name], `${path}${name}.`, context)
            : value,
      ],
    ];
  });
  return Object.fromEntries(members);
}

/** Gives a track what a path needs. `values` are those of the edits there. */
function makeRoom(
  track: Values,
  names: readonly string[],
  values: readonly unknown[],
  form: TrackForm,
  s: Part,
): void {
  const [first] = names;
  track[first] ??= form.absent(first, track, s);
  if (form === TEXTURE_FORM && isStruct(track[first])) track[first] = textureTransform(track[first]);
  let holder = track;
  for (const [depth, name] of names.entries()) {
    if ('all' in holder && name !== 'all' && /^[xyzst]$/.test(name)) {
      for (const axis of form === TEXTURE_FORM ? ['s', 't'] : AXES)
        holder[axis] = structuredClone(holder.all);
      delete holder.all;
      if (values.some(isStruct)) return;
    }
    const [present, next] = [holder[name], names[depth + 1]];
    const isLast = next === undefined;
    if (present === undefined) return;
    if (isCurve(present)) {
      if (isLast && form.curve === floatKeys && values.every((each) => !isStruct(each))) holder[name] = 0;
      else if (isLast && form === VISIBILITY_FORM && !values.some(isStruct)) holder[name] = true;
      else if (name === 'color' && next in BLACK) holder[name] = listOf(present.frames)[0];
      else if (form === PATTERN_FORM && next === 'texture') holder[name] = { texture: 0, palette: 0 };
      return;
    }
    const isChannel = !isStruct(present) || 'texture' in present || name === 'color';
    if (isChannel && (next === form.list || (isLast && values.some(isCurve)))) {
      // A key that is given for the first frame takes the place of the constant.
      const isReplaced =
        form.list === 'keys' && values.some((each) => isStruct(each) && Number(each.frame) <= 0);
      holder[name] = { [form.list]: isReplaced ? [] : form.curve(present, s) };
    }
    if (isChannel || !isStruct(present)) return;
    holder = present;
  }
}

export const refitting = (track: Type, form: TrackForm): Type =>
  onEdit(track, {
    refit(misfits, s, context) {
      const entry = s._parent;
      const values = valuesOf(entry.data, '', context);
      for (const path of new Set(misfits.map((each) => each.path)))
        makeRoom(
          values,
          path.split(/[.[]/),
          misfits.flatMap((each) => (each.path === path ? [each.value] : [])),
          form,
          s,
        );
      return [{ replace: '_parent.data', value: form.stored(values, s) }];
    },
  });
