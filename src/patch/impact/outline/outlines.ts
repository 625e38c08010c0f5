// A patch passes over the elements of a long array that it only moves. Their outlines are found in the original,
// and carried from each state to the next.
import { Trait } from '../../../model/fields/kind.js';
import type { ListNode, Node } from '../../../model/fields/node.js';
import type { Session } from '../../../model/fields/window.js';
import { BASE, type Need } from '../../../model/links/needs.js';
import { outerNeeds } from '../../../model/links/outer-needs.js';
import { ListScanner } from '../../../model/scan/scanner.js';
import { unscanned } from '../../../model/walk/walk.js';
import { attempt } from '../../../support/errors.js';
import { getOrAdd } from '../../../support/maps.js';
import { SurveySink } from './survey-sink.js';
import { type Outline, Surveyor } from './survey.js';

/** One for each element that has one. */
export type Outlines = readonly (Outline | undefined)[];

const states = new WeakMap<Session, { isOriginal: boolean; lists: Map<string, Outlines | null> }>();

export function allowOutlines(original: Session): void {
  if (original.compileAfter < Infinity) states.set(original, { isOriginal: true, lists: new Map() });
}

export function keepOutlines(list: ListNode, outlines: Outlines): void {
  getOrAdd(states, list.window.session, () => ({ isOriginal: false, lists: new Map() })).lists.set(
    list.path,
    outlines,
  );
}

function survey(list: ListNode): Outlines {
  const surveyor = new Surveyor();
  const outlines: (Outline | undefined)[] = [];
  let scanner: ListScanner | undefined;
  list.checkCount();
  for (const element of unscanned(list, (first) => scanner?.run(first, Infinity, true) ?? outlines.length)) {
    const outline = attempt(() => surveyor.outline(element));
    const names = outline?.offsets.flatMap(({ form }) => form.routes[1]);
    outlines.push(outline);
    if (names?.length) scanner ??= new ListScanner(new SurveySink(names, (next) => outlines.push(next)));
  }
  return outlines;
}

/** Whether an array has enough elements for a short cut to pay. */
export function isLong(list: ListNode): boolean {
  const { compileAfter } = list.window.session;
  return !!attempt(() => list.scannable > compileAfter && list.element(compileAfter));
}

export function outlinesOf(list: ListNode): Outlines | undefined {
  const { session } = list.window;
  const state = list.kind.has(Trait.jumps) && !session.isSupposing && states.get(session);
  if (!state || !isLong(list)) return undefined;
  return (
    getOrAdd(state.lists, list.path, () => (state.isOriginal && attempt(() => survey(list))) || null) ??
    undefined
  );
}

/** The elements of an array but those that `passes` takes by their outlines. Undefined where it has none. */
export function elementsLeft(
  list: ListNode,
  passes: (outline: Outline, index: number) => boolean,
): Iterable<Node> | undefined {
  function* left(outlines: Outlines): Generator<Node> {
    for (let index = 0; ; index++) {
      const outline = outlines[index];
      if (outline && passes(outline, index)) continue;
      const element = list.element(index);
      if (!element) return;
      yield element;
    }
  }
  const outlines = outlinesOf(list);
  return outlines && left(outlines);
}

/** What the elements need besides their own bytes, those just after them, and their pointers' bases. */
export const needsBeyondOutline = (list: ListNode): readonly Need[] =>
  list.kind.children.flatMap(outerNeeds).filter((need) => need !== BASE && need.size === undefined);
