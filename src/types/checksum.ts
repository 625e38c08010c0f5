import { Trait, valueKindOf } from '../model/kind.js';
import type { Node } from '../model/node.js';
import { Reference, scopeOf } from '../model/scope.js';
import type { Derivation, Region } from '../model/ties.js';
import type { Scope, Type } from '../model/type.js';
import { chunksOf } from '../provider/provider.js';
import { concat } from '../support/hex.js';
import { checkOptions } from '../support/options.js';
import { fieldRegion, streamIn } from './derived.js';
import type { Digest } from './digests.js';

/** Returns the checksum, or undefined where there is none to check. */
export type ChecksumFunction = {
  compute(bytes: Uint8Array, scope: Scope): number | bigint | Uint8Array | undefined;
}['compute'];

export interface ChecksumOptions {
  /**
   * The bytes that it covers: a field, a range `first..last` (an open end is the window's), or a list of these.
   * Unless stated, the fields before it in its struct.
   */
  over?: string | readonly string[];
  /** Covers the content of a compressed field, and not its packed bytes. */
  unpacked?: boolean;
  /** What the checksum's own bytes count as, when they lie in the range. */
  fill?: number;
}

function rangeFinder(text: string, unpacked: boolean): (node: Node) => Region {
  if (!text.includes('..')) {
    const field = new Reference(text);
    return (node) => fieldRegion(field.require(node), unpacked);
  }
  const [first, last] = text.split('..').map((name) => (name ? new Reference(name) : undefined));
  return (node) => ({
    source: node.io.source,
    start: first ? first.require(node).offset : node.io.start,
    end: last ? last.require(node).end : node.io.end,
  });
}

function* chunksWithout(field: Node, regions: readonly Region[], fill: number): Generator<Uint8Array> {
  for (const { source, start, end } of regions) {
    if (end > source.size) throw field.error('covers bytes past the end of the data', 'truncated');
    const isInside = source === field.io.source && field.offset >= start && field.end <= end;
    yield* chunksOf(source, Math.floor(start), isInside ? field.offset : Math.ceil(end));
    if (!isInside) continue;
    yield new Uint8Array(field.end - field.offset).fill(fill);
    yield* chunksOf(source, field.end, Math.ceil(end));
  }
}

/** A field that a dump marks as right or wrong, and a patch recomputes when the bytes that it covers change. */
export function checksum<T>(
  type: Type<T>,
  algorithm: ChecksumFunction,
  options: ChecksumOptions = {},
): Type<T> {
  const base = valueKindOf(type, 'a checksum');
  checkOptions('checksum', options, ['over', 'unpacked', 'fill']);
  const { over, unpacked = false, fill = 0 } = options;
  const before = (node: Node): Region => ({
    source: node.io.source,
    start: node.scope?.offset ?? node.io.start,
    end: node.offset,
  });
  const finders = (raw: boolean): ((node: Node) => Region)[] =>
    over === undefined ? [before] : [over].flat().map((text) => rangeFinder(text, raw));
  const [stored, covered] = [finders(false), finders(unpacked)];
  const { label, ofChunks } = algorithm as Partial<Digest<number>>;
  const derivation: Derivation = {
    role: 'a checksum',
    isChecksum: true,
    needsUnpacking: (field) =>
      unpacked &&
      [over ?? []].flat().some((path) => streamIn(new Reference(path).require(field))?.isUnpacked === false),
    sources: (field) => stored.map((find) => find(field)),
    expected(field) {
      const chunks = chunksWithout(
        field,
        covered.map((find) => find(field)),
        fill,
      );
      const result = ofChunks
        ? ofChunks(chunks)
        : field.run(() => algorithm(concat([...chunks]), scopeOf(field)));
      return result === undefined
        ? undefined
        : field.run(() => field.form.parse(result, { overflow: 'wrap' }));
    },
  };
  const shown = 'hex' in base && typeof base.hex === 'function' ? (base.hex() as typeof base) : base;
  return shown.copy({
    label: `${label ?? 'checksum'} ${base.label}`,
    derivation,
    ownTraits: base.ownTraits | Trait.derives,
  });
}
