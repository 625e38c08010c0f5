// The data of a patch between its rounds, with all that is known of how it differs from the original.
import { placeRoot, type ReadingOptions } from '../engine/reading.js';
import type { Kind } from '../model/fields/kind.js';
import { type Node, unwrap, ValueNode, WrapperNode } from '../model/fields/node.js';
import { isFollower, regionOf } from '../model/links/ties.js';
import { joinPath } from '../model/paths/path.js';
import { type Keys, keysTo, stepsOf } from '../model/paths/route.js';
import { first } from '../model/paths/select.js';
import type { Pieces } from '../provider/pieces.js';
import { attempt, type BintoolError, isFieldError, throwAll } from '../support/errors.js';
import { getOrAdd, once } from '../support/maps.js';
import { plural } from '../support/words.js';
import { ChangeLog } from './change-log.js';
import type { Edits, PatchOptions } from './edit.js';
import { FieldMap } from '../model/fields/identity.js';
import { allowOutlines } from './impact/outline/outlines.js';
import { chain, type Relocation, Touched } from './impact/touched.js';
import { followingFields, Lineage, type Trace } from './lineage.js';
import { comparisonWith, requireValues } from './plan/comparison.js';
import { audit, type NewProblem } from './prove/audit.js';
import { ExpectedValues } from './prove/expected-values.js';
import { Explainer } from './prove/explanation.js';
import { ReadBack } from './prove/read-back.js';
import { SideBySide } from './prove/side-by-side.js';
import { assume, solveClaims } from './relink/claims.js';
import { findNewKeys, type NewKeys } from './relink/new-keys.js';
import type { RelinkContext } from './relink/relink.js';
import { staleWrites } from './relink/refresh.js';
import { type RoundResult, workOut } from './relink/work-out.js';
import { blame, type Cause, type PlacedClaim, refusal, Round, show, type Write } from './round.js';

const MAX_ROUNDS = 32;

/** A field that keeps the value that the user gave it. */
interface Pin extends Trace {
  /** Set where that was the value that it had, so that the user may not have meant to hold it. */
  unchangedBy?: Cause;
}

interface Outcome {
  /** What a round changed. */
  dirty: Touched;
  /** The old bytes that now mean something else. */
  reread: Touched;
  relocation: Relocation;
}

function endless(writes: readonly Write[]): BintoolError {
  const [{ owner }] = writes;
  return refusal(
    owner,
    writes.every((write) => write.owner.kind.derivation?.isChecksum)
      ? 'never settles, since checksums cover each other; leave one out of the range of the other'
      : 'depends on fields that depend on it, and never settles; mend the layout',
  );
}

const claimsAfter = (round: Round, { claims }: RoundResult): PlacedClaim[] => [
  ...claims.map(({ node, ...claim }) => ({ ...claim, keys: round.keysAfter(node) })),
  ...round.claims,
];

export class WorkingCopy {
  root: Node;
  readonly lineage: Lineage;
  readonly expected: ExpectedValues;
  readonly readBack: ReadBack;
  readonly changes = new ChangeLog();
  readonly warnings = new Set<string>();
  /** All that has changed, at the offsets that it has now. */
  dirty = new Touched();
  /** Whether targets have lost their last pointer, which may leave bytes at the end that no field covers. */
  hasOrphans = false;
  private readonly original: Node;
  private readonly readAs: ReturnType<typeof followingFields>[];
  /** The writes of each round. */
  private readonly history: (readonly Write[])[] = [];
  private readonly pins: Pin[] = [];
  /** Fields that functions read, and that were given the values that those need. */
  private readonly solved: Trace[] = [];
  private pinned: FieldMap<Pin> | undefined = undefined;
  /** Paths of new pointers whose targets are still to come. */
  withoutTarget: ReadonlySet<string> = new Set();
  private isRearranged = false;
  private hasRawValues = false;

  constructor(
    private readonly kind: Kind,
    public data: Pieces,
    private readonly options: ReadingOptions & PatchOptions,
    /** Set where the layout made every byte, so that none can be an offset that it does not know. */
    private readonly isBuilt = false,
  ) {
    this.readAs = options.readAs?.map(followingFields) ?? [];
    this.root = this.original = this.place(data, undefined);
    allowOutlines(this.root.window.session);
    this.lineage = new Lineage(this.root);
    this.expected = new ExpectedValues(this.lineage);
    this.readBack = new ReadBack(this.lineage, options);
  }

  private place(data: Pieces, lineage: Lineage | undefined): Node {
    return placeRoot(this.kind, data, { ...this.options, readAs: this.readAs.map((each) => each(lineage)) });
  }

  pin(keys: Keys, unchangedBy?: Cause): void {
    this.pins.push({ keys, time: this.lineage.time, unchangedBy });
    this.pinned = undefined;
  }

