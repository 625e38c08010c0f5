// The way to a field through what is stored, which an alias only borrows.
import { JumpNode, type Node } from '../fields/node.js';
import { isPartKey, joinPath, type Step } from './path.js';

export type Keys = readonly (string | number)[];

function stored(node: Node): Node {
  while (node.parent instanceof JumpNode && node.parent.shown) node = node.parent.shown;
  return node;
}

/** A node and those that it lies under, innermost first. */
export function* routeTo(field: Node): Generator<Node> {
  for (let node: Node | undefined = field; node; node = node.parent) yield (node = stored(node));
}

export function keysTo(field: Node): Keys {
  const keys: (string | number)[] = [];
  for (let node: Node | undefined = field; node; node = node.parent) {
    node = stored(node);
    if (node.key !== undefined) keys.push(node.key);
  }
  return keys.reverse();
}

export const pathOf = (keys: Keys): string => keys.reduce<string>(joinPath, '');

/** Names a field across the states of a patch, in which its offset may change. */
export const storedPath = (field: Node): string => pathOf(keysTo(field));

export const stepsOf = (keys: Keys): Step[] =>
  keys.map((key): Step => {
    if (typeof key === 'number') return { op: 'index', index: key };
    return isPartKey(key) ? { op: 'part', name: key.slice(1) } : { op: 'member', name: key };
  });

export const keysOf = (steps: readonly Step[]): Keys =>
  steps.flatMap((step): Keys => {
    if (step.op === 'index') return [step.index];
    return step.op === 'member' ? [step.name] : step.op === 'part' ? [`@${step.name}`] : [];
  });

export const isInList = (field: Node): boolean => keysTo(field).some((key) => typeof key === 'number');
