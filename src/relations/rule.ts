import { needsOfQuestion, pathsReadBy } from '../model/links/function-needs.js';
import type { EditContext } from '../model/fields/edit-steps.js';
import { kindOf } from '../model/fields/kind.js';
import type { Node } from '../model/fields/node.js';
import { parsePath } from '../model/paths/path.js';
import { type Severity, severityOf } from '../model/fields/rule.js';
import { scopeOf, viewOf } from '../model/links/scope.js';
import { select } from '../model/paths/select.js';
import type { Scope, Type } from '../model/fields/type.js';
import { layoutError } from '../support/errors.js';
import { once } from '../support/maps.js';
import { checkOptions } from '../support/options.js';
import { mention } from '../support/words.js';
import { ask } from './watch.js';

export interface RuleOptions {
  /** An error unless stated. A patch refuses to add an error, and prints a warning that it adds. */
  severity?: Severity;
  /** For a warning: files may break it as they are, but a patch refuses to. */
  kept?: boolean;
}

/** Whether the rule holds, or else the parts that break it: indices of elements, or paths from the field. */
export type Outcome = boolean | readonly (number | string)[];

function offendersIn(field: Node, verdict: unknown): Node[] {
  if (typeof verdict === 'boolean') return verdict ? [] : [field];
  if (!Array.isArray(verdict))
    throw field.error(`a rule must give true, false or a list of offenders; found ${mention(verdict)}`);
  return verdict.flatMap((part) => [
    ...select(field, parsePath(typeof part === 'number' ? `[${part}]` : part)),
  ]);
}

/**
 * States what must hold of a field, and between it and others. `message` says so in words.
 * @example
 * open(Uint8Array.of(1), rule(u8, (n) => n < 4, 'it is below 4')).set('', 9); // throws it is below 4
 */
export function rule<T>(
  type: Type<T>,
  test: (value: Exclude<T, undefined>, scope: Scope, context: EditContext) => Outcome,
  message: string,
  options: RuleOptions = {},
): Type<T> {
  checkOptions('rule', options, ['severity', 'kept']);
  if (typeof test !== 'function' || typeof message !== 'string' || message === '')
    throw layoutError('rule() takes a type, a function and a message, in that order');
  // Generated code has no context to give.
  const hasContext = test.length > 2;
  const plainTest = test as (value: Exclude<T, undefined>, scope: Scope) => Outcome;
  return kindOf(type, 'the first argument of rule()').withRule({
    message,
    severity: severityOf(options),
    isKept: options.kept,
    offenders(field) {
      const value = viewOf(field) as Exclude<T, undefined>;
      if (value === undefined) return [];
      return field.run(() =>
        offendersIn(field, hasContext ? ask(test, field) : plainTest(value, scopeOf(field))),
      );
    },
    scan: hasContext ? undefined : (code, site) => code.test(plainTest, site),
    needs: once(() => needsOfQuestion(test)),
    reads: once(() => pathsReadBy(test, 0)),
  });
}
