import { kindOf } from '../model/fields/kind.js';
import { ListNode, type Node, unwrap } from '../model/fields/node.js';
import type { Expression, Type } from '../model/fields/type.js';
import { type Need, PLACE } from '../model/links/needs.js';
import { Reference } from '../model/links/reference.js';
import { scopeOf } from '../model/links/scope.js';
import { elementsIn } from '../model/walk/walk.js';
import { layoutError } from '../support/errors.js';
import { checkOptions } from '../support/options.js';
import { fieldRegion } from '../types/derived/derived.js';
import { differ, warningRule, type Watch, type Watched, watching } from './watch.js';

export interface UndecodedOptions<T> {
  /** They may hold positions: with `true` their own, or else ones in the fields at these paths. */
  positions?: true | string | readonly string[];
  /** They may repeat, or depend on, what these fields hold. */
  repeats?: Watched<T>;
  /** They are right only with the rest of the file as it is, so a change to them is never merged. */
  unmergeable?: boolean;
  /** What to do when they may be wrong. */
  advice?: string;
}

function partsOf(field: Node): Node[] {
  const list = unwrap(field);
  return list instanceof ListNode ? [...elementsIn(list)] : [];
}

/** Whether the fields at some paths stand elsewhere, or have another size. */
function watchingPlaces(paths: true | string | readonly string[]): Watch {
  const references = paths === true ? [] : [paths].flat().map((path) => new Reference(path));
  const placesFrom = (from: Node): string =>
    (paths === true ? [from] : references.flatMap((each) => [...each.each(from)]))
      .flatMap((field) => [field, ...(paths === true ? [] : partsOf(field))])
      .map((field) => fieldRegion(field))
      .map(({ start, end }) => [start - from.window.start, end - start])
      .join();
  return {
    needs: (): Need[] => [PLACE, ...references.flatMap((each) => each.needs())],
    hasChanged: (field, original) => placesFrom(field) !== placesFrom(original),
  };
}

/**
 * Bytes that the layout does not decode. `reason` completes "they are not decoded, since …". Unless an option says
 * what could spoil them, they are free to move.
 * @example
 * const Saved = struct({ name: string(u8), index: undecoded(bytes(), 'it is private', { positions: true }) });
 * open(Uint8Array.of(0, 7), Saved, { strict: true }).set('name', 'A'); // throws may hold positions
 */
export function undecoded<T>(
  type: Type<T>,
  reason: string | Expression<string>,
  options: UndecodedOptions<T> = {},
): Type<T> {
  checkOptions('undecoded', options, ['positions', 'repeats', 'unmergeable', 'advice']);
  if (!reason) throw layoutError('undecoded() takes a type and a reason');
  const { positions, repeats, advice } = options;
  const why = (field: Node): string =>
    typeof reason === 'string' ? reason : field.run(() => reason(scopeOf(field)));
  const kind = kindOf(type, 'the first argument of undecoded()').copy({
    undecoded: why,
    holdsOwnPositions: positions === true,
    isUnmergeable: options.unmergeable,
  });
  const risks = [
    ...(positions ? [{ watch: watchingPlaces(positions), risk: 'may hold positions that have moved' }] : []),
    ...(repeats ? [{ watch: watching(repeats), risk: 'may depend on what has changed' }] : []),
  ];
  const warning = (field: Node, original: Node): string | undefined => {
    const [now, before] = [fieldRegion(field), fieldRegion(original)];
    // New bytes are the user's to get right.
    const found = now.end > now.start && risks.find(({ watch }) => watch.hasChanged(field, original));
    if (!found || differ(now, before)) return undefined;
    return `is not decoded, since ${why(field)}, and ${found.risk}${advice ? `; ${advice}` : ''}`;
  };
  return risks.length === 0
    ? kind
    : kind.withRule(warningRule(() => risks.flatMap(({ watch }) => watch.needs()), warning));
}
