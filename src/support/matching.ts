// Finds which records of an edited list are those of the original, by their content, in near-linear time.
import { toHex } from './hex.js';
import { getOrAdd, isRecord } from './maps.js';
import { commonPairs, longestRising, type Pair } from './sequence.js';

export interface Matching {
  /** Records that keep their order, as pairs of an old and a new index. */
  kept: Pair[];
  /** Records that now stand elsewhere among the others. */
  moved: Pair[];
  /** Records that are left unpaired, though they have a value that no other has. */
  doubted?: Pair[];
  /** Records that are taken for the one at their own index, though they are more like another. */
  contested?: Pair[];
  /** Records that have the same id or name, and are not paired, since the other values speak for another partner. */
  disputed?: Pair[];
}

/** A record's values as text, by their paths in it. */
type Cells = Map<string, string>;

/** A stretch is searched with the caller's own test only while that takes few calls. */
const MOST_TESTS = 10_000;

/** The same for a decoded value and for its JSON. */
function spell(value: unknown): string {
  if (value instanceof Uint8Array) return toHex(value);
  if (typeof value === 'number') return String(Number.isInteger(value) ? value : Math.fround(value));
  if (Array.isArray(value)) return `[${value.map(spell).join()}]`;
  return isRecord(value) ? `{${[...cellsOf(value)].sort().join()}}` : String(value);
}

function cellsOf(value: unknown, path = '', cells: Cells = new Map()): Cells {
  if (!isRecord(value)) return cells.set(path, spell(value));
  for (const [name, part] of Object.entries(value))
    if (part !== undefined && name[0] !== '@') cellsOf(part, `${path}.${name}`, cells);
  return cells;
}

/** For each text: where it stands, or -1 if it stands in several places. */
function placesOf(texts: readonly (string | undefined)[]): Map<string | undefined, number> {
  const places = new Map<string | undefined, number>();
  texts.forEach((text, index) => text !== undefined && places.set(text, places.has(text) ? -1 : index));
  return places;
}

/** The pairs that have a text which no other record on either side has. */
function uniquePairs(old: readonly (string | undefined)[], fresh: readonly (string | undefined)[]): Pair[] {
  const [before, after] = [placesOf(old), placesOf(fresh)];
  return fresh.flatMap((text, index): Pair[] =>
    after.get(text) === index && (before.get(text) ?? -1) >= 0 ? [[before.get(text) as number, index]] : [],
  );
}

/**
 * Pairs the records that were edited. A value that only one record has, such as an id, proposes a partner.
 * It is taken if enough of the other values agree, and no other partner is as good.
 */
function editedPairs(
  old: readonly Cells[],
  fresh: readonly Cells[],
  paths: readonly string[],
  taken: readonly Pair[],
  { doubted, contested }: Record<'doubted' | 'contested', Pair[]>,
): Pair[] {
  const [usedOld, usedFresh] = [0, 1].map((side) => new Set(taken.map((pair) => pair[side])));
  if (usedOld.size === old.length || usedFresh.size === fresh.length) return [];
  const telling = paths.filter(
    (path) => old.length === 1 || old.some((cells) => cells.get(path) !== old[0].get(path)),
  );
  const column = (records: readonly Cells[], path: string): (string | undefined)[] =>
    records.map((cells) => cells.get(path));
  const proposed = new Map<number, Set<number>>();
  for (const path of telling)
    for (const [a, b] of uniquePairs(column(old, path), column(fresh, path)))
      if (!usedOld.has(a) && !usedFresh.has(b)) getOrAdd(proposed, b, () => new Set()).add(a);
  const isSameLength = old.length === fresh.length;
  const best = new Map<number, { b: number; score: number }>();
  for (const [b, partners] of proposed) {
    const staysInPlace = isSameLength && partners.has(b);
    if (isSameLength) partners.add(b);
    const scoreOf = (a: number): number =>
      telling.filter((path) => old[a].get(path) === fresh[b].get(path)).length;
    const [[a, score], second] = Array.from(partners, (each) => [each, scoreOf(each)]).sort(
      (x, y) => y[1] - x[1],
    );
    if (staysInPlace) {
      if (score > scoreOf(b)) contested.push([a, b]);
      best.set(b, { b, score: Infinity });
      continue;
    }
    const isEnough = (isSameLength && a === b) || score * 2 >= telling.length;
    if (!isEnough && second?.[1] !== score) doubted.push([a, b]);
    const rival = best.get(a)?.score ?? -1;
    if (isEnough && second?.[1] !== score && score >= rival && !usedOld.has(a))
      best.set(a, { b: score > rival ? b : -1, score });
  }
  return [...best].flatMap(([a, { b }]): Pair[] => (b < 0 ? [] : [[a, b]]));
}

