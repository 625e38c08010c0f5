// What a relation depends on, in a form that can be compared before and after a patch.
import { isDeepStrictEqual } from 'node:util';
import { contextOf } from '../engine/edit-context.js';
import { firstMismatch } from '../engine/mismatch.js';
import type { EditContext } from '../model/fields/edit-steps.js';
import { AbsentNode, keyed, type Node } from '../model/fields/node.js';
import type { Rule } from '../model/fields/rule.js';
import type { Scope } from '../model/fields/type.js';
import { needsOfQuestion } from '../model/links/function-needs.js';
import type { Need } from '../model/links/needs.js';
import { Reference } from '../model/links/reference.js';
import { scopeOf, viewOf } from '../model/links/scope.js';
import type { Region } from '../model/links/ties.js';
import { attempt } from '../support/errors.js';
import { once } from '../support/maps.js';
import { coversOf } from '../types/derived/covers.js';

/** A function of a field's value, as a rule's test is. Paths in its context can name that field too. */
export type OfField<T, R, Context = EditContext> = {
  call(value: Exclude<T, undefined>, scope: Scope, context: Context): R;
}['call'];

/** Paths and ranges as a checksum has them, or a function that gives the values that matter. */
export type Watched<T> = string | readonly string[] | OfField<T, unknown>;

/** The field at a path, which may start with the name of the field that asks. */
export function fieldFrom(field: Node, path: string): Node {
  const { kind, parent, offset, window } = keyed(field);
  return new Reference(path).require(new AbsentNode(kind, parent, '@relation', offset, window));
}

export const ask = <T, R, More = unknown>(
  question: OfField<T, R, EditContext & More>,
  field: Node,
  more?: More,
): R =>
  field.run(() => {
    const context = { ...contextOf(field, (path) => fieldFrom(field, path)), ...(more as More) };
    return question(viewOf(field) as Exclude<T, undefined>, scopeOf(field), context);
  });

export const needsOfAll = (...functions: readonly unknown[]): Need[] =>
  functions.flatMap((each) => (typeof each === 'function' ? needsOfQuestion(each as () => unknown) : []));

export interface Watch {
  needs(): readonly Need[];
  hasChanged(field: Node, original: Node): boolean;
}

export const differ = (a: Region, b: Region): boolean => firstMismatch(a.source, a, b.source, b) >= 0;

export function watching<T>(watched: Watched<T>): Watch {
  if (typeof watched === 'function')
    return {
      needs: () => needsOfAll(watched),
      hasChanged: (...both) =>
        !isDeepStrictEqual(
          ...(both.map((field) => attempt(() => ask(watched, field))) as [unknown, unknown]),
        ),
    };
  const covers = coversOf(watched);
  const regionsOf = (field: Node): Region[] =>
    covers.flatMap((cover) => attempt(() => cover.regions(field, false)) ?? []);
  return {
    needs: () => covers.flatMap((cover) => cover.needs()),
    hasChanged(field, original) {
      const [now, before] = [regionsOf(field), regionsOf(original)];
      return now.length !== before.length || now.some((region, i) => differ(region, before[i]));
    },
  };
}

/** A rule that no file breaks, and that warns of a patch which spoils a field that was there. */
export const warningRule = (
  needs: () => readonly Need[],
  warning: (field: Node, original: Node) => string | undefined,
): Rule => ({
  message: 'a patch does not spoil it',
  severity: 'warning',
  offenders: () => [],
  scan: () => 'true',
  needs: once(needs),
  reads: () => [],
  upkeep: {
    stage: 'warnings',
    run(field, past) {
      const original = past.original(field);
      const text = original && viewOf(original) !== undefined && warning(field, original);
      if (text) past.warn(field, text);
      return [];
    },
  },
});
