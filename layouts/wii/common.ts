// What BRRES sub-files share.
import {
  array,
  cstring,
  extent,
  f32,
  i32,
  linked,
  magic,
  offset,
  padded,
  pointer,
  struct,
  type Type,
  u32,
} from 'bintool';

export const Vec2 = struct({ s: f32, t: f32 });
export const Vec3 = struct({ x: f32, y: f32, z: f32 });
/** Three rows of four, with the translation in the last column. */
export const Matrix = array(f32, [3, 4]);

const Text = padded(cstring({ length: u32, encoding: 'latin1' }), 4);

/** The offset lands on the first character, just after the length. Strings are shared: one edit renames every user. */
export const nameFrom = (base: string) => pointer(linked(i32, { plus: -4 }), Text, { base, align: 4 });
export const Name = nameFrom('struct');

/** An offset from the start of the struct that holds it. */
export const near = <T>(target: Type<T>, align = 4) => pointer(i32, target, { base: 'struct', align });

export const subFileHeader = (tag: string) => ({
  magic: magic(tag),
  size: extent(u32, { withTargets: true }),
  version: u32,
  archive: offset(i32, { base: 'struct', to: 'start' }).doc(
    'Back to the BRRES header; 0, or stale, in a file of its own',
  ),
});

/** The first fields of a record in a model. */
export const recordHeader = (withTargets = false) => ({
  size: extent(u32, { withTargets }),
  model: offset(i32, { base: 'struct', to: 'mdl0' }),
});
