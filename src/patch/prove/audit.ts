// The last step of a patch: checks all that it could affect, and keeps the problems that the file did not have.
import { checkArrangement, type Sparing } from '../../engine/check.js';
import {
  derivedFaults,
  type Fault,
  faultsOf,
  hasStaleField,
  isTestable,
  offsetFaults,
  type Problem,
  problemOf,
  ruleFaults,
} from '../../engine/faults.js';
import { Trait } from '../../model/fields/kind.js';
import { ancestry, type Node, PackedNode, ValueNode } from '../../model/fields/node.js';
import { type Derivation, regionOf } from '../../model/links/ties.js';
import { type Keys, keysTo, pathOf } from '../../model/paths/route.js';
import { ListScanner } from '../../model/scan/scanner.js';
import { Tape } from '../../model/scan/tape.js';
import { firstFault, walk } from '../../model/walk/walk.js';
import { attempt, type BintoolError } from '../../support/errors.js';
import { Impact } from '../impact/impact.js';
import { Touched } from '../impact/touched.js';
import type { Lineage } from '../lineage.js';
import { isSupplied } from '../relink/refresh.js';

export interface NewProblem {
  problem: Problem;
  /** The words of the rule, if one is broken. */
  rule?: string;
  /** Whether a change alone could have caused it. */
  isReachedBy?(impact: Impact): boolean;
}

export interface AuditContext {
  original: Node;
  root: Node;
  lineage: Lineage;
  /** All that has changed, at the offsets that it has now. */
  dirty: Touched;
  isRearranged: boolean;
}

interface Test {
  isReachedBy(impact: Impact): boolean;
  faults(): Fault[];
}

function reachesDerived(field: ValueNode, impact: Impact): boolean {
  const { sources, needsBeyondSources } = field.kind.derivation as Derivation;
  const regions = attempt(() => [regionOf(field), ...(sources?.(field) ?? [])]);
  return (
    !regions ||
    regions.some((region) => impact.touched.concerns(region)) ||
    impact.affects(field, needsBeyondSources?.() ?? [])
  );
}

/** Whether a node lies in new bytes, or in ones that are now read in another way. */
const isNew = ({ window: { source }, offset }: Node, { touched }: Impact): boolean =>
  (['built', 'reread'] as const).some((mark) => touched.has(mark, { source, start: offset, end: offset }));

function testsOf(node: Node): Test[] {
  const tests = node.rules.map((rule): Test => ({
    isReachedBy: (impact) =>
      isNew(node, impact) ||
      impact.affects(node, rule.needs()) ||
      rule.reads().some(({ names }) => impact.reachesUnder(node, names, true)),
    faults: () => ruleFaults(node, rule.isKept ? { ...rule, severity: 'error' } : rule),
  }));
  if (node instanceof ValueNode && node.kind.derivation?.severity)
    tests.push({ isReachedBy: (impact) => reachesDerived(node, impact), faults: () => derivedFaults(node) });
  return [...tests, { isReachedBy: () => true, faults: () => offsetFaults(node) }];
}

class Audit {
  readonly newProblems: NewProblem[] = [];
  private readonly impact: Impact;

  constructor(private readonly context: AuditContext) {
    this.impact = new Impact(context.dirty);
  }

  /** Those of a node's faults that its twin in the original did not have. */
  private newAmong(node: Node, faults: Fault[]): Fault[] {
    const { lineage } = this.context;
    const identify = ({ kind, rule }: Fault, keys: Keys | undefined): string =>
      `${kind} ${rule} ${keys && pathOf(keys)}`;
    const before = attempt(() => {
      const twin = lineage.originalOf(node);
      return new Set((twin ? faultsOf(twin) : []).map((fault) => identify(fault, keysTo(fault.subject))));
    });
    // What did not read at all was worse.
    return faults.filter(
      (fault) =>
        fault.isLayoutMistake || (before && !before.has(identify(fault, lineage.keysAtFirst(fault.subject)))),
    );
  }

  private test(node: Node): void {
    for (const { isReachedBy, faults } of testsOf(node)) {
      const found = isReachedBy(this.impact) ? faults() : [];
      if (found.length === 0) continue;
      const isTheirs = [...ancestry(node)].some((outer) => isSupplied(outer, this.context.dirty));
      for (const fault of this.newAmong(node, found))
        this.newProblems.push({
          problem: problemOf(isTheirs ? { ...fault, severity: 'warning' } : fault),
          rule: fault.rule,
          isReachedBy,
        });
    }
  }

  private fail(error: BintoolError, node: Node): void {
    const wasSound = attempt(() => {
      const twin = this.context.lineage.originalOf(node);
      if (twin instanceof ValueNode) twin.kind.derivation?.expected?.(twin);
      return !twin || !firstFault(twin, true);
    });
    const { path, offset, stream, reason } = error;
    if (wasSound)
      this.newProblems.push({ problem: { kind: 'unreadable', path, offset, stream, message: reason } });
  }

  checkFields(): void {
    const { impact } = this;
    const enter = (node: Node): boolean => {
      if (!node.kind.has(Trait.derives | Trait.rules | Trait.jumps | Trait.computes)) return false;
      if (isTestable(node)) this.test(node);
      if (!node.isComputed()) return !impact.spares(node);
      if (isNew(node, impact) || impact.steers(node)) void node.inner;
      return false;
    };
    // Where any element may be affected, a scan passes over those that have no fault at all.
    const tape: Tape = new Tape(() => !hasStaleField(tape), { judges: 'all' });
    walk(this.context.root, {
      enter,
      fail: (error, node) => this.fail(error, node),
      focus: impact.focus('rules'),
      scanner: new ListScanner(tape),
      seeksDerived: true,
    });
  }

  checkArrangement(): void {
    const { original, root, dirty } = this.context;
    let hasOpenedStream = false;
    const spares = (node: Node): boolean => {
      if (dirty.spares(node)) return true;
      hasOpenedStream ||= node instanceof PackedNode;
      return false;
    };
    const focus: Sparing['focus'] = (list, take) =>
      this.impact.elements(list, { concern: 'values', skip: ({ blocks }) => take(blocks) });
    const problems = checkArrangement(root, { spares, focus });
    if (problems.length === 0) return;
    const keepsClosed = (node: Node): boolean => node instanceof PackedNode && !hasOpenedStream;
    const before = checkArrangement(original, {
      spares: keepsClosed,
      focus: (list, take) =>
        new Impact(new Touched()).elements(list, { concern: 'bytes', skip: ({ blocks }) => take(blocks) }),
    });
    // Neither has a field of its own to be followed by, so they are told apart by number.
    for (const kind of ['overlap', 'trailing']) {
      const [old, fresh] = [before, problems].map((list) => list.filter((each) => each.kind === kind));
      const unknown = fresh.filter(({ path }) => !old.some((each) => each.path === path));
      for (const problem of unknown.slice(0, Math.max(0, fresh.length - old.length)))
        this.newProblems.push({ problem });
    }
  }
}

/** The problems that a patch adds. */
export function audit(context: AuditContext): NewProblem[] {
  const run = new Audit(context);
  run.checkFields();
  if (context.isRearranged) run.checkArrangement();
  return run.newProblems;
}
