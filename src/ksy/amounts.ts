// Sizes, counts and positions. One that is a stored field with constants added or multiplied becomes a link.
import { Amount } from '../model/links/amount.js';
import { Reference } from '../model/links/reference.js';
import type { Context } from './context.js';
import { attributeNamed, compile } from './expression.js';
import { expect } from './operators.js';
import { at } from './spec.js';
import { parseExpression, type Syntax } from './syntax.js';
import { INTEGER } from './value-types.js';
import type { Item } from './yaml.js';

interface Linear {
  names: string[];
  times: number;
  plus: number;
}

/** The names along `a.b.c`, if they only go through stored structs, or up by `_parent` or `_root` at the start. */
function pathOf(syntax: Syntax, context: Context): string[] | undefined {
  if (syntax.is !== 'name' && syntax.is !== 'member') return undefined;
  const before = syntax.is === 'member' ? pathOf(syntax.of, context) : [];
  if (!before) return undefined;
  if (syntax.name === '_parent')
    return before.every((name) => name === '_parent') ? [...before, syntax.name] : undefined;
  // The root of an imported file is not the root of the data.
  if (syntax.name === '_root')
    return before.length === 0 && context.spec.top === context.program.main ? ['_root'] : undefined;
  const role = attributeNamed(syntax, context)?.role;
  return role === 'seq' || role === 'instance' ? [...before, syntax.name] : undefined;
}

function linearOf(syntax: Syntax, context: Context, depth = 0): Linear | undefined {
  const names = pathOf(syntax, context);
  if (names) return { names, times: 1, plus: 0 };
  if (syntax.is === 'cast') return linearOf(syntax.of, context, depth);
  if (syntax.is === 'name' || syntax.is === 'member') {
    // A value instance that only restates a field of its own struct is seen through.
    const attribute = attributeNamed(syntax, context);
    const prefix = syntax.is === 'member' ? pathOf(syntax.of, context) : [];
    if (!attribute?.keys.value || attribute.keys.if || !prefix || depth > 4) return undefined;
    const inner = linearOf(
      parseExpression(attribute.keys.value.code()),
      { program: context.program, spec: attribute.owner },
      depth + 1,
    );
    return inner && (prefix.length === 0 || inner.names[0][0] !== '_')
      ? { ...inner, names: [...prefix, ...inner.names] }
      : undefined;
  }
  if (syntax.is !== 'binary') return undefined;
  const { operator, left, right } = syntax;
  const [a, b] = [left, right]
    .map((side) => compile(side, context))
    .map(({ isConstant, run }) => (isConstant ? run(undefined as never) : undefined));
  const constant = a ?? b;
  const inner =
    typeof constant === 'number' ? linearOf(a === undefined ? left : right, context, depth) : undefined;
  if (!inner || typeof constant !== 'number') return undefined;
  const scale = (by: number, add = 0): Linear | undefined =>
    by === 0 ? undefined : { ...inner, times: inner.times * by, plus: inner.plus * by + add };
  if (operator === '+') return scale(1, constant);
  if (operator === '-') return a === undefined ? scale(1, -constant) : scale(-1, constant);
  if (operator === '*') return scale(constant);
  return operator === '<<' && a === undefined && constant >= 0 && constant < 32
    ? scale(2 ** constant)
    : undefined;
}

export const amountOf = (item: Item, noun: string, context: Context): Amount =>
  at(item, () => {
    const syntax = parseExpression(item.code());
    const compiled = compile(syntax, context);
    const formula = expect(compiled, INTEGER);
    const fixed = compiled.isConstant ? formula(undefined as never) : undefined;
    if (typeof fixed === 'number' && fixed >= 0) return new Amount({ fixed }, noun);
    // The reference runtimes read a negative count as none.
    const isLenient = noun === 'count';
    const linear = compiled.type.is === 'integer' ? linearOf(syntax, context) : undefined;
    if (linear)
      return new Amount(
        {
          references: [new Reference(linear.names.join('.'))],
          times: linear.times,
          plus: linear.plus,
          isLenient,
        },
        noun,
      );
    return new Amount({ formula, isLenient }, noun);
  });
