// A patch, from edits to new data. It goes in rounds, because some work can only be found in the result of other work.
import type { ReadingOptions } from '../engine/reading.js';
import { Trait, type Kind } from '../model/fields/kind.js';
import { type Node, type ValueNode } from '../model/fields/node.js';
import type { Pointer, StoredList } from '../model/fields/roles.js';
import { derivedRole } from '../model/links/links.js';
import { isFollower, regionOf } from '../model/links/ties.js';
import { keysTo, pathOf, stepsOf } from '../model/paths/route.js';
import { FollowedPointers } from '../model/walk/followed-pointers.js';
import type { Pieces } from '../provider/pieces.js';
import { attempt, BintoolError, isFieldError, throwAll } from '../support/errors.js';
import { once } from '../support/maps.js';
import type { Edit, Edits, LazyReport, PatchOptions } from './edit.js';
import { FieldMap } from '../model/fields/identity.js';
import { Touched } from './impact/touched.js';
import type { Lineage } from './lineage.js';
import { Additions } from './plan/additions.js';
import { contradictions, disagreements } from './plan/conflicts.js';
import { convert, findConversions, valuesUnder } from './plan/conversions.js';
import { Deferrals } from './plan/deferrals.js';
import { editFor, formerValueOf } from './plan/deferred-edits.js';
import { removeOrphans } from './plan/orphans.js';
import { reshapeCompanions } from './plan/parallel-tables.js';
import { Planner } from './plan/planner.js';
import type { Task } from './plan/planning.js';
import { findSharing } from './plan/sharing.js';
import { findSwitches, planSwitches } from './plan/switches.js';
import { warnOfOutdatedMembers } from './plan/unions.js';
import { type Refit, refitsFor, repeatsOriginal } from './refit.js';
import { Outgrown } from './relink/store-amount.js';
import { changeAt, isExported, type Cause, type Write } from './round.js';
import { upkeepEdits } from './upkeep.js';
import { patchWide } from './wide/rewrite.js';
import { WorkingCopy } from './working-copy.js';
import { FreedRoom } from './plan/freed-room.js';
import { Relocations } from './plan/relocation.js';

const MAX_TASKS = 2000;
/** Each lets a path go one name further. */
const MOST_REFITS = 8;

/** What a patch does only when it has failed without. */
interface LastResorts {
  /** Set targets that lose their last pointer to zero, where the bytes after them cannot move. */
  blanksOrphans?: boolean;
  /** Give an empty target a new place, where it cannot grow at its own. */
  placesEmptyTargets?: boolean;
  /** Have the layout widen the lengths and offsets that did not fit, before any edit. */
  widenings?: readonly Edit[];
  /** Have the layout change the form of the structs in which edits failed, in these rounds. */
  refits?: readonly (readonly Refit[])[];
}

class Transaction {
  /** The tasks whose targets have been relocated. */
  private readonly relocated = new WeakSet<Task>();
  private readonly freed = new FreedRoom();
  /** Those that might help, should this attempt fail. */
  readonly resorts: LastResorts = {};

  constructor(
    private readonly copy: WorkingCopy,
    private readonly options: PatchOptions,
    private readonly allowed: LastResorts,
  ) {}

  /** Moves the targets that may be relocated, and are about to grow, to the end of their windows. */
  private relocate(task: Task, planner: Planner): boolean {
    const [{ copy }, { root, round }] = [this, planner];
    const pointers = findSharing(root, round.writes, (...warning) => planner.warn(...warning));
    const relocations = new Relocations(round, pointers, !!this.allowed.placesEmptyTargets);
    this.resorts.placesEmptyTargets ||= relocations.leavesEmptyTargets;
    const hasRelocated = this.relocated.has(task);
    if (!relocations.isNeeded || hasRelocated) return (relocations.keepOthersInPlace(hasRelocated), false);
    const mover = new Planner(root, { edits: [] }, this.options);
    relocations.planMoves(mover.round, new Additions(mover, new FreedRoom()));
    this.relocated.add(task);
    copy.refresh(copy.apply(mover.round).dirty);
    this.freed.note(mover.round.writes);
    return true;
  }

