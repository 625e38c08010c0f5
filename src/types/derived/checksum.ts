import { Trait, ValueKind, valueKindOf } from '../../model/fields/kind.js';
import type { Scope, Type } from '../../model/fields/type.js';
import { needsOfFunction } from '../../model/links/function-needs.js';
import type { Need } from '../../model/links/needs.js';
import { scopeOf } from '../../model/links/scope.js';
import { type Derivation, regionOf } from '../../model/links/ties.js';
import type { Notation } from '../../model/notation/notation.js';
import { unscannable } from '../../model/scan/unscannable.js';
import { layoutError } from '../../support/errors.js';
import { concat } from '../../support/hex.js';
import { once } from '../../support/maps.js';
import { checkOptions } from '../../support/options.js';
import { algorithmNamed } from './algorithms.js';
import { chunksWithout, coversOf, scanCovered, type Cover } from './covers.js';
import { digest, type Digest } from './digests.js';

/** Returns the checksum, or undefined where there is none to check. `stored` helps where two values mean the same. */
export type ChecksumFunction = {
  compute(bytes: Uint8Array, scope: Scope, stored: unknown): number | bigint | Uint8Array | undefined;
}['compute'];

export interface ChecksumOptions {
  /**
   * The bytes that it covers: a field, a range `first..last`, or a list of these. An end of a range is a field,
   * the position of a byte in the window, or open.
   * Unless stated, the fields before it in its struct.
   */
  over?: string | readonly string[];
  /** Covers the content of a compressed field, and not its packed bytes. */
  unpacked?: boolean;
  /** What the checksum's own bytes count as, when they lie in the range. */
  fill?: number;
}

const wrapped = (notation: Notation, result: unknown): unknown =>
  result === undefined ? undefined : notation.parse(result, { overflow: 'wrap' });

/**
 * A field that a dump marks as right or wrong, and a patch recomputes when the bytes that it covers change.
 * @example
 * encode(struct({ a: u8, b: u8, total: checksum(u8, sum) }), { a: 1, b: 2 }); // => Uint8Array.of(1, 2, 3)
 */
export function checksum<T>(
  type: Type<T>,
  algorithm: ChecksumFunction | string,
  options: ChecksumOptions = {},
): Type<T> {
  checkOptions('checksum', options, ['over', 'unpacked', 'fill']);
  const base = valueKindOf(type, 'a checksum');
  return checksumOver(
    base,
    typeof algorithm === 'string' ? algorithmFor(base as ValueKind, algorithm) : algorithm,
    coversOf(options.over),
    options,
  );
}

/** Throws unless the field can hold the algorithm's result. */
export function algorithmFor(
  { storage, size, label, notation, little }: ValueKind,
  name: string,
): ChecksumFunction {
  const { digest: compute, bits, isHash, name: own } = algorithmNamed(name);
  const fits = isHash
    ? notation.style === 'bytes' && (size === undefined || size * 8 === bits)
    : !!notation.range && !notation.choices && !!storage && storage.bits >= (bits ?? 0);
  if (!fits)
    throw layoutError(
      `${own} needs ${isHash ? `a field of ${(bits as number) / 8} bytes` : `an integer${bits ? ` of ${bits} bits or more` : ''}`}, found ${label}`,
    );
  // This one is defined by its bytes, in whichever order they are then read.
  const swap = (value: number): number => ((value & 255) << 8) | (value >> 8);
  return own === 'internet' && little
    ? digest(own, (chunks, stored) => swap(compute.ofChunks(chunks, stored) as number))
    : compute;
}

export function checksumOver<T>(
  base: ValueKind<T>,
  algorithm: ChecksumFunction,
  covers: readonly Cover[],
  { unpacked = false, fill = 0 }: ChecksumOptions = {},
): ValueKind<T> {
  const { label, ofChunks } = algorithm as Partial<Digest<number>>;
  const needsBeyondSources = once((): Need[] => [
    ...covers.flatMap((cover) => cover.choiceNeeds()),
    ...(ofChunks ? [] : needsOfFunction(algorithm, 1)),
  ]);
  const derivation: Derivation = {
    role: 'a checksum',
    isChecksum: true,
    severity: 'error',
    needs: () => [...covers.flatMap((cover) => cover.needs()), ...needsBeyondSources()],
    needsBeyondSources,
    needsUnpacking: (field) =>
      unpacked &&
      covers.some(({ streams }) => streams?.(field).some((stream) => stream?.isUnpacked === false)),
    sources: (field) => covers.flatMap(({ regions }) => regions(field, false)),
    expected(field) {
      const chunks = chunksWithout(
        regionOf(field),
        covers.flatMap(({ regions }) => regions(field, unpacked)),
        fill,
      );
      return field.run(() =>
        wrapped(
          field.notation,
          ofChunks
            ? ofChunks(chunks, field.value)
            : algorithm(concat([...chunks]), scopeOf(field), field.value),
        ),
      );
    },
    scan(code, site) {
      if (unpacked) unscannable();
      const { bytes, bounds } = scanCovered(code, site, covers, fill);
      const scope = ofChunks ? 'undefined' : code.view({ node: site }, needsOfFunction(algorithm, 1));
      const result = `${code.constant(algorithm)}(${bytes}, ${scope}, ${code.view(site)})`;
      return [`${code.constant(wrapped)}(${code.constant(site.notation)}, ${result})`, ...bounds];
    },
  };
  const shown = 'hex' in base && typeof base.hex === 'function' ? (base.hex() as typeof base) : base;
  return shown.copy({
    label: `${label ?? 'checksum'} ${base.label}`,
    derivation,
    ownTraits: base.ownTraits | Trait.derives,
  });
}
