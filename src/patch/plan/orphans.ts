// Removed means gone: the targets that only removed or changed pointers lead to leave the file with them.
import { Coverage } from '../../engine/coverage.js';
import { fileEnd } from '../../engine/sub-file.js';
import { placeKey, targetKey } from '../../model/fields/identity.js';
import { Trait } from '../../model/fields/kind.js';
import {
  ancestry,
  isInImmovable,
  JumpNode,
  type ListNode,
  type Node,
  PackedNode,
  unwrap,
  ValueNode,
} from '../../model/fields/node.js';
import type { Pointer } from '../../model/fields/roles.js';
import { dependsOnTable } from '../../model/links/tables.js';
import { regionOf } from '../../model/links/ties.js';
import { isInList } from '../../model/paths/route.js';
import { FollowedPointers } from '../../model/walk/followed-pointers.js';
import { type Visitor, walk } from '../../model/walk/walk.js';
import { attempt } from '../../support/errors.js';
import { hexOffset } from '../../support/hex.js';
import type { Range, RangeSet } from '../../support/ranges.js';
import { plural } from '../../support/words.js';
import { Impact } from '../impact/impact.js';
import { Preview } from '../impact/preview.js';
import { Touched } from '../impact/touched.js';
import { changeAt, refusal, type Round } from '../round.js';
import type { Planning } from './planning.js';

/** Visits fields and every target that they lead to, each once. Aliases show nothing new, and are passed over. */
function traverse(starts: readonly Node[], visitor: Visitor, follows: (pointer: Pointer) => boolean): void {
  const queue = [...starts];
  const seen = new Set<string>();
  const enter = (node: Node): boolean => {
    if (node.kind.showsOthers || node.isComputed() || !visitor.enter(node)) return false;
    if (!node.isPointer()) return true;
    const key = !node.isNull && follows(node) && `${targetKey(node)} ${attempt(() => node.inner.end)}`;
    if (key && !seen.has(key)) {
      seen.add(key);
      queue.push(node.inner);
    }
    return false;
  };
  for (const start of queue) walk(start, { ...visitor, enter, seeksTargets: true });
}

const identify = (target: Node): string => `${placeKey(target)} ${attempt(() => target.end)}`;

/** The targets under fields that go, whose positions are stored in bytes that go or change too. */
function findCandidates({ round, warnings }: Planning): Pointer[] {
  const supplied = new Set(
    round.writes.flatMap(({ owner }) => (owner.key === '@bytes' ? [owner.parent] : [])),
  );
  const starts = round.replaced
    .entries()
    .flatMap(([node]) =>
      node.kind.has(Trait.jumps) && !supplied.has(node.parent) && !supplied.has(node) ? [node] : [],
    );
  const going = Touched.by(round.writes);
  const found: Pointer[] = [];
  const followed = new FollowedPointers();
  const isOwned = (pointer: Pointer): boolean => {
    const { amount, follows } = pointer.kind.wiring;
    if (amount.prefix || follows || (pointer.raw && round.replaced.get(pointer))) return true;
    const holders = new Preview(pointer.window.session, []).trace(() => amount.evaluate(pointer)).fields;
    const isItsEntry = (holder: Node): boolean => isInList(holder) && dependsOnTable(pointer, amount);
    return holders.some((holder) => going.overlaps(regionOf(holder)) || isItsEntry(holder));
  };
  const follows = (pointer: Pointer): boolean => {
    const isAstray =
      pointer.isLoose && followed.detour(pointer, false)?.path === hexOffset(pointer.destination);
    // A list of targets with no bytes of its own only holds them.
    if (pointer.kind.wiring.amount.fixed !== undefined && pointer.inner.end === pointer.inner.offset)
      return true;
    if (isAstray || !isOwned(pointer)) return false;
    const { window, offset } = pointer.inner;
    const end = attempt(() => pointer.inner.end) ?? Infinity;
    if (end > window.limit && offset < window.limit && pointer.inner instanceof ValueNode) {
      warnings.push(refusal(pointer, 'its target stays in the file, since it runs past the end').message);
      return false;
    }
    if (end === Infinity) return false;
    if (end > offset) going.add(window.source.key, offset, end);
    return found.push(pointer) > 0;
  };
  const enter = (node: Node): boolean =>
    node.kind.has(Trait.jumps) && !(node instanceof PackedNode) && !node.kind.isSealed;
  traverse(starts, { enter, fail: () => {} }, follows);
  return found;
}

