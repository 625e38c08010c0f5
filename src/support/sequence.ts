import { firstIndex } from './ranges.js';

/** An index in one sequence, and one in another. */
export type Pair = [number, number];

/** Beyond this many insertions and removals, two sequences count as having nothing in common. */
const MAX_DISTANCE = 400;

/** Myers' search for a longest common subsequence. */
function closestPairs(n: number, m: number, same: (a: number, b: number) => boolean): Pair[] {
  const history: Int32Array[] = [];
  const reachedBy = (distance: number, diagonal: number): number => history[distance][diagonal + distance];
  const comesDown = (distance: number, diagonal: number): boolean =>
    diagonal === -distance ||
    (diagonal !== distance && reachedBy(distance - 1, diagonal - 1) < reachedBy(distance - 1, diagonal + 1));
  const startOf = (distance: number, diagonal: number): number =>
    distance === 0
      ? 0
      : comesDown(distance, diagonal)
        ? reachedBy(distance - 1, diagonal + 1)
        : reachedBy(distance - 1, diagonal - 1) + 1;

  for (let distance = 0; distance <= MAX_DISTANCE && Math.abs(n - m) <= MAX_DISTANCE; distance++) {
    history.push(new Int32Array(distance * 2 + 1));
    for (let diagonal = -distance; diagonal <= distance; diagonal += 2) {
      let x = startOf(distance, diagonal);
      while (x < n && x - diagonal < m && same(x, x - diagonal)) x++;
      history[distance][diagonal + distance] = x;
      if (x !== n || x - diagonal !== m) continue;
      const pairs: Pair[] = [];
      for (let d = distance, k = diagonal; d >= 0; k += d > 0 && comesDown(d, k) ? 1 : -1, d--)
        for (let i = reachedBy(d, k) - 1; i >= startOf(d, k); i--) pairs.push([i, i - k]);
      return pairs.reverse();
    }
  }
  return [];
}

/** Where the shorter sequence is the longer one with items left out: the first places that its items can have. */
function subsequencePairs(n: number, m: number, same: (a: number, b: number) => boolean): Pair[] | undefined {
  const pairs: Pair[] = [];
  for (let [a, b] = [0, 0]; a < n && b < m;)
    if (same(a, b)) pairs.push([a++, b++]);
    else if (n > m) a++;
    else b++;
  return pairs.length === Math.min(n, m) ? pairs : undefined;
}

/** Rising pairs of indices at which two sequences, of lengths `n` and `m`, have the same item. */
export const commonPairs = (n: number, m: number, same: (a: number, b: number) => boolean): Pair[] =>
  subsequencePairs(n, m, same) ?? closestPairs(n, m, same);

/** The most pairs whose first indices rise, from pairs whose second ones do. */
export function longestRising(pairs: readonly Pair[]): Pair[] {
  /** For each length: the pair with the lowest first index that ends a run so long. */
  const ends: number[] = [];
  const previous = pairs.map(([a], at) => {
    const length = firstIndex(ends.length, (i) => pairs[ends[i]][0] >= a);
    ends[length] = at;
    return ends[length - 1] ?? -1;
  });
  const run: Pair[] = [];
  for (let at = ends.at(-1) ?? -1; at >= 0; at = previous[at]) run.push(pairs[at]);
  return run.reverse();
}
