// Collects the edits that layouts make in their own way, and plans their steps after the plain edits of a round.
// Steps are worked out on one state of the file, so those that would meet others wait for the next.

import { isDeepStrictEqual } from 'node:util';
import type { EditStep, FollowUp } from '../../../model/fields/edit-steps.js';
import { keyed, type ListNode, type Node, unwrap } from '../../../model/fields/node.js';
import { isFollower } from '../../../model/links/ties.js';
import { isWithin, joinPath } from '../../../model/paths/path.js';
import { attempt } from '../../../support/errors.js';
import { getOrAdd } from '../../../support/maps.js';
import { type Edit, editsFrom } from '../../edit.js';
import type { Lineage } from '../../lineage.js';
import type { ReadBack } from '../../prove/read-back.js';
import { accumulates, CANNOT_ACCUMULATE, type Cause, isExported, refusal } from '../../round.js';
import { countWithKey, listKeyedBy } from '../../view-keys.js';
import type { Planning, Task } from '../planning.js';
import { insertElement, removeElement } from '../reshape-edit.js';
import { refuseLocked } from './locks.js';
import { type HookRequest, recordOf, lookupNodeOf, stepsFor } from './request.js';
import {
  editsAgain,
  membersFor,
  noteRewritten,
  rawWrites,
  reportOf,
  reportOfBytes,
  reshapePlainly,
} from './steps.js';
import { FollowUps } from './follow-ups.js';
import {
  Claimed,
  isPlainEdit,
  type Target,
  isChange,
  targetOf,
  staysInElement,
  isOverwrite,
  rangeOf,
  refuseEditsBelowRedirect,
} from './targets.js';
import { RangeSet } from '../../../support/ranges.js';
import { storedPath } from '../../../model/paths/route.js';
import { viewOf } from '../../../model/links/scope.js';

export class Hooks {
  /** The paths of the fields whose values hooks have taken. */
  readonly taken = new Set<string>();
  private readonly sets = new Map<string, { request: HookRequest; steps: readonly EditStep[] }>();
  /** The values for fields with hooks that they have already. */
  private readonly unchanged: HookRequest[] = [];
  private readonly reshapings = new Map<string, HookRequest>();
  private readonly due: HookRequest[] = [];
  private readonly waiting: HookRequest[] = [];
  /** What steps with hooks of their own have asked for, too late for this round. */
  private late: HookRequest[] = [];
  private readonly made: HookRequest[] = [];
  private readonly followUps: FollowUps;
  private readonly byHooks = new Claimed();
  private readonly places = new Set<string>();
  private hasRawBytes = false;
  /** Set where the round has nothing but bytes that overwrite others in the file itself, which more such can join. */
  private overwritten: RangeSet | undefined = undefined;
  /** The structs in which hooks have steps in the round. The hook of a list there would not see all that is in it. */
  private readonly busy = new Claimed();
  /** Set once a hook has steps outside its own struct. */
  private isAllBusy = false;

  constructor(private readonly planner: Planning) {
    this.followUps = new FollowUps(planner);
  }

  offerFollowUp(node: Node, followUp: FollowUp, cause: Cause): void {
    this.due.push({ action: 'follow', node: unwrap(node), followUp, cause });
  }

  /** Offers a field's hook a value that differs from the present one. Says whether it takes it. */
  offer(node: Node, value: unknown, cause: Cause): boolean {
    refuseLocked(node, cause);
    if (!node.kind.hooks?.set || cause.edit.isStep) return false;
    const request: HookRequest = { action: 'set', node, value, cause };
    const steps = stepsFor(request);
    // A computed field has no plain edit, so its hook may only warn.
    if (!steps || (isPlainEdit(steps) && !(node.isComputed() && !node.kind.set)))
      return (this.followUps.keepAmong(request, steps), false);
    const path = storedPath(node);
    const earlier = this.sets.get(path)?.request;
    if (earlier?.action === 'set' && !isDeepStrictEqual(earlier.value, value))
      throw refusal(node, 'is given two values; leave one of the two out');
    if (earlier && earlier.cause.edit !== cause.edit && [earlier.cause.edit, cause.edit].some(accumulates))
      throw refusal(node, CANNOT_ACCUMULATE);
    cause.edit.onChange?.(node);
    this.taken.add(path);
    this.sets.set(path, { request, steps });
    return true;
  }

