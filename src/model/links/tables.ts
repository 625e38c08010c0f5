// Arrays that run beside another, with an entry for each of its elements.
import { getOrAdd, getOwn } from '../../support/maps.js';
import type { Amount } from './amount.js';
import { type Kind, ValueKind } from '../fields/kind.js';
import { ARGUMENTS, type Need } from './needs.js';
import { keyed, type Node } from '../fields/node.js';
import { outerNeeds } from './outer-needs.js';

/** Whether a function reads an entry of a table, or an argument, which may be one. Also through computed fields. */
export function dependsOnTable(node: Node, amount: Amount): boolean {
  const seen = new Set<Kind>();
  const leadsThere = (need: Need): boolean => {
    if (need.atIndex !== undefined || need === ARGUMENTS) return true;
    let { scope } = node;
    while (scope && !scope.kind.declares?.(need.names[0])) scope = scope.scope;
    const kind = scope?.kind.memberKind?.(need.names[0]);
    return !!kind?.isDetached && !seen.has(kind) && (seen.add(kind), kind.needs().some(leadsThere));
  };
  return amount.needs.some(leadsThere);
}

/** The array that a kind is, past any kinds that only wrap it. */
export function listIn(kind: Kind): Kind | undefined {
  const parts = kind.parts();
  if (kind.isList) return kind;
  return parts.length === 1 && parts[0].step === '' && !kind.isSealed ? listIn(parts[0].kind) : undefined;
}

export interface TableUse {
  names: readonly string[];
  /** 1 where an element also reads the entry after its own, so that the table has one more. */
  extra: number;
}

const nameOf = (names: readonly string[]): string => names.filter((name) => name !== '_root').join('.');

const uses = new WeakMap<Kind, TableUse[]>();

/** The tables that hold the sizes or positions of an array's elements. */
export const measuringTables = (list: Kind): TableUse[] =>
  getOrAdd(uses, list, () => {
    const [element] = list.children;
    if (!element || list.showsOthers) return [];
    const isComputed = (kind: Kind): boolean => !!(kind.isUnknown && kind.isDetached);
    const inside = [...element.reach].flatMap((kind) =>
      isComputed(kind) ? kind.needs() : kind.measureNeeds(),
    );
    const tables = new Map<string, TableUse>();
    for (const { names, atIndex } of outerNeeds(element)) {
      if (
        atIndex === undefined ||
        !inside.some((need) => need.atIndex === atIndex && need.names.at(-1) === names.at(-1))
      )
        continue;
      const use = getOrAdd(tables, nameOf(names), () => ({ names, extra: 0 }));
      use.extra = Math.max(use.extra, atIndex);
    }
    return [...tables.values()];
  });

/** Whether a struct is an entry of a table that holds the sizes or positions of an array beside it. */
export function isInMeasuringTable(entry: Node | undefined): boolean {
  const list = entry && keyed(entry).parent;
  const struct = list?.kind.isList ? list.scope?.kind : undefined;
  return !!struct?.memberNames.some((other) => {
    const measured = listIn(struct.memberKind?.(other) as Kind);
    return (
      measured && measuringTables(measured).some(({ names }) => nameOf(names) === keyed(list as Node).key)
    );
  });
}

/** Whether each element of `table` is worked out from the one of the same index in the array called `name`. */
export function isDerivedTable(table: Kind, name: string): boolean {
  const [entry] = table.children;
  return (
    !!entry?.actual.derivation &&
    outerNeeds(entry).some(({ names, atIndex }) => atIndex === 0 && names.join() === name)
  );
}

function isCountedAlike(a: Kind, b: Kind): boolean {
  const [first, second] = [a.amounts()[0], b.amounts()[0]];
  return !!first?.references && first.label === second?.label && first.plus === second.plus;
}

/** While building: the entries of a table that was left out, all still to be worked out. */
export function blankTable(
  struct: Kind,
  name: string,
  given: Record<string, unknown>,
): unknown[] | undefined {
  const table = listIn(struct.memberKind?.(name) as Kind);
  const entry = table?.children[0]?.actual;
  const isValue = entry instanceof ValueKind;
  if (!table || !(isValue || entry?.declares)) return undefined;
  for (const other of struct.memberNames) {
    const values = getOwn(given, other);
    const list = Array.isArray(values) && listIn(struct.memberKind?.(other) as Kind);
    if (!list) continue;
    const use = measuringTables(list).find(({ names }) => nameOf(names) === name);
    if ((use && (!isValue || entry.isInteger)) || isDerivedTable(table, other))
      return Array(
        table.amounts()[0]?.fixed ?? values.length + (isCountedAlike(table, list) ? 0 : (use?.extra ?? 0)),
      ).fill(isValue ? entry.zero : {});
  }
  return undefined;
}
