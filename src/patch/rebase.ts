// Values that were exported from a part of a file name their targets by paths from that file's root.
import { referencedPath } from '../model/links/reference.js';
import { parsePath } from '../model/paths/path.js';
import { keysOf, pathOf } from '../model/paths/route.js';
import { attempt } from '../support/errors.js';
import { isRecord, partAt } from '../support/maps.js';

/** The same values, with each `$ref` that leads outside them cut down to the longest end of it that leads inside. */
export function rebased(tree: unknown): unknown {
  const visit = (value: unknown): unknown => {
    const path = referencedPath(value);
    if (path !== undefined) {
      const keys = attempt(() => keysOf(parsePath(path))) ?? [];
      const skipped = keys.findIndex((_, i) => partAt(tree, keys.slice(i)) !== undefined);
      return skipped > 0 ? { $ref: pathOf(keys.slice(skipped)) } : value;
    }
    if (typeof value !== 'object' || !(Array.isArray(value) || isRecord(value))) return value;
    // Most values hold no reference, and are not copied.
    let copy: Record<string, unknown> | undefined;
    for (const key in value) {
      const part = (value as Record<string, unknown>)[key];
      const fresh = typeof part === 'object' && part ? visit(part) : part;
      if (fresh !== part && typeof part === 'object')
        (copy ??= Object.assign(Array.isArray(value) ? [] : {}, value) as Record<string, unknown>)[key] =
          fresh;
    }
    return copy ?? value;
  };
  return visit(tree);
}
