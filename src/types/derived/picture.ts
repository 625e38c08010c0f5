import type { EditContext, EditStep } from '../../model/fields/edit-steps.js';
import { kindOf } from '../../model/fields/kind.js';
import type { Expression, Scope, Type } from '../../model/fields/type.js';
import { messageOf } from '../../support/errors.js';
import { asBuffer } from '../../support/hex.js';
import { pngjs } from '../../support/packages.js';
import { byPath } from '../pointers/gather.js';
import { bytes } from '../text/bytes.js';
import { computed } from './computed.js';
import { onEdit } from './on-edit.js';

/** Rows from the top, with four bytes for each pixel: red, green, blue and alpha. */
export interface Picture {
  width: number;
  height: number;
  pixels: Uint8Array;
}

function toPng({ width, height, pixels }: Picture): Uint8Array {
  const { PNG } = pngjs();
  return new Uint8Array(PNG.sync.write(Object.assign(new PNG(), { width, height, data: asBuffer(pixels) })));
}

function fromPng(file: Uint8Array): Picture {
  try {
    // Some programs leave bytes after the last chunk, which pngjs would refuse.
    const last = asBuffer(file).lastIndexOf('\0\0\0\0IEND');
    const { width, height, data } = pngjs().PNG.sync.read(
      asBuffer(last < 0 ? file : file.subarray(0, last + 12)),
    );
    return { width, height, pixels: data };
  } catch (error) {
    throw new Error(`expected a PNG file, but: ${messageOf(error)}`, { cause: error });
  }
}

/** What cannot be seen has no colour. */
const looksSame = (a: Picture, b: Picture): boolean =>
  a.width === b.width &&
  a.height === b.height &&
  a.pixels.every((byte, i) => byte === b.pixels[i] || a.pixels[i | 3] + b.pixels[i | 3] === 0);

/** A PNG of some stored pixels, which is reached by path. `write` is not asked to store the picture that is there. */
export function picture(
  read: Expression<Picture>,
  write: (picture: Picture, scope: Scope, context: EditContext) => readonly EditStep[],
): Type<undefined> {
  const png = onEdit(
    computed((s) => toPng(read(s)), { as: bytes(), isRounded: true }),
    {
      set(file, scope, context) {
        const given = fromPng(file);
        let present: Picture | undefined;
        try {
          present = read(scope);
        } catch {
          // A picture that does not read can still be replaced.
        }
        return present && looksSame(given, present) ? [] : write(given, scope, context);
      },
    },
  );
  return byPath(kindOf(png, 'a picture').copy({ isPicture: true }));
}