  /** Takes the edits of a byte order or a key out of a round, where it also gives values under them. */
  private postponeConversions(planner: Planner, switchCount: number): (() => Task) | undefined {
    const { root, round } = planner;
    const conversions = findConversions(root, round.writes);
    const keeps = conversions.length > 0 ? valuesUnder(planner, conversions) : undefined;
    if (!keeps) return undefined;
    const steering = new Set(conversions.flatMap((each) => each.steering));
    const others = round.writes.filter((write) => !steering.has(write));
    // A selector cannot wait, since the values for its new branch do.
    if (switchCount > 0 && findSwitches(root, others).length !== switchCount) return undefined;
    round.writes = others;
    const edit = ({ owner, asked, cause }: Write): Edit => ({
      path: round.pathAfter(owner),
      steps: stepsOf(round.keysAfter(owner)),
      value: asked?.value,
      origin: cause?.edit.origin,
      line: cause?.edit.lineOf?.(cause.keys ?? []) ?? cause?.edit.line,
    });
    return () => ({ edits: [...steering].map(edit), keeps });
  }

  /** Works a task out as far as one round can take it. The tasks that must wait are known once that is complete. */
  private plan(task: Task): { planner: Planner; additions: Additions; later: () => Task[] } {
    const { copy } = this;
    const { root } = copy;
    let planner = new Planner(root, task, this.options).plan();
    const switches = findSwitches(root, planner.round.writes);
    const choices = new FieldMap<true>();
    for (const { node } of switches) choices.set(node, true);
    const deferrals = new Deferrals(choices, planner.hooks.taken);
    if (switches.length > 0)
      planner = new Planner(root, task, this.options, deferrals, planner.reordered).plan();
    const { round } = planner;
    const conversion = task.keeps ? undefined : this.postponeConversions(planner, switches.length);
    if (task.keeps) {
      const given = this.copy.expected.fieldsIn(root);
      const stays = (field: ValueNode): boolean =>
        task.keeps === 'all' || !!given.get(field) || this.copy.dirty.has('built', regionOf(field));
      round.writes = [...round.writes, ...convert(root, round, stays, this.copy.dirty)];
    }
    const additions = new Additions(planner, this.freed);
    planSwitches(planner, additions, switches, deferrals);
    for (const deferred of deferrals.all) {
      const former = formerValueOf(deferred);
      if (former !== undefined) copy.changes.noteFormerValue(round.pathAfter(deferred.field), former);
    }
    planner.guard(undefined, () => reshapeCompanions(round, (text) => this.copy.warnings.add(text)));
    for (const [list, reshaping] of round.reshaped.entries())
      planner.guard(reshaping.inserted[0]?.cause, () => additions.reshape(list as StoredList, reshaping));
    for (const creation of planner.creations) planner.guard(creation.cause, () => additions.create(creation));
    for (const each of planner.replacements) planner.guard(each.cause, () => additions.layOutAnew(each));
    if (
      !task.allocates &&
      planner.problems.length === 0 &&
      removeOrphans(planner, !!this.allowed.blanksOrphans)
    )
      this.copy.hasOrphans = this.resorts.blanksOrphans = true;
    const later = (): Task[] =>
      [
        ...[additions.targets, ...additions.followingTargets].map((edits) => ({ edits, allocates: true })),
        { edits: [...additions.expected, ...planner.items.expected()], verifies: true },
        { edits: [...additions.elements, ...planner.postponed] },
        { edits: deferrals.all.map((deferred) => editFor(planner, deferred)) },
      ].filter(({ edits }) => edits.length > 0);
    return {
      planner,
      additions,
      later: () => [
        ...later(),
        ...planner.hooks.later(copy.lineage, () => copy.root),
        ...(conversion ? [conversion()] : []),
      ],
    };
  }

  /** Holds the result to values that changed nothing when they were given. */
  private hold(unchanged: Planner['held'], time?: number): void {
    for (const { field, cause } of unchanged) {
      // Padding and what a patch works out follow the other edits.
      if (!field.isStored || field.kind.isBlank || field.kind.filling || derivedRole(field)) continue;
      const isFollowing = isFollower(field.kind);
      if (isFollowing && !isExported(cause)) this.copy.pin(keysTo(field), cause);
      else if (!isFollowing) this.copy.expected.add(field, field.value, cause, false, time);
    }
  }

