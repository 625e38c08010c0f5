import { Trait, valueKindOf } from '../../model/fields/kind.js';
import { Node } from '../../model/fields/node.js';
import type { Input, Type } from '../../model/fields/type.js';
import { type Derivation, type Region, regionOf } from '../../model/links/ties.js';
import { concat } from '../../support/hex.js';
import { chunksWithout, coversOf, scanCovered } from './covers.js';

/**
 * A checksum that cannot be verified, since some of what it covers is not in the file. When the bytes in `over`
 * change, `adjust` gives its new value. Its own bytes count as zeros in them.
 */
export function adjusted<T>(
  type: Type<T>,
  over: string | readonly string[],
  adjust: (stored: T, before: Uint8Array, after: Uint8Array) => Input<T>,
): Type<T> {
  const base = valueKindOf(type, 'the first argument of adjusted()');
  const covers = coversOf(over);
  const sources = (field: Node): Region[] => covers.flatMap(({ regions }) => regions(field, false));
  const derivation: Derivation = {
    role: 'a checksum that is adjusted',
    needs: () => covers.flatMap((cover) => [...cover.needs(), ...cover.choiceNeeds()]),
    needsBeyondSources: () => covers.flatMap((cover) => cover.choiceNeeds()),
    sources,
    expected: (field) => concat([...chunksWithout(regionOf(field), sources(field), 0)]),
    adjust: (stored, before, after) =>
      base.notation.parse(adjust(stored as T, before as Uint8Array, after as Uint8Array), {}),
    scan(code, site) {
      const { bytes, bounds } = scanCovered(code, site, covers, 0);
      return [bytes, ...bounds];
    },
  };
  return base.copy({ derivation, ownTraits: base.ownTraits | Trait.derives });
}
