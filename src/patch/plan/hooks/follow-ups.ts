// The functions of hooks that run on the result of a round, each once for a struct.
import type { EditStep, FollowUp } from '../../../model/fields/edit-steps.js';
import { type Node, unwrap } from '../../../model/fields/node.js';
import { Reference } from '../../../model/links/reference.js';
import { scopeOf } from '../../../model/links/scope.js';
import { routeTo, storedPath } from '../../../model/paths/route.js';
import { getOrAdd } from '../../../support/maps.js';
import { type Cause, refusal } from '../../round.js';
import type { Planning } from '../planning.js';
import { type HookRequest, lookupNodeOf } from './request.js';

export class FollowUps {
  private readonly requests = new Map<FollowUp, Map<string, HookRequest>>();
  /** The hooks that they come from. */
  private readonly sources = new Set<unknown>();

  constructor(private readonly planner: Planning) {}

  private keep(followUp: FollowUp, node: Node, { edit, ...rest }: Cause): void {
    const cause = { ...rest, edit: { ...edit, isConsequence: true } };
    const request: HookRequest = {
      action: 'follow',
      node,
      cause,
      followUp: (scope, context) => followUp(scope, { ...context, earlier: scopeOf(lookupNodeOf(request)) }),
    };
    getOrAdd(this.requests, followUp, () => new Map()).set(storedPath(node), request);
  }

  /** Keeps those among a hook's steps, and gives its warnings. */
  keepAmong(request: HookRequest, steps: readonly EditStep[] = []): void {
    const from = lookupNodeOf(request);
    for (const step of steps)
      if ('warn' in step) this.planner.warnings.push(refusal(request.node, step.warn).message);
      else if ('afterwards' in step) {
        const node =
          step.on === undefined ? (from.scope as Node) : unwrap(new Reference(step.on).require(from));
        this.keep(step.afterwards, node, request.cause);
        this.sources.add(request.node.kind.hooks);
      }
  }

  /** A follow-up holds what its hook saw, which the follow-ups of another hook may change. */
  mustWait({ node }: HookRequest, steps: readonly EditStep[]): boolean {
    return (
      steps.some((step) => 'afterwards' in step) &&
      [...this.sources].some((hooks) => hooks !== node.kind.hooks)
    );
  }

  /** The requests for each function, with the `changed` hooks of the fields in which the round changes something. */
  groups(): HookRequest[][] {
    for (const { owner, cause = { edit: { path: '' } } } of this.planner.round.writes)
      for (const node of routeTo(owner)) {
        const changed = node.kind.hooks?.changed;
        if (changed && node.scope) this.keep(changed, node.scope, cause);
      }
    return Array.from(this.requests.values(), (each) => [...each.values()]);
  }
}
