// Vertex arrays.
import {
  array,
  bits,
  choice,
  enumeration,
  f32,
  fixed,
  i16,
  i8,
  onEdit,
  rule,
  sized,
  struct,
  type Type,
  u16,
  u24,
  u32,
  u8,
} from 'bintool';
import { NORMAL_SHIFTS, recolored, retyped } from './array-formats.js';
import { type Attribute, COLOR_FORMATS, indexed, loadInUsers, TYPE_NAMES } from './array-users.js';
import { arrayBox, holdsVertices } from './boxes.js';
import { Index, KEPT, near, ownName, type Part, recordHeader, Vec3, WARNING } from './common.js';

const INTEGERS = { u8, s8: i8, u16, s16: i16 };
const ComponentType = enumeration(u32, Object.fromEntries(TYPE_NAMES.map((name, i) => [name, i])));

export const COLORS: Record<string, Type> = {
  RGB565: bits(u16, { r: 5, g: 6, b: 5 }),
  RGB8: struct({ r: u8, g: u8, b: u8 }),
  RGBX8: struct({ r: u8, g: u8, b: u8, unused: u8 }),
  RGBA4: bits(u16, { r: 4, g: 4, b: 4, a: 4 }),
  RGBA6: bits(u24, { r: 6, g: 6, b: 6, a: 6 }),
  RGBA8: struct({ r: u8, g: u8, b: u8, a: u8 }),
};

/** A vector of real values: an integer is divided by 2^shift. */
export function vector(axes: readonly string[], type: string | number, shift: number, stride = 0) {
  const name = TYPE_NAMES[type as number] ?? type;
  if (name !== 'f32' && !(name in INTEGERS)) throw new Error(`unknown component type ${type}`);
  const component = name === 'f32' ? f32 : fixed(INTEGERS[name as keyof typeof INTEGERS], shift);
  const size = Math.max(stride, axes.length * (component.size ?? 0));
  return struct(Object.fromEntries(axes.map((axis) => [axis, component])), { size });
}

export const XYZ = ['x', 'y', 'z'];
export const NBT = [...XYZ, 'binormalX', 'binormalY', 'binormalZ', 'tangentX', 'tangentY', 'tangentZ'];
const AXES: Record<string, readonly string[]> = {
  xy: ['x', 'y'],
  xyz: XYZ,
  nbt: NBT,
  nbtSeparate: XYZ,
  s: ['s'],
  st: ['s', 't'],
};

const vectors = (typical: string, attribute?: Attribute) =>
  choice(
    (s: Part) => [s.components, s.type, s.shift, s.stride].join(' '),
    (key) => {
      const [components, type, shift, stride] = key.split(' ');
      if (!AXES[components]) throw new Error(`unknown component selector ${components}`);
      const list = array(vector(AXES[components], type, Number(shift), Number(stride)), 'count');
      return attribute ? indexed(list, attribute) : list;
    },
    `${typical} f32 0 0`,
  );

const arrayHeader = <T>(data: Type<T>) => ({
  ...recordHeader(true),
  data: near(data, 32),
  name: ownName(),
  index: Index,
});
const Shift = u8.doc('An integer is divided by 2^shift');
const widthOf = (s: Part): number => AXES[String(s.components)].length;

function formatFields(components: Record<string, number>, attribute?: Attribute) {
  const changed = attribute && loadInUsers(attribute);
  return {
    components: enumeration(u32, components),
    type: attribute
      ? onEdit(ComponentType, {
          set: (type, s, context) => retyped(String(type), widthOf(s), attribute, context),
          changed,
        })
      : ComponentType,
    shift: attribute ? onEdit(Shift, { changed }) : Shift,
    stride: u8,
    count: u16,
  };
}
const dataLast = { showLast: ['data'] };

/** An array of integers becomes one of floats when a value is out of its range. That keeps every other value exact. */
const widening = <T>(type: Type<T>, attribute: Attribute): Type<T> =>
  onEdit(type, {
    refit: (misfits, s, context) =>
      String(s.type) !== 'f32' && misfits.some(({ path }) => /^data\b/.test(path))
        ? retyped('f32', widthOf(s), attribute, context)
        : [],
  });

export const Positions = rule(
  widening(
    struct(
      {
        ...arrayHeader(vectors('xyz', 'position')),
        ...formatFields({ xy: 0, xyz: 1 }, 'position'),
        ...arrayBox('xyz'),
      },
      dataLast,
    ),
    'position',
  ),
  ({ data, minimum, maximum }) => holdsVertices(data, minimum as Part, maximum as Part),
  'the box holds the vertices',
  WARNING,
);
export const Normals = rule(
  struct(
    {
      ...arrayHeader(vectors('xyz', 'normal')),
      ...formatFields({ xyz: 0, nbt: 1, nbtSeparate: 2 }, 'normal'),
    },
    dataLast,
  ),
  ({ type, shift }) => shift === (NORMAL_SHIFTS[String(type)] ?? shift),
  'normals have the shift that the console takes for their type: 6 for s8, and 14 for s16',
  KEPT,
);
export const Uvs = widening(
  struct(
    { ...arrayHeader(vectors('st', 'uv')), ...formatFields({ s: 0, st: 1 }, 'uv'), ...arrayBox('st') },
    dataLast,
  ),
  'uv',
);

export const Colors = struct(
  {
    ...arrayHeader(
      choice(
        'format',
        Object.fromEntries(
          Object.entries(COLORS).map(([name, color]) => [name, indexed(array(color, 'count'), 'color')]),
        ),
      ),
    ),
    components: enumeration(u32, { rgb: 0, rgba: 1 }),
    format: onEdit(enumeration(u32, Object.fromEntries(COLOR_FORMATS.map((name, i) => [name, i]))), {
      set: recolored,
      changed: loadInUsers('color'),
    }),
    stride: u8,
    reserved: u8,
    count: u16,
  },
  dataLast,
);

// No sample confirms the two fur records.
export const FurVectors = struct({ ...arrayHeader(array(Vec3, 'count')), count: u16 }, dataLast);

export const FurLayers = struct(
  {
    ...arrayHeader(array(sized('layerSize', vectors('xyz')), 'layerCount')),
    ...formatFields({ xy: 0, xyz: 1 }),
    layerCount: u32,
    layerSize: u32,
  },
  dataLast,
);
