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
import type { Harm } from './audit.js';

/** One thing that a patch does because the user asked. */
interface Deed extends Trace {
  cause: Cause | undefined;
  report: FieldChange;
  resizes: boolean;
}

/** More edits than this are not tried one by one. */
const MOST_SUSPECTS = 200;

function deedOf({ owner, cause, report, isRemoval, length, bytes }: Write, time: number): Deed[] {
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

function describe({ report: { path, old, new: fresh } }: Deed): string {
  if (fresh === null) return `removing ${path}`;
  return old === null ? `adding ${path}` : `setting ${path || 'the value'} to ${fresh}`;
}

export class Verdict {
  private readonly deeds = once(() =>
    this.history.flatMap((writes, time) => writes.flatMap((write) => deedOf(write, time))),
  );
  private readonly impacts = new Map<Deed, Impact>();

  constructor(
    /** The writes of each round. */
    private readonly history: readonly (readonly Write[])[],
    private readonly locate: (deed: Deed) => Node | undefined,
  ) {}

  private impactOf(deed: Deed): Impact {
    const mark = (touched: Touched): void => {
      const field = this.locate(deed);
      const node = field && unwrap(field);
      if (node) touched.add(node.window.source.key, node.offset, node.end, deed.resizes);
    };
    return getOrAdd(
      this.impacts,
      deed,
      () => new Impact(new Touched((touched) => attempt(() => mark(touched)))),
    );
  }

  private culprits({ problem, isReachedBy }: Harm): readonly Deed[] {
    const deeds = this.deeds();
    const near = deeds.filter(
      ({ report }) => problem.path !== undefined && isWithin(report.path, problem.path),
    );
    if (near.length > 0) return near;
    if (!isReachedBy || deeds.length > MOST_SUSPECTS) return deeds;
    const found = deeds.filter((deed) => isReachedBy(this.impactOf(deed)));
    return found.length > 0 ? found : deeds;
  }

  /** With `refuses`, it speaks of what would be, and says what to do. */
  explain(harm: Harm, refuses: boolean): BintoolError {
    const { problem, rule } = harm;
    const [first, ...others] = this.culprits(harm);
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
