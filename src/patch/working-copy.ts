// The data of a patch between its rounds, with all that is known of how it differs from the original.
import { placeRoot, type ReadingOptions } from '../engine/reading.js';
import { Kind } from '../model/kind.js';
import { type Node, unwrap, ValueNode } from '../model/node.js';
import { type Keys, keysTo } from '../model/route.js';
import { isFollower } from '../model/ties.js';
import { Pieces } from '../provider/pieces.js';
import { attempt, BintoolError, isFieldError, throwAll } from '../support/errors.js';
import { PointerNode } from '../types/pointer-kind.js';
import { audit } from './audit.js';
import { ChangeLog } from './change-log.js';
import type { PatchOptions } from './edit.js';
import { FieldMap } from './field-set.js';
import { Lineage, type Trace } from './lineage.js';
import { Preview } from './preview.js';
import { Promises } from './promises.js';
import { staleWrites } from './refresh.js';
import { blame, type Cause, refusal, Round, show } from './round.js';
import { settle, type Settlement } from './settle.js';
import { Touched } from './touched.js';
import { type Deed, Verdict } from './verdict.js';
import { Comparison } from './verify.js';

const MAX_REFRESHES = 32;

/** A field that keeps the value that the user gave it. */
interface Pin extends Trace {
  /** Set where that was the value that it had, so that the user may not have meant to hold it. */
  unchangedBy?: Cause;
}

export class WorkingCopy {
  root: Node;
  readonly lineage: Lineage;
  readonly promises: Promises;
  readonly changes = new ChangeLog();
  readonly warnings = new Set<string>();
  /** All that has changed, at the offsets that it has now. */
  dirty = new Touched();
  private readonly original: Node;
  private readonly deeds: Deed[] = [];
  private readonly pins: Pin[] = [];
  private pinned: FieldMap<Pin> | undefined = undefined;
  /** Paths of new pointers whose targets are still to come. */
  private unaimed: ReadonlySet<string> = new Set();
  private isRearranged = false;
  private hasRawValues = false;

  constructor(
    private readonly kind: Kind,
    public data: Pieces,
    private readonly options: ReadingOptions & PatchOptions,
    /** Set where the layout made every byte, so that none can be an offset that it does not know. */
    private readonly isBuilt = false,
  ) {
    this.root = this.original = placeRoot(kind, data, options);
    this.lineage = new Lineage(this.root);
    this.promises = new Promises(this.lineage);
  }

  pin(keys: Keys, unchangedBy?: Cause): void {
    this.pins.push({ keys, time: this.lineage.time, unchangedBy });
    this.pinned = undefined;
  }

  private pinOf(field: Node): Pin | undefined {
    if (!this.pinned) {
      this.pinned = new FieldMap();
      for (const pin of this.pins) {
        const found = attempt(() => this.lineage.find(this.root, pin));
        const leaf = found && attempt(() => unwrap(found));
        if (leaf) this.pinned.set(leaf, pin);
        // `PATH@raw` of an enum or a date is that field too.
        for (let part = leaf; part?.key === '@raw' && part.parent instanceof ValueNode; part = part.parent)
          this.pinned.set(part.parent, pin);
      }
    }
    return this.pinned.get(field);
  }

  private readonly isUnaimed = (node: Node): boolean =>
    this.unaimed.size > 0 && node instanceof PointerNode && this.unaimed.has(node.path);

  private readonly isExempt = (node: Node): boolean =>
    node instanceof ValueNode ? this.pins.length > 0 && !!this.pinOf(node) : this.isUnaimed(node);

  private noteWishes({ writes }: Round): void {
    for (const { owner, asked, cause, report, isForced, isRemoval, length, bytes } of writes) {
      if (asked && cause) this.promises.add(asked.field, asked.value, cause, true);
      if (isForced || (cause && isFollower(owner.kind))) this.pin(keysTo(owner));
      this.hasRawValues ||= !!isForced;
      const trace =
        report && (cause || isRemoval) && this.lineage.trace(isRemoval ? (owner.parent as Node) : owner);
      if (trace) this.deeds.push({ ...trace, cause, report, resizes: length !== bytes.length });
    }
  }

