import {
  alias,
  array,
  bool,
  choice,
  type EditStep,
  enumeration,
  extent,
  f32,
  gather,
  i32,
  layout,
  mesh,
  nothing,
  onEdit,
  pointer,
  rule,
  struct,
  type Type,
  u16,
  u32,
  u8,
  validated,
  when,
} from 'bintool';
import { Colors, FurLayers, FurVectors, Normals, Positions, Uvs } from './wii/arrays.js';
import { Bone } from './wii/bone.js';
import { MODEL_BOX } from './wii/boxes.js';
import {
  BackToModel,
  indexInto,
  KEPT,
  listOf,
  matrixId,
  Name,
  near,
  ownName,
  type Part,
  subFileHeader,
} from './wii/common.js';
import { addMaterial, drawsOnlyWhatIsThere, removeMaterials } from './wii/draws.js';
import { indexOf, oneByOne, type Renaming, UserData } from './wii/group.js';
import { hasAllLinks, hasOnlyTrueLinks } from './wii/links.js';
import { Material, Shader, TextureMatrixMode, TextureReference } from './wii/material.js';
import { readMesh } from './wii/mesh/read.js';
import { writeMesh } from './wii/mesh/write.js';
import { ModelObject } from './wii/object.js';
import {
  renameMaterialOfShader,
  renamePalette,
  renameShaderOfMaterial,
  renameShape,
  renameTexture,
  type Role,
} from './wii/references.js';

const refuseRenumbering = (): never => {
  throw new Error(
    'the display lists of the objects name matrices by their places, so only the last can come or go',
  );
};

const MatrixOwners = onEdit(array(indexInto(i32, 'bones'), u32), {
  add: (_values, _s, { before }) => (before === undefined ? undefined : refuseRenumbering()),
  remove: (indices, s) =>
    indices.every((index) => index >= s.matrixOwners.length - indices.length)
      ? undefined
      : refuseRenumbering(),
});

const Info = struct({
  size: extent(u32),
  model: BackToModel,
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
  matrixOwners: pointer(i32, MatrixOwners, { base: 'struct', align: 4, first: true }).doc(
    'By matrix id: the bone that owns it, or -1 for a blend',
  ),
  minimum: when((s) => s.version > 8, MODEL_BOX.minimum),
  maximum: when((s) => s.version > 8, MODEL_BOX.maximum),
});

const BoneIndex = indexInto(u16, 'bones');
const MatrixId = matrixId(u16);

const Definition = array(
  struct({
    op: enumeration(u8, { nop: 0, end: 1, parent: 2, blend: 3, draw: 4, blendSource: 5, copy: 6 }),
    operands: choice('op', {
      nop: nothing,
      end: nothing,
      parent: struct({ bone: BoneIndex, parentMatrix: MatrixId }),
      blend: struct({ matrix: MatrixId, weights: array(struct({ matrix: MatrixId, weight: f32 }), u8) }),
      draw: struct({
        material: u16,
        object: indexInto(u16, 'objects'),
        visibilityBone: BoneIndex,
        priority: u8,
      }),
      blendSource: struct({ matrix: MatrixId, bone: BoneIndex }),
      copy: struct({ destination: MatrixId, source: MatrixId }),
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

const section = (record: Type, align?: number, renaming?: Renaming) =>
  pointer(i32, indexOf(record, align, renaming), { base: 'mdl0', align: 4 });

const Sections = struct({
  definitions: section(Definition, 1),
  bones: section(Bone),
  positions: section(Positions, 4, renameShape),
  normals: section(Normals, 4, renameShape),
  colors: section(Colors, 4, renameShape),
  uvs: section(Uvs),
  furVectors: when((s) => s.version >= 10, section(FurVectors)),
  furLayers: when((s) => s.version >= 10, section(FurLayers)),
  materials: section(Material, 4, renameShaderOfMaterial),
  shaders: section(Shader, 32, renameMaterialOfShader),
  objects: section(ModelObject),
  textureLinks: section(Links, 4, renameTexture),
  paletteLinks: section(Links, 4, renamePalette),
});

const records = (name: string) => gather(`sections.${name}.entries[*].data`);
/** A record goes with its entry, whose place is what the others refer to. */
const removable = (name: string) =>
  onEdit(records(name), {
    remove: (indices) => indices.map((index) => ({ remove: `sections.${name}.entries[${index}]` })),
  });
/** For records that have no name but the one in the index. */
const named = (name: string, field: string) =>
  gather(`sections.${name}.entries[*]`, struct({ name: alias('name'), [field]: alias('_parent.data') }));

const links = (role: Role) =>
  rule(
    rule(
      named(`${role}Links`, 'links'),
      (_links, s) => hasAllLinks(s, role),
      `every layer that names a ${role} has a link`,
      KEPT,
    ),
    (_links, s) => hasOnlyTrueLinks(s, role),
    `every link leads to a layer of its own that names its ${role}`,
    KEPT,
  );

const SIZED = ['bones', 'positions', 'normals', 'colors', 'uvs', 'materials', 'objects'];

const holdsItsRecords = (sections: unknown, end: number): boolean =>
  SIZED.every((name) =>
    listOf((sections as Part)[name]?.entries).every(({ data }) => !data || data._offset + data.size <= end),
  );

export const Mdl0 = struct(
  {
    ...subFileHeader('MDL0'),
    version: validated(u32, (version) => version >= 8 && version <= 11, 'a version from 8 to 11'),
    sections: rule(
      Sections,
      (sections, s) => holdsItsRecords(sections, s._start + s.size),
      'every record ends inside the model',
    ).doc('The index groups that lead to the records'),
    userData: when((s) => s.version >= 11, near(UserData)),
    name: ownName(),
    info: Info,
    bones: removable('bones'),
    materials: onEdit(records('materials'), { add: oneByOne(addMaterial), remove: removeMaterials }),
    shaders: records('shaders').doc('One for each material; several can be the same'),
    objects: removable('objects'),
    positions: removable('positions'),
    normals: removable('normals'),
    colors: removable('colors'),
    uvs: removable('uvs'),
    furVectors: when((s) => s.version >= 10, records('furVectors')),
    furLayers: when((s) => s.version >= 10, records('furLayers')),
    definitions: rule(
      named('definitions', 'commands'),
      (_lists, s) => drawsOnlyWhatIsThere(s),
      'a draw command names a material, an object and a bone that are there',
    ),
    textureLinks: links('texture'),
    paletteLinks: links('palette'),
    glb: mesh(readMesh, (given, s, context): EditStep[] => writeMesh(given, s, context, Mdl0)),
  },
  { name: 'mdl0', isFile: true, showLast: ['sections'] },
);

export default layout({
  root: Mdl0,
  endian: 'big',
  description: 'Wii model, versions 8 to 11',
  extensions: ['mdl0'],
});
