import { Amount, type Link, rest, type Size } from '../../model/links/amount.js';
import { needsOfFunction } from '../../model/links/function-needs.js';
import { Kind, kindOf, Trait } from '../../model/fields/kind.js';
import { needing } from '../../model/links/needs.js';
import { scopeOf, viewOf } from '../../model/links/scope.js';
import type { Scope, Type } from '../../model/fields/type.js';
import { layoutError } from '../../support/errors.js';
import { checkOptions } from '../../support/options.js';
import { ArrayKind } from './array-kind.js';
import { type ByteSpelling, spelledBytes } from '../text/bytes.js';
import { sized } from './sized.js';
import { mention } from '../../support/words.js';

export type ArrayEnd<T> =
  /** The element for which this is true is the last. */
  | { until(element: T, scope: Scope): boolean }
  /** These bytes follow the last element. With `orEnd`, the window may end in their place. */
  | { marker: ByteSpelling; orEnd?: boolean };

export type Nested<T, Counts> = Counts extends readonly [unknown, ...infer More] ? Nested<T, More>[] : T;

/** The link counts bytes, since the number of elements in them need not be known. */
function beforeFooter(element: Kind, link: Link): Type {
  const { size } = element;
  if (size && !element.bitwise) return array(element, (s) => Math.ceil((s._remaining + link.plus) / size));
  if (element.has(Trait.jumps))
    throw layoutError(
      'for elements of varying size that hold offsets, write sized(linked(rest, …), array(…))',
    );
  return sized(link, array(element));
}

export interface ArrayOptions {
  /** The member by which `diff` and `merge` know an element, wherever it stands. With `false` there is none. */
  key?: string | false;
}

/**
 * Elements of one type. A list of counts gives several dimensions, the outermost first.
 * @example
 * decode(struct({ n: u8, items: array(u8, 'n') }), Uint8Array.of(2, 7, 8)).items; // => [7, 8]
 */
export function array<T>(type: Type<T>, count?: Size | ArrayEnd<T>, options?: ArrayOptions): Type<T[]>;
export function array<T, const Counts extends readonly Size[]>(
  type: Type<T>,
  counts: Counts,
): Type<Nested<T, Counts>>;
export function array(
  type: Type,
  count: Size | ArrayEnd<unknown> | readonly Size[] = rest,
  options?: ArrayOptions,
): Type {
  const element = kindOf(type, 'the element of an array');
  if (options !== undefined) checkOptions('array', options, ['key']);
  const key = options?.key;
  if (key === false) return (array(type, count as Size) as Kind).copy({ isKeyless: true });
  if (key !== undefined && element.declares?.(key) === false)
    throw layoutError(`the key of array() must be a member of its elements, found ${mention(key)}`);
  if (key !== undefined) return (array(type, count as Size) as Kind).copy({ keyMember: key });
  if (Array.isArray(count))
    return (count as Size[]).reduceRight<Type>((inner, each) => array(inner, each), element);
  if (typeof count === 'object' && count !== null) {
    if (!(count instanceof Kind) && !('holder' in count))
      checkOptions('array', count, ['until', 'marker', 'orEnd']);
    if ('until' in count)
      return new ArrayKind(element, {
        until: needing(
          (node) => count.until(viewOf(node), scopeOf(node)),
          () => needsOfFunction(count.until, 1),
          (code, site) => code.test(count.until, site),
        ),
      });
    if ('marker' in count)
      return new ArrayKind(element, { marker: spelledBytes(count.marker), orEnd: count.orEnd });
  }
  if ((count as Link)?.holder === rest) return beforeFooter(element, count as Link);
  return new ArrayKind(element, { amount: Amount.of(count as Size, 'count') });
}
