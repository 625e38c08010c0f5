// Records with no key are matched by place while their number stays, since in most tables the place is what counts.
import { ListNode, RecordNode, unwrap } from '../model/fields/node.js';
import { parsePath } from '../model/paths/path.js';
import { getOrAdd } from '../support/maps.js';
import type { Change } from './change.js';
import { type Content, peel } from './content.js';
import { loneIndices, partnersOf, printsOf, type Version } from './pairing.js';
import { findingByPath, findingThrough } from './places.js';

/** What a side has made of the records of a list, by their old index. */
interface Fate {
  /** The print of the record that is taken for it. */
  printAt(index: number): unknown;
  /** Whether it stands elsewhere, while another is taken for it. */
  isDisplaced(index: number): boolean;
}

function fateIn(old: Version, side: Version): Fate {
  const [before, after] = [old, side].map(printsOf);
  const [partners, lone, kept] = [partnersOf(old, side), loneIndices(before), new Set(after)];
  const printAt = (index: number): unknown => after[partners.get(index) ?? -1];
  return {
    printAt,
    isDisplaced: (index) =>
      lone.has(before[index]) &&
      kept.has(before[index]) &&
      partners.has(index) &&
      printAt(index) !== before[index],
  };
}

/** Warnings for the lists in which one side has moved a record that the other has changed. `changes` are those of `maker`. */
export function reorderWarnings(
  changes: readonly Change[],
  base: Content,
  maker: Content,
  taker: Content,
): string[] {
  const warnings = new Map<string, string>();
  const fates = new Map<string, Fate[]>();
  const [inMaker, inTaker] = [maker, taker].map((side) => findingThrough(base, side));
  for (const change of changes) {
    if (!change.among) continue;
    const [oldRoute, route] = [findingByPath(base)(change), inTaker(change)];
    const steps = parsePath(change.path).slice(0, change.action === 'insert' ? -1 : undefined);
    steps.forEach((step, at) => {
      const [record, other] = [oldRoute[at + 1], route[at + 1]];
      if (step.op !== 'index' || !record || !other || !(peel(record) instanceof RecordNode)) return;
      const [old, taken] = [unwrap(oldRoute[at]), unwrap(route[at])];
      if (warnings.has(old.path) || base.summaryOf(record) === taker.summaryOf(other)) return;
      const field = inMaker(change)[at];
      const made = field && unwrap(field);
      if (!(old instanceof ListNode && taken instanceof ListNode && made instanceof ListNode)) return;
      const sides = getOrAdd(fates, old.path, () => [
        fateIn({ content: base, list: old }, { content: maker, list: made }),
        fateIn({ content: base, list: old }, { content: taker, list: taken }),
      ]);
      const { index } = step;
      if (
        sides[0].printAt(index) !== sides[1].printAt(index) &&
        sides.some((each) => each.isDisplaced(index))
      )
        warnings.set(
          old.path,
          `${record.path}: one side has moved it and the other has changed it; the change stays at this place, since ${old.path} has no key`,
        );
    });
  }
  return [...warnings.values()];
}