  noteUnchanged(node: Node, value: unknown, cause: Cause): void {
    this.unchanged.push({ action: 'set', node, value, cause });
  }

  offerAddition(list: ListNode, before: number, value: unknown, cause: Cause): boolean {
    refuseLocked(list, cause);
    if (!list.kind.hooks?.add || cause.edit.isStep) return false;
    const request = getOrAdd(this.reshapings, `${storedPath(list)} ${before}`, () => ({
      ...{ action: 'add' as const, node: list, cause },
      values: [],
      before: list.element(before),
    }));
    if (request.action === 'add') request.values.push(membersFor(list, value, cause));
    return true;
  }

  offerRemoval(element: Node, cause: Cause): boolean {
    const list = element.parent as Node;
    refuseLocked(list, cause);
    if (!list.kind.hooks?.remove || cause.edit.isStep) return false;
    const request = getOrAdd(this.reshapings, storedPath(list), () => ({
      action: 'remove' as const,
      node: list,
      cause,
      elements: [],
    }));
    if (request.action === 'remove') request.elements.push(element);
    return true;
  }

  private take({ step, node, index }: Target, request: HookRequest, isRaw: boolean): void {
    const { planner } = this;
    const { origin, line, decimalComma, lineOf, isConsequence } = request.cause.edit;
    const edit: Edit = {
      path: node.path,
      origin,
      decimalComma,
      isConsequence,
      isStep: !('withHooks' in step && step.withHooks),
      isFromHook: true,
      isExport: false,
    };
    const cause = { edit: { ...edit, line: lineOf?.(request.cause.keys ?? []) ?? line } };
    if ('at' in step) planner.round.writes.push(...rawWrites(node, step, cause));
    else if ('set' in step) planner.assign(node, step.value, cause, step.set.endsWith('@raw'));
    else if ('replace' in step) {
      const report =
        request.action === 'set' ? reportOf(request.node, request.value) : reportOf(node, step.value);
      planner.replacements.push({ node, value: step.value, cause, report });
    } else if (isRaw) noteRewritten(planner.round, node, 'remove' in step, index, cause);
    else if ('remove' in step) removeElement(planner, node, cause);
    else insertElement(planner, node, index, step.value, cause);
  }

  private mustWait(targets: readonly Target[], byUser: Claimed): boolean {
    const { writes, reshaped } = this.planner.round;
    return targets.some(({ step, node, index }) => {
      if ('at' in step) {
        const isAlone = writes.length + reshaped.size + this.planner.pool.pointers.length === 0;
        return (
          !isAlone &&
          !(this.overwritten && isOverwrite(targets) && !this.overwritten.overlaps(...rangeOf(step, node)))
        );
      }
      if ('append' in step) return false;
      // A value that is given stops following, so it first follows the user's edits.
      if ('set' in step && byUser.paths.size > 0 && isFollower(attempt(() => unwrap(node).kind) ?? node.kind))
        return true;
      if ('insert' in step) return this.places.has(joinPath(storedPath(node), index));
      return this.byHooks.meets(node) || byUser.meets(node);
    });
  }