  private compare(comparison: Comparison, fresh: Node, { dirty }: Settlement): void {
    try {
      comparison.compare(this.root, fresh);
    } catch (error) {
      if (!this.options.force || !isFieldError(error)) throw error;
      this.warnings.add(`--force overrides this: ${error.message}`);
      dirty.mark('reread', '', 0, fresh.io.end);
    }
    this.isRearranged ||= comparison.isRearranged;
  }

  /** Returns what the round changed, and the old bytes that now mean something else. */
  apply(round: Round, unaimed = this.unaimed): { dirty: Touched; reread: Touched } {
    const { root, isExempt, promises, dirty: earlier } = this;
    const firstPromise = promises.count;
    this.noteWishes(round);
    let preview: Preview | undefined;
    const settlement = settle({
      root,
      round,
      isExempt,
      force: !!this.options.force || this.isBuilt,
      get preview(): Preview {
        return (preview ??= new Preview(root.io.session, round.writes));
      },
    });
    const { dirty, relocation } = settlement;
    const data = this.data.with(settlement.splices);
    const fresh = placeRoot(this.kind, data, this.options);
    const comparison = new Comparison(round, settlement, this.isUnaimed);
    this.lineage.note(round);
    promises.verify(fresh, firstPromise);
    this.compare(comparison, fresh, settlement);
    for (const { report } of settlement.writes) if (report) this.changes.record(report);
    [this.data, this.root, this.unaimed, this.pinned] = [data, fresh, unaimed, undefined];
    this.dirty = new Touched((all) => (all.absorb(earlier, relocation), all.absorb(dirty)));
    return { dirty, reread: comparison.reread };
  }

  private readonly onHeld = (field: ValueNode, value: unknown): void => {
    const cause = this.pinOf(field)?.unchangedBy;
    const reason = `stays ${show(field, field.value)} as given; leave it out to let it become ${show(field, value)}`;
    if (cause) this.warnings.add(blame(refusal(field, reason), cause).message);
  };

  /** Recomputes derived fields until none is stale, so an inner checksum is right before the outer one is final. */
  refresh(dirty?: Touched): void {
    const { lineage, isExempt, onHeld } = this;
    for (let pass = 0; ; pass++) {
      const round = new Round();
      const { writes, problems } = staleWrites({ root: this.root, dirty, lineage, isExempt, onHeld });
      if (this.unaimed.size === 0) throwAll(problems);
      if (writes.length === 0) return;
      if (pass === MAX_REFRESHES)
        throw refusal(
          writes[0].owner,
          'depends on fields that depend on it, and never settles; mend the layout',
        );
      round.writes = writes;
      ({ dirty } = this.apply(round));
    }
  }

  /** Throws unless every value reads as given, and the file has no error that it did not have. */
  prove(): void {
    const { original, root, lineage, dirty, isRearranged } = this;
    if (lineage.time === 0) return;
    this.promises.verify(root);
    const verdict = new Verdict(this.deeds, (deed) => lineage.find(root, deed));
    const refusals: BintoolError[] = [];
    for (const harm of audit({ original, root, lineage, dirty, isRearranged })) {
      // A raw value is stored whatever follows from it, though a rule still holds.
      const isAccepted = harm.problem.severity || (this.hasRawValues && harm.problem.kind !== 'rule');
      if (isAccepted) this.warnings.add(verdict.explain(harm, false).message);
      else if (this.options.force)
        this.warnings.add(`--force overrides this: ${verdict.explain(harm, false).message}`);
      else refusals.push(verdict.explain(harm, true));
    }
    throwAll(refusals);
  }
}
