// The fields that a hook's steps are about.
import type { EditStep, FollowUp } from '../../../model/fields/edit-steps.js';
import { keyed, type Node } from '../../../model/fields/node.js';
import { Reference, referencedPath } from '../../../model/links/reference.js';
import { joinPath, isWithin } from '../../../model/paths/path.js';
import { keysTo, storedPath } from '../../../model/paths/route.js';
import { refusal } from '../../round.js';
import { type HookRequest, lookupNodeOf, stepsFor } from './request.js';

type ChangeStep = Exclude<EditStep, { afterwards: FollowUp } | { warn: string }>;

export const isChange = (step: EditStep): step is ChangeStep => !('afterwards' in step || 'warn' in step);

export interface Target {
  step: ChangeStep;
  node: Node;
  /** For a new element: its index. */
  index?: number;
}

/** A path, and each that it lies under. */
function prefixesOf(node: Node): string[] {
  let path = '';
  return keysTo(node).map((key) => (path = joinPath(path, key)));
}

export function targetOf(step: ChangeStep, from: Node): Target {
  if ('at' in step) return { step, node: from };
  if ('replace' in step) return { step, node: new Reference(step.replace).require(from) };
  const path =
    'set' in step ? step.set : 'remove' in step ? step.remove : 'append' in step ? step.append : undefined;
  if (path !== undefined) return { step, node: new Reference(path).require(from) };
  const [, list, index] = /^(.+)\[(\d+)\]$/.exec((step as { insert: string }).insert) ?? [];
  if (!list) throw from.error('a step must set, insert at an index, append, remove, or give bytes', 'layout');
  return { step, node: new Reference(list).require(from), index: Number(index) };
}

/** Whether all of a hook's steps lie in the element of an array that has the hook's field. */
export function staysInElement({ node: { scope } }: HookRequest, targets: readonly Target[]): boolean {
  if (!scope || typeof keyed(scope).key !== 'number' || targets.length === 0) return false;
  const path = storedPath(scope);
  return targets.every(({ step, node }) => !('at' in step) && isWithin(storedPath(node), path));
}

/** Follow-ups and warnings alone leave the edit itself a plain one. */
export const isPlainEdit = (steps: readonly EditStep[]): boolean => steps.length > 0 && !steps.some(isChange);

/** The fields that edits change, to tell whether a hook's step would overlap one. */
export class Claimed {
  readonly paths = new Set<string>();
  private readonly around = new Set<string>();

  add(node: Node): void {
    this.paths.add(storedPath(node));
    for (const prefix of prefixesOf(node)) this.around.add(prefix);
  }

  get isEmpty(): boolean {
    return this.paths.size === 0;
  }

  meets(node: Node): boolean {
    return this.around.has(storedPath(node)) || prefixesOf(node).some((prefix) => this.paths.has(prefix));
  }
}

export const rangeOf = (
  { at, bytes }: { at: number; bytes: Uint8Array },
  { window }: Node,
): [number, number] => [window.start + at, window.start + at + bytes.length];

/** Whether some steps only put bytes in place of as many, outside any stream. */
export const isOverwrite = (targets: readonly Target[]): boolean =>
  targets.every(
    ({ step, node }) => 'at' in step && !node.window.source.key && rangeOf(step, node)[1] <= node.window.end,
  );

/** A removal may be made by aiming a pointer at another target. Paths through that pointer then mean other fields. */
export function refuseEditsBelowRedirect(
  request: HookRequest,
  others: readonly HookRequest[],
  byUser: Claimed,
): void {
  if (others.length + byUser.paths.size < 2) return;
  for (const step of stepsFor(request) ?? []) {
    if (!('set' in step) || referencedPath(step.value) === undefined) continue;
    const { node } = targetOf(step, lookupNodeOf(request));
    const isBelow = (other: HookRequest): boolean =>
      other !== request && isWithin(storedPath(other.node), storedPath(node));
    if (byUser.meets(node) || others.some(isBelow))
      throw refusal(
        request.node,
        'cannot lose an element while those after it are edited; make two patches of it',
      );
  }
}