  private make(request: HookRequest, all: readonly EditStep[] | undefined, byUser: Claimed): void {
    const from = lookupNodeOf(request);
    // A view of labels has no records that a plain edit could add or remove.
    if (!all || (isPlainEdit(all) && !request.node.kind.isOfLabels))
      return (this.followUps.keepAmong(request, all), reshapePlainly(this.planner, request));
    const steps = all.filter(isChange);
    if (all.length === 0 && request.action === 'remove')
      this.planner.warn(
        request.elements[0],
        request.cause,
        'stays, since the layout takes no step to remove it',
      );
    // What the user says of a field comes before what only follows from another.
    const targets = steps
      .map((step) => targetOf(step, from))
      .filter(
        ({ step, node }) =>
          'at' in step || !('set' in step || 'remove' in step) || !byUser.paths.has(storedPath(node)),
      );
    const meetsRawBytes = this.hasRawBytes && !(this.overwritten && isOverwrite(targets));
    if (targets.length > 0 && (meetsRawBytes || this.mustWait(targets, byUser)))
      return void this.waiting.push(request);
    this.followUps.keepAmong(request, all);
    const { writes } = this.planner.round;
    const count = writes.length;
    const isRaw = steps.some((step) => 'at' in step);
    if (isRaw && !this.hasRawBytes && isOverwrite(targets)) this.overwritten = new RangeSet();
    for (const target of targets) {
      const { step, node, index } = target;
      this.take(target, request, isRaw);
      if ('at' in step) this.overwritten?.add(...rangeOf(step, node));
      if ('at' in step) this.hasRawBytes = true;
      else if ('insert' in step) this.places.add(joinPath(storedPath(node), index));
      else if ('set' in step || !('append' in step || ('withHooks' in step && step.withHooks)))
        this.byHooks.add(node);
    }
    if (writes[count]?.isRaw && request.action === 'set')
      writes[count].report = reportOf(request.node, request.value);
    else if (request.action === 'follow' && request.cause.edit.isConsequence)
      for (const write of writes.slice(count).filter(({ isRaw, report }) => isRaw && !report))
        write.report = reportOfBytes(request.node, write);
    this.made.push(
      request.action === 'add'
        ? { ...request, storedCount: steps.filter((step) => 'append' in step || 'insert' in step).length }
        : request,
    );
    if (targets.length > 0 && targets.every(({ step }) => 'withHooks' in step)) return;
    if (staysInElement(request, targets)) this.busy.add(request.node.scope as Node);
    else this.isAllBusy = true;
  }

  /** Plans the steps of all that has been taken. */
  finish(): void {
    if (this.sets.size + this.reshapings.size + this.due.length === 0) return;
    const { planner } = this;
    const byUser = new Claimed();
    for (const { owner } of planner.round.writes) byUser.add(owner);
    for (const { field, rest, cause } of planner.deferrals?.all ?? [])
      if (rest.length === 0 && !isExported(cause)) byUser.add(field);
    for (const [list, { removed }] of planner.round.reshaped.entries())
      for (const index of removed) byUser.add((list as ListNode).element(index) as Node);
    for (const pointer of planner.pool.pointers) byUser.add(pointer);
    const origins = new Set(Array.from(this.sets.values(), ({ request }) => request.cause.edit.origin));
    for (const { field, cause } of planner.held)
      if (origins.has(cause.edit.origin) && !cause.edit.isStep && !isFollower(field.kind))
        byUser.paths.add(storedPath(field));
    this.addWhatIsSetAndRemoved();
    for (const request of this.requestsTo('remove'))
      planner.guard(request.cause, () =>
        refuseEditsBelowRedirect(
          request,
          [...this.reshapings.values(), ...Array.from(this.sets.values(), (each) => each.request)],
          byUser,
        ),
      );
    for (const request of this.due)
      planner.guard(request.cause, () => this.make(request, stepsFor(request), byUser));
    const blocked: HookRequest[] = [];
    const setCount = this.sets.size;
    for (const { request, steps } of [...this.sets.values()])
      planner.guard(request.cause, () =>
        this.awaitsRemoval(request) || this.followUps.mustWait(request, steps)
          ? blocked.push(request)
          : this.make(request, steps, byUser),
      );
    // A list changes its shape when its elements have their values, and loses elements before it gains any.
    const going = this.recordsGoing();
    for (const request of this.takeRequestsTo('remove')) this.reshape(request, false, byUser);
    this.waiting.push(...blocked);
    this.waiting.push(...this.made.filter((request) => this.mustRepeat(request)));
    for (const request of this.takeRequestsTo('add')) {
      while (request.before && going.has(storedPath(recordOf(request.before))))
        request.before = (request.node as ListNode).element((request.before.key as number) + 1);
      this.reshape(request, going.size > 0, byUser);
    }
    this.late = [
      ...[...this.sets.values()].slice(setCount).map(({ request }) => request),
      ...this.reshapings.values(),
    ];
  }

  /** A picture is stored again after a new format, which would otherwise get only what the old one had kept of it. */
  private mustRepeat({ action, node: { kind, scope } }: HookRequest): boolean {
    if (action !== 'set' || !kind.hooks?.isLossy || !scope) return false;
    const path = storedPath(scope);
    return this.waiting.some(
      (other) =>
        other.action === 'set' && !other.node.kind.hooks?.isLossy && isWithin(storedPath(other.node), path),
    );
  }

