import type { EditHooks } from '../../model/fields/edit-steps.js';
import { kindOf, ValueKind } from '../../model/fields/kind.js';
import type { Expression, Type } from '../../model/fields/type.js';
import { layoutError, valueError } from '../../support/errors.js';
import { checkOptions } from '../../support/options.js';

/** Says how an edit of a field is made, where storing the value is not enough. */
export function onEdit<T>(type: Type<T>, hooks: EditHooks<NoInfer<Exclude<T, undefined>>>): Type<T> {
  checkOptions('onEdit', hooks, [
    'set',
    'add',
    'remove',
    'changed',
    'outgrown',
    'refit',
    'names',
    'isOneValue',
  ]);
  const kind = kindOf(type, 'the first argument of onEdit()');
  if (kind.actual !== kind) throw layoutError('onEdit() goes inside lazy() and endian(), not around them');
  if ((hooks.add || hooks.remove) && !kind.isList && !kind.showsOthers)
    throw layoutError('only an array or a gather() can say how to add and remove');
  return kind.copy({ hooks: { ...kind.hooks, ...hooks } });
}

/** A field that cannot be edited, always or while a function gives a reason. */
export function locked<T>(
  type: Type<T>,
  reason: string | Expression<string | false | undefined>,
  options: {
    /** Set where it only says how other fields are stored. Mods leave it out, and take the field that this names, if any, in its place. */
    stores?: true | string;
  } = {},
): Type<T> {
  checkOptions('locked', options, ['stores']);
  const kind = kindOf(type, 'the first argument of locked()');
  const lock = typeof reason === 'string' ? () => reason : reason;
  const own = kind instanceof ValueKind ? { isLocked: typeof reason === 'string' } : { lock };
  return onEdit(kind.copy({ ...own, ...options }), {
    set(value, scope, context) {
      const why = !context.isNew && lock(scope);
      if (why) throw valueError(`cannot be changed: ${why}`);
      return kind.hooks?.set?.(value, scope, context);
    },
  });
}
