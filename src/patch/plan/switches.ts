// Edits that make a choice take another branch, or an optional field come or go.
import { coverageOf } from '../../engine/coverage.js';
import { hasMembers, type Kind, Trait } from '../../model/fields/kind.js';
import { AbsentNode, type Node } from '../../model/fields/node.js';
import type { Choice } from '../../model/fields/roles.js';
import { faultIn } from '../../model/paths/path-faults.js';
import { keysTo, routeTo, stepsOf } from '../../model/paths/route.js';
import { firstFault } from '../../model/walk/walk.js';
import { inMemory } from '../../provider/pieces.js';
import { attempt, isFieldError } from '../../support/errors.js';
import { sameBytes } from '../../support/hex.js';
import { getOrAdd, isRecord } from '../../support/maps.js';
import { streamIn } from '../../types/derived/derived.js';
import { FieldMap, isSameField } from '../../model/fields/identity.js';
import { Preview } from '../impact/preview.js';
import { steers, walkSteered } from '../impact/steering.js';
import { refusal, type Write } from '../round.js';
import type { Additions } from './additions.js';
import { isComplete } from './completeness.js';
import { type Deferrals, type Deferred } from './deferrals.js';
import { repeatsOldBranch } from './deferred-edits.js';
import type { Planning } from './planning.js';

export interface Switch {
  node: Choice;
  branch: Kind | undefined;
  /** For a choice that peeks at its own first bytes: the writes to those. They cannot wait for the new branch. */
  ownWrites: Write[];
}

/** The choices that take another branch after some writes. */
export function findSwitches(root: Node, writes: readonly Write[]): Switch[] {
  const found: Switch[] = [];
  const supplied = new FieldMap<true>();
  for (const { owner } of writes) if (owner.key === '@bytes') supplied.set(owner.parent as Node, true);
  walkSteered(root, Trait.switches, writes, (node, preview) => {
    // Bytes that are given whole bring their own branches.
    if (supplied.get(node)) return false;
    if (!node.isChoice()) return true;
    const old = node.branch;
    // A value that selects nothing is reported when the result is read back.
    const next = attempt(() => preview.trace(() => node.branch));
    if (!next || next.result === old) return true;
    void node.end;
    const isInside = (field: Node): boolean => [...routeTo(field)].some((outer) => isSameField(outer, node));
    const peeked = next.fields.filter((field) => isInside(field));
    const isOwn = ({ owner, offset, length }: Write): boolean =>
      peeked.some((field) => offset < field.end && field.offset < offset + length) && isInside(owner);
    found.push({ node, branch: next.result, ownWrites: peeked.length > 0 ? writes.filter(isOwn) : [] });
    return false;
  });
  return found;
}

/** Whether the bytes that are there can stay as the new branch. */
function readsAs({ node, branch }: Switch, preview: Preview, values: readonly Deferred[]): boolean {
  if (node.kind.isDetached || (branch?.size === 0 && node.end === node.offset)) return true;
  if (!branch || node.inner instanceof AbsentNode) return !branch && node.end === node.offset;
  return preview.run(() => {
    const trial = branch.at(node, undefined, node.offset, node.window);
    if (firstFault(trial, true) || (trial.end !== node.end && node.window.owner !== node.parent))
      return false;
    // What the new branch leaves unread of the old one is of no use where all of its content is given.
    const isGivenWhole = values.some(
      ({ field, rest, value }) => rest.length === 0 && field.path === node.path && isComplete(trial, value),
    );
    return (
      !isGivenWhole || coverageOf(trial).in(node.window.source.key).gaps(node.offset, node.end).length === 0
    );
  });
}

/** Where both branches are streams of one codec, they differ in a key: the write that packs the old content with the new. */
function rekeyed({ node, branch }: Switch, preview: Preview): Write | undefined {
  const old = attempt(() => streamIn(node));
  const content = attempt(() => old?.contents?.window.source);
  return preview.run(() => {
    const fresh =
      content && attempt(() => branch && streamIn(branch.at(node, undefined, node.offset, node.window)));
    if (!old || !fresh || fresh.kind.label !== old.kind.label || fresh.offset !== old.offset)
      return undefined;
    const change = old.repack(content, fresh);
    const bytes = inMemory(change.bytes);
    return sameBytes(inMemory(old.repack(content).bytes), bytes)
      ? undefined
      : { ...change, bytes, owner: old };
  });
}

