// `--type` as an expression of the layout language. The user typed it, so it may run as a layout may.
import { compileFunction } from 'node:vm';
import { Kind } from '../model/fields/kind.js';
import { BintoolError, messageOf, usageError } from '../support/errors.js';
import { closest, mention, quote } from '../support/words.js';

/** The type that an expression gives, with some words in scope. */
export function typeFrom(expression: string, ...scopes: object[]): Kind {
  let value: unknown;
  const words = Object.assign({}, ...scopes) as Record<string, unknown>;
  try {
    value = compileFunction(`return (${expression}\n);`, [], { contextExtensions: [words] })();
  } catch (error) {
    const unknown = error instanceof ReferenceError ? /^\S+/.exec(error.message)?.[0] : undefined;
    const own = Object.entries(scopes[1] ?? {}).flatMap(([name, each]) =>
      each instanceof Kind && name !== 'default' ? name : [],
    );
    const near = unknown && closest(unknown, Object.keys(words));
    const hint = near
      ? `; did you mean ${quote(near)}?`
      : scopes[1]
        ? `; the layout exports ${own.join(', ') || 'no types'}`
        : '; a type of your own needs --layout';
    throw usageError(
      `--type: ${unknown ? `there is no type ${quote(unknown)}${hint}` : error instanceof BintoolError ? error.reason : messageOf(error)}`,
    );
  }
  if (!(value instanceof Kind))
    throw usageError(
      `--type must give a type, such as u16be or array(f32, 3); found ${typeof value === 'function' ? 'a function' : mention(value)}`,
    );
  return value;
}
