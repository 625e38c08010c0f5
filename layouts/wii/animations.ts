// Animations, down to the names of what they animate. Key frames are left uncovered.
import {
  array,
  enumeration,
  i32,
  offset,
  pointer,
  type Scope,
  struct,
  type Type,
  u8,
  u16,
  u32,
  when,
} from 'bintool';
import { Name, near, subFileHeader } from './common.js';
import { groupOf, UserData } from './group.js';
import { TextureMatrixMode } from './material.js';

const section = <T>(target: Type<T>) => pointer(i32, target, { base: 'animation', align: 4 });
const group = (record: Type) => section(groupOf(pointer(i32, record, { base: 'group', align: 4 })));
const names = (count: string) => section(struct({ names: array(Name, count) }));
/** A place that only has to follow when bytes move. */
const place = offset(i32, { base: 'animation' });

const loop = enumeration(u32, { once: 0, repeat: 1 });
const Track = struct({ name: Name, flags: u32.hex() });

const animation = (
  tag: string,
  userDataFrom: number,
  sections: Record<string, Type>,
  fields: Record<string, Type>,
) =>
  struct(
    {
      ...subFileHeader(tag),
      ...sections,
      userData: when((s) => s.version >= userDataFrom, near(UserData)),
      name: Name,
      sourcePath: Name,
      frameCount: u16,
      ...fields,
    },
    { name: 'animation', unbuildable: 'key frames are not described', showLast: Object.keys(sections) },
  );

// No sample has a scene, so its name offsets are kept right without being followed.
const unfollowed = offset(i32, { base: 'struct' });
const SceneNode = struct(
  {
    size: u32,
    scene: offset(i32, { base: 'struct', to: 'animation' }),
    nameOffset: unfollowed,
    id: u32,
    index: u32,
    lightSet: when(
      (s: Scope<{ _parent: { _parent: { _parent: { name: string } } } }>) =>
        s._parent._parent._parent.name === 'LightSet(NW4R)',
      struct({
        ambientName: offset(i32, { base: 'node' }),
        ambient: u16,
        lightCount: u8,
        reserved: u8,
        lights: struct({ names: array(unfollowed, 8) }),
      }),
    ),
  },
  { name: 'node' },
);

export const ANIMATIONS = {
  CHR0: animation('CHR0', 5, { bones: group(Track) }, { count: u16, loop, scalingRule: u32 }),
  CLR0: animation('CLR0', 4, { materials: group(Track) }, { count: u16, loop }),
  SRT0: animation(
    'SRT0',
    5,
    { materials: group(Track) },
    { count: u16, textureMatrixMode: TextureMatrixMode, loop },
  ),
  VIS0: animation('VIS0', 4, { bones: group(Track) }, { count: u16, loop }),
  PAT0: animation(
    'PAT0',
    4,
    {
      materials: group(Track),
      textures: names('textureCount'),
      palettes: names('paletteCount'),
      runTimeTextures: place,
      runTimePalettes: place,
    },
    { count: u16, textureCount: u16, paletteCount: u16, loop },
  ),
  SHP0: animation(
    'SHP0',
    4,
    { shapes: group(struct({ flags: u32.hex(), name: Name })), arrays: names('arrayCount') },
    { arrayCount: u16, loop },
  ),
  SCN0: animation(
    'SCN0',
    5,
    {
      groups: group(groupOf(pointer(i32, SceneNode, { base: 'group' }))),
      lightSets: place,
      ambientLights: place,
      lights: place,
      fogs: place,
      cameras: place,
    },
    { specularLightCount: u16, loop, counts: array(u16, 5) },
  ),
};
