/** Beyond this many insertions and removals, the middle of two sequences counts as having nothing in common. */
const MAX_DISTANCE = 400;

/** Myers' search for a longest common subsequence of the ranges from `skip` up to `n` and `m`. */
function middlePairs(
  skip: number,
  n: number,
  m: number,
  same: (a: number, b: number) => boolean,
): [number, number][] {
  const history: Int32Array[] = [];
  const reachedBy = (distance: number, diagonal: number): number => history[distance][diagonal + distance];
  const comesDown = (distance: number, diagonal: number): boolean =>
    diagonal === -distance ||
    (diagonal !== distance && reachedBy(distance - 1, diagonal - 1) < reachedBy(distance - 1, diagonal + 1));
  const startOf = (distance: number, diagonal: number): number =>
    distance === 0
      ? skip
      : comesDown(distance, diagonal)
        ? reachedBy(distance - 1, diagonal + 1)
        : reachedBy(distance - 1, diagonal - 1) + 1;

  for (let distance = 0; distance <= MAX_DISTANCE; distance++) {
    history.push(new Int32Array(distance * 2 + 1));
    for (let diagonal = -distance; diagonal <= distance; diagonal += 2) {
      let x = startOf(distance, diagonal);
      while (x < n && x - diagonal < m && same(x, x - diagonal)) x++;
      history[distance][diagonal + distance] = x;
      if (x !== n || x - diagonal !== m) continue;
      const pairs: [number, number][] = [];
      for (let d = distance, k = diagonal; d >= 0; k += d > 0 && comesDown(d, k) ? 1 : -1, d--)
        for (let i = reachedBy(d, k) - 1; i >= startOf(d, k); i--) pairs.push([i, i - k]);
      return pairs.reverse();
    }
  }
  return [];
}

/** Rising pairs of indices at which two sequences, of lengths `n` and `m`, have the same item. */
export function commonPairs(
  n: number,
  m: number,
  same: (a: number, b: number) => boolean,
): [number, number][] {
  const head: [number, number][] = [];
  const tail: [number, number][] = [];
  while (head.length < Math.min(n, m) && same(head.length, head.length))
    head.push([head.length, head.length]);
  while (head.length < Math.min(n, m) && same(n - 1, m - 1)) tail.push([--n, --m]);
  const middle = head.length < Math.min(n, m) ? middlePairs(head.length, n, m, same) : [];
  return [...head, ...middle, ...tail.reverse()];
}
