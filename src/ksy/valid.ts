import type { Kind } from '../model/fields/kind.js';
import { needing, needsOf } from '../model/links/needs.js';
import type { Node } from '../model/fields/node.js';
import type { Formula } from '../model/links/scope.js';
import { mention } from '../support/words.js';
import { ValidatedKind } from '../types/derived/validated.js';
import type { Context } from './context.js';
import { compile } from './expression.js';
import { expect, requireComparable } from './operators.js';
import { equal, order, valueOf } from './runtime.js';
import { at } from './spec.js';
import { parseExpression } from './syntax.js';
import { BOOLEAN, type ValueType } from './value-types.js';
import type { Item } from './yaml.js';

/** Says what was expected, or nothing if the value passes. */
type Rule = (value: unknown, node: Node) => string | undefined;

function rulesOf(valid: Item, type: ValueType, context: Context, operands: Formula[]): Rule[] {
  const operand = (item: Item, operator?: string): Formula =>
    at(item, () => {
      const compiled = compile(parseExpression(item.code()), context);
      requireComparable(type, compiled.type, operator);
      operands.push(compiled.run);
      return compiled.run;
    });
  const keys = valid.isMap ? valid.keys(['eq', 'min', 'max', 'any-of', 'in-enum', 'expr']) : { eq: valid };
  const rules: Rule[] = [];
  for (const options of [keys.eq && [keys.eq], keys['any-of']?.list()]) {
    const runs = options?.map((item) => operand(item));
    if (runs)
      rules.push((value, node) =>
        runs.some((run) => equal(value, run(node)))
          ? undefined
          : runs.map((run) => mention(run(node))).join(' or '),
      );
  }
  for (const [item, sign, words] of [
    [keys.min, 1, 'at least'],
    [keys.max, -1, 'at most'],
  ] as const) {
    const bound = item && operand(item, '<');
    if (bound)
      rules.push((value, node) =>
        order(value, bound(node)) * sign >= 0 ? undefined : `${words} ${mention(bound(node))}`,
      );
  }
  const { expr, 'in-enum': inEnum } = keys;
  if (inEnum) {
    if (!inEnum.flag() || type.is !== 'enum')
      throw inEnum.error(
        type.is === 'enum'
          ? 'can only be true; leave it out for no check'
          : 'needs the key enum beside valid',
      );
    rules.push((value) =>
      [...type.spec.values.values()].some((each) => equal(value, each))
        ? undefined
        : `a member of ${type.spec.name}`,
    );
  }
  const test = expr && at(expr, () => expect(compile(parseExpression(expr.code()), context), BOOLEAN));
  if (test) operands.push(test);
  if (test)
    rules.push((_value, node) => (test(node) ? undefined : `a value for which ${expr.text().trim()}`));
  return rules;
}

export function withValidation(kind: Kind, valid: Item, type: ValueType, context: Context): Kind {
  const operands: Formula[] = [];
  const rules = rulesOf(valid, type, { ...context, current: type, position: (node) => node.end }, operands);
  const objection: Formula<string | undefined> = (node) => {
    const value = valueOf(node);
    const wanted = value === undefined ? undefined : rules.map((rule) => rule(value, node)).find(Boolean);
    return wanted && `expected ${wanted}, found ${mention(value)}`;
  };
  return new ValidatedKind(
    kind,
    needing(objection, () => operands.flatMap(needsOf)),
  );
}
