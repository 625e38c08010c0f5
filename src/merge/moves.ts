// A mod moves an element by removing it and adding it at another place.
import { ListNode, type Node, unwrap } from '../model/fields/node.js';
import { parsePath } from '../model/paths/path.js';
import { getOrAdd, isRecord } from '../support/maps.js';
import { firstIndex } from '../support/ranges.js';
import { longestRising } from '../support/sequence.js';
import type { Change } from './change.js';
import { type Content, filterFor, isView } from './content.js';
import { partnersOf } from './pairing.js';
import { type Finder, findingByPath } from './places.js';

export interface Move {
  removal: Change;
  arrival: Change;
}

const listOf = ({ action, path }: Change): string =>
  action === 'append' ? path : path.replace(/\[(?:"(?:[^"\\]|\\.)*"|[^[\]"])*\]$/, '');

/** With a new element, its key is a part of the path. */
export function pathFor(change: Change): string {
  const { action, path, value, of } = change;
  const isKeyed = action !== 'set' && action !== 'remove' && of === undefined && isRecord(value);
  const [name, key] = (isKeyed && Object.entries(value)[0]) || [];
  return name === undefined ? path : listOf(change) + filterFor(name, String(key));
}

/** An element that comes is one that goes if it has its key or, in a list with no keys, its content. */
export function movesIn(changes: readonly Change[]): Move[] {
  const removals = new Map<string, Change>();
  for (const change of changes.filter(({ action }) => action === 'remove'))
    removals.set(/\[\d+\]$/.test(change.path) ? `${listOf(change)} ${change.was}` : change.path, change);
  return changes.flatMap((arrival) => {
    if (arrival.action === 'set' || arrival.action === 'remove') return [];
    const removal = removals.get(
      arrival.of === undefined ? pathFor(arrival) : `${listOf(arrival)} ${arrival.becomes}`,
    );
    return removal ? { removal, arrival } : [];
  });
}

/** The moves of elements that the file has moved too, and whether it has put each in the same place. */
export function repeatedMoves(
  moves: readonly Move[],
  base: Content,
  content: Content,
  find: Finder,
): (Move & { element: Node; isSame: boolean })[] {
  const steadyByList = new Map<string, number[]>();
  return moves.flatMap((move) => {
    const depth = parsePath(move.removal.path).length - 1;
    const [oldRoute, route] = [findingByPath(base)(move.removal), find(move.removal)];
    const element = route[depth + 1];
    const [old, list] = element ? [unwrap(oldRoute[depth]), unwrap(route[depth])] : [];
    if (!(old instanceof ListNode && list instanceof ListNode)) return [];
    if (isView(list) && !route[depth].kind.isListed) return [];
    const steady = getOrAdd(steadyByList, list.path, () => {
      const pairs = [...partnersOf({ content: base, list: old }, { content, list })];
      return longestRising(pairs.sort(([, x], [, y]) => x - y)).map(([, index]) => index);
    });
    const steadyBefore = (index: number): number => firstIndex(steady.length, (i) => steady[i] >= index);
    const index = element.key as number;
    if (steady[steadyBefore(index)] === index) return [];
    const place = (find(move.arrival)[depth + 1]?.key as number | undefined) ?? list.length;
    return { ...move, element, isSame: steadyBefore(index) === steadyBefore(place) };
  });
}
