// A table that runs beside an array gains and loses its entries with that array's elements.
import { type Kind, Trait, ValueKind } from '../../model/fields/kind.js';
import { keyed, type ListNode, type Node, unwrap, type ValueNode } from '../../model/fields/node.js';
import { ItemList } from '../../model/items/nodes.js';
import { originOf } from '../../model/links/scope.js';
import { isDerivedTable, listIn, measuringTables } from '../../model/links/tables.js';
import { stepsOf } from '../../model/paths/route.js';
import { first } from '../../model/paths/select.js';
import { refusal, type Round } from '../round.js';

function tablesOf(list: ListNode): { table: Node; extra: number }[] {
  const measuring = measuringTables(list.kind).flatMap(({ names, extra }) => {
    const { origin, rest } = originOf(list, names);
    const table = origin && first(origin, stepsOf(rest));
    return table ? [{ table: unwrap(table), extra }] : [];
  });
  const { scope } = list;
  const derived = (scope?.names ?? []).flatMap((name) => {
    const kind = listIn(scope?.kind.memberKind?.(name) as Kind);
    return kind && isDerivedTable(kind, String(keyed(list).key))
      ? [{ table: unwrap(scope?.member(name) as Node), extra: 0 }]
      : [];
  });
  return [...measuring, ...derived];
}

/** Reshapes the tables of the arrays that a round reshapes, where the user has not. */
export function reshapeCompanions(round: Round, warn: (text: string) => void): void {
  for (const [node, { removed, inserted }] of round.reshaped.entries()) {
    if (node instanceof ItemList) continue;
    const list = node as ListNode;
    for (const { table, extra: mostExtra } of tablesOf(list)) {
      if (!table.isStoredList() || round.reshaped.get(table)) continue;
      // The last element may end with the window, and need no entry after its own.
      const extra = table.length === list.length ? 0 : mostExtra;
      const entry = table.kind.element.actual;
      const hasItsOwnLength =
        table.kind.ending.amount?.fixed !== undefined || table.length !== list.length + extra;
      const isAtEnd =
        [...removed].every((index) => index >= list.length - removed.size) &&
        inserted.every(({ before }) => before === list.length);
      if (!(entry instanceof ValueKind)) {
        // Its entries say more than a size, and that must stay with the right elements.
        if (hasItsOwnLength && isAtEnd) continue;
        throw refusal(
          list,
          `goes with ${table.path}; add or remove the same elements of that in the same patch`,
        );
      }
      if (hasItsOwnLength) continue;
      // The last offset follows from the element before it.
      const isEmptied = extra > 0 && removed.size === list.length && inserted.length === 0;
      if (isEmptied && list.kind.has(Trait.jumps) && (table.element(0) as ValueNode).value !== 0)
        warn(
          refusal(
            table,
            'keeps its first offset, since no element is left to tell where that should lead; set it if the table has shrunk before that place',
          ).message,
        );
      const mirror = round.reshape(table);
      for (const index of removed) mirror.removed.add(index + extra);
      for (const { before } of inserted) mirror.inserted.push({ before: before + extra, value: undefined });
      mirror.isDerived = true;
    }
  }
}