  /** Where setting a missing element adds it, so does setting one that the patch removes. */
  private addWhatIsSetAndRemoved(): void {
    const going = new Set(
      this.requestsTo('remove').flatMap(({ elements }) => elements.map(({ path }) => path)),
    );
    const sets =
      going.size > 0 ? [...Array.from(this.sets.values(), ({ request }) => request), ...this.unchanged] : [];
    const added: unknown[] = [];
    for (const request of sets) {
      const element = request.node.scope && keyed(request.node.scope);
      const [key] = Object.keys(element?.parent?.kind.addsWhenSet ?? {});
      if (!element || key === undefined || request.action !== 'set' || !going.has(element.path)) continue;
      this.sets.delete(storedPath(request.node));
      const value = {
        [key]: viewOf(request.node.scope?.member(key)),
        [keyed(request.node).key as string]: request.value,
      };
      // A filter may have matched several elements.
      const addition = [element.parent?.path, value];
      if (added.some((each) => isDeepStrictEqual(each, addition))) continue;
      added.push(addition);
      insertElement(this.planner, element.parent as Node, undefined, value, request.cause);
    }
  }

  private takeRequestsTo<A extends 'add' | 'remove'>(action: A): Extract<HookRequest, { action: A }>[] {
    const requests = this.requestsTo(action);
    for (const [key, request] of this.reshapings) if (request.action === action) this.reshapings.delete(key);
    return requests;
  }

  private requestsTo<A extends 'add' | 'remove'>(action: A): Extract<HookRequest, { action: A }>[] {
    return [...this.reshapings.values()].filter(
      (request): request is Extract<HookRequest, { action: A }> => request.action === action,
    );
  }

  /** The paths of the stored elements that the edits remove, with a hook or without. */
  private recordsGoing(): Set<string> {
    const plain = this.planner.round.reshaped
      .entries()
      .flatMap(([list, { removed }]) => Array.from(removed, (index) => joinPath(storedPath(list), index)));
    const hooked = this.requestsTo('remove').flatMap(({ elements }) => elements.map(recordOf));
    return new Set([...plain, ...hooked.map(storedPath)]);
  }

  /** A hook that removes an element could mistake it for the one that has taken its key, so it goes first. */
  private awaitsRemoval(request: HookRequest): boolean {
    const list = this.reshapings.size > 0 && listKeyedBy(request.node);
    return (
      !!list &&
      request.action === 'set' &&
      this.requestsTo('remove').length > 0 &&
      countWithKey(list, request.value) > 0
    );
  }

  private reshape(request: HookRequest, mustWait: boolean, byUser: Claimed): void {
    const { scope } = request.node;
    const isShared = !this.busy.isEmpty;
    const isBusy = this.isAllBusy || (isShared && (!scope?.parent || this.busy.meets(scope)));
    if (mustWait || isBusy || this.waiting.length > 0) return void this.waiting.push(request);
    this.planner.guard(request.cause, () => {
      const steps = stepsFor(request);
      const targets = (): Target[] =>
        (steps ?? []).filter(isChange).map((step) => targetOf(step, lookupNodeOf(request)));
      if (isShared && !staysInElement(request, targets())) this.waiting.push(request);
      else this.make(request, steps, byUser);
    });
  }

  /** Has the values that this round's hooks were given read back from the result of the patch. */
  expectIn(readBack: ReadBack): void {
    for (const request of this.made)
      if (request.action === 'add') readBack.addElements(request);
      else if (request.action === 'set') readBack.addValue(request);
  }

  /** The tasks that follow the round: the follow-ups, which complete its edits, then what had to wait. */
  later(lineage: Lineage, root: () => Node): Task[] {
    const tasksOf = (requests: HookRequest[]): Task[] => {
      const marked = requests.flatMap((request) => editsAgain(request, lineage));
      const edits = editsFrom(function* () {
        for (const editIn of marked) yield* editIn(root());
      });
      return marked.length > 0 ? [{ edits }] : [];
    };
    return [...this.followUps.groups().flatMap(tasksOf), ...tasksOf(this.late), ...tasksOf(this.waiting)];
  }
}