  /** The paths of the new pointers that still have no target once a task is done. */
  private withoutTargetAfter(
    { allocates, edits }: Task,
    { targets, followingTargets }: Additions,
  ): Set<string> {
    const paths = new Set(this.copy.withoutTarget);
    for (const edit of allocates ? edits : []) paths.delete(edit.path as string);
    for (const { path } of [targets, ...followingTargets].flat()) paths.add(path);
    return paths;
  }

  /** Throws all of a plan's problems at once, in the order of their lines. */
  private refuseProblems(planner: Planner): void {
    if (planner.failures.length > 0) this.resorts.refits = [refitsFor(planner.root, planner.failures)];
    const problems = [...planner.misread, ...planner.problems, ...contradictions(planner)];
    // On their own, disagreements are found when the round is applied.
    if (problems.length > 0)
      throwAll(
        [...problems, ...disagreements(planner)].sort((a, b) =>
          a.file === b.file ? (a.line ?? 0) - (b.line ?? 0) : 0,
        ),
      );
  }

  /** Keeps a plan's warnings, and the values of setters and hooks that the result must be held to. */
  private noteForProof(planner: Planner): void {
    const { copy } = this;
    warnOfOutdatedMembers(planner);
    for (const warning of planner.warnings) copy.warnings.add(warning);
    for (const given of planner.computed.given) copy.readBack.addValue(given);
    planner.hooks.expectIn(copy.readBack);
  }

  /** A flag wins over the values file that lists the same field. */
  private holdUnwritten({ held, round }: Planner): void {
    const written = new FieldMap<true>();
    if (held.length > 0) for (const { asked } of round.writes) if (asked) written.set(asked.field, true);
    this.hold(held.filter(({ field }) => !written.get(field)));
  }

  /** A pointer that gets another target has no write of its own to report. */
  private reportPointers({ round, pool }: Planner): void {
    const targetOf = (pointer: Pointer): string =>
      pointer.isNull
        ? 'null'
        : (attempt(() => new FollowedPointers().detour(pointer, false)?.path) ?? 'a target');
    for (const { pointer, target } of round.aims)
      if (!('owner' in target) && !pointer.kind.wiring.isPooled)
        this.copy.changes.record(changeAt(pointer, targetOf(pointer), target.path));
    for (const report of pool.reports) this.copy.changes.record(report);
  }

  /** Relinks, solves and compares. Returns the bytes that have changed. */
  private apply(planner: Planner, additions: Additions, withoutTarget: ReadonlySet<string>): Touched {
    const { copy } = this;
    const { time } = copy.lineage;
    const { dirty, reread } = copy.apply(planner.round, withoutTarget);
    this.freed.note(planner.round.writes);
    if (!reread.isEmpty) {
      const touched = Touched.by(planner.round.writes);
      const isAtRisk = (field: ValueNode, cause: Cause): boolean =>
        isExported(cause) && reread.has('reread', regionOf(field)) && !touched.overlaps(regionOf(field));
      this.hold(planner.findUnchanged(isAtRisk), time);
    }
    for (const keys of additions.followers) copy.pin(keys);
    for (const keys of additions.files) copy.markSupplied(keys, dirty);
    return dirty;
  }

  /** Runs a task as one round, and returns the tasks that follow from it. */
  private run(task: Task): Task[] {
    const { copy } = this;
    if (task.verifies) return (copy.requireValues(task.edits), []);
    const { root } = copy;
    const given = once(() => copy.expected.fieldsIn(root, 'changes'));
    const { planner, additions, later } = this.plan({ ...task, isGiven: (field) => !!given().get(field) });
    this.refuseProblems(planner);
    if (this.relocate(task, planner)) return [task];
    this.noteForProof(planner);
    const next = later();
    if (planner.isIdle && next.length === 0 && copy.lineage.time === 0) return [];
    this.holdUnwritten(planner);
    const withoutTarget = this.withoutTargetAfter(task, additions);
    if (planner.isIdle) copy.withoutTarget = withoutTarget;
    else {
      this.reportPointers(planner);
      copy.refresh(this.apply(planner, additions, withoutTarget));
    }
    return next;
  }