const KEY_PATHS = ['.id', '.key', '.name', '.path'];

/** The pairs that a member gives whose name says that it tells records apart, if there is one that does. */
function keyedPairs(old: readonly Cells[], fresh: readonly Cells[]): Pair[] {
  const columns = KEY_PATHS.map((path) =>
    [old, fresh].map((records) => records.map((cells) => cells.get(path))),
  );
  const keys = columns.find(([values]) => placesOf(values).size === values.length);
  return keys ? uniquePairs(keys[0], keys[1]) : [];
}

/** The indices on both sides that lie between one pair and the next, without those that `moved` has. */
export function* stretchesOf(
  { kept, moved }: Matching,
  oldLength: number,
  freshLength: number,
): Generator<{ old: number[]; fresh: number[]; next: Pair }> {
  const isMoved = [0, 1].map((side) => new Set(moved.map((pair) => pair[side])));
  let from = [0, 0];
  for (const next of [...kept, [oldLength, freshLength] as Pair]) {
    const [old, fresh] = [0, 1].map((side) =>
      Array.from({ length: next[side] - from[side] }, (_, i) => from[side] + i).filter(
        (index) => !isMoved[side].has(index),
      ),
    );
    yield { old, fresh, next };
    from = [next[0] + 1, next[1] + 1];
  }
}

/** `isSame` may know two records for the same whose values are only spelt in other ways. */
export function matchRecords(
  oldValues: readonly unknown[],
  freshValues: readonly unknown[],
  isSame?: (a: number, b: number) => boolean,
): Matching {
  const [old, fresh] = [oldValues, freshValues].map((values) => values.map((value) => cellsOf(value)));
  // What no new record gives, such as a checksum, says nothing.
  const given = new Set<string>();
  for (const cells of fresh) for (const path of cells.keys()) given.add(path);
  const [oldTexts, freshTexts] = [old, fresh].map((records) =>
    records.map((cells) =>
      [...cells]
        .filter(([path]) => given.has(path))
        .sort()
        .join('\n'),
    ),
  );
  const unedited = uniquePairs(oldTexts, freshTexts);
  const [doubted, contested]: Pair[][] = [[], []];
  const edited = editedPairs(old, fresh, [...given], unedited, { doubted, contested });
  const known = [...unedited, ...edited].sort((x, y) => x[1] - y[1]);
  const isPaired = new Set(edited.map(([a]) => a));
  const anchors = longestRising(known);
  const isAnchor = new Set(anchors);
  const moved = known.filter((pair) => !isAnchor.has(pair));
  const kept: Pair[] = [];
  for (const { old: left, fresh: right, next } of stretchesOf(
    { kept: anchors, moved },
    old.length,
    fresh.length,
  )) {
    const isShort = left.length * right.length <= MOST_TESTS;
    const same = (a: number, b: number): boolean =>
      oldTexts[left[a]] === freshTexts[right[b]] || (isShort && !!isSame?.(left[a], right[b]));
    // Records that are alike say nothing against an edit in place.
    const common = left.length === right.length ? [] : commonPairs(left.length, right.length, same);
    for (const [a, b] of common) kept.push([left[a], right[b]]);
    if (next[0] < old.length) kept.push(next);
  }
  const partners = new Map(known);
  const isMatched = new Set(known.map(([, b]) => b));
  const disputed = keyedPairs(old, fresh).filter(
    ([a, b]) => partners.get(a) !== b && (partners.has(a) || isMatched.has(b)),
  );
  return { kept, moved, contested, disputed, doubted: doubted.filter(([a]) => !isPaired.has(a)) };
}

