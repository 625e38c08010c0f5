import {
  alias,
  array,
  bool,
  choice,
  enumeration,
  extent,
  f32,
  gather,
  i32,
  layout,
  nothing,
  offset,
  pointer,
  struct,
  type Type,
  u8,
  u16,
  u32,
  validated,
  when,
} from 'bintool';
import { Colors, FurLayers, FurVectors, Normals, Positions, Uvs } from './wii/arrays.js';
import { Bone } from './wii/bone.js';
import { Name, near, subFileHeader, Vec3 } from './wii/common.js';
import { indexOf, UserData } from './wii/group.js';
import { Material, Shader, TextureMatrixMode, TextureReference } from './wii/material.js';
import { ModelObject } from './wii/object.js';

const Info = struct({
  size: extent(u32),
  model: offset(i32, { base: 'struct', to: 'mdl0' }),
  scalingRule: enumeration(u32, { standard: 0, softimage: 1, maya: 2 }),
  textureMatrixMode: TextureMatrixMode,
  vertexCount: i32.doc("The sum of the objects' vertex counts"),
  faceCount: i32.doc("The sum of the objects' triangle counts"),
  sourcePath: Name,
  viewMatrixCount: u32,
  needsNormalMatrices: bool,
  needsTextureMatrices: bool,
  boxIsValid: bool,
  envelopeMode: enumeration(u8, { normal: 0, approximate: 1, exact: 2 }),
  matrixOwners: near(array(i32, u32)).doc('By matrix id: the bone that owns it, or -1 for a blend'),
  minimum: when((s) => s.version > 8, Vec3),
  maximum: when((s) => s.version > 8, Vec3),
});

const Definition = array(
  struct({
    op: enumeration(u8, { nop: 0, end: 1, parent: 2, blend: 3, draw: 4, blendSource: 5, copy: 6 }),
    operands: choice('op', {
      nop: nothing,
      end: nothing,
      parent: struct({ bone: u16, parentMatrix: u16 }),
      blend: struct({ matrix: u16, weights: array(struct({ matrix: u16, weight: f32 }), u8) }),
      draw: struct({ material: u16, object: u16, visibilityBone: u16, priority: u8 }),
      blendSource: struct({ matrix: u16, bone: u16 }),
      copy: struct({ destination: u16, source: u16 }),
    }),
  }),
  { until: ({ op }) => op === 'end' },
);

// Editors leave stale links behind.
const user = (target: Type) => pointer(i32, target, { base: 'links', ref: true, loose: true });
const Links = struct(
  {
    count: u32,
    uses: array(struct({ material: user(Material), reference: user(TextureReference) }), 'count'),
  },
  { name: 'links' },
);

const section = (record: Type, align?: number) =>
  pointer(i32, indexOf(record, align), { base: 'mdl0', align: 4 });

const Sections = struct({
  definitions: section(Definition, 1),
  bones: section(Bone),
  positions: section(Positions),
  normals: section(Normals),
  colors: section(Colors),
  uvs: section(Uvs),
  furVectors: when((s) => s.version >= 10, section(FurVectors)),
  furLayers: when((s) => s.version >= 10, section(FurLayers)),
  materials: section(Material),
  shaders: section(Shader, 32),
  objects: section(ModelObject),
  textureLinks: section(Links),
  paletteLinks: section(Links),
});

const records = (name: string) => gather(`sections.${name}.entries[*].data`);
/** For records that have no name but the one in the index. */
const named = (name: string, field: string) =>
  gather(`sections.${name}.entries[*]`, struct({ name: alias('name'), [field]: alias('_parent.data') }));

export const Mdl0 = struct(
  {
    ...subFileHeader('MDL0'),
    version: validated(u32, (version) => version >= 8 && version <= 11, 'a version from 8 to 11'),
    sections: Sections.doc('The index groups that lead to the records'),
    userData: when((s) => s.version >= 11, near(UserData)),
    name: Name,
    info: Info,
    bones: records('bones'),
    materials: records('materials'),
    shaders: records('shaders').doc('One for each material; several can be the same'),
    objects: records('objects'),
    positions: records('positions'),
    normals: records('normals'),
    colors: records('colors'),
    uvs: records('uvs'),
    furVectors: when((s) => s.version >= 10, records('furVectors')),
    furLayers: when((s) => s.version >= 10, records('furLayers')),
    definitions: named('definitions', 'commands'),
    textureLinks: named('textureLinks', 'links'),
    paletteLinks: named('paletteLinks', 'links'),
  },
  { name: 'mdl0', showLast: ['sections'] },
);

export default layout({
  root: Mdl0,
  endian: 'big',
  description: 'Wii model, versions 8 to 11',
  extensions: ['mdl0'],
});