  private upkeep(): Task | undefined {
    const edits = upkeepEdits(this.copy, !!this.options.force);
    return edits.length > 0 ? { edits } : undefined;
  }

  /** `renews` has the checksums brought up to date that are renewed in every patch. */
  patch(edits: Edits, renews: boolean): void {
    const { widenings = [], refits = [] } = this.allowed;
    const tasks: Task[] = [
      ...widenings.map((edit) => ({ edits: [edit] })),
      ...refits.map((round) => ({ edits: round.map(({ edit }) => edit) })),
      { edits, isRepeated: refits.length > 0 ? repeatsOriginal(this.copy.root, this.options) : undefined },
    ];
    for (let count = 0, task; (task = tasks.shift() ?? this.upkeep()); count++) {
      if (count === MAX_TASKS)
        throw new BintoolError('value', 'the edits keep calling for more changes, and never settle');
      tasks.unshift(...this.run(task));
    }
    if (renews)
      this.copy.refresh(
        undefined,
        ({ kind }) =>
          isRenewed(kind) || (!!this.options.mendsChecksums && kind.derivation?.isRenewed !== undefined),
      );
    this.copy.prove();
  }
}

const isRenewed = ({ derivation }: Kind): boolean => !!derivation?.isRenewed;

/** The edit of the original that runs a field's hook `outgrown`. Undefined if it has none, or is new. */
function wideningFor(holder: Node, lineage: Lineage): Edit | undefined {
  const followUp = holder.kind.hooks?.outgrown;
  const keys = holder.scope && lineage.keysAtFirst(holder.scope);
  return followUp && keys && { path: pathOf(keys), steps: stepsOf(keys), followUp, isConsequence: true };
}

/** Undefined where the short cut does not serve, or finds a problem, which the rounds then put into words. */
function patchEveryElement(
  kind: Kind,
  data: Pieces,
  edits: Edits,
  options: ReadingOptions & PatchOptions,
): { data: Pieces; report: LazyReport } | undefined {
  const wide = patchWide(kind, data, edits, options);
  if (!wide || wide.data === data) return wide && { data, report: { changes: [], warnings: [] } };
  const copy = new WorkingCopy(kind, data, options);
  const isProved = attempt(() => (copy.takeEditedList(wide.data, wide.list), copy.prove(), true));
  if (!isProved || copy.warnings.size > 0) return undefined;
  const changes = {
    *[Symbol.iterator]() {
      yield* wide.changes;
      yield* copy.changes.all;
    },
  };
  return { data: copy.data, report: { changes, warnings: [] } };
}

/** The data after all of the edits. Throws unless that can be proved right. */
export function patch(
  kind: Kind,
  data: Pieces,
  edits: Edits,
  options: ReadingOptions & PatchOptions,
): { data: Pieces; report: LazyReport } {
  const renews = !!options.mendsChecksums || (kind.has(Trait.derives) && [...kind.reach].some(isRenewed));
  const wide = !renews && !options.readAs?.length && patchEveryElement(kind, data, edits, options);
  if (wide) return wide;
  for (let allowed: LastResorts = {}; ;) {
    const copy = new WorkingCopy(kind, data, options);
    const transaction = new Transaction(copy, options, allowed);
    try {
      transaction.patch(edits, renews);
      return { data: copy.data, report: { changes: copy.changes.all, warnings: [...copy.warnings] } };
    } catch (error) {
      const { widenings = [] } = allowed;
      const widening = error instanceof Outgrown && wideningFor(error.holder, copy.lineage);
      if (widening && !widenings.some(({ path }) => path === widening.path)) {
        allowed = { ...allowed, widenings: [...widenings, widening] };
        continue;
      }
      const [refits, [fresh = []] = []] = [allowed.refits ?? [], transaction.resorts.refits];
      const tried = new Set(refits.flat().map(({ key }) => key));
      if (refits.length < MOST_REFITS && fresh.some(({ key }) => !tried.has(key))) {
        allowed = { ...allowed, refits: [...refits, fresh] };
        continue;
      }
      const next = (['placesEmptyTargets', 'blanksOrphans'] as const).find(
        (name) => transaction.resorts[name] && !allowed[name],
      );
      if (!next || !isFieldError(error)) throw error;
      allowed = { ...allowed, [next]: true };
    }
  }
}