/** Unlike `spell`, it has every key, also one that holds an empty record. */
function spellWhole(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(spellWhole).join()}]`;
  if (!isRecord(value)) return JSON.stringify(spell(value));
  const members = Object.entries(value).map(([name, part]) => `${JSON.stringify(name)}:${spellWhole(part)}`);
  return `{${members.sort().join()}}`;
}

/** Also takes for moved the values that stand in several places, and so have no partner of their own. */
export function withAlikeMoved(
  matching: Matching,
  oldValues: readonly unknown[],
  freshValues: readonly unknown[],
): Matching {
  const [oldTexts, freshTexts] = [oldValues, freshValues].map((values) => values.map(spellWhole));
  const kept: Pair[] = [];
  const gone = new Map<string, number[]>();
  const arrived: number[] = [];
  for (const { old, fresh, next } of stretchesOf(matching, oldValues.length, freshValues.length)) {
    const stays = (i: number): boolean =>
      i < Math.min(old.length, fresh.length) && oldTexts[old[i]] === freshTexts[fresh[i]];
    old.forEach((a, i) =>
      stays(i) ? kept.push([a, fresh[i]]) : getOrAdd(gone, oldTexts[a], () => []).push(a),
    );
    fresh.forEach((b, i) => stays(i) || arrived.push(b));
    if (next[0] < oldValues.length) kept.push(next);
  }
  for (const indices of gone.values()) indices.reverse();
  const moved = arrived.flatMap((b): Pair[] => {
    const a = gone.get(freshTexts[b])?.pop();
    return a === undefined ? [] : [[a, b]];
  });
  return moved.length === 0 ? matching : { ...matching, kept, moved: [...matching.moved, ...moved] };
}

/**
 * For records that were all edited, while some came or went: the pairs that their unique values speak for, and between
 * those the rest in order. Undefined unless such pairs are more alike than those in place.
 */
export function shiftedPairs(
  oldValues: readonly unknown[],
  freshValues: readonly unknown[],
): Pair[] | undefined {
  const [old, fresh] = [oldValues, freshValues].map((values) => values.map((value) => cellsOf(value)));
  const paths = new Set<string>();
  for (const cells of fresh) for (const path of cells.keys()) paths.add(path);
  const votes = fresh.map(() => new Map<number, number>());
  for (const path of paths) {
    const [before, after] = [old, fresh].map((records) => records.map((cells) => cells.get(path)));
    for (const [a, b] of uniquePairs(before, after)) votes[b].set(a, (votes[b].get(a) ?? 0) + 1);
  }
  const favourites = votes.flatMap((counts, b): Pair[] => {
    const [first, second] = [...counts].sort((x, y) => y[1] - x[1]);
    return first && first[1] !== second?.[1] ? [[first[0], b]] : [];
  });
  const anchors = longestRising(favourites);
  const support = (pairs: readonly Pair[]): number =>
    pairs.reduce(
      (sum, [a, b]) => sum + [...fresh[b]].filter(([path, text]) => old[a].get(path) === text).length,
      0,
    ) / pairs.length;
  // A few values are alike by chance, and a counter that was raised looks like a move.
  const inPlace = support(fresh.slice(0, old.length).map((_, b) => [b, b]));
  if (anchors.length * 2 <= Math.min(old.length, fresh.length) || support(anchors) <= inPlace)
    return undefined;
  return [...stretchesOf({ kept: anchors, moved: [] }, old.length, fresh.length)].flatMap(
    ({ old: left, fresh: right, next }): Pair[] => [
      ...left.slice(0, right.length).map((a, i): Pair => [a, right[i]]),
      ...(next[0] < old.length ? [next] : []),
    ],
  );
}
