// A patch, from edits to new data. It goes in rounds, because some work can only be found in the result of other work.
import { Trail } from '../model/trail.js';
import { getOrAdd } from '../support/maps.js';
import { FieldMap, isSameField } from './field-set.js';
import { holdersOf } from './moves.js';
import { placeRoot, type ReadingOptions } from '../engine/reading.js';
import type { Kind } from '../model/kind.js';
import { type Node, ValueNode } from '../model/node.js';
import type { Pieces } from '../provider/pieces.js';
import { attempt, BintoolError, throwAll } from '../support/errors.js';
import type { ArrayNode } from '../types/array-kind.js';
import { PointerNode } from '../types/pointer-kind.js';
import { Additions } from './additions.js';
import type { Edits, FieldChange, PatchOptions, PatchReport } from './edit.js';
import { mergeWrites } from './merge.js';
import { Planner, type Task } from './planner.js';
import { Preview } from './preview.js';
import { staleWrites } from './refresh.js';
import { blame, changeAt, refusal, Round } from './round.js';
import { settle } from './settle.js';
import { findSharing } from './sharing.js';
import { planSwitches } from './switches.js';
import type { Touched } from './touched.js';
import { verify } from './verify.js';

const MAX_REFRESHES = 32;
const MAX_TASKS = 2000;

/** A path that one source both leaves alone and changes. */
function contradictions(planner: Planner): BintoolError[] {
  const { round, unchangedOffsets } = planner;
  if (unchangedOffsets.length === 0) return [];
  const writes = round.writes.filter(({ cause, asked }) => cause && asked);
  const offsets = new Set(writes.map(({ asked }) => asked?.field.offset));
  if (!unchangedOffsets.some((offset) => offsets.has(offset))) return [];
  const changed = new Map(writes.map((write) => [write.report?.path, write]));
  const unchanged = planner.findUnchanged(({ offset }) => offsets.has(offset));
  return unchanged.flatMap(({ path, cause }) => {
    const write = changed.get(path);
    if (!write || write.cause?.edit.origin !== cause.edit.origin) return [];
    const line = cause.edit.line ? ` on line ${cause.edit.line}` : '';
    return [
      blame(
        refusal(
          write.owner,
          `is given twice: as ${write.report?.new} here, and as ${write.report?.old}${line}`,
        ),
        write.cause,
      ),
    ];
  });
}

function disagreements({ round }: Planner): BintoolError[] {
  const problems: BintoolError[] = [];
  const sources = new Set(round.writes.map(({ owner }) => owner.io.source.key));
  for (const key of sources)
    mergeWrites(
      round.writes.filter(({ owner }) => owner.io.source.key === key),
      problems,
    );
  return problems;
}

export class Transaction {
  private root: Node;
  private readonly changes = new Map<string, FieldChange>();
  private readonly inserted = new Map<string, FieldChange>();
  private readonly warnings: string[] = [];
  /** Paths that the user gave a raw value, which nothing may recompute. */
  private readonly pinned = new Set<string>();
  /** Paths of new pointers whose targets are still to come. */
  private unaimed = new Set<string>();
  private hasRelocated = false;

  constructor(
    private readonly kind: Kind,
    public data: Pieces,
    private readonly options: ReadingOptions & PatchOptions,
  ) {
    this.root = placeRoot(kind, data, options);
  }

  private readonly isExempt = (node: Node): boolean => {
    if (this.pinned.size + this.unaimed.size === 0) return false;
    const path = node.path.replace(/@raw$/, '');
    return (
      (this.unaimed.has(path) && node instanceof PointerNode) ||
      (this.pinned.has(path) && node instanceof ValueNode)
    );
  };

  private record(report: FieldChange): void {
    const key =
      report.old === null || report.new === null ? `${report.path} ${this.changes.size}` : report.path;
    const earlier = this.changes.get(key) ?? this.inserted.get(report.path);
    if (!earlier) this.changes.set(key, report);
    else if (earlier.old === report.new) this.changes.delete(key);
    else earlier.new = report.new;
    if (report.old === null) this.inserted.set(report.path, report);
  }

  /** Applies a round, and returns what it changed. */
  private apply(round: Round, unaimed = this.unaimed): Touched {
    const { root, isExempt } = this;
    let preview: Preview | undefined;
    const context = {
      root,
      round,
      isExempt,
      force: !!this.options.force,
      get preview(): Preview {
        return (preview ??= new Preview(root.io.session, round.writes));
      },
    };
    const settlement = settle(context);
    const data = this.data.with(settlement.splices);
    const fresh = placeRoot(this.kind, data, this.options);
    verify(root, fresh, round, settlement, (node) => node instanceof PointerNode && isExempt(node));
    for (const { report } of settlement.writes) if (report) this.record(report);
    [this.data, this.root, this.unaimed] = [data, fresh, unaimed];
    return settlement.dirty;
  }