/** Whether a deferred value is content for the new branch, and not just what an export listed of the old one. */
function isContent(planner: Planning, deferred: Deferred, branch: Kind): boolean {
  if (!repeatsOldBranch(planner, deferred)) return true;
  const { choice, field, value } = deferred;
  const [step] = keysTo(field).slice(keysTo(choice).length);
  const names = step !== undefined ? [step] : isRecord(value) ? Object.keys(value) : [];
  return names.every((name) => faultIn([branch], stepsOf([name])) === undefined);
}

/**
 * The one value that gives all of a new branch whose sizes may vary. That branch is built from it, since setting
 * field after field over bytes that only happen to read would keep sizes that mean nothing.
 */
function wholeContent(
  planner: Planning,
  { node, branch }: Switch,
  preview: Preview,
  [deferred, ...others]: readonly Deferred[],
): Deferred | undefined {
  if (!branch || branch.size !== undefined || branch.has(Trait.jumps) || !deferred || others.length > 0)
    return;
  const { field, rest, value, cause } = deferred;
  if (rest.length > 0 || field.path !== node.path || cause.edit.action || !isRecord(value)) return;
  if (repeatsOldBranch(planner, deferred) || !hasMembers(branch, Object.keys(value))) return;
  const isPartial = attempt(() =>
    preview.run(() => {
      const trial = branch.at(node, undefined, node.offset, node.window);
      return !firstFault(trial, true) && !isComplete(trial, value);
    }),
  );
  return isPartial ? undefined : deferred;
}

/** Puts what a small write stores into the new bytes that replace its field. */
function overlay({ offset, bytes }: Write, small: Write): void {
  small.bytes.forEach((byte, i) => {
    const [at, mask] = [small.offset - offset + i, small.mask?.[i] ?? 0xff];
    bytes[at] = (bytes[at] & ~mask) | (byte & mask);
  });
}

/** Reshapes the fields that a round switches. The deferred values then give them their content. */
export function planSwitches(
  planner: Planning,
  additions: Additions,
  switches: readonly Switch[],
  deferrals: Deferrals,
): void {
  if (switches.length === 0) return;
  const { root, round } = planner;
  const ownWrites = switches.flatMap((each) => each.ownWrites);
  const preview = new Preview(root.window.session, [...round.writes, ...ownWrites].filter(steers));
  deferrals.drop(ownWrites.map(({ owner }) => owner));
  const built: Node[] = [];
  const waiting = new FieldMap<Deferred[]>();
  for (const deferred of deferrals.all) getOrAdd(waiting, deferred.choice, () => []).push(deferred);
  for (const each of switches) {
    const { node, branch } = each;
    try {
      // Values for a stream are given in its present content, so all of that has to outlast a new key.
      const write = waiting.get(node) ? rekeyed(each, preview) : undefined;
      if (write) round.writes.push(write);
      const whole = write ? undefined : wholeContent(planner, each, preview, waiting.get(node) ?? []);
      if (whole) {
        preview.run(() => additions.replace(node, branch, whole.value, whole.cause));
        built.push(whole.field);
        continue;
      }
      if (write || readsAs(each, preview, waiting.get(node) ?? [])) {
        round.writes.push(...each.ownWrites);
        continue;
      }
      if (
        branch &&
        node.end > node.offset &&
        !waiting.get(node)?.some((deferred) => isContent(planner, deferred, branch))
      )
        throw refusal(
          node,
          `would become a ${branch.label}, which its bytes do not fit; give its new value in the same patch, or store the selector with @raw`,
        );
      preview.run(() => additions.replace(node, branch, undefined));
      for (const own of each.ownWrites) overlay(round.writes.at(-1) as Write, own);
    } catch (error) {
      if (!isFieldError(error)) throw error;
      planner.problems.push(error);
    }
  }
  deferrals.drop(built);
}
