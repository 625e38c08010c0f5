import {
  array,
  bit,
  bits,
  bool,
  boolean,
  bytes,
  enumeration,
  f32,
  flags,
  follows,
  i32,
  i8,
  onEdit,
  padding,
  pointer,
  sized,
  struct,
  u32,
  u8,
  uint,
  when,
} from 'bintool';
import { matrixOf } from './boxes.js';
import { followedBy, imageName, Index, Name, near, ownName, recordHeader, textOf, Vec2 } from './common.js';
import { sortDraws } from './draws.js';
import { UserData } from './group.js';
import { DisplayList } from './gx.js';
import { addLayers, paletteFor, removeLayers, transformFlags } from './layers.js';
import { RELINK } from './links.js';
import { isIdentity } from './matrices.js';
import { Filter, Magnify, Wrap } from './sampling.js';
import { countStagesInMaterials, warnOfMissingCoordinates, warnOfOtherStages } from './stages.js';

export const TextureMatrixMode = enumeration(u32, { maya: 0, xsi: 1, max: 2 });

export const Shader = struct({
  ...recordHeader(),
  index: u32,
  stageCount: followedBy(u8, countStagesInMaterials),
  reserved0: padding(3),
  textureSlots: array(u8, 8).doc('For each texture coordinate; 255 if unused'),
  reserved1: padding(8),
  commands: sized(0x1e0, DisplayList),
});

const Slot = follows(u32, [], (s) => s._index);

export const TextureReference = struct({
  texture: onEdit(imageName(Name, 'textures'), {
    set(value, s, context) {
      const [texture, palette] = [textOf(value), paletteFor(s, textOf(value), context)];
      return [
        { set: 'texture', value: texture },
        ...(palette === undefined ? [] : [{ set: 'palette', value: palette }]),
        RELINK,
      ];
    },
  }),
  palette: onEdit(imageName(Name, 'palettes'), {
    set: (palette, s, context) => [
      RELINK,
      ...((palette === null || palette === 'null') && paletteFor(s, String(s.texture), context)
        ? [{ warn: 'its texture needs a palette' }]
        : []),
    ],
  }),
  runTime: padding(8),
  textureSlot: Slot,
  paletteSlot: Slot,
  wrapS: Wrap,
  wrapT: Wrap,
  minify: Filter,
  magnify: Magnify,
  lodBias: f32,
  anisotropy: enumeration(u32, { x1: 0, x2: 1, x4: 2 }),
  clampBias: bool,
  edgeLod: bool,
  reserved: padding(2),
});

const Effect = struct({
  camera: i8,
  light: i8,
  mapMode: enumeration(u8, {
    uv: 0,
    cameraEnvironment: 1,
    projection: 2,
    lightEnvironment: 3,
    specularEnvironment: 4,
  }),
  flags: flags(u8, { identity: 1 }),
  matrix: array(
    followedBy(f32, (s) => [{ set: 'flags.identity', value: isIdentity(matrixOf(s.matrix)) }]),
    [3, 4],
  ),
});

const on = boolean(bit);
const Color = struct({ r: u8, g: u8, b: u8, a: u8 });
const Control = bits(
  u32,
  {
    materialFromVertex: on,
    lighting: on,
    lights0to3: uint(4).binary(),
    ambientFromVertex: on,
    diffuse: 2,
    attenuation: 2,
    lights4to7: uint(4).binary(),
  },
  { bitOrder: 'lsb' },
);

const Channel = struct({
  flags: flags(u32, {
    materialColor: 1,
    materialAlpha: 2,
    ambientColor: 4,
    ambientAlpha: 8,
    colorControl: 16,
    alphaControl: 32,
  }),
  material: Color,
  ambient: Color,
  colorControl: Control,
  alphaControl: Control,
});

export const Material = struct({
  ...recordHeader(true),
  name: ownName('materials'),
  index: Index,
  flags: bits(u32, { translucent: followedBy(on, sortDraws, '_parent'), _other: uint(31).hex().default(0) }),
  coordinateGenerators: followedBy(u8, warnOfMissingCoordinates),
  lightChannels: u8,
  stages: followedBy(u8, warnOfOtherStages),
  indirectStages: u8,
  cull: enumeration(u32, { none: 0, front: 1, back: 2, all: 3 }),
  depthTestFirst: bool.doc('Test depth before texturing'),
  lightSet: i8.doc('-1 for none'),
  fog: i8.doc('-1 for none'),
  reserved: padding(1),
  indirectMethods: array(
    enumeration(u8, { warp: 0, normalMap: 1, specularNormalMap: 2, fur: 3, user0: 6, user1: 7 }),
    4,
  ),
  normalMapLights: array(i8, 4),
  shader: pointer(i32, Shader, { base: 'struct', ref: true, align: 32 }),
  textureCount: u32,
  textures: near(onEdit(array(TextureReference, 'textureCount'), { add: addLayers, remove: removeLayers })),
  fur: when((s) => s.version >= 10, near(bytes(0))).doc('What fur settings hold is not established'),
  userData: near(UserData),
  displayList: near(sized(0x180, DisplayList), 32),
  runTimeTextures: padding(0x104),
  runTimePalettes: padding(0x64),
  transformFlags: follows(u32.hex(), [], (s) => transformFlags(s.transforms, s.textureCount)).doc(
    'Four bits for each texture, lowest first: in use, scale is 1, no rotation, no translation',
  ),
  textureMatrixMode: TextureMatrixMode,
  transforms: array(struct({ scale: Vec2, rotation: f32, translation: Vec2 }), 8),
  effects: array(Effect, 8),
  channels: array(Channel, 2),
});