interface Survivors {
  coverage: Coverage;
  targets: Set<string>;
  /** Where offsets lead that are stored and not followed. */
  mentions: Touched;
  isComplete: boolean;
}

function findSurvivors(root: Node, round: Round, candidates: readonly Pointer[]): Survivors {
  const survivors = {
    coverage: new Coverage(),
    targets: new Set<string>(),
    mentions: new Touched(),
    isComplete: true,
  };
  const { coverage, targets, mentions } = survivors;
  const atRisk = new Touched();
  for (const { inner } of candidates) atRisk.add(inner.window.source.key, inner.offset, inner.end);
  const enter = (node: Node): boolean => {
    if (round.replaced.get(node)) return (coverage.add(node), false);
    if (atRisk.spares(node)) return (coverage.add(node), false);
    const { leadsTo, isExtent } = node.kind.derivation ?? {};
    const position = isExtent ? undefined : leadsTo?.(node as ValueNode);
    if (position !== undefined) mentions.add(node.window.source.key, position, position + 1);
    if (node.kind.declares && node.kind.size) coverage.add(node);
    return coverage.enter(node) || node.kind.has(Trait.jumps);
  };
  const fail = (_error: unknown, node: Node): unknown =>
    (survivors.isComplete &&= [...ancestry(node)].some(
      (outer) => outer instanceof JumpNode && outer.isLoose,
    ));
  const impact = new Impact(atRisk);
  const focus = (list: ListNode): Iterable<Node> | undefined =>
    impact.elements(list, {
      concern: 'bytes',
      skip: ({ blocks }) => coverage.addRanges(list.window.source.key, blocks),
    });
  const aimedAt = round.aims.flatMap(({ target }) => ('owner' in target ? [] : [target]));
  for (const target of aimedAt) targets.add(identify(target));
  traverse(
    [root, ...aimedAt],
    { enter, leave: (node) => coverage.leave(node), fail, focus },
    ({ inner }) => !!targets.add(identify(inner)),
  );
  return survivors;
}

/** A target with the zeros that bring it to its boundary. */
function rangeOf({ inner, kind }: Pointer, covered: RangeSet): Range {
  const boundary = kind.wiring.align ?? Math.abs(kind.wiring.amount.times);
  const { source, start: first } = inner.window;
  let start = Math.floor(inner.offset);
  while (
    start > first &&
    inner.offset - start < boundary - 1 &&
    source.byteAt(start - 1) === 0 &&
    !covered.overlaps(start - 1, start)
  )
    start--;
  return {
    start,
    end: Math.min(Math.ceil(attempt(() => fileEnd(unwrap(inner))) ?? inner.end), inner.window.limit),
  };
}

/** Adds the writes that take out a round's orphans, or where bytes cannot move set them to zero. Says whether there are any. */
export function removeOrphans(planner: Planning, blanksAll: boolean): boolean {
  const { root, round } = planner;
  const candidates = findCandidates(planner);
  if (candidates.length === 0) return false;
  const { coverage, targets, mentions, isComplete } = findSurvivors(root, round, candidates);
  if (!isComplete) {
    const reason = 'its target stays in the file, since a part that does not read may lead there too';
    planner.warnings.push(refusal(candidates[0], reason).message);
    return true;
  }
  const count = round.writes.length;
  for (const pointer of candidates) {
    const { inner } = pointer;
    const covered = coverage.in(inner.window.source.key);
    if (targets.has(identify(inner))) round.adopted.push(inner);
    if (targets.has(identify(inner)) || mentions.overlaps({ ...regionOf(inner), isFixed: true })) continue;
    // A cross-reference may lead into the middle of something that stays.
    if (pointer.isReference && covered.gaps(inner.offset, inner.end).length === 0) continue;
    // An alias may still show it, in the state before the round.
    if (!round.replaced.get(inner)) round.replaced.set(inner, true);
    const range = rangeOf(pointer, covered);
    const blanks = blanksAll || isInImmovable(pointer);
    for (const { start, end } of covered.gaps(range.start, range.end)) {
      const length = end - start;
      const report = changeAt(inner, plural(length, 'byte') + (blanks ? ', leaving zeros' : ''), null, true);
      round.writes.push({
        owner: inner,
        offset: start,
        length,
        bytes: new Uint8Array(blanks ? length : 0),
        isRemoval: true,
        report,
      });
      covered.add(start, end);
    }
  }
  return round.writes.length > count;
}
