// What a difference needs to know of an archive's members.
import {
  type ListNode,
  type Node,
  PackedNode,
  RecordNode,
  unwrap,
  type ValueNode,
} from '../model/fields/node.js';
import { attempt } from '../support/errors.js';
import { peel, wrappersOf } from './content.js';

/** Its time changes with what is in it. */
export const isFolder = (member: RecordNode): boolean => {
  const path = member.member('path');
  return !!path && String((unwrap(path) as ValueNode).value).endsWith('/');
};

/** Whether it is a packed file with a time of its own, as a member of a gzip file is. */
export function isStream(record: RecordNode): boolean {
  const data = record.member('modified') && record.member('data');
  return !!data && !!attempt(() => [...wrappersOf(data)].some((each) => each instanceof PackedNode));
}

/** An encrypted member is not. */
export const isShownWhole = (view: ListNode, index: number): boolean =>
  !!attempt(() => {
    const record = peel(view.element(index) as Node);
    const data = record instanceof RecordNode ? record.member('data') : undefined;
    return !data || peel(data);
  });
