// Objects: the triangles of a model.
import {
  array,
  choice,
  flags,
  follows,
  type FollowUp,
  i16,
  i32,
  onEdit,
  rule,
  type Scope,
  sized,
  struct,
  type Type,
  u16,
  u32,
  u8,
  when,
} from 'bintool';
import { type Attribute, loadArrays } from './array-users.js';
import { COLORS, NBT, vector, XYZ } from './arrays.js';
import {
  followedBy,
  Index,
  indexInto,
  KEPT,
  listOf,
  matrixId,
  near,
  ownName,
  type Part,
  recordHeader,
} from './common.js';
import { AttributeCounts, Attributes, UvModes } from './gx-registers.js';
import { DisplayList, displayList, outlineOf } from './gx.js';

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

function vertexFields(settings: Settings): Record<string, Type> {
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
  return fields;
}

/** How many elements each array of an object has, by the names that its vertices use. */
type Counts = Record<string, number | undefined>;

function staysInArrays(list: Uint8Array, settings: Settings, counts: Counts, matrixCount: number): boolean {
  const fields = Object.entries(vertexFields(settings)).map(([name, { size = 0 }]) => ({ name, size }));
  const sizeOf = (some: typeof fields): number => some.reduce((sum, { size }) => sum + size, 0);
  const { vertices, matrices } = outlineOf(list, sizeOf(fields));
  return (
    matrices.every((id) => id < matrixCount) &&
    fields.every(({ name }, i) => {
      const [at, count, isWide] = [
        sizeOf(fields.slice(0, i)),
        counts[name] ?? 0,
        settings[name] === 'index16',
      ];
      // The highest number of its type skips a vertex.
      const isGood = (index: number): boolean => index < count || index === (isWide ? 0xffff : 0xff);
      return (
        !String(settings[name]).startsWith('index') ||
        vertices.every((start) =>
          isGood(isWide ? (list[start + at] << 8) | list[start + at + 1] : list[start + at]),
        )
      );
    })
  );
}

const countsIn = (name: string, group: Part | undefined, indices: unknown): Counts =>
  Object.fromEntries(
    (typeof indices === 'number' ? [indices] : listOf<number>(indices)).map((index, slot) => [
      typeof indices === 'number' ? name : name + slot,
      index < 0 ? undefined : group?.entries[index]?.data?.count,
    ]),
  );

const inArrays = <T>(primitives: Type<T>): Type<T> =>
  rule(
    primitives,
    (lists, s, { bytesOf }) =>
      !(lists as Part).commands ||
      staysInArrays(
        bytesOf('primitives.commands@bytes'),
        JSON.parse(settingsOf({ setup: s.setup } as unknown as Setup)),
        {
          ...countsIn('position', s.sections.positions, s.positionArray),
          ...countsIn('normal', s.sections.normals, s.normalArray),
          ...countsIn('color', s.sections.colors, s.colorArrays),
          ...countsIn('uv', s.sections.uvs, s.uvArrays),
        },
        s.info.matrixOwners?.length ?? 0,
      ),
    'its vertices name only elements of its arrays, and matrices of the model',
    KEPT,
  );

const LIST_ALIGNMENT = 32;
const ListSize = rule(u32, (size) => size % LIST_ALIGNMENT === 0, 'a display list is padded to 32 bytes');

const FACES: Record<string, ((vertices: number) => number) | undefined> = {
  triangles: (count) => Math.floor(count / 3),
  quads: (count) => 2 * Math.floor(count / 4),
  triangleStrip: (count) => Math.max(0, count - 2),
  triangleFan: (count) => Math.max(0, count - 2),
};

/** The padding and the totals, after an object has gained or lost vertices. */
const redrawn: FollowUp = (s) => {
  const commands = listOf(s.commands);
  const total = (measure: (count: number, op: string) => number): number =>
    commands.reduce((sum, { op, vertices }) => sum + measure(vertices?.length ?? 0, String(op)), 0);
  const [vertexCount, faceCount] = [total((count) => count), total((count, op) => FACES[op]?.(count) ?? 0)];
  const short = (LIST_ALIGNMENT - (s.bufferSize % LIST_ALIGNMENT)) % LIST_ALIGNMENT;
  const last = commands.at(-1);
  const pad =
    String(last?.op) === 'nop'
      ? { set: `commands[${commands.length - 1}].more`, value: ((last?.more ?? 0) + short) % LIST_ALIGNMENT }
      : { append: 'commands', value: { op: 'nop', more: short - 1 } };
  return [
    ...(short > 0 ? [pad] : []),
    { set: 'vertexCount', value: vertexCount },
    { set: 'faceCount', value: faceCount },
    { set: 'info.vertexCount', value: s.info.vertexCount + vertexCount - s.vertexCount },
    { set: 'info.faceCount', value: s.info.faceCount + faceCount - s.faceCount },
  ];
};

const REDRAWN = [{ afterwards: redrawn, on: 'primitives' }];

const Primitives = choice(
  settingsOf,
  (key) =>
    displayList(struct(vertexFields(JSON.parse(key))), (list) =>
      onEdit(list, { add: () => REDRAWN, remove: () => REDRAWN }),
    ),
  '{"position":"index16"}',
  { likeTypical: true },
);

const arrayIndex = (attribute: Attribute) =>
  followedBy(indexInto(i16, `${attribute}s`), loadArrays(attribute));

export const ModelObject = struct(
  {
    ...recordHeader(true),
    matrix: matrixId(i32).doc('-1 when each vertex selects its own'),
    attributes: Attributes,
    uvModes: UvModes,
    attributeCounts: AttributeCounts,
    setup: struct({
      bufferSize: ListSize,
      usedSize: ListSize,
      commands: near(sized('bufferSize', DisplayList), 32),
    }),
    primitives: inArrays(
      struct({
        bufferSize: ListSize,
        usedSize: follows(ListSize, 'bufferSize'),
        commands: near(sized('bufferSize', Primitives), 32),
      }),
    ),
    present: u32
      .hex()
      .doc('Bit 0 position matrix, 1-8 texture matrices, 9 position, 10 normal, 11-12 colours, 13-20 UVs'),
    flags: flags(u32, { changesMatrix: 1, hidden: 2 }),
    name: ownName(),
    index: Index,
    vertexCount: u32,
    faceCount: u32,
    positionArray: arrayIndex('position'),
    normalArray: arrayIndex('normal').doc('-1 for none, as for the other arrays'),
    colorArrays: array(arrayIndex('color'), 2),
    uvArrays: array(arrayIndex('uv'), 8),
    furVectorArray: when((s) => s.version >= 10, i16),
    furLayerArray: when((s) => s.version >= 10, i16),
    matrices: near(array(matrixId(u16), u32)).doc('The matrix ids that the primitives load'),
  },
  { showLast: ['setup', 'primitives'] },
);
