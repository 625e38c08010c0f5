// What the editor needs to know to write on the user's behalf: a new element, or a new field of the layout.
import { type Item, pathOfItem } from '../engine/browse.js';
import { positionOf } from '../engine/source-position.js';
import { ListNode, type Node, RecordNode, unwrap, ValueNode } from '../model/fields/node.js';
import { isPartKey } from '../model/paths/path.js';
import { attempt, valueError } from '../support/errors.js';
import type { LayoutAnswers } from './editing.js';
import { roleOf, textOf } from './fields.js';
import type { NodeAnswers } from './node-answers.js';

const MOST_COPIED = 16;
const LONGEST_COPIED = 256;
const DEEPEST_COPIED = 3;
/** A declaration is looked for in so many elements of each list, and so many fields in all. */
const SEARCHED_ELEMENTS = 64;
const SEARCHED_FIELDS = 20_000;

/** The values of an element that a user gives, as far as they are few. An empty list has none to go by. */
export function templateFor(answers: NodeAnswers, path: string): string {
  const { glance } = answers.describer;
  const copyOf = (item: Item, depth: number): unknown => {
    const { node, fault, target } = item;
    if (fault || target !== undefined || depth > DEEPEST_COPIED) return undefined;
    if (node instanceof ValueNode) {
      if (roleOf(item) !== 'editable' || node.end - node.offset > LONGEST_COPIED) return undefined;
      const { value } = node;
      const isPlain = value === null || typeof value === 'boolean' || Number.isSafeInteger(value);
      return isPlain ? value : textOf(node, Infinity, LONGEST_COPIED);
    }
    const children = [...glance.childrenOf(item, 0, 4 * MOST_COPIED)].filter(({ key }) => !isPartKey(key));
    if (node instanceof RecordNode)
      return Object.fromEntries(
        children
          .filter(({ field }) => field.kind.isListed)
          .map((child) => [child.key, copyOf(child, depth + 1)]),
      );
    return node instanceof ListNode && children.length <= MOST_COPIED
      ? children.map((child) => copyOf(child, depth + 1))
      : undefined;
  };
  const item = answers.itemAt(path);
  const element =
    typeof item.key === 'number' && !(item.node instanceof ListNode)
      ? item
      : glance.childAt(item, glance.partsOf(item).length);
  const [kind] = item.node.kind.children;
  const copy = element ? copyOf(element, 0) : kind?.declares && {};
  return typeof copy === 'object' ? JSON.stringify(copy, undefined, 2) : String(copy ?? '');
}

export function declaredAt({ browser, root }: NodeAnswers, file: string, line: number): string | null {
  const queue = [browser.unfold(root)];
  for (let i = 0; i < queue.length && i < SEARCHED_FIELDS; i++) {
    const item = queue[i];
    const position = typeof item.key === 'string' ? positionOf(item.field) : undefined;
    if (position?.file === file && position.line === line) return pathOfItem(item);
    queue.push(...browser.childrenOf(item, 0, item.node instanceof ListNode ? SEARCHED_ELEMENTS : Infinity));
  }
  return null;
}

export function topFieldsOf(root: Node): ReturnType<LayoutAnswers['topFields']> {
  const record = unwrap(root);
  if (!(record instanceof RecordNode))
    throw valueError('a field can only be added to a root that is a struct');
  const members = record.names.flatMap((name) => {
    const field = record.member(name) as Node;
    return {
      name,
      start: field.offset,
      end: attempt(() => field.end) ?? field.offset,
      position: positionOf(field),
    };
  });
  return { start: record.offset, end: record.end, isLittle: record.window.little, members };
}
