// What a difference needs to know of an archive's members.
import { type ListNode, type Node, RecordNode, unwrap, type ValueNode } from '../model/fields/node.js';
import { attempt } from '../support/errors.js';
import { peel } from './content.js';

/** Its time changes with what is in it. */
export const isFolder = (member: RecordNode): boolean => {
  const path = member.member('path');
  return !!path && String((unwrap(path) as ValueNode).value).endsWith('/');
};

/** An encrypted member is not. */
export const isShownWhole = (view: ListNode, index: number): boolean =>
  !!attempt(() => {
    const record = peel(view.element(index) as Node);
    const data = record instanceof RecordNode ? record.member('data') : undefined;
    return !data || peel(data);
  });
