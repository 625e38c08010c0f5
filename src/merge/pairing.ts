// Which elements of a list are those of the same list in another version of the file.
import { ElementPrints } from '../engine/element-prints.js';
import { Trait } from '../model/fields/kind.js';
import { type ListNode, type Node, RecordNode, unwrap, ValueNode } from '../model/fields/node.js';
import { outerNeeds } from '../model/links/outer-needs.js';
import { isAllPlain } from '../model/walk/walk.js';
import { getOrAdd, isRecord } from '../support/maps.js';
import { matchRecords, shiftedPairs } from '../support/matching.js';
import { commonPairs, longestRising, type Pair } from '../support/sequence.js';
import type { Json } from './change.js';
import { type Content, isContent, isFile, isView, type Keys, peel, summaryOf } from './content.js';

/** A list, and the state of the file that it is in. */
export interface Version {
  content: Content;
  list: ListNode;
}

export interface Pairing {
  /** In the order of the second list. */
  pairs: Pair[];
  /** In a list with no keys: the elements that stand elsewhere as they were. Some may be in a pair too. */
  moved?: Pair[];
  /** Set where keys tell the elements of both apart. */
  keys?: readonly [Keys, Keys];
  /** Set where the elements of a pair are known to be the same. */
  isSame?(pair: Pair): boolean;
}

/** Comparing more elements with each other than this takes too long. */
const MOST_COMPARED = 200;
/** Four bytes, as JSON. */
const SHORT_VALUE = 10;

const upTo = (end: number, start = 0): number[] => Array.from({ length: end - start }, (_, i) => start + i);

export function unpaired(pairs: readonly Pair[], length: number, side: 0 | 1): number[] {
  const taken = new Set(pairs.map((pair) => pair[side]));
  return upTo(length).filter((index) => !taken.has(index));
}

/** The members of an element but its key and its time, each as its text. */
function partsOf({ content, list }: Version, index: number, key: string): Map<string, string> {
  const record = peel(list.element(index) as Node) as RecordNode;
  const isShown = isView(list) && record.kind.size === 0;
  const names = record.names.filter(
    (name) => name !== key && name !== 'modified' && isContent(record.member(name) as Node, isShown),
  );
  // An element may repeat its key inside.
  const own = JSON.stringify(content.valueOf(record.member(key) as Node));
  const textOf = (name: string): string => JSON.stringify(content.valueOf(record.member(name) as Node)) ?? '';
  return new Map(
    names.map((name) => [name, own[0] === '"' ? textOf(name).replaceAll(own, '') : textOf(name)]),
  );
}

/** An element under another key is the same one if most of it is, and its largest part. */
function isAlike(a: ReadonlyMap<string, string>, b: ReadonlyMap<string, string>): boolean {
  const same = [...a].filter(([name, text]) => b.get(name) === text).map(([name]) => name);
  const [largest] = [...a].sort(([, x], [, y]) => y.length - x.length)[0] ?? [];
  return same.length * 2 > a.size && same.includes(a.has('data') ? 'data' : largest);
}

function renamed(a: Version, b: Version, [gone, fresh]: number[][], key: string): Pair[] {
  if (gone.length === 0 || fresh.length === 0) return [];
  const parts = [gone.map((index) => partsOf(a, index, key)), fresh.map((index) => partsOf(b, index, key))];
  const waiting = new Map<string, number[]>();
  // Unrelated elements often have the same few bytes, or the same lone number.
  const isSlight = (i: number): boolean => {
    const own = parts[0][i];
    const text = own.size === 1 ? [...own.values()][0] : own.get('data');
    return text !== undefined && text.length <= SHORT_VALUE;
  };
  parts[0].forEach((each, i) => isSlight(i) || getOrAdd(waiting, summaryOf([...each]), () => []).push(i));
  const found = parts[1].flatMap((each, j): Pair[] => {
    const i = waiting.get(summaryOf([...each]))?.shift();
    return i === undefined ? [] : [[i, j]];
  });
  const [left, right] = [unpaired(found, gone.length, 0), unpaired(found, fresh.length, 1)];
  if (
    left.length === 1 &&
    right.length === 1 &&
    !isSlight(left[0]) &&
    isAlike(parts[0][left[0]], parts[1][right[0]])
  )
    found.push([left[0], right[0]]);
  return found.map(([i, j]) => [gone[i], fresh[j]]);
}

function byKeys(a: Version, b: Version, keys: readonly [Keys, Keys]): Pair[] {
  const indices = new Map(keys[0].texts.map((text, index) => [text, index]));
  const pairs = keys[1].texts.flatMap((text, j): Pair[] =>
    indices.has(text) ? [[indices.get(text) as number, j]] : [],
  );
  const left = [unpaired(pairs, keys[0].texts.length, 0), unpaired(pairs, keys[1].texts.length, 1)];
  const record = left[0].length > 0 ? (peel(a.list.element(left[0][0]) as Node) as RecordNode) : undefined;
  const key = record?.member(keys[0].member);
  const canBeRenamed = key && !unwrap(key).kind.isLocked && !a.list.kind.addsWhenSet;
  return [...pairs, ...(canBeRenamed ? renamed(a, b, left, keys[0].member) : [])].sort(
    ([, x], [, y]) => x - y,
  );
}

