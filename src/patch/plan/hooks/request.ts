// An edit that a layout makes in its own way.
import { contextOf } from '../../../engine/edit-context.js';
import type { EditContext, EditStep, FollowUp } from '../../../model/fields/edit-steps.js';
import { AbsentNode, type ListNode, type Node } from '../../../model/fields/node.js';
import { scopeOf } from '../../../model/links/scope.js';
import type { Cause } from '../../round.js';

export type HookAction =
  | { action: 'set'; value: unknown }
  | { action: 'add'; values: Record<string, unknown>[]; before: Node | undefined; storedCount?: number }
  | { action: 'remove'; elements: Node[] }
  | { action: 'follow'; followUp: FollowUp };

export type HookRequest = HookAction & {
  /** The field or the list with the hook. */
  node: Node;
  cause: Cause;
};

/** The record that an element of a view stands for, or else the element. */
export const recordOf = (element: Node): Node =>
  (element.parent as ListNode).matchAt?.(element.key as number) ?? element;

/** Where a hook looks names up from. Unlike other functions, it can name its own field. */
export function lookupNodeOf({ node, action }: HookRequest): Node {
  if (node.isComputed()) return node;
  const { kind, parent, key, offset, window } = node;
  return action === 'follow'
    ? new AbsentNode(kind, node, '@edit', offset, window)
    : new AbsentNode(kind, parent, typeof key === 'number' ? key : '@edit', offset, window);
}

export function stepsFor(request: HookRequest): readonly EditStep[] | undefined {
  const { node } = request;
  const from = lookupNodeOf(request);
  // A match that is no element itself has no index but that in the view.
  const indexOf = (element: Node): number => {
    const { key } = recordOf(element);
    return (typeof key === 'number' ? key : element.key) as number;
  };
  const context: EditContext = {
    ...contextOf(from),
    readBeside: request.cause.edit.readBeside,
    isNew: request.cause.edit.isForNewCase,
    before: request.action === 'add' && request.before ? indexOf(request.before) : undefined,
  };
  const { set, add, remove } = node.kind.hooks ?? {};
  return node.run(() => {
    if (request.action === 'follow') return request.followUp(scopeOf(from), context);
    if (request.action === 'set') return set?.(request.value, scopeOf(from), context);
    if (request.action === 'add') return add?.(request.values, scopeOf(from), context);
    return remove?.(request.elements.map(indexOf), scopeOf(from), context);
  }, 'value');
}
