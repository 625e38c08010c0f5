// Exif is a small TIFF file: a header, and directories of tagged values.
import { choice, endian, immovable, magic, pointer, string, struct, type Type, u16, u32 } from 'bintool';
import { directories, MOVES_AWAY } from './directory.js';

export const CLASSIC = directories(u32);

/** A file in either byte order, with these fields after the mark that says which. */
export function tiffWith(fields: Record<string, Type>): Type {
  const inOrder = (mark: string, order: 'little' | 'big') =>
    endian(order, struct({ byteOrder: magic(mark), ...fields }, { gapsHoldOffsets: false }));
  return immovable(
    choice(string(2), { II: inOrder('II', 'little'), MM: inOrder('MM', 'big') }),
    'maker notes and thumbnails hold offsets of their own',
  );
}

export const Exif = tiffWith({ magic: magic(u16, 42), directory: pointer(u32, CLASSIC.Chained, MOVES_AWAY) });
