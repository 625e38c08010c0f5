// Objects draw from vertex arrays by index, and repeat the arrays' formats in their setup lists.
import { type EditContext, type EditStep, type FollowUp, onEdit, type Type } from 'bintool';
import { listOf, type Part, recordsOf } from './common.js';

export type Attribute = 'position' | 'normal' | 'color' | 'uv';

/** An object that draws from an array, and what its vertices call that. */
interface User {
  object: Part;
  path: string;
  field: string;
}

/** From inside an array, or from elsewhere in the model with the array's place. */
const usersOf = (s: Part, attribute: Attribute, place: number = s.index): User[] =>
  recordsOf(s, 'objects').flatMap((object, index) => {
    const path = `sections.objects.entries[${index}].data`;
    if (attribute === 'position' || attribute === 'normal')
      return object[`${attribute}Array`] === place ? { object, path, field: attribute as string } : [];
    return listOf<number>(object[`${attribute}Arrays`]).flatMap((array, slot) =>
      array === place ? { object, path, field: attribute + slot } : [],
    );
  });

/** A normal may have three indices. */
function indicesIn(vertex: Part, field: string): [string, unknown][] {
  const value: unknown = vertex[field];
  return typeof value === 'number'
    ? [[field, value]]
    : listOf(value).map((each, i) => [`${field}[${i}]`, each]);
}

/** `place` gives a vertex's new index, or nothing for one that goes. */
function renumbered(s: Part, attribute: Attribute, place: (index: number) => number | undefined): EditStep[] {
  return usersOf(s, attribute).flatMap(({ object, path, field }) =>
    listOf(object.primitives.commands).flatMap(({ vertices }, command) =>
      listOf(vertices).flatMap((vertex, nth) =>
        indicesIn(vertex, field).flatMap(([name, index]) => {
          // The highest number of its type skips a vertex.
          if (typeof index !== 'number' || index >= s.count || place(index) === index) return [];
          const at = `primitives.commands[${command}].vertices[${nth}]`;
          if (place(index) === undefined)
            throw new Error(`data[${index}] is used by the object ${JSON.stringify(object.name)}, in ${at}`);
          return { set: `${path}.${at}.${name}`, value: place(index) };
        }),
      ),
    ),
  );
}

/** An SHP0 blends arrays vertex by vertex. */
function shapeWarnings(s: Part, attribute: Attribute, context: EditContext): EditStep[] {
  const [animation] = [s._root as Part, ...context.siblings()]
    .flatMap((root) => listOf(root.animations?.shp0))
    .filter(({ arrays }) => attribute !== 'uv' && listOf<string>(arrays?.names).includes(String(s.name)));
  return animation
    ? [
        {
          warn: `the SHP0 ${JSON.stringify(animation.name)} blends this array with others, which need the same vertices in the same places`,
        },
      ]
    : [];
}

/** The `data` of an array, whose indices in the objects follow it. */
export const indexed = <T>(list: Type<T[]>, attribute: Attribute): Type<T[]> =>
  onEdit(list, {
    add: (values, s, context) => {
      const { before = s.count } = context;
      const warnings = shapeWarnings(s, attribute, context);
      if (before === s.count) return warnings.length > 0 ? warnings : undefined;
      return [
        ...values.map((value) => ({ insert: `data[${before}]`, value })),
        ...renumbered(s, attribute, (index) => (index < before ? index : index + values.length)),
        ...warnings,
      ];
    },
    remove(indices, s, context) {
      const gone = new Set(indices);
      let next = 0;
      const places = Array.from({ length: s.count }, (_, index) => (gone.has(index) ? undefined : next++));
      return [
        ...indices.map((index) => ({ remove: `data[${index}]` })),
        ...renumbered(s, attribute, (index) => places[index]),
        ...shapeWarnings(s, attribute, context),
      ];
    },
  });

export const TYPE_NAMES = ['u8', 's8', 'u16', 's16', 'f32'];
export const COLOR_FORMATS = ['RGB565', 'RGB8', 'RGBX8', 'RGBA4', 'RGBA6', 'RGBA8'];

/** An array's format, as the registers have it. More components in a normal would change the size of a vertex. */
const registersFor = (array: Part, attribute: Attribute): Record<string, number> => ({
  ...(attribute !== 'normal' && { Components: +['xyz', 'st', 'rgba'].includes(String(array.components)) }),
  ...(attribute === 'color'
    ? { Type: COLOR_FORMATS.indexOf(String(array.format)) }
    : { Type: TYPE_NAMES.indexOf(String(array.type)), Shift: array.shift }),
});

/** The steps that give the registers of an object the format of one of its arrays. */
const loading = (array: Part, attribute: Attribute, { object, path, field }: User): EditStep[] =>
  listOf(object.setup.commands).flatMap(({ op, value }, index) =>
    Object.entries(registersFor(array, attribute)).flatMap(([part, number]) =>
      String(op) === 'cp' && value[field + part] !== undefined
        ? { set: `${path}.setup.commands[${index}].value.${field}${part}`, value: number }
        : [],
    ),
  );

/** From inside an array that has a new format. */
export const loadInUsers =
  (attribute: Attribute): FollowUp =>
  (s) =>
    usersOf(s, attribute).flatMap((user) => loading(s, attribute, user));

/** From inside an object that draws from another array. */
export const loadArrays =
  (attribute: Attribute): FollowUp =>
  (s) =>
    recordsOf(s, `${attribute}s`).flatMap((array) =>
      usersOf(s, attribute, array.index)
        .filter(({ object }) => object.index === s.index)
        .flatMap((user) => loading(array, attribute, user)),
    );
