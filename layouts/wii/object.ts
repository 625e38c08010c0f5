// Objects: the triangles of a model.
import {
  array,
  choice,
  flags,
  follows,
  i16,
  i32,
  type Scope,
  sized,
  struct,
  type Type,
  u16,
  u32,
  u8,
  when,
} from 'bintool';
import { COLORS, NBT, vector, XYZ } from './arrays.js';
import { Name, near, recordHeader } from './common.js';
import { AttributeCounts, Attributes, UvModes } from './gx-registers.js';
import { DisplayList, displayList } from './gx.js';

type Settings = Record<string, string | number | boolean>;
type Setup = Scope<{ setup: { commands: readonly { op: string; value: Settings }[] | null } }>;

/** Every bit field of the CP registers that the setup list writes. The object's own copies are wrong in some files. */
function settingsOf({ setup }: Setup): string {
  const writes = Array.from(setup.commands ?? []).filter(({ op }) => op === 'cp');
  return JSON.stringify(Object.assign({}, ...writes.map(({ value }) => value)));
}

function inline(name: string, settings: Settings): Type {
  const [components, type, shift] = ['Components', 'Type', 'Shift'].map((part) =>
    Number(settings[name + part] ?? 0),
  );
  if (name.startsWith('color')) return Object.values(COLORS)[type];
  if (name === 'normal') return vector(components ? NBT : XYZ, type, type < 2 ? 6 : 14);
  return vector(
    (name === 'position' ? XYZ : ['s', 't']).slice(0, components + (name === 'position' ? 2 : 1)),
    type,
    shift,
  );
}

function vertexOf(settings: Settings): Type {
  const fields: Record<string, Type> = settings.positionMatrix ? { positionMatrix: u8.doc('3 * slot') } : {};
  const eight = [0, 1, 2, 3, 4, 5, 6, 7];
  for (const i of eight) if ((Number(settings.textureMatrices) >> i) & 1) fields[`textureMatrix${i}`] = u8;
  for (const name of ['position', 'normal', 'color0', 'color1', ...eight.map((i) => `uv${i}`)]) {
    const mode = settings[name] ?? 'absent';
    const index = mode === 'index8' ? u8 : u16;
    const isThreefold = name === 'normal' && settings.normalComponents && settings.threeNormalIndices;
    if (mode !== 'absent')
      fields[name] = mode === 'inline' ? inline(name, settings) : isThreefold ? array(index, 3) : index;
  }
  return struct(fields);
}

const Primitives = choice(
  settingsOf,
  (key) => displayList(vertexOf(JSON.parse(key))),
  '{"position":"index16"}',
);

export const ModelObject = struct(
  {
    ...recordHeader(true),
    matrix: i32.doc('-1 when each vertex selects its own'),
    attributes: Attributes,
    uvModes: UvModes,
    attributeCounts: AttributeCounts,
    setup: struct({ bufferSize: u32, usedSize: u32, commands: near(sized('bufferSize', DisplayList), 32) }),
    primitives: struct({
      bufferSize: u32,
      usedSize: follows(u32, 'bufferSize'),
      commands: near(sized('bufferSize', Primitives), 32),
    }),
    present: u32
      .hex()
      .doc('Bit 0 position matrix, 1-8 texture matrices, 9 position, 10 normal, 11-12 colours, 13-20 UVs'),
    flags: flags(u32, { changesMatrix: 1, hidden: 2 }),
    name: Name,
    index: u32,
    vertexCount: u32,
    faceCount: u32,
    positionArray: i16,
    normalArray: i16.doc('-1 for none, as for the other arrays'),
    colorArrays: array(i16, 2),
    uvArrays: array(i16, 8),
    furVectorArray: when((s) => s.version >= 10, i16),
    furLayerArray: when((s) => s.version >= 10, i16),
    matrices: near(array(u16, u32)).doc('The matrix ids that the primitives load'),
  },
  { showLast: ['setup', 'primitives'] },
);
