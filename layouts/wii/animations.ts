// Animations. Those of shapes and scenes are described only down to their names.
import {
  array,
  at,
  enumeration,
  follows,
  i32,
  layout,
  linked,
  offset,
  onEdit,
  padding,
  pointer,
  reference,
  type Scope,
  struct,
  type Type,
  u16,
  u32,
  u8,
  when,
} from 'bintool';
import { imageName, listOf, Name, near, ownName, subFileHeader, Text } from './common.js';
import { type FrameLists, resized } from './curves.js';
import { groupOf, UserData } from './group.js';
import { warnOfLateKeys } from './late-keys.js';
import { TextureMatrixMode } from './material.js';
import {
  BONE_FORM,
  COLOR_FORM,
  newTrack,
  PATTERN_FORM,
  refitting,
  TEXTURE_FORM,
  type TrackForm,
  VISIBILITY_FORM,
} from './track-forms.js';
import {
  boneFrames,
  BoneTrack,
  colorFrames,
  ColorTrack,
  PatternTrack,
  TextureTrack,
  visibilityFrames,
  VisibilityTrack,
} from './tracks.js';

const section = <T>(target: Type<T>) => pointer(i32, target, { base: 'animation', align: 4 });
const group = (record: Type, options?: Parameters<typeof groupOf>[1]) =>
  section(groupOf(pointer(i32, record, { base: 'group', align: 4 }), options));

/** Tracks are named for the bones or the materials of a model. */
const tracks = (record: Type, parts: string, form: TrackForm) =>
  onEdit(
    group(refitting(record, form), { targets: `_root.models[*].${parts}[*]`, complete: newTrack(form) }),
    { changed: warnOfLateKeys },
  );

/** The game needs a word of room for each name. */
const room = (offset: string, count: string) =>
  at(
    offset,
    padding((s) => 4 * s[count]),
    { base: 'animation', nullValue: 0, align: 4 },
  );
const names = (count: string, name: Type) => section(struct({ names: array(name, count) }));

/** A place that only has to follow when bytes move. */
const place = offset(i32, { base: 'animation' });

const loop = enumeration(u32, { once: 0, repeat: 1 });
const trackCount = (name: string) => follows(u16, [], (s) => s[name]?.entries.length ?? 0);

interface Animation {
  userDataFrom: number;
  sections: Record<string, Type>;
  fields: Record<string, Type>;
  frames?: FrameLists;
  unbuildable?: string;
}

const animation = (tag: string, { userDataFrom, sections, fields, frames, unbuildable }: Animation) =>
  struct(
    {
      ...subFileHeader(tag),
      ...sections,
      userData: when((s) => s.version >= userDataFrom, near(UserData)),
      name: ownName(),
      sourcePath: Name,
      frameCount: onEdit(u16, {
        ...(frames && { set: (count, s, context) => resized(s, context, count - s.frameCount, frames) }),
        changed: warnOfLateKeys,
      }),
      ...fields,
    },
    { name: 'animation', isFile: true, unbuildable, showLast: Object.keys(sections) },
  );

const nameAt = (offset: string, base: string) =>
  at(linked(offset, { plus: -4 }), Text, { base, nullValue: 0, align: 4, pooled: true });

const SceneNode = struct(
  {
    size: u32,
    scene: offset(i32, { base: 'struct', to: 'animation' }),
    nameOffset: i32,
    name: nameAt('nameOffset', 'struct'),
    id: u32,
    index: u32,
    lightSet: when(
      (s: Scope<{ _parent: { _parent: { _parent: { name: string } } } }>) =>
        s._parent._parent._parent.name === 'LightSet(NW4R)',
      struct({
        ambientName: i32,
        ambientLight: nameAt('ambientName', 'node'),
        ambient: u16,
        lightCount: u8,
        reserved: u8,
        lights: struct({
          names: array(i32, 8),
          ...Object.fromEntries(
            [0, 1, 2, 3, 4, 5, 6, 7].map((i) => [`light${i}`, nameAt(`names[${i}]`, 'struct')]),
          ),
        }),
      }),
    ),
  },
  { name: 'node' },
);

const SHAPES = '_root.models[*].positions[*]';
const ShapeNames = onEdit(array(reference(Name, SHAPES, { by: 'name', external: 'usually' }), 'arrayCount'), {
  changed(s, { earlier }) {
    const [before, now] = [earlier?.names, s.names].map(listOf<string>);
    if (before.length !== now.length && before.some((name, i) => name !== now[i]))
      throw new Error(
        'the keys, which are not described, name shapes by their places, so one can only be added at the end',
      );
    return [];
  },
});
const UNDESCRIBED = 'key frames are not described';

export const ANIMATIONS = {
  CHR0: animation('CHR0', {
    userDataFrom: 5,
    sections: { bones: tracks(BoneTrack, 'bones', BONE_FORM) },
    fields: { count: trackCount('bones'), loop, scalingRule: u32 },
    frames: boneFrames,
  }),
  CLR0: animation('CLR0', {
    userDataFrom: 4,
    sections: { materials: tracks(ColorTrack, 'materials', COLOR_FORM) },
    fields: { count: trackCount('materials'), loop },
    frames: colorFrames,
  }),
  SRT0: animation('SRT0', {
    userDataFrom: 5,
    sections: { materials: tracks(TextureTrack, 'materials', TEXTURE_FORM) },
    fields: { count: trackCount('materials'), textureMatrixMode: TextureMatrixMode, loop },
  }),
  VIS0: animation('VIS0', {
    userDataFrom: 4,
    sections: { bones: tracks(VisibilityTrack, 'bones', VISIBILITY_FORM) },
    fields: { count: trackCount('bones'), loop },
    frames: visibilityFrames,
  }),
  PAT0: animation('PAT0', {
    userDataFrom: 4,
    sections: {
      materials: tracks(PatternTrack, 'materials', PATTERN_FORM),
      textures: names('textureCount', imageName(Name, 'textures')),
      palettes: names('paletteCount', imageName(Name, 'palettes')),
      runTimeTextures: i32,
      runTimePalettes: i32,
      textureRoom: room('runTimeTextures', 'textureCount'),
      paletteRoom: room('runTimePalettes', 'paletteCount'),
    },
    fields: { count: trackCount('materials'), textureCount: u16, paletteCount: u16, loop },
  }),
  SHP0: animation('SHP0', {
    userDataFrom: 4,
    sections: {
      shapes: group(struct({ flags: u32.hex(), name: ownName() }), { targets: SHAPES }),
      arrays: section(struct({ names: ShapeNames })),
    },
    fields: { arrayCount: u16, loop },
    unbuildable: UNDESCRIBED,
  }),
  SCN0: animation('SCN0', {
    userDataFrom: 5,
    sections: {
      groups: group(groupOf(pointer(i32, SceneNode, { base: 'group' }))),
      lightSets: place,
      ambientLights: place,
      lights: place,
      fogs: place,
      cameras: place,
    },
    fields: { specularLightCount: u16, loop, counts: array(u16, 5) },
    unbuildable: UNDESCRIBED,
  }),
};

/** An animation as a file of its own. */
export const animationLayout = (tag: keyof typeof ANIMATIONS, subject: string) =>
  layout({
    root: ANIMATIONS[tag],
    endian: 'big',
    description: `Wii animation of ${subject}`,
    extensions: [tag.toLowerCase()],
  });
