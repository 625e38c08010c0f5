import { EVERYTHING, INDEX, type Need, OFFSET, PLACE, REMAINING, WINDOW } from '../model/links/needs.js';
import type { Context } from './context.js';
import type { Syntax } from './syntax.js';

/** The names along `a.b.c`, where that is all that an expression is. */
function chainOf(syntax: Syntax): string[] | undefined {
  if (syntax.is === 'name') return [syntax.name];
  if (syntax.is === 'cast') return chainOf(syntax.of);
  const before = syntax.is === 'member' && syntax.args.length === 0 ? chainOf(syntax.of) : undefined;
  return before && syntax.is === 'member' ? [...before, syntax.name] : undefined;
}

const leadsOut = (name: string): boolean => ['_parent', '_root', '_io'].includes(name);

function needsOfChain(chain: readonly string[], { struct, spec, program }: Context): Need[] {
  const [head, next] = chain;
  if (head === '_index') return [INDEX];
  if (head === '_io') return next === 'pos' ? [OFFSET] : next ? [REMAINING] : [WINDOW, REMAINING];
  if (chain.at(-2) === '_io') return [PLACE];
  const start =
    head === '_root' && spec.top === program.main ? 1 : chain.findIndex((name) => name !== '_parent');
  if (start < 0 || chain.slice(start).some(leadsOut)) return [EVERYTHING];
  if (head === '_' || head === '_sizeof') return [];
  // The choice of a byte order stands outside the struct whose fields it reads.
  if (struct && head !== '_root') return head === '_parent' ? [{ names: chain.slice(1) }] : [];
  return [{ names: chain }];
}

/** For `_index` plus a constant: that constant. A parameter that is always given `_index` counts as that. */
function distanceFromIndex(syntax: Syntax, context: Context): number | undefined {
  if (syntax.is === 'binary' && syntax.right.is === 'integer' && ['+', '-'].includes(syntax.operator)) {
    const distance = distanceFromIndex(syntax.left, context);
    return distance === undefined ? undefined : distance + Number(`${syntax.operator}${syntax.right.value}`);
  }
  if (syntax.is !== 'name') return undefined;
  const { spec, program, isRepeated } = context;
  const given = isRepeated ? [] : program.argumentsFor(spec, syntax.name);
  const isIndex = (each: Syntax | undefined): boolean => each?.is === 'name' && each.name === '_index';
  return isIndex(syntax) || (given.length > 0 && given.every(isIndex)) ? 0 : undefined;
}

/** What an expression reads. */
export function needsOfSyntax(syntax: Syntax, context: Context): Need[] {
  const chain = chainOf(syntax);
  if (chain) return needsOfChain(chain, context);
  if (syntax.is === 'member' && leadsOut(syntax.name)) return [EVERYTHING];
  const atIndex =
    syntax.is === 'index' && chainOf(syntax.of) ? distanceFromIndex(syntax.index, context) : undefined;
  if (syntax.is === 'index' && atIndex !== undefined)
    return [
      ...needsOfSyntax(syntax.index, context),
      ...needsOfSyntax(syntax.of, context).map((need) => ({ ...need, atIndex })),
    ];
  return Object.values(syntax)
    .flat()
    .flatMap((part) => (part?.is ? needsOfSyntax(part, context) : []));
}