  /** Keeps an embedded file in new bytes from being brought up to date. */
  markSupplied(keys: Keys, dirty?: Touched): void {
    attempt(() => {
      let file = first(this.root, stepsOf(keys));
      while (file instanceof WrapperNode && !file.kind.isSealed) file = file.inner;
      if (!file) return;
      for (const touched of [this.dirty, dirty])
        touched?.mark('supplied', file.window.source.key, file.offset, file.end);
    });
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

  private readonly lacksTarget = (node: Node): boolean =>
    this.withoutTarget.size > 0 &&
    node.isPointer() &&
    (this.withoutTarget.has(node.path) || (!!node.kind.wiring.follows && this.followsMissingTarget(node)));

  /** Whether such a pointer is there at all may be read from the target that is still to come. */
  private followsMissingTarget({ scope, path }: Node): boolean {
    const paths = scope?.names.map((name) => joinPath(scope.path, name)) ?? [];
    return paths.slice(0, paths.indexOf(path)).some((each) => this.withoutTarget.has(each));
  }

  private readonly isExempt = (node: Node): boolean =>
    node instanceof ValueNode ? this.pins.length > 0 && !!this.pinOf(node) : this.lacksTarget(node);

  private noteGivenValues({ writes }: Round): void {
    this.history.push(writes);
    for (const { owner, asked, cause, isForced } of writes) {
      if (asked && cause) this.expected.add(asked.field, asked.value, cause, true);
      if (isForced || (cause && isFollower(owner.kind))) this.pin(keysTo(owner));
      this.hasRawValues ||= !!isForced && !cause?.edit.isStep;
    }
  }

  private compare(comparison: SideBySide, fresh: Node, { dirty }: RoundResult): void {
    try {
      comparison.compare(this.root, fresh);
    } catch (error) {
      if (!this.options.force || !isFieldError(error)) throw error;
      this.warnings.add(`--force overrides this: ${error.message}`);
      dirty.mark('reread', '', 0, fresh.window.end);
    }
    this.isRearranged ||= comparison.isRearranged;
  }

  /** Reads the new data assuming the wanted sizes, and returns the writes that make the size functions give them, if any are needed. */
  private assuming(data: Pieces, claims: readonly PlacedClaim[]): { root: Node; round: Round } | undefined {
    const root = this.place(data, this.lineage);
    assume(root.window.session, claims);
    const given = once(() => this.expected.fieldsIn(root));
    const round = solveClaims(root, claims, (field) => !!given().get(field));
    for (const { owner } of round.writes) this.solved.push(this.lineage.trace(owner));
    return round.writes.length > 0 ? { root, round } : undefined;
  }

  /** Takes data in which the elements of one array have been edited and proved, and brings the rest up to date. */
  takeEditedList(data: Pieces, keys: Keys): void {
    this.history.push([]);
    this.lineage.note(new Round());
    [this.data, this.root] = [data, this.place(data, this.lineage)];
    const list = unwrap(first(this.root, stepsOf(keys)) as Node);
    this.dirty.add('', list.offset, list.end);
    this.dirty.provedList = list.path;
    this.refresh(this.dirty);
  }

  /** For new data whose functions may not give what they have to. */
  meet(claims: readonly PlacedClaim[]): void {
    const next = this.assuming(this.data, claims);
    if (!next) return;
    this.root = next.root;
    this.apply(next.round);
  }

  /** Only the result of a round shows which keys it changes, so it is then worked out again with those. */
  private workOutUnderNewKeys(context: RelinkContext): RoundResult {
    const { root, round } = context;
    const newKeys: NewKeys = new FieldMap();
    for (let pass = 0; ; pass++) {
      const result = workOut(context, newKeys);
      const after = once(() => {
        const fresh = this.place(this.data.with(result.splices), this.lineage.after(round));
        assume(fresh.window.session, claimsAfter(round, result));
        return fresh;
      });
      const stream = findNewKeys(root, round, result.writes, after, newKeys);
      if (!stream) return result;
      if (pass === MAX_ROUNDS)
        throw refusal(stream, 'has a key that depends on its own bytes, and never settles; mend the layout');
    }
  }

  apply(round: Round, withoutTarget = this.withoutTarget, depth = 0): Outcome {
    const { root, isExempt, expected, dirty: earlier } = this;
    const firstExpected = expected.count;
    this.noteGivenValues(round);
    const force = !!this.options.force || this.isBuilt;
    const hasPins = this.pins.length > 0;
    const result = this.workOutUnderNewKeys({
      root,
      round,
      isExempt,
      hasPins,
      force,
      declaresLittle: this.options.declaresLittle,
      warn: (text) => this.warnings.add(text),
    });
    const { dirty, relocation, claims } = result;
    const data = this.data.with(result.splices);
    const growth = data.size - this.data.size;
    if (growth !== 0 && data.segments)
      throw refusal(
        result.writes[0].owner,
        `would ${growth > 0 ? 'add' : 'remove'} ${plural(Math.abs(growth), 'byte')}, and in a memory image every byte keeps its address`,
      );
    const comparison = new SideBySide(round, result, this.lacksTarget, !!root.window.session.assumed);
    this.lineage.note(round);
    const isInDoubt =
      round.claims.length + round.reshaped.size > 0 || claims.some(({ old, wanted }) => old !== wanted);
    const next = isInDoubt ? this.assuming(data, claimsAfter(round, result)) : undefined;
    const fresh = next?.root ?? this.place(data, this.lineage);
    expected.verify(fresh, firstExpected);
    this.compare(comparison, fresh, result);
    for (const { report, reports = report ? [report] : [] } of result.writes)
      for (const each of reports) this.changes.record(each);
    [this.data, this.root, this.withoutTarget, this.pinned] = [data, fresh, withoutTarget, undefined];
    this.dirty = new Touched((all) => (all.absorb(earlier, relocation), all.absorb(dirty)));
    if (!next) return { dirty, reread: comparison.reread, relocation };
    if (depth === MAX_ROUNDS)
      throw refusal(
        next.round.writes[0].owner,
        'changes the sizes that it holds, and never settles; keep those sizes',
      );
    const last = this.apply(next.round, withoutTarget, depth + 1);
    const both = new Touched((all) => (all.absorb(dirty, last.relocation), all.absorb(last.dirty)));
    return { dirty: both, reread: comparison.reread, relocation: chain(relocation, last.relocation) };
  }

  /** Throws unless the data holds these values, apart from sizes and offsets in a tree that had to be worked out. */
  requireValues(edits: Edits): void {
    const solved = once(() => {
      const fields = new FieldMap<true>();
      for (const trace of this.solved) {
        const field = attempt(() => this.lineage.find(this.root, trace));
        if (field) fields.set(unwrap(field), true);
      }
      return fields;
    });
    const mayDiffer = ({ owner, cause }: Write): boolean =>
      !!owner.kind.filling || !!(cause?.keys && solved().get(owner));
    requireValues(this.root, { edits, skipsComputed: this.isBuilt }, this.options, mayDiffer);
  }

  private readonly onHeld = (field: ValueNode, value: unknown): void => {
    const cause = this.pinOf(field)?.unchangedBy;
    const reason = `stays ${show(field, field.value)} as given; leave it out to let it become ${show(field, value)}`;
    if (cause) this.warnings.add(blame(refusal(field, reason), cause).message);
  };

  /** Recomputes derived fields until none is stale, so an inner checksum is right before the outer one is final. */
  refresh(dirty?: Touched, isWanted?: (field: ValueNode) => boolean): void {
    const { lineage, isExempt, onHeld } = this;
    const edited = dirty;
    const isGiven = (field: ValueNode): boolean => !!edited?.overlaps({ ...regionOf(field), isFixed: true });
    const seen = new Set<string>();
    for (let pass = 0; ; pass++) {
      const round = new Round();
      const { writes, problems } = staleWrites({
        root: this.root,
        dirty,
        isWanted: pass === 0 ? isWanted : undefined,
        marks: dirty ?? this.dirty,
        lineage,
        isExempt,
        isGiven,
        onHeld,
      });
      if (this.withoutTarget.size === 0) throwAll(problems);
      if (writes.length === 0) return;
      // A chain settles one link in each pass, so only a cycle has the same fields stale twice.
      if (pass >= MAX_ROUNDS) {
        const stale = writes.map(({ owner }) => owner.path).join();
        if (seen.has(stale)) throw endless(writes);
        seen.add(stale);
      }
      round.writes = writes;
      ({ dirty } = this.apply(round));
    }
  }

  /** Throws unless every value reads as given, and the file has no error that it did not have. */
  prove(): void {
    const { original, root, lineage, dirty, isRearranged } = this;
    this.readBack.verify({
      root,
      holds: comparisonWith(root, this.options),
      warn: ({ message }) => this.warnings.add(message),
    });
    if (lineage.time === 0) return;
    this.expected.verify(root);
    const explainer = new Explainer(this.history, (userEdit) => lineage.find(root, userEdit));
    const refusals: BintoolError[] = [];
    // One removal can leave many names in a list without their elements, which is told once.
    const dangling = new Map<string, NewProblem[]>();
    for (const newProblem of audit({ original, root, lineage, dirty, isRearranged })) {
      // A raw value is stored whatever follows from it, though a rule still holds.
      const { severity, kind, path = '' } = newProblem.problem;
      const isAccepted =
        severity || (this.hasRawValues && kind !== 'rule') || (this.hasOrphans && kind === 'trailing');
      if (isAccepted && kind === 'reference')
        getOrAdd(dangling, path.replace(/\[\d+\]$/, ''), () => []).push(newProblem);
      else if (isAccepted) this.warnings.add(explainer.explain(newProblem, false).message);
      else if (this.options.force)
        this.warnings.add(`--force overrides this: ${explainer.explain(newProblem, false).message}`);
      else refusals.push(explainer.explain(newProblem, true));
    }
    throwAll(refusals);
    for (const [first, ...more] of dangling.values())
      this.warnings.add(
        explainer.explain(first, false).message +
          (more.length > 0 ? ` (and ${more.length} more like it)` : ''),
      );
  }
}
