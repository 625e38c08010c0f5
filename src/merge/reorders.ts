// Records with no key are matched by place while their number stays, since in most tables the place is what counts.
import { ElementPrints } from '../engine/element-prints.js';
import { ListNode, type Node, RecordNode, unwrap } from '../model/fields/node.js';
import { parsePath } from '../model/paths/path.js';
import { getOrAdd } from '../support/maps.js';
import type { Change } from './change.js';
import { type Content, peel } from './content.js';
import { findingByPath } from './places.js';

/** The records of the first list that stand at another place in the second, and have no twin. */
function movedIn(old: readonly unknown[], now: readonly unknown[]): Set<number> {
  const places = new Map<unknown, number | undefined>();
  old.forEach((print, index) => places.set(print, places.has(print) ? undefined : index));
  return new Set(
    now.flatMap((print) => {
      const index = places.get(print);
      return index !== undefined && now[index] !== print ? index : [];
    }),
  );
}

/** Warnings for the lists in which one side has moved a record that the other has changed. `changes` are those of `maker`. */
export function reorderWarnings(
  changes: readonly Change[],
  base: Content,
  maker: Content,
  taker: Content,
): string[] {
  const warnings = new Map<string, string>();
  const surveys = new Map<string, { prints: (readonly unknown[])[]; moved: Set<number>[] }>();
  for (const change of changes) {
    if (!change.among) continue;
    const routes = [base, taker].map((content) => findingByPath(content)(change));
    parsePath(change.path).forEach((step, at) => {
      const [old, taken] = routes.map((route) => route[at] && unwrap(route[at]));
      if (step.op !== 'index' || !(old instanceof ListNode && taken instanceof ListNode)) return;
      const { index } = step;
      const [record, other] = [old.element(index), taken.element(index)];
      if (!record || !(peel(record) instanceof RecordNode) || old.length !== taken.length) return;
      if (warnings.has(old.path) || base.summaryOf(record) === taker.summaryOf(other as Node)) return;
      const made = findingByPath(maker)(change)[at];
      if (!made || !(unwrap(made) instanceof ListNode) || (unwrap(made) as ListNode).length !== old.length)
        return;
      const { prints, moved } = getOrAdd(surveys, old.path, () => {
        const [first, ...sides] = [old, taken, unwrap(made) as ListNode].map((list) =>
          new ElementPrints().of(list),
        );
        return { prints: sides, moved: sides.map((side) => movedIn(first, side)) };
      });
      if (prints[0][index] !== prints[1][index] && moved.some((each) => each.has(index)))
        warnings.set(
          old.path,
          `${record.path}: one side has moved it and the other has changed it; the change stays at this place, since ${old.path} has no key`,
        );
    });
  }
  return [...warnings.values()];
}
