// Puts triangles in the order in which the console draws them best: by their matrices, and in strips.

export type Triangle = readonly [number, number, number];

/** How many matrices the console holds at once. */
const SLOTS = 10;
/** A draw counts its vertices in 16 bits. This many are also whole triangles. */
export const MOST_IN_DRAW = 0xffff;

function listed<K, V>(lists: Map<K, V[]>, key: K): V[] {
  return lists.get(key) ?? (lists.set(key, []).get(key) as V[]);
}

export interface Batch<M> {
  matrices: M[];
  triangles: Triangle[];
}

/** Each batch grows by the neighbours that bring the fewest new matrices. */
export function batchesOf<M>(triangles: readonly Triangle[], matrixOf: (corner: number) => M): Batch<M>[] {
  const sets = new Map<string, Batch<M>>();
  const users = new Map<M, Batch<M>[]>();
  for (const triangle of triangles) {
    const matrices = [...new Set(triangle.map(matrixOf))];
    const key = matrices.map(String).sort().join('|');
    if (!sets.has(key)) {
      sets.set(key, { matrices, triangles: [] });
      for (const matrix of matrices) listed(users, matrix).push(sets.get(key) as Batch<M>);
    }
    sets.get(key)?.triangles.push(triangle);
  }
  const waiting = new Set(sets.values());
  const batches: Batch<M>[] = [];
  while (waiting.size > 0) {
    const [loaded, taken, near] = [new Set<M>(), [] as Batch<M>[], new Set<Batch<M>>()];
    const cost = ({ matrices }: Batch<M>): number => matrices.filter((matrix) => !loaded.has(matrix)).length;
    for (;;) {
      let [best] = waiting;
      for (const each of near) {
        if (cost(each) === 0 && waiting.delete(each)) taken.push(each);
        if (!waiting.has(each)) near.delete(each);
        else if (!near.has(best) || cost(each) < cost(best)) best = each;
      }
      if (!waiting.has(best)) [best] = waiting;
      if (!best || loaded.size + cost(best) > SLOTS) break;
      for (const matrix of best.matrices.filter((each) => !loaded.has(each))) {
        loaded.add(matrix);
        for (const user of listed(users, matrix)) near.add(user);
      }
    }
    batches.push({ matrices: [...loaded], triangles: taken.flatMap((each) => each.triangles) });
  }
  return batches;
}

/** Runs of corners, in which each makes a triangle with the two before it, and every other one is turned over. */
export function stripsOf(triangles: readonly Triangle[]): number[][] {
  const byEdge = new Map<string, { index: number; corner: number }[]>();
  const turns = ([a, b, c]: Triangle): Triangle[] => [
    [a, b, c],
    [b, c, a],
    [c, a, b],
  ];
  triangles.forEach((triangle, index) => {
    for (const [a, b, corner] of turns(triangle)) listed(byEdge, `${a} ${b}`).push({ index, corner });
  });
  const isDrawn = new Uint8Array(triangles.length);
  const grown = (start: Triangle, first: number): { corners: number[]; used: Set<number> } => {
    const [corners, used] = [[...start], new Set([first])];
    while (corners.length < MOST_IN_DRAW) {
      const [a, b] = corners.slice(-2);
      const next = byEdge
        .get(corners.length % 2 ? `${b} ${a}` : `${a} ${b}`)
        ?.find(({ index }) => !isDrawn[index] && !used.has(index));
      if (!next) break;
      corners.push(next.corner);
      used.add(next.index);
    }
    return { corners, used };
  };
  return triangles.flatMap((triangle, index) => {
    if (isDrawn[index]) return [];
    const best = turns(triangle)
      .map((start) => grown(start, index))
      .reduce((a, b) => (b.used.size > a.used.size ? b : a));
    for (const each of best.used) isDrawn[each] = 1;
    return [best.corners];
  });
}