/** What says what kind of element it is. One of another kind is no edited one. */
function kindOfElement({ list }: Version, index: number): string {
  const element = list.element(index) as Node;
  const record = isFile(element) ? undefined : peel(element);
  if (!(record instanceof RecordNode)) return '';
  const names = list.kind.addsWhenSet ? ['name'] : ['type', 'tag', 'marker', 'id'];
  const leaves = names.map((name) => record.member(name)).map((member) => member && peel(member));
  return leaves
    .map((leaf) =>
      leaf instanceof ValueNode && typeof leaf.value === 'string'
        ? leaf.value
        : leaf && list.kind.addsWhenSet
          ? String((unwrap(leaf) as ValueNode).value)
          : '',
    )
    .join();
}

/** The same value with its lists as records, so that each of their elements counts as a member. */
const asRecords = (value: unknown): unknown =>
  typeof value === 'object' && value !== null
    ? Object.fromEntries(Object.entries(value).map(([name, part]) => [name, asRecords(part)]))
    : value;

/** Pairs among elements that all differ. */
function edited(a: Version, b: Version, old: readonly number[], fresh: readonly number[]): Pair[] {
  if (old.length === 0 || fresh.length === 0) return [];
  const inOrder = (): Pair[] => upTo(Math.min(old.length, fresh.length)).map((i) => [old[i], fresh[i]]);
  const valuesOf = ({ content, list }: Version, indices: readonly number[]): (Json | undefined)[] =>
    indices.map((index) => content.valueOf(list.element(index) as Node, isView(list)));
  const isLong = old.length + fresh.length > MOST_COMPARED;
  if (isLong || (old.length === fresh.length && old.length > 2)) {
    const isOfRecords =
      !isFile(a.list.element(old[0]) as Node) && peel(a.list.element(old[0]) as Node) instanceof RecordNode;
    const found = isOfRecords ? shiftedPairs(valuesOf(a, old), valuesOf(b, fresh)) : undefined;
    if (found) return found.map(([i, j]) => [old[i], fresh[j]]);
    if (isLong) return inOrder();
  }
  const [left, right] = [
    old.map((index) => kindOfElement(a, index)),
    fresh.map((index) => kindOfElement(b, index)),
  ];
  if (String(left) === String(right) && old.length === fresh.length) return inOrder();
  const values = [valuesOf(a, old), valuesOf(b, fresh)];
  const alikeIn = ([before, after]: unknown[][]): Pair[] =>
    isRecord(before[0]) && old.length !== fresh.length
      ? matchRecords(before, after).kept.filter(([i, j]) => left[i] === right[j])
      : [];
  let alike = alikeIn(values);
  if (alike.length === 0 && old.length !== fresh.length)
    alike = alikeIn(values.map((all) => all.map(asRecords)));
  const pairs =
    alike.length > 0 ? alike : commonPairs(old.length, fresh.length, (i, j) => left[i] === right[j]);
  return pairs.map(([i, j]) => [old[i], fresh[j]]);
}

/** A derived member, such as an index, may give a record other bytes wherever it moves. */
function goesByValues({ list }: Version): boolean {
  const [element] = list.kind.children;
  if (isView(list)) return true;
  return (
    !!element?.has(Trait.derives) &&
    !element.has(Trait.jumps) &&
    element.children.some(({ derivation }) => derivation?.role.startsWith('derived'))
  );
}

export const printsOf = ({ content, list }: Version): readonly unknown[] =>
  goesByValues({ content, list })
    ? upTo(list.length).map((index) => content.summaryOf(list.element(index) as Node))
    : new ElementPrints().of(list);

/** The indices in the first list of the elements that have the content of another, in either list. */
export function twinsIn(a: Version, b: Version, pairs: readonly Pair[]): Set<number> {
  const [left, right, owners] = [printsOf(a), printsOf(b), new Map(pairs.map(([i, j]) => [j, i]))];
  const holders = new Map<unknown, Set<number | undefined>>();
  left.forEach((print, i) => getOrAdd(holders, print, () => new Set()).add(i));
  right.forEach((print, j) => holders.get(print)?.add(owners.get(j)));
  return new Set(upTo(left.length).filter((i) => holders.get(left[i])?.size !== 1));
}

/** The index of each print that is there just once. */
export function loneIndices(prints: readonly unknown[]): Map<unknown, number> {
  const indices = new Map(prints.map((print, index) => [print, index]));
  prints.forEach((print, index) => indices.get(print) === index || indices.delete(print));
  return indices;
}

