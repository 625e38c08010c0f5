// What BRRES sub-files share.
import {
  array,
  bytes,
  choice,
  cstring,
  extent,
  f32,
  follows,
  type FollowUp,
  i32,
  linked,
  magic,
  mapped,
  offset,
  onEdit,
  padded,
  pointer,
  reference,
  rule,
  type Scope,
  string,
  struct,
  type Type,
  u32,
} from 'bintool';
import { fromUtf8 } from '../shared/text.js';

export const Vec2 = struct({ s: f32, t: f32 });
export const Vec3 = struct({ x: f32, y: f32, z: f32 });
/** Three rows of four, with the translation in the last column. */
export const Matrix = array(f32, [3, 4]);

export const WARNING = { severity: 'warning' } as const;
/** For what some editors get wrong, and no edit should. */
export const KEPT = { ...WARNING, kept: true };

/** A scope, or a struct in one. */
export type Part = { readonly [name: string]: Scope[string] };

/** A list that a layout function was shown, as an array of the scopes of its elements. */
export const listOf = <T = Part>(list: unknown): T[] => Array.from((list ?? []) as ArrayLike<T>);

/** The records of a model, from anywhere inside it. */
export const recordsOf = (s: Part, section: string): Part[] =>
  listOf(s.sections[section]?.entries).map(({ data }) => data);

const UNTERMINATED = -1;
const WRONG_LENGTH = -2;
const latin1 = { encoding: 'latin1' };
const LONGEST_NAME = 0x400;

/** Looks at a string's length, its characters, and the word that should end it. */
const Flaw = mapped(
  bytes((s) => Math.min(s._remaining, LONGEST_NAME)),
  {
    name: 'flaw',
    returns: 'number',
    decode(ahead) {
      const length = ahead.length < 4 ? 0 : new DataView(ahead.buffer, ahead.byteOffset).getUint32(0);
      const end = ahead.indexOf(0, 4);
      if (end >= 0 && end !== 4 + length) return WRONG_LENGTH;
      return length % 4 === 0 && ahead.subarray(end, end + 4).some((byte) => byte !== 0) && end > 0
        ? UNTERMINATED
        : 0;
    },
    encode: () => [],
  },
);

const Terminated = cstring({ ...latin1, length: u32 });

export const Text = choice(
  Flaw,
  {
    [UNTERMINATED]: rule(
      string(u32, latin1),
      () => false,
      'a name has a NUL of its own, and does not borrow that of the next length',
      WARNING,
    ),
    [WRONG_LENGTH]: padded(
      rule(Terminated, () => false, 'a name is as long as is stated before it', WARNING),
      4,
    ),
  },
  padded(Terminated, 4),
);

/** The offset lands on the first character, just after the length. */
export const nameFrom = (base: string) =>
  pointer(linked(i32, { plus: -4 }), Text, { base, align: 4, pooled: true });
export const Name = nameFrom('struct');

/** An offset from the start of the struct that holds it. */
export const near = <T>(target: Type<T>, align = 4) => pointer(i32, target, { base: 'struct', align });

export const subFileHeader = (tag: string) => ({
  magic: magic(tag),
  size: rule(
    extent(u32, { withTargets: true }),
    (size, s) => size <= s._remaining + 4,
    'the sub-file ends inside the data',
  ),
  version: u32,
  archive: rule(
    offset(i32, { base: 'struct', to: 'start' }),
    (distance, s) => s._start === 0 || distance === -s._start,
    'it leads back to the start of the archive',
  ).doc('Back to the BRRES header; 0, or stale, in a file of its own'),
});

const MODEL_HEADER_SIZE = 0x10;

export const BackToModel = rule(
  offset(i32, { base: 'struct', to: 'mdl0' }),
  (distance, s) => s._start + distance === s.sections._offset - MODEL_HEADER_SIZE,
  'it leads back to the start of its model',
);

/** The first fields of a record in a model. */
export const recordHeader = (withTargets = false) => ({
  size: extent(u32, { withTargets }),
  model: BackToModel,
});

/** A record's place in its group, by which others name it. */
export const Index = rule(
  follows(u32, [], (s) => s._index),
  (index, s) => index === s._index,
  'it is the place in the group',
);

/** The place of a record in its model's group. Editors leave stale ones behind, so those only warn. */
export const indexInto = (type: Type<number>, section: string): Type<number> =>
  reference(type, `sections.${section}.entries`, { none: -1, severity: 'warning' });

/** A place in the model's table of matrices. */
export const matrixId = (type: Type<number>): Type<number> =>
  reference(type, 'info.matrixOwners', { none: -1, severity: 'warning' });

export const imageName = <T>(type: Type<T>, list: 'textures' | 'palettes'): Type<T> =>
  reference(type, `_root.${list}[*]`, { by: 'name', external: true });

/** A field whose edit is followed by more, which are worked out from inside its struct or the one at `on`. */
export const followedBy = <T>(type: Type<T>, afterwards: FollowUp, on?: string): Type<T> =>
  onEdit(type, { set: () => [{ afterwards, on }] });

/** What a hook is given for a name may be a file, or have been taken for JSON. */
export function textOf(value: unknown): string {
  if (value === null || value === '' || value === 'null') throw new Error('needs a name');
  return value instanceof Uint8Array
    ? fromUtf8(value)
    : typeof value === 'object'
      ? JSON.stringify(value)
      : String(value);
}

/** The name of a thing that its entry in a group has too. The entry says what else follows. */
export const ownName = (section?: string) =>
  onEdit(Name, {
    set(value, s) {
      const entry = section
        ? `sections.${section}.entries[${listOf(s.sections[section].entries).findIndex(({ data }) => data._offset === s._start)}]`
        : '_parent';
      return section || s._parent?.left !== undefined
        ? [{ set: `${entry}.name`, value, withHooks: true }]
        : undefined;
    },
  });
