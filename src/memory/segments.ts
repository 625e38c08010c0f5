import { Kind } from '../model/fields/kind.js';
import { computed } from '../types/derived/computed.js';
import { uint } from '../types/numbers/integer.js';
import { at } from '../types/pointers/pointer.js';
import { struct } from '../types/structure/struct.js';
import { tuple } from '../types/structure/tuple.js';
import { bytes } from '../types/text/bytes.js';
import type { Memory } from './memory.js';

/** Its name in exports. */
export const SEGMENTS = 'memory segments';

/** The layout of memory that has been given none. It starts at `origin`. */
export function segmentsLayout(
  { segments }: Memory,
  origin = segments[0].start,
): { name: string; root: Kind } {
  const list = segments.flatMap(({ start: first, end }) => {
    const start = Math.max(first, origin);
    const segment = struct({
      address: computed(() => start, { as: uint(end > 2 ** 32 ? 52 : 32).hex() }),
      size: computed(() => end - start),
      data: bytes(Math.max(0, end - start)),
    });
    return end > start ? at(start - origin, segment) : [];
  });
  return { name: SEGMENTS, root: struct({ segments: tuple(list) }) as Kind };
}
