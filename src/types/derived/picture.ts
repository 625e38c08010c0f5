import type { EditContext, EditStep } from '../../model/fields/edit-steps.js';
import { kindOf } from '../../model/fields/kind.js';
import type { Expression, Scope, Type } from '../../model/fields/type.js';
import { fromPng, looksSame, type Picture, toPng } from '../../support/pictures.js';
import { byPath } from '../pointers/gather.js';
import { bytes } from '../text/bytes.js';
import { computed } from './computed.js';
import { onEdit } from './on-edit.js';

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
  const kind = kindOf(png, 'a picture');
  return byPath(kind.copy({ extension: 'png', hooks: { ...kind.hooks, isLossy: true } }));
}