/** The elements that are just once in each list, and not among the common ones. */
function movedPairs(left: readonly unknown[], right: readonly unknown[], common: readonly Pair[]): Pair[] {
  if (common.length === Math.min(left.length, right.length)) return [];
  const [before, after] = [loneIndices(left), loneIndices(right)];
  return unpaired(common, left.length, 0).flatMap((i): Pair[] =>
    before.has(left[i]) && after.has(left[i]) ? [[i, after.get(left[i]) as number]] : [],
  );
}

function byContent(a: Version, b: Version): Pairing {
  const [n, m] = [a.list.length, b.list.length];
  if (n === m && (isAllPlain(a.list) || a.list.kind.size)) return { pairs: upTo(n).map((i) => [i, i]) };
  if (n === 1 && m === 1) return { pairs: edited(a, b, [0], [0]) };
  const [left, right] = [printsOf(a), printsOf(b)];
  let common = commonPairs(n, m, (i, j) => left[i] === right[j]);
  // Where elements can keep their places at no cost, they do.
  const inPlace = n === m ? upTo(n).flatMap((i): Pair[] => (left[i] === right[i] ? [[i, i]] : [])) : [];
  if (inPlace.length >= common.length) common = inPlace;
  const moved = movedPairs(left, right, common);
  // Unless the others keep their places, an element that has moved is not the one that stood in its place.
  const [gone, come] = [0, 1].map(
    (side) => new Set(n === m && common === inPlace ? [] : moved.map((pair) => pair[side])),
  );
  const between = (start: number, end: number, others: Set<number>): number[] =>
    upTo(end, start).filter((index) => !others.has(index));
  const pairs: Pair[] = [];
  let [i, j] = [0, 0];
  for (const [nextI, nextJ] of [...common, [n, m]]) {
    if (i < nextI && j < nextJ)
      for (const pair of edited(a, b, between(i, nextI, gone), between(j, nextJ, come))) pairs.push(pair);
    if (nextI < n) pairs.push([nextI, nextJ]);
    [i, j] = [nextI + 1, nextJ + 1];
  }
  const [element] = a.list.kind.children;
  const isAllInBytes =
    element &&
    (isView(a.list) || !goesByValues(a)) &&
    !element.has(Trait.jumps) &&
    outerNeeds(element).length === 0 &&
    a.list.window.little === b.list.window.little;
  return { pairs, moved, isSame: ([x, y]) => isAllInBytes && left[x] === right[y] };
}

export function pairingOf(a: Version, b: Version): Pairing {
  const isFixed = a.list.kind.size !== undefined && !isView(a.list) && a.list.kind.keyMember === undefined;
  const [first, second] = a.list.length > 0 ? [a, b] : [b, a];
  const own = isFixed ? undefined : first.content.keysOf(first.list);
  const other = own && second.content.keysOf(second.list, own.member);
  if (!own || !other) return byContent(a, b);
  const keys = first === a ? ([own, other] as const) : ([other, own] as const);
  return { keys, pairs: byKeys(a, b, keys) };
}

/** The pairs, with the elements that have moved and are in none. They are in the order of the second list. */
export function withMoved({ pairs, moved = [] }: Pairing): Pair[] {
  if (moved.length === 0) return pairs;
  const [olds, news] = [0, 1].map((side) => new Set(pairs.map((pair) => pair[side])));
  return [...pairs, ...moved.filter(([i, j]) => !olds.has(i) && !news.has(j))].sort(([, x], [, y]) => x - y);
}

/** By old index. An element that has moved is known by its content, or by a type that no other has, as an MP4 file's `moov` is. */
export function partnersOf(a: Version, b: Version): Map<number, number> {
  const pairing = pairingOf(a, b);
  const [pairs, { keys }] = [withMoved(pairing), pairing];
  const partners = new Map(pairs);
  if (keys || pairs.length === Math.min(a.list.length, b.list.length)) return partners;
  if (a.list.length + b.list.length > MOST_COMPARED) return partners;
  const [left, right] = [a, b].map((each) => upTo(each.list.length).map((i) => kindOfElement(each, i)));
  const isOnly = (kinds: string[], kind: string): boolean => kinds.indexOf(kind) === kinds.lastIndexOf(kind);
  const free = unpaired(pairs, right.length, 1);
  for (const i of unpaired(pairs, left.length, 0)) {
    const j = free.find((each) => right[each] === left[i]);
    if (j !== undefined && /[^,]/.test(left[i]) && isOnly(left, left[i]) && isOnly(right, left[i]))
      partners.set(i, j);
  }
  return partners;
}

/** Whether the elements are in the same order in both. */
export const keepsOrder = (pairs: readonly Pair[]): boolean => longestRising(pairs).length === pairs.length;