  /** Recomputes derived fields until none is stale, so an inner checksum is right before the outer one is final. */
  refresh(dirty?: Touched): void {
    for (let pass = 0; ; pass++) {
      const round = new Round();
      const { writes, problems } = staleWrites(this.root, dirty, this.isExempt);
      if (this.unaimed.size === 0) throwAll(problems);
      if (writes.length === 0) return;
      if (pass === MAX_REFRESHES)
        throw refusal(writes[0].owner, 'depends on fields that depend on it, and never settles');
      round.writes = writes;
      dirty = this.apply(round);
    }
  }

  /** Moves the targets that may be relocated, and are about to grow, to the end of their windows. */
  private relocate(pointers: readonly PointerNode[], planner: Planner): boolean {
    const growing = planner.round.writes.filter(({ length, bytes }) => bytes.length > length);
    const grows = ({ inner }: PointerNode): boolean =>
      inner.end < inner.io.end &&
      growing.some(({ owner }) => holdersOf(owner).some((holder) => isSameField(holder, inner)));
    const byTarget = new FieldMap<PointerNode[]>();
    for (const pointer of pointers.filter(grows)) getOrAdd(byTarget, pointer.inner, () => []).push(pointer);
    if (byTarget.size === 0 || this.hasRelocated) return false;
    const mover = new Planner(this.root, { edits: [] }, this.options);
    for (const [target, users] of byTarget.entries())
      new Additions(mover).addTarget(users, () => target.bytes().slice());
    this.hasRelocated = true;
    this.refresh(this.apply(mover.round));
    return true;
  }

  /** Runs a task, and returns those that follow from it. */
  private run(task: Task): Task[] {
    const planner = new Planner(this.root, task, this.options).plan();
    const { round } = planner;
    if (task.verifies) {
      const [write] = round.writes;
      if (planner.isIdle) return [];
      throwAll(planner.problems);
      const culprit =
        write?.owner ??
        round.reshaped.entries()[0]?.[0] ??
        planner.creations[0]?.node ??
        round.aims[0].pointer;
      throw blame(
        refusal(culprit, `would not read back as given${write ? `, but as ${write.report?.old}` : ''}`),
        write?.cause,
      );
    }
    const additions = new Additions(planner);
    const replay = planSwitches(planner, additions);
    for (const [list, reshaping] of round.reshaped.entries()) additions.reshape(list as ArrayNode, reshaping);
    for (const creation of planner.creations) planner.guard(creation.cause, () => additions.create(creation));
    const problems = [...planner.misread, ...planner.problems, ...contradictions(planner)];
    // On their own, disagreements are found when the round is applied.
    if (problems.length > 0)
      throwAll(
        [...problems, ...disagreements(planner)].sort((a, b) =>
          a.file === b.file ? (a.line ?? 0) - (b.line ?? 0) : 0,
        ),
      );
    if (this.relocate(findSharing(this.root, round.writes), planner)) return [task];
    for (const warning of planner.warnings) this.warnings.push(warning);
    if (planner.isIdle && !replay) return [];

    for (const { isForced, owner } of round.writes)
      if (isForced) this.pinned.add(round.pathAfter(owner).replace(/@raw$/, ''));
    for (const { pointer, target } of round.aims)
      if (!('owner' in target))
        this.record(
          changeAt(
            pointer,
            pointer.isNull ? 'null' : (attempt(() => new Trail().detour(pointer, false)?.path) ?? 'a target'),
            target.path,
          ),
        );
    this.refresh(this.apply(round, new Set(additions.targets.map(({ path }) => path))));
    const next: Task[] = [
      { edits: additions.targets, allocates: true },
      { edits: additions.promises, verifies: true },
    ].filter(({ edits }) => edits.length > 0);
    return replay ? [...next, replay] : next;
  }

  /** Applies all of the edits to `data`, or throws. */
  patch(edits: Edits): PatchReport {
    const tasks: Task[] = [{ edits }];
    for (let count = 0, task; (task = tasks.shift()); count++) {
      if (count === MAX_TASKS)
        throw new BintoolError('value', 'the edits keep calling for more changes, and never settle');
      tasks.unshift(...this.run(task));
    }
    return { changes: [...this.changes.values()], warnings: this.warnings };
  }
}
