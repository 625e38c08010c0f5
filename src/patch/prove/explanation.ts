// Puts the problems that a patch would add into words, each with the edit that causes it.
import { type Node, unwrap } from '../../model/fields/node.js';
import { isWithin } from '../../model/paths/path.js';
import { keysTo } from '../../model/paths/route.js';
import { attempt, BintoolError } from '../../support/errors.js';
import { getOrAdd, once } from '../../support/maps.js';
import { plural, quote } from '../../support/words.js';
import type { FieldChange } from '../edit.js';
import { Impact } from '../impact/impact.js';
import { Touched } from '../impact/touched.js';
import type { Trace } from '../lineage.js';
import { blame, type Cause, type Write } from '../round.js';
import type { NewProblem } from './audit.js';

/** One thing that a patch does because the user asked. */
interface UserEdit extends Trace {
  cause: Cause | undefined;
  report: FieldChange;
  resizes: boolean;
}

/** More edits than this are not tried one by one. */
const MOST_SUSPECTS = 200;

function userEditOf({ owner, cause, report, isRemoval, length, bytes }: Write, time: number): UserEdit[] {
  if (!report || report.derived || !(cause || isRemoval)) return [];
  return [
    {
      keys: keysTo(isRemoval ? (owner.parent as Node) : owner),
      time,
      cause,
      report,
      resizes: length !== bytes.length,
    },
  ];
}

function describe({ report: { path, old, new: fresh } }: UserEdit): string {
  if (fresh === null) return `removing ${path}`;
  return old === null ? `adding ${path}` : `setting ${path || 'the value'} to ${fresh}`;
}

export class Explainer {
  private readonly userEdits = once(() =>
    this.history.flatMap((writes, time) => writes.flatMap((write) => userEditOf(write, time))),
  );
  private readonly impacts = new Map<UserEdit, Impact>();

  constructor(
    /** The writes of each round. */
    private readonly history: readonly (readonly Write[])[],
    private readonly locate: (userEdit: UserEdit) => Node | undefined,
  ) {}

  private impactOf(userEdit: UserEdit): Impact {
    const mark = (touched: Touched): void => {
      const field = this.locate(userEdit);
      const node = field && unwrap(field);
      if (node) touched.add(node.window.source.key, node.offset, node.end, userEdit.resizes);
    };
    return getOrAdd(
      this.impacts,
      userEdit,
      () => new Impact(new Touched((touched) => attempt(() => mark(touched)))),
    );
  }

  private culprits({ problem, isReachedBy }: NewProblem): readonly UserEdit[] {
    const userEdits = this.userEdits();
    const near = userEdits.filter(
      ({ report }) => problem.path !== undefined && isWithin(report.path, problem.path),
    );
    if (near.length > 0) return near;
    if (!isReachedBy || userEdits.length > MOST_SUSPECTS) return userEdits;
    const found = userEdits.filter((userEdit) => isReachedBy(this.impactOf(userEdit)));
    return found.length > 0 ? found : userEdits;
  }

  /** With `refuses`, it speaks of what would be, and says what to do. */
  explain(newProblem: NewProblem, refuses: boolean): BintoolError {
    const { problem, rule } = newProblem;
    const [first, ...others] = this.culprits(newProblem);
    // It names what is missing, which says more than the first of the steps that led there.
    if (!refuses && problem.kind === 'reference' && others.length > 0)
      return blame(new BintoolError('value', problem.message, problem), first.cause);
    const edit = first
      ? describe(first) + (others.length > 0 ? `, with ${plural(others.length, 'other change')},` : '')
      : 'the patch';
    const effect =
      rule === undefined
        ? `${refuses ? 'would leave' : 'leaves'} a problem (${problem.message})`
        : `${refuses ? 'would break' : 'breaks'} the rule ${quote(rule)}`;
    const advice = refuses ? '; mend that in the same patch, or use --force' : '';
    return blame(new BintoolError('value', `${edit} ${effect}${advice}`, problem), first?.cause);
  }
}
